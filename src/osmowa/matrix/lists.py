"""The cheap entries of a matrix, as one list for each row or each column."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.matrix.costs import Block, Costs, scan

ItemArray = NDArray[np.uint32]

# The largest cost that is not infinite.
FINITE = float(np.finfo(float).max)


class Lists(NamedTuple):
    """List i holds ``items[starts[i]:starts[i + 1]]``, with the costs in the same places."""

    starts: IntArray
    items: ItemArray
    costs: FloatArray

    @property
    def lengths(self) -> IntArray:
        return np.diff(self.starts)

    def spread(self, values: FloatArray) -> FloatArray:
        """One value for each list, repeated for each of its entries."""
        return np.repeat(values, self.lengths)

    def with_costs(self, costs: FloatArray) -> "Lists":
        return Lists(self.starts, self.items, costs)

    def transposed(self, item_count: int) -> "Lists":
        """For each item, the lists that it is in."""
        counts = np.bincount(self.items, minlength=item_count)
        starts = np.concatenate(([0], np.cumsum(counts)))
        flipped = Lists(starts, np.empty_like(self.items), np.empty_like(self.costs))
        _fill_transposed(self, flipped, starts.copy())
        return flipped


def nearby(costs: Costs, rows: IntArray, columns: IntArray, reach: FloatArray) -> Lists:
    """For each row, the places in `columns` that cost at most its `reach`, the cheapest first."""
    if not len(rows):
        return Lists(np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0))
    reach = np.minimum(reach, FINITE)

    def pick(block: Block) -> tuple[IntArray, ItemArray, FloatArray]:
        height, width = block.costs.shape
        picked = np.flatnonzero(block.costs <= reach[block.rows, None])
        values = block.costs.ravel()[picked]
        owners, places = np.divmod(picked, max(width, 1))
        order = np.argsort(values)
        order = order[np.argsort(owners[order].astype(np.uint16), kind="stable")]
        items = block.places[places[order]].astype(np.uint32)
        return np.bincount(owners, minlength=height), items, values[order]

    lengths, items, values = zip(*scan(costs, rows, columns, pick, reach), strict=True)
    starts = np.concatenate(([0], np.cumsum(np.concatenate(lengths))))
    return Lists(starts, np.concatenate(items), np.concatenate(values))


@kernel
def _fill_transposed(lists: Lists, flipped: Lists, next_place: IntArray) -> None:
    for owner in range(len(lists.starts) - 1):
        for entry in range(lists.starts[owner], lists.starts[owner + 1]):
            place = next_place[lists.items[entry]]
            flipped.items[place] = owner
            flipped.costs[place] = lists.costs[entry]
            next_place[lists.items[entry]] = place + 1
