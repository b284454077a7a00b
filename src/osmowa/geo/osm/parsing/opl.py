"""Parse chunks of OPL into tables, column by column."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.osm.parsing.tag_lists import TagLists, are_area_relations, are_area_ways
from osmowa.geo.osm.selection import Selection
from osmowa.geo.osm.table import (
    KIND_LETTERS,
    NODE,
    RELATION,
    VALUES_PER_MEMBER,
    WAY,
    Flag,
    Table,
    offsets_of,
    packed_locations,
)


class Status(StrEnum):
    """The letter of a line's ``d`` field. OPL has the first two, and dialects need the others."""

    VISIBLE = "V"
    DELETED_VERSION = "D"
    DELETED_IN_EDITOR = "X"
    # Overpass gave the object's center in place of its geometry.
    CENTER_ONLY = "C"
    # Geometry that another object brought along. It is no object of the file itself.
    SUPPORT = "S"


class _Field(IntEnum):
    """The place of a field in its line. The last ones depend on the kind of object."""

    ID = 0
    VERSION = 1
    STATUS = 2
    TAGS = 3
    NODES = 4
    MEMBERS = 4
    LONGITUDE = 4
    LATITUDE = 5


class DeletedVersionError(Exception):
    """The text holds a deleted version of an object, as only a history or change file does."""


@dataclass(frozen=True, eq=False)
class Parsed:
    """Objects of one kind from one chunk."""

    kind: int
    table: Table
    tags: TagLists


@dataclass(frozen=True, eq=False)
class _Geometry:
    """The `Table.offsets` and `Table.values` of some objects."""

    offsets: IntArray
    values: IntArray


def parse(chunk: bytes, selection: Selection) -> list[Parsed]:
    """The objects in the chunk, one kind at a time."""
    fields = _Fields(chunk)
    parsed = []
    for kind, letter in enumerate(KIND_LETTERS):
        lines = _Lines(fields, fields.first_of_lines(letter))
        if not len(lines):
            continue
        if kind == NODE:
            geometry = _locations(lines.column(_Field.LONGITUDE), lines.column(_Field.LATITUDE))
        elif kind == WAY:
            geometry, support = _node_lists(lines.column(_Field.NODES))
            if support is not None:
                parsed.append(Parsed(NODE, support, TagLists.untagged(len(support))))
        else:
            geometry = _member_lists(lines.column(_Field.MEMBERS))
        parsed.append(_objects(lines, kind, geometry, selection))
    return parsed


class _Fields:
    """OPL cut into fields. Each begins with a letter, which is left out, and holds no space.

    Attributes:
        data: The text.
        starts: Where each field begins, after its letter.
        ends: Where the space or line break after each field is.
    """

    def __init__(self, chunk: bytes) -> None:
        self.data = np.frombuffer(chunk, np.uint8)
        self.ends = np.flatnonzero(self.data <= ord(" "))
        edges = np.empty((len(self.ends), 2), np.int32)
        edges[0, 0] = len("n")
        edges[1:, 0] = self.ends[:-1] + len(" v")
        edges[:, 1] = self.ends
        self.starts = edges[:, 0]
        # Fields and the gaps between them take turns here, so that no text is copied.
        self._fields_and_gaps = byte_strings(chunk, edges.ravel(), pa.string())
        follows_line_break = self.data[self.ends[:-1]] == ord("\n")
        self._line_firsts = np.flatnonzero(np.append(True, follows_line_break))
        self._line_letters = self.data[self.starts[self._line_firsts] - 1]

    def first_of_lines(self, letter: str) -> IntArray:
        """The number of the first field of each line that begins with `letter`."""
        return self._line_firsts[self._line_letters == ord(letter)]

    def texts(self, numbers: IntArray) -> pa.Array:
        return self._fields_and_gaps.take(to_arrow(2 * numbers))


class _Lines:
    """Some lines of a chunk, given by the numbers of their first fields."""

    def __init__(self, fields: _Fields, firsts: IntArray) -> None:
        self._fields = fields
        self._firsts = firsts

    def __len__(self) -> int:
        return len(self._firsts)

    def column(self, field: _Field) -> pa.Array:
        return self._fields.texts(self._firsts + field)

    def statuses(self) -> dict[Status, BoolArray]:
        """For each status, marks on the lines that have it."""
        letters = self._fields.data[self._fields.starts[self._firsts + _Field.STATUS]]
        return {status: letters == ord(status) for status in Status}

    def tags(self) -> TagLists:
        numbers = self._firsts + _Field.TAGS
        is_tagged = self._fields.ends[numbers] > self._fields.starts[numbers]
        return TagLists(self._fields.texts(numbers[is_tagged]), is_tagged)


