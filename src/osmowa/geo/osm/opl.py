"""Parse chunks of OPL into tables, column by column."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from osmowa.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.osm.table import NODE, RELATION, UNITS_PER_DEGREE, WAY, Flag, Table, offsets_of
from osmowa.geo.osm.tags import TagFilter, tag_pattern

_LETTERS = "nwr"
_STATUS_FLAGS = {"S": Flag.SUPPORT, "X": Flag.DELETED, "C": Flag.CENTER_ONLY}


class DeletedVersionError(Exception):
    """The text holds a deleted version of an object, as only a history or change file does."""


def parse(chunk: bytes, filters: Sequence[TagFilter]) -> Iterator[tuple[int, Table]]:
    """Each kind of object in the chunk, with its table."""
    data = np.frombuffer(chunk, np.uint8)
    starts = np.concatenate(([0], np.flatnonzero(data == ord("\n")) + 1))
    lines, letters = byte_strings(chunk, starts, pa.binary()), data[starts[:-1]]
    for kind, letter in enumerate(_LETTERS):
        rows = np.flatnonzero(letters == ord(letter))
        if len(rows):
            text = (
                pa.py_buffer(chunk)
                if len(rows) == len(lines)
                else lines.take(to_arrow(rows)).buffers()[2]
            )
            yield from _Lines(text, kind).tables(filters)


class _Lines:
    """Lines of one kind: id, version, status, tags, and the location, nodes or members."""

    def __init__(self, text: pa.Buffer, kind: int) -> None:
        names = ["id", "version", "status", "tags", "body", *(["y"] if kind == NODE else [])]
        table = csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=" ", quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.binary())),
        )
        self._kind = kind
        self._fields = {name: _without_letter(table[name].combine_chunks()) for name in names}

    def tables(self, filters: Sequence[TagFilter]) -> Iterator[tuple[int, Table]]:
        fields = self._fields
        if self._kind == NODE:
            offsets, values = _locations(fields["body"], fields["y"])
        elif self._kind == WAY:
            offsets, refs = _items(fields["body"])
            values, support = _node_refs(_without_letter(refs))
            if support:
                yield NODE, support
        else:
            offsets, values = _members(fields["body"])
        flags = self._flags(offsets, values, filters)
        ids, versions = from_arrow(fields["id"], np.int64), from_arrow(fields["version"], np.uint32)
        yield self._kind, Table(ids, versions, flags, offsets, values)

    def _flags(
        self, offsets: IntArray, values: IntArray, filters: Sequence[TagFilter]
    ) -> NDArray[np.uint8]:
        status = np.frombuffer(self._fields["status"].buffers()[2], np.uint8, len(offsets) - 1)
        if (status == ord("D")).any():
            raise DeletedVersionError
        is_area = np.zeros(len(status), bool)
        if self._kind == RELATION:
            is_area = self._match(tag_pattern("type", "multipolygon|boundary"))
        elif self._kind == WAY and len(values):
            first, last = values.take(offsets[:-1], mode="clip"), values[offsets[1:] - 1]
            is_line = self._match(tag_pattern("highway|barrier")) & ~self._match(
                tag_pattern("area", "yes")
            )
            is_line |= self._match(tag_pattern("area", "no"))
            is_area = (np.diff(offsets) > 2) & (first == last) & ~is_line
        bits: dict[int, BoolArray] = {Flag.TAGGED: self._is_tagged, Flag.AREA: is_area}
        bits.update((flag, status == ord(letter)) for letter, flag in _STATUS_FLAGS.items())
        bits[Flag.SELECTED] = self._select(filters, is_area)
        flags = np.zeros(len(status), np.uint8)
        for flag, is_set in bits.items():
            flags |= is_set * np.uint8(flag)
        return flags

    def _select(self, filters: Sequence[TagFilter], is_area: BoolArray) -> BoolArray:
        selected = np.full(len(is_area), not filters)
        for each in filters:
            matches = self._match(each.pattern)
            if each.unless:
                matches &= ~self._match(each.unless)
            selected |= matches & (
                (_LETTERS[self._kind] in each.kinds) | (is_area & ("a" in each.kinds))
            )
        return selected

    @cached_property
    def _is_tagged(self) -> BoolArray:
        return _lengths(self._fields["tags"]) > 0

    def _match(self, pattern: str) -> BoolArray:
        matches, rows = np.zeros(len(self._is_tagged), bool), np.flatnonzero(self._is_tagged)
        tags = self._fields["tags"].take(to_arrow(rows))
        matches[rows] = from_arrow(pc.match_substring_regex(tags, pattern), bool)
        return matches


def _without_letter(field: pa.Array) -> pa.Array:
    return pc.binary_replace_slice(field, 0, 1, "").view(pa.string())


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
    units = np.rint(np.column_stack((lon[on_globe], lat[on_globe])) * UNITS_PER_DEGREE)
    return offsets_of(is_valid.astype(np.int64)), units.astype(np.int32).view(np.int64).ravel()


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
