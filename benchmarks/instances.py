"""Read the published instances: Beasley's graphs and TSPLIB's points."""

from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

from osmowa.base.arrays import FloatArray


def read_graph(path: Path) -> tuple[FloatArray, int]:
    """The shortest paths between all nodes, and k. Of a repeated edge the last counts."""
    (nodes, _, k), *edges = np.array(path.read_text().split(), int).reshape(-1, 3)
    lengths = np.zeros((nodes, nodes))
    for one, other, length in edges:
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    return shortest_path(lengths), int(k)


def read_tsplib(path: Path) -> FloatArray:
    """The coordinates of the points."""
    rows = path.read_text().partition("NODE_COORD_SECTION")[2].partition("EOF")[0]
    return np.array(rows.split(), float).reshape(-1, 3)[:, 1:].copy()
