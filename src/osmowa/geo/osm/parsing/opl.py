"""Parse chunks of OPL into tables, column by column."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.osm.parsing.tag_lists import TagLists, are_area_relations, are_area_ways
from osmowa.geo.osm.selection import Selection
from osmowa.geo.osm.table import (
    KIND_LETTERS,
    NODE,
    RELATION,
    UNITS_PER_DEGREE,
    WAY,
    Flag,
    Table,
    offsets_of,
)

# The fields of a line. The body is a location, or a list of nodes or members.
_ID, _VERSION, _STATUS, _TAGS, _BODY = range(5)
_STATUS_FLAGS = {"S": Flag.SUPPORT, "X": Flag.DELETED, "C": Flag.CENTER_ONLY}


class DeletedVersionError(Exception):
    """The text holds a deleted version of an object, as only a history or change file does."""


@dataclass(frozen=True, eq=False)
class Parsed:
    """Objects of one kind from one chunk."""

    kind: int
    table: Table
    tags: TagLists


def parse(chunk: bytes, selection: Selection) -> Iterator[Parsed]:
    """The objects in the chunk, one kind at a time."""
    text = _Text(chunk)
    first_fields = np.flatnonzero(np.append(True, text.data[text.ends[:-1]] == ord("\n")))
    letters = text.data[text.starts[first_fields] - 1]
    for kind, letter in enumerate(KIND_LETTERS):
        if len(fields := first_fields[letters == ord(letter)]):
            yield from _Lines(text, fields, kind).tables(selection)


class _Text:
    """OPL cut into fields. Each begins with a letter, which is left out, and holds no space."""

    def __init__(self, chunk: bytes) -> None:
        self.data = np.frombuffer(chunk, np.uint8)
        self.ends = np.flatnonzero(self.data <= ord(" "))
        edges = np.empty((len(self.ends), 2), np.int32)
        edges[0, 0], edges[1:, 0], edges[:, 1] = 1, self.ends[:-1] + 2, self.ends
        self.starts = edges[:, 0]
        self._pieces = byte_strings(chunk, edges.ravel(), pa.string())

    def fields(self, numbers: IntArray) -> pa.Array:
        return self._pieces.take(to_arrow(2 * numbers))


class _Lines:
    """The lines of one kind, given by the numbers of their first fields."""

    def __init__(self, text: _Text, first_fields: IntArray, kind: int) -> None:
        self._text, self._first, self._kind = text, first_fields, kind
        is_tagged = text.ends[first_fields + _TAGS] > text.starts[first_fields + _TAGS]
        self._tags = TagLists(text.fields(first_fields[is_tagged] + _TAGS), is_tagged)

    def tables(self, selection: Selection) -> Iterator[Parsed]:
        if self._kind == NODE:
            offsets, values = _locations(self._column(_BODY), self._column(_BODY + 1))
        elif self._kind == WAY:
            offsets, refs = _items(self._column(_BODY))
            values, support = _node_refs(pc.binary_replace_slice(refs, 0, 1, ""))
            if support:
                yield Parsed(NODE, support, TagLists.untagged(len(support)))
        else:
            offsets, values = _members(self._column(_BODY))
        ids = from_arrow(self._column(_ID), np.int64)
        versions = from_arrow(self._column(_VERSION), np.uint32)
        flags = self._flags(offsets, values, selection)
        yield Parsed(self._kind, Table(ids, versions, flags, offsets, values), self._tags)

    def _column(self, place: int) -> pa.Array:
        return self._text.fields(self._first + place)

    def _flags(
        self, offsets: IntArray, values: IntArray, selection: Selection
    ) -> NDArray[np.uint8]:
        status = self._text.data[self._text.starts[self._first + _STATUS]]
        if (status == ord("D")).any():
            raise DeletedVersionError
        is_area = np.zeros(len(status), bool)
        if self._kind == RELATION:
            is_area = are_area_relations(self._tags)
        elif self._kind == WAY and len(values):
            first, last = values.take(offsets[:-1], mode="clip"), values[offsets[1:] - 1]
            is_area = are_area_ways(self._tags, (np.diff(offsets) > 2) & (first == last))
        bits: dict[int, BoolArray] = {Flag.TAGGED: self._tags.is_tagged, Flag.AREA: is_area}
        bits.update((flag, status == ord(letter)) for letter, flag in _STATUS_FLAGS.items())
        bits[Flag.SELECTED] = selection.select(self._kind, self._tags, is_area, bits[Flag.DELETED])
        flags = np.zeros(len(status), np.uint8)
        for flag, is_set in bits.items():
            flags |= is_set * np.uint8(flag)
        return flags


def _lengths(field: pa.Array) -> IntArray:
    return from_arrow(pc.binary_length(field), np.int64)


def _items(field: pa.Array) -> tuple[IntArray, pa.Array]:
    """The offsets and items of comma-separated lists."""
    counts, rows = np.zeros(len(field), np.int64), np.flatnonzero(_lengths(field))
    lists = pc.split_pattern(field.take(to_arrow(rows)), ",")
    counts[rows] = from_arrow(pc.list_value_length(lists), np.int64)
    return offsets_of(counts), lists.flatten()


def _locations(x: pa.Array, y: pa.Array) -> tuple[IntArray, IntArray]:
    """Offsets and values for nodes. A location that is empty or off the globe is left out."""
    is_valid = (_lengths(x) > 0) & (_lengths(y) > 0)
    rows = np.flatnonzero(is_valid)

    def degrees(field: pa.Array) -> FloatArray:
        return from_arrow(field if is_valid.all() else field.take(to_arrow(rows)), np.float64)

    lon, lat = degrees(x), degrees(y)
    is_valid[rows] = on_globe = (np.abs(lon) <= 180) & (np.abs(lat) <= 90)
    units = [np.rint(axis[on_globe] * UNITS_PER_DEGREE).astype(np.int32) for axis in (lon, lat)]
    return offsets_of(is_valid.astype(np.int64)), np.column_stack(units).view(np.int64).ravel()


def _node_refs(refs: pa.Array) -> tuple[IntArray, Table | None]:
    """The ids of ways' nodes; and, if the ways carry their locations, those as supporting nodes."""
    if not len(refs) or "x" not in refs[0].as_py():
        return from_arrow(refs, np.int64), None
    parts = pc.extract_regex(refs, r"(?P<id>[^x]*)x(?P<x>[^y]*)y(?P<y>.*)")
    ids = from_arrow(parts.field("id"), np.int64)
    offsets, values = _locations(parts.field("x"), parts.field("y"))
    flags = np.full(len(ids), Flag.SUPPORT, np.uint8)
    nodes = Table(ids, np.zeros(len(ids), np.uint32), flags, offsets, values)
    return ids, nodes.take(np.flatnonzero(np.diff(offsets)))


def _members(field: pa.Array) -> tuple[IntArray, IntArray]:
    offsets, members = _items(field)
    parts = pc.extract_regex(members, r"^(?:n|(?P<way>w)|(?P<relation>r))(?P<id>[^@]*)")
    kinds = WAY * _lengths(parts.field("way")) + RELATION * _lengths(parts.field("relation"))
    return 2 * offsets, np.column_stack((kinds, from_arrow(parts.field("id"), np.int64))).ravel()
