"""Real points that stand for all, where the largest distance counts.

Cells blur the outermost points, which alone decide it. What cannot cover some points cannot cover
all, so any choice of them gives a true bound.
"""

from itertools import product

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.plane.bounds.squares import first_in_squares, square_keys
from osmowa.plane.cells import Cells, CellTree

# Inland, one witness is kept in each square that is this share of a cell's radius wide.
_SPACING = 0.8
# Where there are points is judged from so many times more cells.
_FINER = 8


def witnesses(tree: CellTree, cells: int) -> IntArray:
    """The rows of the points that lie farthest out in so many cells of equal width."""
    return _outermost(tree, tree.even_cut(cells))


def spaced_witnesses(tree: CellTree, cells: int) -> IntArray:
    """Witnesses in up to three dimensions: all at the edges of the points, and fewer inland.

    Neighbouring cells have their outermost points in the same corners, where one does for all.
    """
    cut, d = tree.even_cut(cells), tree.points.shape[1]
    rows, width = _outermost(tree, cut), _SPACING * cut.radii.max()
    if width == 0:
        return rows

    places = (tree.points[rows] - tree.low) / width
    members = tree.members(tree.even_cut(_FINER * cells))
    occupied = square_keys((tree.points[members] - tree.low) / width)
    around = square_keys(places)[:, None] + square_keys(_steps(d))
    is_inland = np.isin(around, occupied).all(axis=1)
    return np.union1d(rows[~is_inland], rows[first_in_squares(places)])


def _outermost(tree: CellTree, cut: Cells) -> IntArray:
    d = tree.points.shape[1]
    directions = _steps(d) if d <= 3 else -np.eye(2 * d, d)
    return np.unique(tree.extremes(cut, directions[: len(directions) // 2]))


def _steps(d: int) -> FloatArray:
    """From a square of a grid to itself and to each that touches it."""
    return np.array([*product((-1.0, 0.0, 1.0), repeat=d)])
