"""OSM objects of one kind, as columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray

NODE, WAY, RELATION = range(3)
# What OPL and tag filters call the three kinds.
KIND_LETTERS = "nwr"
# OSM stores coordinates as whole multiples of this many degrees.
UNITS_PER_DEGREE = 10_000_000
# In place of the row or number of something that is not there.
ABSENT = -1


class Flag(IntEnum):
    """The bits of `Table.flags`."""

    TAGGED = 1
    AREA = 2
    SUPPORT = 4
    DELETED = 8
    CENTER_ONLY = 16
    SELECTED = 32


@dataclass(frozen=True, eq=False)
class Table:
    """Objects with a list of values each, from ``offsets[row]`` up to ``offsets[row + 1]``.

    A node's value is its two coordinates in one integer, and it has none without a location. A
    way's values are node ids. A relation's are pairs of a member's kind and id.

    Attributes:
        tag_numbers: Where the index's `TagStore` has each object's tags, if it has such a store.
    """

    ids: IntArray
    versions: NDArray[np.uint32]
    flags: NDArray[np.uint8]
    offsets: IntArray
    values: IntArray
    tag_numbers: IntArray | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: IntArray) -> "Table":
        """These rows, in memory."""
        starts = self.offsets[rows]
        counts = self.offsets[rows + 1] - starts
        values = self.values[ranges(starts, counts)]
        return Table(
            ids=self.ids[rows],
            versions=self.versions[rows],
            flags=self.flags[rows],
            offsets=offsets_of(counts),
            values=values,
            tag_numbers=None if self.tag_numbers is None else self.tag_numbers[rows],
        )

    def owners(self) -> IntArray:
        """The row of each value."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def has(self, flag: int) -> NDArray[np.bool_]:
        return self.flags & int(flag) != 0

    def find(self, ids: IntArray) -> IntArray:
        """The row of each id in a sorted table, or -1 if it is absent or deleted."""
        if not len(self) or not len(ids):
            return np.full(len(ids), -1)
        # Ids that are asked for together tend to be close, so only their stretch is searched.
        first, last = np.searchsorted(self.ids, (ids.min(), ids.max()))
        rows = np.minimum(first + np.searchsorted(self.ids[first:last], ids), len(self) - 1)
        is_there = (self.ids.take(rows) == ids) & (self.flags.take(rows) & int(Flag.DELETED) == 0)
        return np.where(is_there, rows, -1)

    def locations(self, rows: IntArray) -> FloatArray:
        """The longitude and latitude of these nodes; NaN for row -1, or without a location."""
        if not len(self.values):
            return np.full((len(rows), 2), np.nan)
        starts = self.offsets.take(rows)
        packed = self.values.take(starts, mode="clip")
        lonlat = packed.view(np.int32).reshape(-1, 2) / UNITS_PER_DEGREE
        lonlat[np.flatnonzero((rows < 0) | (self.offsets.take(rows + 1) == starts))] = np.nan
        return lonlat


def offsets_of(counts: IntArray) -> IntArray:
    """Where each of a series of lists begins, and at the end their total length."""
    return np.concatenate((np.zeros(1, np.int64), np.cumsum(counts)))


def ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """``start, start + 1, ...`` for each count, one run after another."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


def stretches(offsets: IntArray, size: int) -> Iterator[slice]:
    """Consecutive runs of rows that have about `size` values each."""
    cuts = np.searchsorted(offsets, np.arange(offsets[0] + size, offsets[-1], size))
    return (slice(*ends) for ends in pairwise(np.unique([0, *cuts, len(offsets) - 1])))


def append_array(path: Path, values: NDArray[Any]) -> None:
    """Add to a file of bare values."""
    with path.open("ab") as file:
        file.write(np.ascontiguousarray(values).data)


def mapped_array(path: Path, dtype: type) -> NDArray[Any]:
    """A file of bare values, mapped into memory."""
    if path.stat().st_size == 0:
        return np.empty(0, dtype)
    return np.asarray(np.memmap(path, dtype, "r"))
