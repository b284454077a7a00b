"""Coverage beside spopt, and on whole cities: ``python -m benchmarks.coverage DATA_FOLDER``.

spopt solves the same matrices exactly, with CBC. A row in which it has finished and the two differ
ends the run with an error.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pulp
from scipy.spatial.distance import cdist
from spopt.locate import LSCP, MCLP

import osmowa
from benchmarks.measure import print_machine, print_table
from osmowa.placement.coverage.curve import coverage_curve

SPOPT_SECONDS = 120
CURVE_SITES = 50
# Demand points, candidates, the limit in metres, and k.
SMALL_CASES = [
    (200, 50, 2500, 5),
    (400, 100, 2000, 10),
    (600, 300, 1200, 20),
    (1200, 400, 1500, 12),
]


def cpu_seconds() -> float:
    """Those of this process and its finished children, such as CBC."""
    return sum(os.times()[:4])


def timed(work: Callable) -> tuple[object, float]:
    start = cpu_seconds()
    return work(), cpu_seconds() - start


def weighted_points(path: Path, **options: str) -> tuple[np.ndarray, np.ndarray]:
    frame = osmowa.to_metric(osmowa.read_points(path, **options))
    return frame.get_coordinates().to_numpy(), frame["weight"].to_numpy()


def by_spopt(model: MCLP | LSCP) -> np.ndarray | None:
    """The columns of the optimum, or None if it is not proved in time."""
    model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SPOPT_SECONDS), results=False)
    if model.problem.sol_status != pulp.LpSolutionOptimal:
        return None
    return np.flatnonzero([site.value() > 0.5 for site in model.fac_vars])


def beside_spopt(points: np.ndarray, weights: np.ndarray) -> Iterator[list[object]]:
    """Random samples of the points, without those that no candidate reaches."""
    rng = np.random.default_rng(0)
    for row_count, column_count, limit, k in SMALL_CASES:
        rows = rng.permutation(len(points))[:row_count]
        sites = points[rng.permutation(len(points))[:column_count]]
        rows = rows[cdist(points[rows], sites).min(axis=1) <= limit]
        costs, masses = cdist(points[rows], sites), weights[rows]
        size, given = f"{len(rows):,} × {column_count}", {"weights": masses, "candidates": sites}

        ours, seconds = timed(partial(osmowa.solve, points[rows], k, f"cover:{limit}", **given))
        start = cpu_seconds()
        chosen = by_spopt(MCLP.from_cost_matrix(costs, masses, limit, k))
        theirs = None if chosen is None else masses[costs[:, chosen].min(axis=1) > limit].sum()
        name = f"MCLP, {limit} m, k = {k}"
        yield compared(name, size, ours.cost, ours.lower_bound, seconds, theirs, start)

        ours, seconds = timed(partial(osmowa.fewest_sites, points[rows], limit, **given))
        start = cpu_seconds()
        chosen = by_spopt(LSCP.from_cost_matrix(costs, limit))
        theirs = None if chosen is None else len(chosen)
        yield compared(f"LSCP, {limit} m", size, ours.k, ours.lower_bound, seconds, theirs, start)


def compared(
    name: str,
    size: str,
    ours: float,
    bound: float,
    seconds: float,
    theirs: float | None,
    start: float,
) -> list[object]:
    if theirs is not None and not np.isclose(ours, theirs):
        sys.exit(f"{name}, {size}: osmowa found {ours}, and spopt {theirs}.")
    found = "unfinished" if theirs is None else f"{theirs:,.0f}"
    times = f"{seconds:.2f}", f"{cpu_seconds() - start:.2f}"
    return [name, size, f"{ours:,.0f}", f"{bound:,.0f}", found, *times]


def on_cities(data: Path) -> Iterator[list[object]]:
    cells, people = weighted_points(data / "population/hong-kong-worldpop-2020.tif")
    free = {"weights": people}
    listed = free | {"candidates": cells}
    yield fewest("Hong Kong's cells, each a candidate", cells, "2km", "90%", **listed)
    yield fewest("Hong Kong's cells, each a candidate", cells, "2km", "100%", **listed)
    yield widest("Hong Kong's cells, anywhere", cells, "2km", 20, **free)
    yield curve("Hong Kong's cells, anywhere", cells, "2km", **free)

    path = data / "regions/las-palmas.osm.pbf"
    roads = osmowa.read_roads(path, "drive")
    homes, clinics = (
        osmowa.read_points(path, tags=[tags]).to_crs(roads.crs)
        for tags in ("building", "amenity=clinic,hospital")
    )
    by_car = "Las Palmas's buildings by car"
    yield fewest(f"{by_car}, clinics fixed", homes, "5min", "95%", fixed=clinics, travel=roads)
    yield fewest(by_car, homes, "5min", "95%", travel=roads)
    yield widest(by_car, homes, "3min", 20, travel=roads)
    yield curve(by_car, homes, "3min", travel=roads)

    objects = osmowa.to_metric(osmowa.read_points(data / "hong-kong/hong-kong-rebuilt.osm.pbf"))
    rebuilt = "Hong Kong, rebuilt from 2021 vector tiles, anywhere"
    yield widest(rebuilt, objects, "2km", 10)
    yield curve(rebuilt, objects, "2km")


def fewest(name: str, points: object, within: str, share: str, **options: object) -> list[object]:
    work = partial(osmowa.fewest_sites, points, within, share, **options)
    question = f"fewest for {share} within {within}"
    return row(name, question, work, lambda plan: f"{plan.k} sites, at least {plan.lower_bound}")


def widest(name: str, points: object, within: str, k: int, **options: object) -> list[object]:
    work = partial(osmowa.solve, points, k, f"cover:{within}", **options)
    return row(name, f"cover:{within}, k = {k}", work, lambda solution: f"gap {solution.gap:.2%}")


def curve(name: str, points: object, within: str, **options: object) -> list[object]:
    def words(found: list) -> str:
        return f"at most {100 * max(each.most - each.share for each in found):.1f} points apart"

    work = partial(coverage_curve, points, within, CURVE_SITES, **options)
    return row(name, f"curve to k = {CURVE_SITES}, {within}", work, words)


def row(name: str, question: str, work: Callable, words: Callable) -> list[object]:
    result, seconds = timed(work)
    return [name, question, words(result), f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="The folder of test data.")
    parser.add_argument("--only", choices=["spopt", "cities"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", osmowa.OsmowaWarning)
    print_machine()
    # This loads the kernels.
    osmowa.fewest_sites(np.random.default_rng(0).random((300, 2)), 0.2, 0.9)
    if arguments.only != "cities":
        demand = weighted_points(
            arguments.data / "population/porto-alegre.csv", weight="population"
        )
        headings = [
            "problem",
            "size",
            "osmowa",
            "its bound",
            "spopt",
            "osmowa, CPU s",
            "spopt, CPU s",
        ]
        print_table(headings, beside_spopt(*demand))
    if arguments.only != "spopt":
        print_table(["demand and sites", "question", "result", "CPU s"], on_cities(arguments.data))


if __name__ == "__main__":
    main()
