"""OSM objects of one kind, as columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray

NODE, WAY, RELATION = range(3)
# What OPL and tag filters call the three kinds.
KIND_LETTERS = "nwr"
# OSM stores coordinates as whole numbers, which hold so many decimals of a degree.
STORED_DECIMALS = 7
UNITS_PER_DEGREE: int = 10**STORED_DECIMALS
# A relation stores each member as its kind and its id.
VALUES_PER_MEMBER = 2
# In place of the row or number of something that is not there.
ABSENT = -1


class Flag(IntEnum):
    """The bits of `Table.flags`."""

    TAGGED = 1
    AREA = 2
    # Geometry that another object brought along. It gives no point of its own.
    SUPPORT = 4
    # JOSM has marked the object as deleted.
    DELETED = 8
    # Overpass gave only a center, which is the object's one node or member.
    CENTER_ONLY = 16
    # The object matches a tag filter, or there is no filter.
    SELECTED = 32

    def is_in(self, flags: NDArray[np.uint8]) -> BoolArray:
        return (flags & self.value) != 0


@dataclass(frozen=True, eq=False)
class Members:
    """The members of some relations, one relation after another. `owner` is the relation's row."""

    owner: IntArray
    kinds: IntArray
    ids: IntArray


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

    def counts(self) -> IntArray:
        """How many values each row has."""
        return np.diff(self.offsets)

    def owners(self) -> IntArray:
        """The row of each value."""
        return np.repeat(np.arange(len(self)), self.counts())

    def has(self, flag: Flag) -> BoolArray:
        return flag.is_in(self.flags)

    def find(self, ids: IntArray) -> IntArray:
        """The row of each id in a sorted table, or `ABSENT` if it is not there or is deleted."""
        if not len(self) or not len(ids):
            return np.full(len(ids), ABSENT)
        # Ids that are asked for together tend to be close, so only their stretch is searched.
        first, last = np.searchsorted(self.ids, (ids.min(), ids.max()))
        rows = np.minimum(first + np.searchsorted(self.ids[first:last], ids), len(self) - 1)
        is_there = (self.ids.take(rows) == ids) & ~Flag.DELETED.is_in(self.flags.take(rows))
        return np.where(is_there, rows, ABSENT)

    def locations(self, rows: IntArray) -> FloatArray:
        """The longitude and latitude of these nodes; NaN if `ABSENT`, or without a location."""
        if not len(self.values):
            return np.full((len(rows), 2), np.nan)
        starts = self.offsets.take(rows)
        packed = self.values.take(starts, mode="clip")
        lonlat = packed.view(np.int32).reshape(-1, 2) / UNITS_PER_DEGREE
        is_nowhere = (rows == ABSENT) | (self.offsets.take(rows + 1) == starts)
        lonlat[np.flatnonzero(is_nowhere)] = np.nan
        return lonlat

    def members(self) -> Members:
        """The members of these relations."""
        kinds, ids = self.values.reshape(-1, VALUES_PER_MEMBER).T
        return Members(self.owners()[::VALUES_PER_MEMBER], kinds, ids)


def packed_locations(lon: FloatArray, lat: FloatArray) -> IntArray:
    """Degrees as the values of a table of nodes."""
    units = np.rint(np.column_stack((lon, lat)) * UNITS_PER_DEGREE).astype(np.int32)
    return units.view(np.int64).ravel()


def any_marked(marks: BoolArray, owner: IntArray, count: int) -> BoolArray:
    """For each of `count` owners, whether one of its items is marked."""
    return np.bincount(owner[marks], minlength=count) > 0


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
    row_count = len(offsets) - 1
    return (slice(first, stop) for first, stop in pairwise(np.unique([0, *cuts, row_count])))
