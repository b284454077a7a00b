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
# It stands in for a smaller span of costs, so that no quotient overflows.
_LEAST_SPAN = 1e-290
# Runs of up to so many entries are quickest to sort by plain insertion.
_SHORT_RUN = 16
# The gaps of Shell's sort shrink by this factor. With 3, rounded to the nearest, they end in 1.
_GAP_DIVISOR = 3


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

    def pick(block: Block) -> Lists:
        return _sorted_within(block.costs, block.places, reach[block.rows])

    parts = list(scan(costs, rows, columns, pick, reach))
    if len(parts) == 1:
        return parts[0]
    return Lists(
        np.cumsum(np.concatenate([[0], *(part.lengths for part in parts)])),
        np.concatenate([part.items for part in parts]),
        np.concatenate([part.costs for part in parts]),
    )


@kernel
def _sorted_within(block: FloatArray, places: IntArray, reach: FloatArray) -> Lists:
    """Each row's entries within its reach, the cheapest first."""
    height, width = block.shape
    starts = np.empty(height + 1, np.int64)
    starts[0] = 0
    for row in range(height):
        count = 0
        for column in range(width):
            count += block[row, column] <= reach[row]
        starts[row + 1] = starts[row] + count

    items, costs = np.empty(starts[height], np.uint32), np.empty(starts[height], np.float64)
    found_items, found_costs = np.empty(width, np.uint32), np.empty(width, np.float64)
    tallies = np.empty(width, np.uint32)
    for row in range(height):
        start, stop, limit = starts[row], starts[row + 1], reach[row]
        if start == stop:
            continue
        place = np.uint64(0)
        for column in range(width):
            # To write every entry is quicker than a branch that cannot be foreseen.
            cost = block[row, column]
            found_items[place], found_costs[place] = places[column], cost
            place += np.uint64(cost <= limit)
        row_items, row_costs = items[start:stop], costs[start:stop]
        fullest = _deal(found_items, found_costs, tallies, row_items, row_costs)
        _finish_sorting(row_items, row_costs, fullest)
    return Lists(starts, items, costs)


@kernel
def _deal(
    found_items: ItemArray,
    found_costs: FloatArray,
    tallies: ItemArray,
    items: ItemArray,
    costs: FloatArray,
) -> int:
    """Fill a list with the first entries found, in as many buckets of rising cost as it is long.

    Gives the size of the fullest bucket. `tallies` is room to work in.
    """
    count = len(costs)
    low = high = found_costs[0]
    for entry in range(count):
        low, high = min(low, found_costs[entry]), max(high, found_costs[entry])
        tallies[entry] = 0
    scale = (count - 1) / max(high - low, _LEAST_SPAN)
    for entry in range(count):
        tallies[np.uint32((found_costs[entry] - low) * scale)] += 1
    # From here on, a bucket's tally is its next free place.
    taken = fullest = 0
    for bucket in range(count):
        size, tallies[bucket] = tallies[bucket], taken
        taken, fullest = taken + size, max(fullest, size)
    for entry in range(count):
        home = np.uint32((found_costs[entry] - low) * scale)
        place = tallies[home]
        items[place], costs[place] = found_items[entry], found_costs[entry]
        tallies[home] = place + 1
    return fullest


@kernel
def _finish_sorting(items: ItemArray, costs: FloatArray, farthest: int) -> None:
    """Shell's sort of a list in which no entry is more than `farthest` from its place."""
    gap = max(farthest // _SHORT_RUN, 1)
    while gap:
        for first in range(len(costs) - gap):
            place = first + gap
            item, cost = items[place], costs[place]
            while place >= gap and costs[place - gap] > cost:
                items[place], costs[place] = items[place - gap], costs[place - gap]
                place -= gap
            items[place], costs[place] = item, cost
        gap = (gap + 1) // _GAP_DIVISOR


@kernel
def _fill_transposed(lists: Lists, flipped: Lists, next_place: IntArray) -> None:
    for owner in range(len(lists.starts) - 1):
        for entry in range(lists.starts[owner], lists.starts[owner + 1]):
            place = next_place[lists.items[entry]]
            flipped.items[place] = owner
            flipped.costs[place] = lists.costs[entry]
            next_place[lists.items[entry]] = place + 1