def _objects(lines: _Lines, kind: int, geometry: _Geometry, selection: Selection) -> Parsed:
    statuses = lines.statuses()
    if statuses[Status.DELETED_VERSION].any():
        raise DeletedVersionError
    tags = lines.tags()
    is_area = _are_areas(kind, tags, geometry)
    is_deleted = statuses[Status.DELETED_IN_EDITOR]
    marks = {
        Flag.TAGGED: tags.is_tagged,
        Flag.AREA: is_area,
        Flag.SUPPORT: statuses[Status.SUPPORT],
        Flag.DELETED: is_deleted,
        Flag.CENTER_ONLY: statuses[Status.CENTER_ONLY],
        Flag.SELECTED: selection.select(kind, tags, is_area, is_deleted),
    }
    flags = np.zeros(len(lines), np.uint8)
    for flag, is_set in marks.items():
        np.bitwise_or(flags, np.uint8(flag), out=flags, where=is_set)
    ids = from_arrow(lines.column(_Field.ID), np.int64)
    versions = from_arrow(lines.column(_Field.VERSION), np.uint32)
    return Parsed(kind, Table(ids, versions, flags, geometry.offsets, geometry.values), tags)


def _are_areas(kind: int, tags: TagLists, geometry: _Geometry) -> BoolArray:
    if kind == RELATION:
        return are_area_relations(tags)
    if kind == NODE or not len(geometry.values):
        return np.zeros(len(tags), bool)
    first_nodes = geometry.values.take(geometry.offsets[:-1], mode="clip")
    last_nodes = geometry.values[geometry.offsets[1:] - 1]
    is_closed = (np.diff(geometry.offsets) > 2) & (first_nodes == last_nodes)
    return are_area_ways(tags, is_closed)


def _is_filled(texts: pa.Array) -> BoolArray:
    return from_arrow(pc.binary_length(texts), np.int32) > 0


def _items(lists: pa.Array, prefix: str = "") -> tuple[IntArray, pa.Array]:
    """The offsets and items of comma-separated lists, without a `prefix` that each item has."""
    filled = np.flatnonzero(_is_filled(lists))
    texts = pc.binary_replace_slice(lists.take(to_arrow(filled)), 0, len(prefix), "")
    split = pc.split_pattern(texts, f",{prefix}")
    counts = np.zeros(len(lists), np.int64)
    counts[filled] = from_arrow(pc.list_value_length(split), np.int64)
    return offsets_of(counts), split.flatten()


def _locations(lon_texts: pa.Array, lat_texts: pa.Array) -> _Geometry:
    """The locations of nodes. One that is empty or off the globe is left out."""
    given = np.flatnonzero(_is_filled(lon_texts) & _is_filled(lat_texts))
    counts = np.zeros(len(lon_texts), np.int64)
    if len(given) < len(lon_texts):
        lon_texts = lon_texts.take(to_arrow(given))
        lat_texts = lat_texts.take(to_arrow(given))
    lon = from_arrow(lon_texts, np.float64)
    lat = from_arrow(lat_texts, np.float64)
    is_on_globe = (np.abs(lon) <= 180) & (np.abs(lat) <= 90)
    counts[given[is_on_globe]] = 1
    return _Geometry(offsets_of(counts), packed_locations(lon[is_on_globe], lat[is_on_globe]))


def _node_lists(lists: pa.Array) -> tuple[_Geometry, Table | None]:
    """The ids of ways' nodes; and, if the ways carry their locations, those as supporting nodes."""
    # An item is "n12", or "n12x9.5y47.1" with its location.
    offsets, refs = _items(lists, "n")
    if not len(refs) or "x" not in refs[0].as_py():
        return _Geometry(offsets, from_arrow(refs, np.int64)), None
    parts = pc.extract_regex(refs, r"(?P<id>[^x]*)x(?P<lon>[^y]*)y(?P<lat>.*)")
    ids = from_arrow(parts.field("id"), np.int64)
    locations = _locations(parts.field("lon"), parts.field("lat"))
    nodes = Table(
        ids=ids,
        versions=np.zeros(len(ids), np.uint32),
        flags=np.full(len(ids), Flag.SUPPORT, np.uint8),
        offsets=locations.offsets,
        values=locations.values,
    )
    return _Geometry(offsets, ids), nodes.take(np.flatnonzero(nodes.counts()))


def _member_lists(lists: pa.Array) -> _Geometry:
    """The kinds and ids of relations' members. An item is such as "w12@outer"."""
    offsets, items = _items(lists)
    parts = pc.extract_regex(items, r"^(?:n|(?P<way>w)|(?P<relation>r))(?P<id>[^@]*)")
    kinds = np.full(len(items), NODE, np.int64)
    kinds[_is_filled(parts.field("way"))] = WAY
    kinds[_is_filled(parts.field("relation"))] = RELATION
    ids = from_arrow(parts.field("id"), np.int64)
    return _Geometry(VALUES_PER_MEMBER * offsets, np.column_stack((kinds, ids)).ravel())
