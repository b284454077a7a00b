"""Road graphs beside pyrosm's, and snapping: ``python -m benchmarks.road_graph FILE...``."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import print_machine, print_table, seconds
from osmowa.geo.roads.building import build_graph
from osmowa.geo.roads.graph import RoadGraph
from osmowa.geo.roads.snapping import Snapper

PYROSM_NETWORKS = {"drive": "driving", "walk": "walking", "cycle": "cycling"}
SNAPPED_POINTS = 1_000_000
# The points lie around the nodes as buildings do, with this standard deviation.
SCATTER_METRES = 50


def with_pyrosm(path: Path, mode: str, with_nodes: bool) -> None:
    """The ways alone; or with nodes, cut into segments as a graph needs them."""
    import pyrosm

    # pyrosm keeps its result in the temporary folder, and a second run would only load that.
    usual_folder = tempfile.tempdir
    with tempfile.TemporaryDirectory() as tempfile.tempdir:
        pyrosm.OSM(str(path)).get_network(PYROSM_NETWORKS[mode], nodes=with_nodes)
    tempfile.tempdir = usual_folder


def snapping_seconds(graph: RoadGraph) -> float:
    """The time to index the roads and snap points that come in no order."""
    random = np.random.default_rng(0)
    nodes = random.integers(len(graph.xy), size=SNAPPED_POINTS)
    points = graph.xy[nodes] + random.normal(0, SCATTER_METRES, (SNAPPED_POINTS, 2))
    return seconds(lambda: Snapper(graph).snap(points), repeats=3)


def row(path: Path, mode: str) -> list[str]:
    graph = build_graph([path], mode)
    times = [
        seconds(lambda: build_graph([path], mode)),
        seconds(lambda: with_pyrosm(path, mode, with_nodes=False)),
        seconds(lambda: with_pyrosm(path, mode, with_nodes=True)),
        snapping_seconds(graph),
    ]
    return [path.name, mode, f"{len(graph.xy):,}", *(f"{time:.2f} s" for time in times)]


def rows(paths: list[Path]) -> Iterator[list[str]]:
    return (row(path, mode) for path in paths for mode in PYROSM_NETWORKS)


if __name__ == "__main__":
    print_machine()
    pyrosm_headings = ["pyrosm, ways", "pyrosm, with nodes"]
    headings = ["file", "mode", "nodes", "osmowa", *pyrosm_headings, f"snap {SNAPPED_POINTS:,}"]
    print_table(headings, rows([Path(name) for name in sys.argv[1:]]))
