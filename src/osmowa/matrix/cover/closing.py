"""Close the gap with HiGHS, on the few columns that prices cannot rule out."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.highs import Program, minimise
from osmowa.matrix.cover.catalogue import Catalogue
from osmowa.matrix.cover.effort import Effort
from osmowa.matrix.cover.market import Market
from osmowa.matrix.cover.runs import Runs

# Groups that no site dominates are split at most so many times. Only an exact tie needs more.
_MOST_SPLITS = 40
# Dominated columns are looked for while the others have at most so many times the allowed entries.
_HOPEFUL_ENTRIES = 3


@dataclass(frozen=True, eq=False)
class Closing:
    """A weight that k sites leave out at least, and the sites of the best choice that was found."""

    bound: float = 0.0
    sites: IntArray | None = None


def close_gap(
    catalogue: Catalogue,
    market: Market,
    weights: FloatArray,
    k: int,
    cutoff: float,
    effort: Effort,
    deadline: Deadline,
) -> Closing:
    """Look for `k` sites that leave out less than `cutoff`, if the problem is small enough."""
    for turn in range(_MOST_SPLITS + 1):
        numbers = market.quote(market.best_prices, k).columns_below(cutoff)
        if not 0 < len(numbers) <= effort.columns or deadline.passed:
            return Closing()
        numbers = numbers[catalogue.columns(numbers).undominated(deadline)]
        columns, merged_weights = catalogue.columns(numbers).merged(weights)
        entry_count = columns.sizes.sum()
        groups = numbers[numbers >= len(catalogue.sites)] - len(catalogue.sites)
        is_hopeless = entry_count > _HOPEFUL_ENTRIES * effort.entries
        if not len(groups) or is_hopeless or turn == _MOST_SPLITS or catalogue.is_full:
            break
        catalogue.split(groups)
    if entry_count > effort.entries:
        return Closing()
    outcome = minimise(_program(columns, merged_weights, k, cutoff), cutoff, deadline, effort.nodes)
    if outcome.chosen is None:
        return Closing(outcome.bound)
    chosen = numbers[outcome.chosen]
    return Closing(outcome.bound, chosen[chosen < len(catalogue.sites)])


def _program(columns: Runs, weights: FloatArray, k: int, cutoff: float) -> Program:
    """Each row has an open column, or else is left out at the cost of its weight."""
    table, rows = columns.table().tocoo(), np.arange(len(weights))
    may_be_left_out = weights <= cutoff
    return Program(
        costs=np.concatenate((np.zeros(len(columns)), np.where(may_be_left_out, weights, 0.0))),
        offset=0.0,
        highest=np.concatenate((np.ones(len(columns)), may_be_left_out)),
        binary_count=len(columns),
        k=k,
        rows=np.concatenate((table.col, rows)),
        columns=np.concatenate((table.row, len(columns) + rows)),
        values=np.ones(table.nnz + len(rows)),
        needs=np.ones(len(rows)),
    )
