"""Timings of library calls, as JSON: ``python -m benchmarks.probes NAME POINTS.npy``.

Each runs in a process of its own, so that it can time any version of the library.
"""

import json
import sys
from functools import partial

import numpy as np

import osmowa
from benchmarks.measure import seconds, timed

OBJECTIVES = ("median", "centrum:0.1n", "center")
FIXED_SITES = 300
NEW_SITES = 5


def fixed_sites(points: np.ndarray) -> dict[str, dict[str, dict[str, float]]]:
    """The seconds and the gap of each objective, with no fixed site and with many on the points."""
    fixed = np.random.default_rng(0).choice(points, FIXED_SITES, replace=False)
    results: dict[str, dict[str, dict[str, float]]] = {}
    for objective in OBJECTIVES:
        # This compiles or loads the kernels.
        osmowa.solve(points[:: len(points) // 5000 + 1], NEW_SITES, objective, fixed=fixed[:3])
        for name, sites in (("none", None), ("fixed", fixed)):
            solution, took = timed(partial(osmowa.solve, points, NEW_SITES, objective, fixed=sites))
            results.setdefault(objective, {})[name] = {"seconds": took, "gap": solution.gap}
    return results


def plain_cost(x: np.ndarray, y: np.ndarray, centers: np.ndarray, p: int) -> float:
    """Plain NumPy at its fastest, which is on a contiguous array for each axis."""
    first, second = ((x - cx) ** 2 + (y - cy) ** 2 for cx, cy in centers)
    return np.partition(np.sqrt(np.minimum(first, second)), -p)[-p:].sum()


def ordered_cost(points: np.ndarray) -> dict[str, float]:
    """The seconds of one evaluation: by plain NumPy, and by osmowa in each memory layout."""
    x, y, p = *points.T.copy(), max(1, round(0.1 * len(points)))
    sets = _center_sets(points, 10)
    column_major = np.asfortranarray(points)
    # That is how pandas hands out a frame's values.
    column_major.flags.writeable = False
    ways = {
        "numpy": lambda centers: plain_cost(x, y, centers, p),
        "row-major": lambda centers: osmowa.ordered_cost(points, centers, f"centrum:{p}"),
        "column-major": lambda centers: osmowa.ordered_cost(column_major, centers, f"centrum:{p}"),
    }
    costs = [cost(sets[0]) for cost in ways.values()]
    if not np.allclose(costs, costs[0]):
        sys.exit("NumPy and osmowa disagree on a cost.")
    return {
        name: seconds(lambda cost=cost: [*map(cost, sets)], 9) / len(sets)
        for name, cost in ways.items()
    }


def coresets(points: np.ndarray) -> dict[str, float]:
    """The seconds of building each coreset, and of scoring 100 center sets on the certified one."""
    # The release has these elsewhere, and is not probed here.
    from osmowa.objectives.parsing import parse_objective
    from osmowa.plane.costs import costs_of

    certified = partial(osmowa.build_coreset, points, 2, 0.1)
    coreset, objective = certified(), parse_objective("centrum:0.1n", len(points))
    sets = _center_sets(points, 100)
    return {
        "certified": seconds(certified, 3),
        "lines": seconds(partial(certified, method="lines", p="0.1n"), 3),
        "scoring": seconds(lambda: costs_of(coreset.points, coreset.weights, sets, objective), 25),
    }


def _center_sets(points: np.ndarray, count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(points.min(axis=0), points.max(axis=0), (count, 2, 2))


if __name__ == "__main__":
    probes = {each.__name__: each for each in (fixed_sites, ordered_cost, coresets)}
    print(json.dumps(probes[sys.argv[1]](np.load(sys.argv[2]))))
