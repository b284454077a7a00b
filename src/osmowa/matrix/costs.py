"""A matrix of costs, seen a block at a time, so that it is never copied and need not exist whole.

A row is a demand point and a column is a site. A cost is 0 or more, and infinite where there is
no way.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.threads import prefetched

Result = TypeVar("Result")

# Larger blocks save calls from Python, and smaller ones stay in the processor's cache.
_BLOCK_ENTRIES = 1 << 19
# Taller blocks of a narrow matrix would be too few to share among threads.
_MOST_BLOCK_ROWS = 1 << 15


class Costs(Protocol):
    """What the searches and the bounds ask of a matrix."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def least_block_rows(self) -> int:
        """The fewest rows that are worth a call of `block`."""

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """These costs, as a new C array."""

    def within(self, rows: IntArray, columns: IntArray, reach: float) -> IntArray:
        """Places in `columns`, which include all that cost one of the rows `reach` or less."""


@dataclass(frozen=True, eq=False)
class DenseCosts:
    """An array in memory, in whatever type and layout it was given."""

    matrix: NDArray[Any]
    least_block_rows = 16

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def block(self, rows: IntArray, columns: IntArray) -> FloatArray:
        kind = self.matrix.dtype
        if not kind.isnative or kind in (np.float16, np.longdouble):
            # Numba does not know these types.
            return np.ascontiguousarray(self.matrix[np.ix_(rows, columns)], np.float64)
        block = np.empty((len(rows), len(columns)))
        row_stride, column_stride = map(abs, self.matrix.strides)
        if row_stride >= column_stride:
            _gather(self.matrix, rows, columns, block)
        else:
            _gather(self.matrix.T, columns, rows, block.T)
        return block

    def within(self, rows: IntArray, columns: IntArray, reach: float) -> IntArray:
        return np.arange(len(columns))


class Block(NamedTuple):
    """A part of a matrix.

    Attributes:
        rows: Its stretch of the rows that were asked for.
        places: Its columns, as places among those that were asked for.
    """

    rows: slice
    places: IntArray
    costs: FloatArray


def scan(
    costs: Costs,
    rows: IntArray,
    columns: IntArray,
    work: Callable[[Block], Result],
    reach: FloatArray | None = None,
) -> Iterator[Result]:
    """Apply `work` to the blocks of these rows and columns, in an order that threads do not change.

    With a `reach` for each of the rows, a block may lack columns that are beyond all its reaches.
    """
    height = _BLOCK_ENTRIES // max(len(columns), 1)
    height = min(max(height, costs.least_block_rows), _MOST_BLOCK_ROWS)

    def visit(start: int) -> Result:
        stretch = slice(start, start + height)
        if reach is None:
            places = np.arange(len(columns))
        else:
            places = costs.within(rows[stretch], columns, float(reach[stretch].max()))
        return work(Block(stretch, places, costs.block(rows[stretch], columns[places])))

    starts = range(0, len(rows), height)
    return prefetched(visit, starts) if len(starts) > 1 else map(visit, starts)


def nth_cheapest(costs: Costs, columns: IntArray, rank: int = 1) -> FloatArray:
    """Each row's cost to the `rank`-th cheapest of `columns`; infinite if there are fewer."""
    if len(columns) < rank:
        return np.full(costs.shape[0], np.inf)

    def select(block: Block) -> FloatArray:
        if rank == 1:
            return block.costs.min(axis=1)
        return np.partition(block.costs, rank - 1, axis=1)[:, rank - 1].copy()

    return np.concatenate([*scan(costs, np.arange(costs.shape[0]), columns, select)])


def cheapest_places(costs: Costs, rows: IntArray, columns: IntArray) -> IntArray:
    """The place in `columns` of each row's cheapest one: the first, in a tie."""
    return np.concatenate([*scan(costs, rows, columns, lambda block: block.costs.argmin(axis=1))])


@kernel
def _gather(matrix: NDArray[Any], outer: IntArray, inner: IntArray, out: FloatArray) -> None:
    for i in range(len(outer)):
        line = matrix[outer[i]]
        for j in range(len(inner)):
            # An unsigned index spares the test for a negative one.
            out[i, j] = line[np.uint64(inner[j])]
