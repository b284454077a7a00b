"""Swaps judged by the ordered cost itself, which a search at fixed thresholds can overlook.

Each swap ranks all rows, so this is for small problems.
"""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.selection import Selection

# No more entries than this are ranked in all, and no more than this at a time.
_MOST_WORK = 2e7
_MOST_BLOCK = 1_000_000
_LEAST_SAVING = 1e-12


def after_ranked_swaps(
    selection: Selection, choice: IntArray, columns: IntArray, deadline: Deadline
) -> IntArray:
    """Replace each chosen column in turn by the best of `columns`, for as long as that pays."""
    entries = len(selection.weights) * len(columns)
    if entries > _MOST_BLOCK or entries * selection.k > _MOST_WORK:
        return choice
    by_column = selection.costs.block(selection.rows, columns).T.copy()
    choice, cost, unchanged = choice.copy(), selection.cost(choice), 0
    for turn in range(int(_MOST_WORK // entries)):
        if unchanged == selection.k or deadline.passed:
            break
        slot = turn % selection.k
        others = np.delete(choice, slot)
        costs = _ordered_costs(selection, np.minimum(by_column, selection.served(others)))
        costs[np.isin(columns, others)] = np.inf
        unchanged += 1
        if costs.min() < cost * (1 - _LEAST_SAVING):
            choice[slot], cost, unchanged = columns[costs.argmin()], costs.min(), 1
    return np.sort(choice)


def _ordered_costs(selection: Selection, served: FloatArray) -> FloatArray:
    """The cost of each line of `served`, by the objective's knots."""
    objective, is_served = selection.objective, served.max(axis=1) < np.inf
    served = served[is_served]
    order = np.argsort(-served, axis=1)
    sums = np.interp(np.cumsum(selection.weights[order], axis=1), objective.knots, objective.sums)
    rank_weights = np.diff(sums, axis=1, prepend=-objective.peak)
    costs = np.full(len(is_served), np.inf)
    costs[is_served] = (rank_weights * np.take_along_axis(served, order, axis=1)).sum(axis=1)
    return costs
