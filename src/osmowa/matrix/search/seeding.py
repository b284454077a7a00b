"""A first choice of columns, made without looking at the whole matrix."""

import numpy as np

from osmowa.base.arrays import IntArray
from osmowa.matrix.selection import Selection


def seeded_columns(selection: Selection, rng: np.random.Generator) -> IntArray:
    """Open the cheapest column of a badly served row, k times.

    The row is drawn by its weighted cost, as in k-means++. For the largest cost, and while a row is
    unserved, it is the worst row.
    """
    costs, allowed, rows = selection.costs, selection.allowed, selection.rows
    served = selection.fixed_cost.copy()
    is_open = np.zeros(len(allowed), bool)
    for _ in range(selection.k):
        row = served.argmax()
        if np.isfinite(served[row]) and not selection.objective.is_center:
            needs = np.cumsum(selection.weights * served)
            row = np.searchsorted(needs, rng.random() * needs[-1])
        closed = np.flatnonzero(~is_open)
        place = closed[costs.block(rows[row, None], allowed[closed]).argmin()]
        is_open[place] = True
        served = np.minimum(served, costs.block(rows, allowed[place, None])[:, 0])
    return allowed[is_open]
