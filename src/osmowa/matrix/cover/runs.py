"""Who covers whom, with each column's rows held as runs of consecutive numbers.

Neighbours have neighbouring numbers, so a column of m rows has about √m runs. A sum over a run is
the difference of two prefix sums, so a pass over all columns never visits single rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray, group_sums
from osmowa.base.compiled import kernel
from osmowa.base.deadline import NEVER, Deadline

EdgeArray = NDArray[np.uint32]

# A k-d tree orders points down to groups of so many. Fewer make fewer runs, and a larger tree.
_UNORDERED_POINTS = 3
# The clock is looked at each time that so many columns have been compared with the others.
_COMPARED_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Runs:
    """Columns of rows. Column j has the edges ``edges[starts[j]:starts[j + 1]]``.

    Those come in rising pairs, and a pair (a, b) stands for the rows in ``range(a, b)``.
    """

    starts: IntArray
    edges: EdgeArray
    row_count: int

    @classmethod
    def of(cls, lengths: IntArray, edges: NDArray[Any], row_count: int) -> "Runs":
        """From each column's number of edges."""
        return cls(prefix_sums(lengths), edges.astype(np.uint32, copy=False), row_count)

    @classmethod
    def none(cls, row_count: int) -> "Runs":
        return cls.of(np.empty(0, np.int64), np.empty(0), row_count)

    @classmethod
    def of_marks(cls, is_covered: BoolArray) -> "Runs":
        """From a table with a line for each column, and a mark for each row."""
        columns, edges = np.nonzero(np.diff(is_covered, prepend=False, append=False))
        return cls.of(np.bincount(columns, minlength=len(is_covered)), edges, is_covered.shape[1])

    @classmethod
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        lengths = np.concatenate([part.lengths for part in parts])
        return cls.of(lengths, np.concatenate([part.edges for part in parts]), parts[0].row_count)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> IntArray:
        """Each column's number of edges."""
        return np.diff(self.starts)

    @property
    def sizes(self) -> IntArray:
        """Each column's number of rows."""
        return self.sums(np.ones(self.row_count)).astype(np.int64)

    @property
    def signs(self) -> IntArray:
        """1 for each edge that begins a run, and -1 for each that ends one."""
        return np.tile([1, -1], len(self.edges) // 2)

    def edges_of(self, column: int) -> EdgeArray:
        return self.edges[self.starts[column] : self.starts[column + 1]]

    def take(self, columns: IntArray) -> "Runs":
        starts = prefix_sums(self.starts[columns + 1] - self.starts[columns])
        return Runs(starts, _gathered(self.starts, self.edges, columns, starts), self.row_count)

    def on_rows(self, rows: IntArray) -> "Runs":
        """The same columns for only these rising rows. Some runs may then be empty."""
        places = prefix_sums(np.bincount(rows, minlength=self.row_count))
        return Runs(self.starts, places.astype(np.uint32)[self.edges], len(rows))

    def sums(self, values: FloatArray) -> FloatArray:
        """For each column, the sum of its rows' values."""
        return _sums(self.starts, self.edges, prefix_sums(values))

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each row, the sum of its columns' values. Whole numbers wrap round."""
        steps = np.zeros(self.row_count + 1, values.dtype)
        np.add.at(steps, self.edges, np.repeat(values, self.lengths) * self.signs)
        return np.cumsum(steps[:-1])

    def table(self) -> Any:
        """A sparse array of ones, with a line for each column."""
        # SciPy takes a while to import, and not every command needs it.
        from scipy.sparse import csr_array

        firsts, stops = self.edges[::2].astype(np.int64), self.edges[1::2].astype(np.int64)
        before = prefix_sums(stops - firsts)
        rows = np.arange(before[-1]) + np.repeat(firsts - before[:-1], stops - firsts)
        parts = np.ones(len(rows), np.int8), rows, before[self.starts // 2]
        return csr_array(parts, shape=(len(self), self.row_count))

    def merged(self, weights: FloatArray) -> tuple["Runs", FloatArray]:
        """The same problem with one row for all rows that have the same columns, and its weights.

        Rows are told apart by two sums of random 64-bit keys, which agree by chance once in 10³⁸.
        """
        is_edge = np.bincount(self.edges, minlength=self.row_count + 1)[:-1] > 0
        is_edge[0] = True
        firsts = np.flatnonzero(is_edge)
        stretches, keys = self.on_rows(firsts), _random_keys(len(self))
        marks = np.column_stack([stretches.spread(column) for column in keys.T])
        _, leaders, classes = np.unique(_as_words(marks), return_index=True, return_inverse=True)
        totals = group_sums(classes, np.add.reduceat(weights, firsts))
        order = np.argsort(leaders)
        return stretches.on_rows(leaders[order]), totals[order]

    def fingerprints(self, keys: IntArray) -> list[bytes]:
        """Equal for equal columns, given the same `row_keys`; otherwise once in 10³⁸."""
        marks = np.column_stack([_sums(self.starts, self.edges, line) for line in keys])
        words: list[bytes] = _as_words(marks).tolist()
        return words

    def undominated(self, deadline: Deadline = NEVER) -> IntArray:
        """The columns whose rows no other column has all of. Of equal ones the first stays.

        Those that the deadline leaves no time for stay too.
        """
        order = np.argsort(-self.sizes, kind="stable")
        order, kept = order[self.lengths[order] > 0], order[:0]
        for start in range(0, len(order), _COMPARED_AT_ONCE):
            count = len(kept)
            kept = np.concatenate((kept, order[start : start + _COMPARED_AT_ONCE]))
            if not deadline.passed:
                kept = _undominated(self.starts, self.edges, kept, count)
        return np.sort(kept)

    def blocks(self, count: int) -> IntArray:
        """The first rows of at most about `count` stretches, each with few edges inside it."""
        crossings = np.bincount(self.edges, minlength=self.row_count + 1)[:-1]
        if np.count_nonzero(crossings) > count:
            passed = np.cumsum(crossings) * (count / len(self.edges))
            crossings = np.diff(np.floor(passed), prepend=0).astype(np.int64)
        return np.union1d([0], np.flatnonzero(crossings))


def prefix_sums(values: NDArray[Any]) -> NDArray[Any]:
    """The sum of the values before each place, and then of all."""
    sums = np.zeros(len(values) + 1, values.dtype)
    np.cumsum(values, out=sums[1:])
    return sums


def row_keys(row_count: int) -> IntArray:
    """What `Runs.fingerprints` takes: two lines of random prefix sums."""
    return np.ascontiguousarray(_random_keys(row_count + 1).T)


def neighbour_order(points: FloatArray) -> IntArray:
    """An order of the points that keeps neighbours together."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points, _UNORDERED_POINTS).indices, np.int64)


def _random_keys(count: int) -> IntArray:
    return np.random.default_rng(0).integers(-(2**63), 2**63, (count, 2))


def _as_words(pairs: IntArray) -> NDArray[np.void]:
    return np.ascontiguousarray(pairs).view("V16").ravel()


@kernel
def _sums(starts: IntArray, edges: EdgeArray, prefix: NDArray[Any]) -> NDArray[Any]:
    sums = np.zeros(len(starts) - 1, prefix.dtype)
    for column in range(len(sums)):
        total = sums[column]
        for run in range(np.uint64(starts[column] >> 1), np.uint64(starts[column + 1] >> 1)):
            total += prefix[edges[run + run + np.uint64(1)]] - prefix[edges[run + run]]
        sums[column] = total
    return sums


@kernel
def _gathered(starts: IntArray, edges: EdgeArray, columns: IntArray, places: IntArray) -> EdgeArray:
    gathered = np.empty(places[-1], np.uint32)
    for number in range(len(columns)):
        source = edges[starts[columns[number]] :]
        target = gathered[places[number] : places[number + 1]]
        for place in range(len(target)):
            target[place] = source[place]
    return gathered


@kernel
def _undominated(starts: IntArray, edges: EdgeArray, order: IntArray, count: int) -> IntArray:
    """Keep the first `count` columns, and each later one unless it lies within one that is kept.

    The `order` is one of falling size.
    """
    kept = order.copy()
    firsts, lasts = np.empty(len(order), np.uint32), np.empty(len(order), np.uint32)
    for place in range(count):
        firsts[place], lasts[place] = edges[starts[kept[place]]], edges[starts[kept[place] + 1] - 1]
    for column in order[count:]:
        start, stop = starts[column], starts[column + 1]
        first, last, is_inside = edges[start], edges[stop - 1], False
        for place in range(count - 1, -1, -1):
            if firsts[place] > first or lasts[place] < last:
                continue
            own, other = start, starts[kept[place]]
            while own < stop:
                while edges[other + 1] < edges[own + 1]:
                    other += 2
                if edges[other] > edges[own]:
                    break
                own += 2
            if own == stop:
                is_inside = True
                break
        if not is_inside:
            kept[count], firsts[count], lasts[count] = column, first, last
            count += 1
    return kept[:count]
