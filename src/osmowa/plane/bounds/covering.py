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

# The search ends once the proved radius is within this factor of one that could not be proved.
_CLOSE_ENOUGH = 1.002
# A wave tries no radius below this share of that one. Lower is safer, and narrows more slowly.
_LOWEST_TRIED = 0.6
# A wave tries so many radii, on any number of cores.
_WAVE = 2


def witnesses(tree: CellTree, cells: int) -> IntArray:
    """The rows of the points that lie farthest out in so many cells of equal width."""
    cut = tree.refine(tree.root, cells, lambda cut: cut.radii)
    directions = np.array([*product((-1.0, 0.0, 1.0), repeat=tree.points.shape[1])])
    one_of_each_pair = directions[: len(directions) // 2]
    return np.unique(tree.extremes(cut, one_of_each_pair))


def uncoverable_radius(
    relaxation: Relaxation, hints: list[FloatArray], low: float, waves: int, deadline: Deadline
) -> float:
    """A radius, `low` or more, within which no centers can serve all the relaxation's points."""
    high = min(map(relaxation.reach, hints))
    for _ in range(waves):
        if high <= low * _CLOSE_ENOUGH or deadline.passed:
            break
        radii = np.geomspace(max(low, _LOWEST_TRIED * high), high, _WAVE + 2)[1:-1]
        proved = np.array(map_threads(lambda t: relaxation.uncovered(t, hints, deadline), radii))
        low = radii[proved].max(initial=low)
        high = radii[radii > low].min(initial=high)
    return float(low)
