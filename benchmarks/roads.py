"""Placing sites on roads: ``python -m benchmarks.roads [--towns FILE...] [--city FILE]``.

A town's buildings are the demand, beside the same solve on straight lines. A city's road nodes are
the demand, beside SciPy's searches, and then those of ten copies of it. All go by car.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import osmowa
from benchmarks.measure import print_machine, print_table, seconds, timed
from osmowa.geo.roads.graph import RoadGraph

K = 10
OBJECTIVES = ["median", "center", "centrum:0.1n"]
EPS = 0.1
COPIES, COPIES_IN_A_ROW = 10, 5
# Neighbouring copies are joined by so many roads, which are driven at so many metres a second.
JOINING_ROADS, JOINING_SPEED = 5, 20.0

# This runs with whichever version of osmowa is to be compared. Its first solve loads the kernels.
STRAIGHT_LINES = """
import sys, time, numpy, osmowa
points, k, objective = numpy.load(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
osmowa.solve(points[::4], 3, objective)
start = time.perf_counter()
osmowa.solve(points, k, objective)
print(time.perf_counter() - start)
"""


def straight_line_seconds(points: np.ndarray, objective: str, source: Path | None) -> float:
    """The time of a solve on straight lines, by the package in `source` or else by this one."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "points.npy"), points)
        command = [sys.executable, "-W", "ignore", "-c", STRAIGHT_LINES, path, str(K), objective]
        return float(subprocess.check_output(command, env=environment))


def search_seconds(graph: RoadGraph) -> float:
    """The time of one of SciPy's searches over the whole graph."""
    tails, heads = np.r_[graph.tails, graph.heads], np.r_[graph.heads, graph.tails]
    costs = np.r_[graph.forward, graph.backward]
    is_open = costs < np.inf
    ends = tails[is_open].astype(np.int32), heads[is_open].astype(np.int32)
    arcs = csr_array((costs[is_open], ends), shape=(len(graph.xy),) * 2)
    sources = np.linspace(0, len(graph.xy) - 1, 10).astype(int)
    return seconds(lambda: dijkstra(arcs, indices=sources), repeats=3) / len(sources)


def copies_of(graph: RoadGraph, count: int) -> RoadGraph:
    """Copies of a graph side by side, each joined to the one before it and the one below it."""
    size, copies = len(graph.xy), np.arange(count)
    stops = np.flatnonzero(graph.is_stop)
    rows, columns = np.divmod(copies, COPIES_IN_A_ROW)
    shifts = np.c_[columns, rows] * np.ptp(graph.xy, axis=0) * 1.01
    xy = np.concatenate([graph.xy + shift for shift in shifts])

    tails, heads = [], []
    for axis, step, later in [(0, 1, columns > 0), (1, COPIES_IN_A_ROW, rows > 0)]:
        along, across = graph.xy[stops, axis], graph.xy[stops, 1 - axis]
        for band in np.array_split(np.argsort(across), JOINING_ROADS):
            tails += [*(stops[band[along[band].argmax()]] + (copies[later] - step) * size)]
            heads += [*(stops[band[along[band].argmin()]] + copies[later] * size)]
    joins = np.array([tails, heads], np.int64)
    costs = np.hypot(*(xy[joins[0]] - xy[joins[1]]).T) / JOINING_SPEED
    no = np.zeros(len(costs), bool)
    offsets = np.repeat(copies * size, len(graph.tails))
    return replace(
        graph,
        xy=xy,
        osm_ids=np.tile(graph.osm_ids, count),
        is_stop=np.tile(graph.is_stop, count),
        needs_link=np.tile(graph.needs_link, count),
        tails=np.r_[np.tile(graph.tails, count) + offsets, joins[0]],
        heads=np.r_[np.tile(graph.heads, count) + offsets, joins[1]],
        forward=np.r_[np.tile(graph.forward, count), costs],
        backward=np.r_[np.tile(graph.backward, count), costs],
        can_stop=np.r_[np.tile(graph.can_stop, count), no],
        is_ferry=np.r_[np.tile(graph.is_ferry, count), no],
        is_link=np.r_[np.tile(graph.is_link, count), no],
    )


def warm_up(roads: osmowa.Roads, objective: str) -> None:
    """Compile or load the kernels, on a problem that is small but takes the same steps."""
    points = roads.graph.xy[np.linspace(0, len(roads.graph.xy) - 1, 2500).astype(int)]
    osmowa.solve(points, 3, objective, candidates=points[::5], travel=roads)


def solve_on_nodes(graph: RoadGraph, copies: int, objective: str) -> tuple[float, float, float]:
    """The gap, the seconds and the process's peak gigabytes, with every node as demand."""
    warnings.simplefilter("ignore", osmowa.OsmowaWarning)
    warm_up(osmowa.Roads(graph), objective)
    roads = osmowa.Roads(copies_of(graph, copies))
    solution, time = timed(lambda: osmowa.solve(roads.graph.xy, K, objective, travel=roads))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return solution.gap, time, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def in_a_new_process(graph: RoadGraph, copies: int, objective: str) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(solve_on_nodes, graph, copies, objective).result()


def town_rows(path: Path, source: Path | None) -> Iterator[list[object]]:
    roads = osmowa.read_roads(path)
    homes = osmowa.read_points(path, tags=["building"]).to_crs(roads.crs)
    points = homes.get_coordinates().to_numpy()
    for objective in OBJECTIVES:
        warm_up(roads, objective)
        solution, time = timed(lambda: osmowa.solve(points, K, objective, travel=roads))  # noqa: B023
        straight = straight_line_seconds(points, objective, source)
        sizes = f"{len(points):,}", f"{len(roads.graph.xy):,}"
        times = f"{time:.1f}", f"{straight:.1f}", f"{time / straight:.2f}"
        yield [path.name, *sizes, objective, f"{solution.gap:.2%}", *times]


def city_rows(graph: RoadGraph, copies: int) -> Iterator[list[object]]:
    search = search_seconds(graph)
    for objective in OBJECTIVES:
        times = []
        for count in sorted({1, copies}):
            gap, time, gigabytes = in_a_new_process(graph, count, objective)
            times.append(time)
            spent = f"{time:.1f}", f"{time / search:,.0f}", f"{time / times[0]:.1f}"
            yield [
                objective,
                f"{count * len(graph.xy):,}",
                f"{gap:.2%}",
                *spent,
                f"{gigabytes:.2f}",
            ]


def coreset_row(roads: osmowa.Roads) -> list[object]:
    points = roads.graph.xy
    osmowa.build_coreset(points[:: 1 + len(points) // 500], 2, 0.5, travel=roads)
    coreset, time = timed(lambda: osmowa.build_coreset(points, K, EPS, travel=roads))
    return [f"{len(points):,}", f"{len(coreset):,}", f"{coreset.certified_eps:.2%}", f"{time:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towns", type=Path, nargs="*", default=[], help="OSM files")
    parser.add_argument("--city", type=Path, help="an OSM file")
    parser.add_argument("--copies", type=int, default=COPIES, help="of the city")
    parser.add_argument("--straight-lines", type=Path, help="the src folder of another version")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", osmowa.OsmowaWarning)
    print_machine()
    if arguments.towns:
        headings = ["buildings", "nodes", "objective", "gap", "seconds", "straight lines", "ratio"]
        rows = (town_rows(path, arguments.straight_lines) for path in arguments.towns)
        print_table(["file", *headings], (row for town in rows for row in town))
    if arguments.city:
        roads = osmowa.read_roads(arguments.city)
        headings = ["seconds", "SciPy searches of one copy", "times one copy", "peak GB"]
        print_table(
            ["objective", "nodes", "gap", *headings], city_rows(roads.graph, arguments.copies)
        )
        print_table(["nodes", "coreset", "certified ε", "seconds"], [coreset_row(roads)])


if __name__ == "__main__":
    main()
