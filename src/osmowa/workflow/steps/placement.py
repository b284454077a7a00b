"""From points to the fairness frontier and its sites."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.files import load_json, save_json
from osmowa.geo.files.geojson import write_sites
from osmowa.geo.points import Points
from osmowa.geo.store import Stored
from osmowa.objectives.parsing import parse_objective
from osmowa.placement.frontier import Level, best_for_each, frontier_objectives, trace_frontier
from osmowa.placement.outliers import warn_of_far_points
from osmowa.placement.service import bin_distances, merged_service, pick_distances, site_records
from osmowa.placement.solve import as_problem, gap_between
from osmowa.workflow.steps.storage import (
    load_arrays,
    load_bound,
    load_sites,
    save_arrays,
    save_table,
)


def search_sites(
    demand: Path,
    survey: Path,
    bound: Path,
    fixed: list[Path],
    candidates: list[Path],
    found: Path,
    k: int,
    frontier: list[float],
    seed: int,
) -> None:
    stored, crs = Stored.open(demand), CRS(load_json(survey)["map_crs"])
    points = stored.points(crs)
    existing, allowed = load_sites(fixed, crs), load_sites(candidates, crs)
    problem = as_problem(points.xy, k, "median", points.weights, existing, allowed)
    warn_of_far_points(points.xy, points.weights if stored.facts["kind"] == "coreset" else None)
    # The stored bound holds for k centers in the stored CRS, and for no more.
    profile = load_bound(bound) if not fixed and crs == stored.crs else None
    objectives = frontier_objectives(frontier, points.weights.sum())
    # No cost on a summary is above the true one by more than its proven error.
    shrink = 1 + stored.facts.get("certified_eps", 0.0)
    levels = [
        {**vars(level), "lower_bound": level.lower_bound / shrink}
        for level in trace_frontier(problem, objectives, seed, profile)
    ]
    facts = {"crs": crs.to_wkt(), "attribution": stored.facts["attribution"], "k": k, "seed": seed}
    save_json(found, {**facts, "fixed": [] if existing is None else existing, "levels": levels})


def bin_shard(points: Path, found: Path, binned: Path) -> None:
    facts = load_json(found)
    demand = Stored.open(points).points(CRS(facts["crs"]))
    bins = [bin_distances(demand.xy, demand.weights, sites) for sites in _site_sets(facts)]
    save_arrays(binned, bins=bins)


def pick_shard(points: Path, found: Path, binned: list[Path], picked: Path) -> None:
    facts, totals = load_json(found), _summed(binned)
    demand = Stored.open(points).points(CRS(facts["crs"]))
    names, sets = [level["objective"] for level in facts["levels"]], _site_sets(facts)
    n = totals[0][-len(sets[0]) :].sum()
    ps = [parse_objective(name, n).knots[1] for name in names]
    rows = (
        pick_distances(demand.xy, demand.weights, *pair, ps)
        for pair in zip(sets, totals, strict=True)
    )
    save_arrays(picked, **dict(zip(names, rows, strict=True)))


def score_frontier(
    found: Path, binned: list[Path], picked: list[Path], table: Path, sites: Path, answer: Path
) -> None:
    import pandas as pd

    facts, parts = load_json(found), [load_arrays(path) for path in picked]
    levels = [Level(**level | {"centers": np.array(level["centers"])}) for level in facts["levels"]]
    services = [
        merged_service(total, np.concatenate([part[level.objective] for part in parts]))
        for level, total in zip(levels, _summed(binned), strict=True)
    ]
    rows, entries, records = [], [], []
    for level, service in best_for_each(levels, services):
        objective = parse_objective(level.objective, service.loads.sum())
        cost = service.ranking.cost(objective)
        row = {
            "objective": level.objective,
            "p": objective.p or 1,
            "cost": cost,
            "lower_bound": level.lower_bound,
        }
        rows.append(row | {"gap": gap_between(cost, level.lower_bound)} | service.distances())
        entries.append(
            {**rows[-1], "sites": _with_fixed(level.centers, facts), "loads": service.loads}
        )
        records += site_records(level.objective, service.loads, facts["k"])
    save_table(table, pd.DataFrame(rows))
    save_json(answer, {"k": facts["k"], "levels": entries})
    everywhere = Points(np.concatenate([entry["sites"] for entry in entries]), CRS(facts["crs"]))
    parameters = {"k": facts["k"], "seed": facts["seed"]}
    write_sites(sites, everywhere, records, facts["attribution"], {"parameters": parameters})


def _with_fixed(centers: Any, facts: dict[str, Any]) -> FloatArray:
    return np.array([*centers, *facts["fixed"]])


def _site_sets(facts: dict[str, Any]) -> list[FloatArray]:
    return [_with_fixed(level["centers"], facts) for level in facts["levels"]]


def _summed(binned: list[Path]) -> FloatArray:
    return np.add.reduce([load_arrays(path)["bins"] for path in binned])
