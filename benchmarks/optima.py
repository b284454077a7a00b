"""The solver against published optima: ``python -m benchmarks.optima DATA [PART...]``.

DATA is the folder that holds ``pmed``, ``tsplib``, ``hong-kong`` and ``population``.
"""

import argparse
import csv
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import osmowa
from benchmarks import with_spopt
from benchmarks.instances import read_graph, read_tsplib
from benchmarks.measure import load_points, print_machine, print_table, timed

Rows = Iterator[list[object]]

PROOF_SECONDS = 60
MIXED = ("centdian:0.5", "power:1")
# The side of a lattice, and the k that gives each site a block of 3 × 3 points.
LATTICES = {15: 25, 30: 100}


def published(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def excess(cost: float, reference: float | str) -> str:
    return f"{cost / float(reference) - 1:+.3%}"


def load_kernels() -> None:
    points = np.random.default_rng(0).random((6000, 2))
    for objective in ("median", "center", "centdian:0.5"):
        osmowa.solve_matrix(cdist(points[:150], points[:150]), 6, objective)
        osmowa.solve(points[:150], 6, objective, candidates=points[:150])
        osmowa.solve(points, 6, objective, gap=0.05)


def pmed_rows(data: Path) -> Rows:
    """Each graph with the default effort, and then until the optimum is proved."""
    for row in published(data / "pmed/optima.csv"):
        costs, k = read_graph(next((data / "pmed").glob(f"{row['instance']}.*")))
        for objective in ("median", "center"):
            solve = partial(osmowa.solve_matrix, costs, k, objective)
            usual, time = timed(solve)
            exact, proof_time = timed(partial(solve, gap=0, time_limit=PROOF_SECONDS))
            found = excess(usual.cost, row[objective]), f"{usual.gap:.3%}", f"{time:.1f}"
            proved = f"{exact.gap:.3%}", f"{proof_time:.1f}"
            yield [row["instance"], len(costs), k, objective, *found, *proved]


def tsplib_rows(data: Path) -> Rows:
    """The published medians are for distances that are rounded down."""
    for row in published(data / "tsplib/discrete.csv"):
        points = read_tsplib(data / f"tsplib/{row['instance']}.tsp")
        k, objective, costs = int(row["k"]), row["objective"], cdist(points, points)
        if objective == "median":
            np.floor(costs, out=costs)
        best, time = timed(partial(osmowa.solve_matrix, costs, k, objective))
        found = excess(best.cost, row["value"]), f"{best.gap:.3%}", f"{time:.1f}"
        yield [row["instance"], k, objective, *found, row["seconds"]]


def candidate_rows(data: Path) -> Rows:
    """`solve` beside `solve_matrix` on unrounded distances, at each instance's middle k."""
    cases: dict[tuple[str, str], list[int]] = {}
    for row in published(data / "tsplib/discrete.csv"):
        cases.setdefault((row["instance"], row["objective"]), []).append(int(row["k"]))
    for (name, objective), ks in cases.items():
        points, k = read_tsplib(data / f"tsplib/{name}.tsp"), ks[len(ks) // 2]
        on_matrix = osmowa.solve_matrix(cdist(points, points), k, objective)
        best, time = timed(partial(osmowa.solve, points, k, objective, candidates=points))
        gaps = f"{best.gap:.3%}", f"{on_matrix.gap:.3%}"
        yield [name, k, objective, excess(best.cost, on_matrix.cost), *gaps, f"{time:.1f}"]


def spopt_rows(data: Path) -> Rows:
    """The graphs in order of size, until spopt runs out of time."""
    for objective in ("median", "center"):
        for row in published(data / "pmed/optima.csv"):
            costs, k = read_graph(next((data / "pmed").glob(f"{row['instance']}.*")))
            case = row["instance"], len(costs), k, objective
            ours, time = timed(partial(osmowa.solve_matrix, costs, k, objective, gap=0))
            theirs = with_spopt.timed_choice(costs, k, objective)
            if theirs is None:
                yield [*case, f"{time:.1f}", f"over {with_spopt.MOST_SECONDS}", ""]
                break
            served = costs[:, theirs.columns].min(axis=1)
            their_cost = served.sum() if objective == "median" else served.max()
            yield [*case, f"{time:.1f}", f"{theirs.seconds:.1f}", excess(ours.cost, their_cost)]


def free_rows(data: Path) -> Rows:
    """Sites anywhere in the plane, where no optimum is published."""
    stand_in = load_points(data / "hong-kong/hong-kong-rebuilt.osm.pbf")
    cells = osmowa.to_metric(osmowa.read_points(data / "population/hong-kong-worldpop-2020.tif"))
    cases = [
        *product(["stand-in"], [100], ["median", "centrum:0.1n", "center"]),
        *product(["stand-in", "WorldPop"], [10], MIXED),
    ]
    for name, k, objective in cases:
        points, weights = (stand_in, None) if name == "stand-in" else (cells, cells["weight"])
        best, time = timed(partial(osmowa.solve, points, k, objective, weights=weights))
        yield [name, f"{len(points):,}", k, objective, f"{best.gap:.2%}", f"{time:.1f}"]


def lattice_rows(_data: Path) -> Rows:
    for side, k in LATTICES.items():
        points = np.array([*product(range(side), repeat=2)], float)
        best, time = timed(partial(osmowa.solve, points, k, "center"))
        yield [f"{side} × {side}", k, excess(best.cost, 2**0.5), f"{best.gap:.2%}", f"{time:.1f}"]


FOUND = ["above the optimum", "gap", "seconds"]
PARTS: dict[str, tuple[list[str], Callable[[Path], Rows]]] = {
    "pmed": (["graph", "nodes", "k", "objective", *FOUND, "with `gap=0`", "seconds"], pmed_rows),
    "tsplib": (["instance", "k", "objective", *FOUND, "CPLEX, on another machine"], tsplib_rows),
    "candidates": (
        ["instance", "k", "objective", "above `solve_matrix`", "gap", "its gap", "seconds"],
        candidate_rows,
    ),
    "spopt": (["graph", "nodes", "k", "objective", "seconds", "spopt", "above spopt"], spopt_rows),
    "free": (["Hong Kong", "points", "k", "objective", "gap", "seconds"], free_rows),
    "lattices": (["lattice", "k", "above the blocks", "gap", "seconds"], lattice_rows),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", osmowa.OsmowaWarning)
    print_machine()
    load_kernels()
    for part in arguments.parts or PARTS:
        headings, rows = PARTS[part]
        print_table(headings, rows(arguments.data))


if __name__ == "__main__":
    main()
