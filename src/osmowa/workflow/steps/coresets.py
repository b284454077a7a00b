"""From points to a lower bound and coresets."""

import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.coresets.build import Recipe
from osmowa.coresets.coreset import Coreset
from osmowa.coresets.merging import coreset_behind_summary, eps_on_summary, shard_eps, union_eps
from osmowa.geo.options import Role
from osmowa.geo.points import Points
from osmowa.geo.store import Stored, write_coreset
from osmowa.objectives.parsing import parse_p
from osmowa.objectives.ranking import Ranking
from osmowa.placement.measures import StraightLines, measure_for
from osmowa.plane.rehearsal import rehearse_profile
from osmowa.study.answer import Cell
from osmowa.study.coresets import save_coreset
from osmowa.study.records import load_record, save_record
from osmowa.workflow.steps.storage import load_roads, load_site_lists, load_travel, load_weighted


def summarise_shard(
    points: Path,
    fixed: Path | None,
    summary: Path,
    k: int,
    eps: float,
    roads: Path | None = None,
    travel: Path | None = None,
) -> None:
    stored, measure = Stored.open(points), measure_for(load_roads(roads))
    xy, weights = load_weighted(points)
    if len(xy):
        profile = measure.profile(xy, weights, k, _fixed_centers(fixed, stored.crs))
        built = measure.coreset(xy, weights, profile, shard_eps(eps))
    else:
        built = Coreset(xy, weights, np.empty(0, np.int64), 0.0)
    _save(summary, built, stored, {"method": "certified", "k": k, "eps": shard_eps(eps)}, travel)


def merge_summaries(summaries: list[Path], summary: Path) -> None:
    parts = [Stored.open(path) for path in summaries]
    error = union_eps(part.facts["certified_eps"] for part in parts)
    points, facts = Points.join(part.points() for part in parts), parts[0].facts
    write_coreset(
        summary, points, facts["attribution"], facts["parameters"], error, facts.get("travel")
    )


def bound_optimum(demand: Path, bound: Path, k: int, took: Path | None = None) -> None:
    """The seconds that it `took` count in the comparison of methods."""
    xy, weights = load_weighted(demand)
    if took:
        rehearse_profile()
    start = time.perf_counter()
    save_record(bound, StraightLines().profile(xy, weights, k))
    if took:
        save_record(took, time.perf_counter() - start)


def certify_coreset(
    demand: Path,
    bound: Path | None,
    fixed: Path | None,
    coreset: Path,
    k: int,
    eps: float,
    roads: Path | None = None,
    travel: Path | None = None,
) -> str:
    stored, measure = Stored.open(demand), measure_for(load_roads(roads))
    xy, weights = load_weighted(demand)
    # The stored bound is for k centers alone, and fixed ones lower the optimum.
    if bound and not fixed:
        profile = load_record(bound, Ranking)
    else:
        profile = measure.profile(xy, weights, k, _fixed_centers(fixed, stored.crs))
    summary_eps = stored.facts.get("certified_eps", 0.0)
    built = measure.coreset(xy, weights, profile, eps_on_summary(eps, summary_eps))
    built = coreset_behind_summary(built, summary_eps)
    _save(coreset, built, stored, {"method": "certified", "k": k, "eps": eps}, travel)
    return f"{len(built):,} points, with a proven error of {built.certified_eps:.2%}."


def build_coresets(
    points: Path,
    bound: Path | None,
    coresets: list[Path],
    method: str,
    eps_values: list[float],
    k: int,
    p: str | None,
    seed: int | None,
    samples: int | None,
) -> None:
    """`p`, `seed` and `samples` are None for a method that does not depend on them."""
    stored = Stored.open(points)
    xy, weights = load_weighted(points)
    recipe = Recipe(xy, weights, k, parse_p(p or "n", weights.sum()), seed or 0)
    if samples:
        recipe.samples = samples
    if bound:
        recipe.bound = load_record(bound, Ranking)
    settings = {"p": p, "seed": seed, "samples": samples}
    used = {name: value for name, value in settings.items() if value is not None}
    for path, eps in zip(coresets, eps_values, strict=True):
        parameters = {"method": method, "k": k, "eps": eps, **used}
        _save(path, recipe.build(method, eps), stored, parameters)


def _fixed_centers(fixed: Path | None, crs: CRS) -> FloatArray | None:
    return load_site_lists(fixed)[Role.FIXED].coordinates(crs) if fixed else None


def _save(
    path: Path,
    coreset: Coreset,
    origin: Stored,
    parameters: Mapping[str, Cell],
    travel: Path | None = None,
) -> None:
    attribution = origin.facts["attribution"]
    save_coreset(path, coreset, origin.crs, attribution, parameters, load_travel(travel))
