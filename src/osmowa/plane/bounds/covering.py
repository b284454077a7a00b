"""A lower bound on the largest distance, from real points that k discs cannot cover.

Cells blur the outermost points, which alone decide the smallest p. So this bound takes the
extreme points of each cell, and asks the Lagrangian bound only whether L(t) > 0 for them.
"""

from itertools import product

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.plane.bounds.lagrangian import Relaxation
from osmowa.plane.cells import CellTree


def witnesses(tree: CellTree, cells: int) -> IntArray:
    """The rows of the points that lie farthest out in so many cells of equal width."""
    cut = tree.refine(tree.root, cells, lambda cut: cut.radii)
    directions = np.array([*product((-1.0, 0.0, 1.0), repeat=tree.points.shape[1])])
    return np.unique(tree.extremes(cut, directions[: len(directions) // 2]))


def uncoverable_radius(
    relaxation: Relaxation, hints: list[FloatArray], low: float, waves: int, deadline: Deadline
) -> float:
    """A radius, `low` or more, within which no centers can serve all the relaxation's points."""
    high = min(map(relaxation.reach, hints))
    for _ in range(waves):
        if high <= low * 1.002 or deadline.passed:
            break
        radii = np.geomspace(max(low, 0.6 * high), high, 4)[1:3]
        proved = np.array(map_threads(lambda t: relaxation.uncovered(t, hints, deadline), radii))
        low = radii[proved].max(initial=low)
        high = radii[radii > low].min(initial=high)
    return float(low)
