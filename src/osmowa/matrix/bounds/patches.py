"""Prove that k columns cannot cover all rows within a radius, where prices alone fall just short.

Prices let fractions of columns cover a row. So the columns are divided into *patches* of
neighbours. A row that only one patch can cover must be covered by whole columns, which HiGHS solves
patch by patch. Only the rows between patches keep their prices. See docs/guarantees.md.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.highs import minimise
from osmowa.matrix.bounds.programs import cover_program
from osmowa.matrix.lists import Lists, nearby
from osmowa.matrix.selection import Selection

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The proof depends on this: far more than the share by which its sums can round.
_SUM_SLACK = 1e-9


@dataclass(frozen=True)
class _Effort:
    """More of anything proves more, in more time."""

    # A patch needs about so many columns for its cover.
    columns: float = 20
    # HiGHS gets patches of up to so many entries, and so many nodes for each.
    entries: int = 30_000
    nodes: int = 1000
    # Columns are put in order along a patch by so many steps of averaging with their neighbours.
    smoothing_steps: int = 1500


_EFFORT = _Effort()


def has_light_patches(selection: Selection, entries: float | None = None) -> bool:
    """Whether HiGHS can take the patches of a cover with so many `entries`, or as is likely."""
    if entries is None:
        entries = len(selection.weights) * len(selection.allowed) / selection.k
    # About half of a patch's entries are of rows that lie inside it.
    return entries * min(_EFFORT.columns / selection.k, 1) / 2 <= _EFFORT.entries


def least_cover_size(
    selection: Selection, radius: float, prices: FloatArray, deadline: Deadline
) -> float:
    """At most the size of any cover within `radius` that has no more than k columns.

    So a result above k shows that there is none. Any `prices` of the rows will do, in any unit.
    """
    from scipy.sparse import csr_array

    rows = np.flatnonzero(selection.fixed_cost > radius)
    lists = nearby(selection.costs, rows, selection.allowed, np.full(len(rows), radius))
    shape = len(rows), len(selection.allowed)
    covers = csr_array((np.ones(len(lists.items)), lists.items, lists.starts), shape)
    level = np.sort(prices[rows] @ covers)[-selection.k]
    if not (level > 0 and has_light_patches(selection, covers.nnz)):
        return 0.0
    prices = prices[rows] / level
    patches = _patches(covers, prices, np.arange(shape[1]))
    inside = [covers[:, patch].sum(axis=1) == lists.lengths for patch in patches]
    crossing = np.where(np.any(inside, axis=0), 0.0, prices)
    costs = 1 - crossing @ covers

    def least_cost(number: int) -> float:
        patch, is_inside = patches[number], inside[number]
        own = covers[np.flatnonzero(is_inside)][:, patch]
        return _least_cost(own, costs[patch], prices[is_inside], selection.k, deadline)

    count = crossing.sum() + sum(map_threads(least_cost, range(len(patches))))
    return float(count - _SUM_SLACK * (selection.k + (prices @ covers).sum()))


def _least_cost(
    covers: "csr_array", costs: FloatArray, prices: FloatArray, k: int, deadline: Deadline
) -> float:
    """At most what up to k columns cost that cover these rows."""
    by_prices = float(prices.sum() + np.minimum(costs - prices @ covers, 0).sum())
    if not 0 < covers.nnz <= _EFFORT.entries or deadline.passed:
        return by_prices
    lists = Lists(covers.indptr, covers.indices, covers.data)
    program = cover_program(lists, costs, k)
    return max(
        by_prices, minimise(program, k + 1, deadline, _EFFORT.nodes, is_for_bound=True).bound
    )


def _patches(covers: "csr_array", prices: FloatArray, columns: IntArray) -> list[IntArray]:
    """The columns in groups of neighbours, each of which bears about a patch's worth of prices."""
    own = covers[:, columns]
    loads = (prices / np.maximum(covers.sum(axis=1), 1)) @ own
    count = int(np.ceil(loads.sum() / _EFFORT.columns))
    if min(count, len(columns)) <= 1:
        return [columns]
    order = np.argsort(_positions(own), kind="stable")
    # Even numbers of patches can lie side by side, which makes them rounder than stripes.
    before = 2 * round(count / 4) if count > 3 else 1
    middles = np.cumsum(loads[order]) - loads[order] / 2
    cut = np.searchsorted(middles, loads.sum() * before / count)
    halves = np.split(columns[order], [np.clip(cut, 1, len(columns) - 1)])
    return [patch for half in halves for patch in _patches(covers, prices, np.sort(half))]


def _positions(covers: "csr_array") -> FloatArray:
    """A number for each column that changes slowly between neighbours (a Fiedler vector).

    Averaging evens out all differences but those between the far ends.
    """
    row_sizes, sizes = np.maximum(covers.sum(axis=1), 1), covers.sum(axis=0)
    positions = np.random.default_rng(0).normal(size=covers.shape[1])
    for _ in range(_EFFORT.smoothing_steps):
        positions -= (positions * sizes).sum() / max(sizes.sum(), 1)
        positions = (covers @ positions / row_sizes) @ covers / np.maximum(sizes, 1)
        positions /= np.abs(positions).max() or 1.0
    return positions
