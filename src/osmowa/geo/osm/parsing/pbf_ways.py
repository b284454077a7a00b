"""Some of the ways of an ordinary PBF file and their nodes, decoded without a detour through OPL.

Ordinary means what extracts nearly always are: sorted, with dense nodes in zlib or raw blocks, and
with no history. Anything else raises `UnusualError`, as does damage, and is left to osmium.
The numbers of fields are those of the OSM wiki's page "PBF Format".
"""

import io
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.base.compression import open_bytes
from osmowa.base.threads import prefetched
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.osm.parsing.protobuf import Fields, Spans, UnusualError, signed
from osmowa.geo.osm.parsing.tag_columns import TagColumns
from osmowa.geo.osm.table import UNITS_PER_DEGREE, Table, any_marked, offsets_of

# The format's limits on the size of a block's header and of a block.
_MOST_HEADER_BYTES = 1 << 16
_MOST_BLOCK_BYTES = 1 << 25
_ORDINARY_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes"}
# Nanodegrees in a unit of the coordinates.
_USUAL_GRANULARITY = 100

_BlobHeader = IntEnum("_BlobHeader", {"TYPE": 1, "SIZE": 3})
_Blob = IntEnum("_Blob", {"RAW": 1, "UNPACKED_SIZE": 2, "ZLIB": 3})
_Header = IntEnum("_Header", {"REQUIRED": 4, "OPTIONAL": 5})
_Block = IntEnum("_Block", {"STRINGS": 1, "GROUP": 2, "GRANULARITY": 17, "NORTH": 19, "EAST": 20})
_Strings = IntEnum("_Strings", {"STRING": 1})
_Group = IntEnum("_Group", {"NODE": 1, "DENSE": 2, "WAY": 3})
_Dense = IntEnum("_Dense", {"IDS": 1, "LAT": 8, "LON": 9, "TAGS": 10})
_Way = IntEnum("_Way", {"ID": 1, "KEYS": 2, "VALUES": 3, "NODES": 8})


@dataclass(frozen=True, eq=False)
class _Objects:
    """The objects of one kind that are kept of one block.

    Attributes:
        counts: How many `Table.values` each has.
        owners: The object of each tag.
        tag_keys: The key of each tag.
        tag_values: The value of each tag.
    """

    ids: IntArray
    counts: IntArray
    values: IntArray
    owners: IntArray
    tag_keys: pa.Array
    tag_values: pa.Array


def read_ways(path: Path, keys: Sequence[str]) -> list[tuple[Table, TagColumns]]:
    """The ways that have one of the `keys`, and their nodes, each with their tags.

    Blocks are read from last to first. So the ways come first, and no other node is held in memory.
    """
    ways: list[_Objects] = []
    nodes: list[_Objects] = []
    way_order, node_order = _Order(), _Order()
    wanted_ids = None
    for block in prefetched(_DataBlock, _blobs_from_last(path)):
        if len(block.ways):
            _require(wanted_ids is None)
            ways.append(block.ways_with(keys, way_order))
        for dense in reversed(range(len(block.dense_nodes))):
            if wanted_ids is None:
                wanted_ids = np.sort(_joined([each.values for each in ways]))
            nodes.append(block.nodes_among(dense, wanted_ids, node_order))
    return [_table(ways[::-1]), _table(nodes[::-1])]


class _Order:
    """Checks that ids rise throughout a file, whose runs of ids it is shown from last to first."""

    def __init__(self) -> None:
        self._next = np.empty(0, np.int64)

    def require(self, ids: IntArray) -> None:
        run = np.append(ids, self._next)
        _require(bool((run[:-1] < run[1:]).all()))
        self._next = run[:1]


class _DataBlock:
    def __init__(self, blob: bytes) -> None:
        block = Fields(_unpacked(blob))
        groups = Fields(block[_Block.GROUP])
        _require(not len(groups[_Group.NODE]))
        _require(bool((block[_Block.GRANULARITY].numbers()[0] == _USUAL_GRANULARITY).all()))
        _require(
            not any(block[offset].numbers()[0].any() for offset in (_Block.NORTH, _Block.EAST))
        )
        self.ways = groups[_Group.WAY]
        self.dense_nodes = groups[_Group.DENSE]
        self._strings = Fields(block[_Block.STRINGS])[_Strings.STRING]

    def ways_with(self, keys: Sequence[str], order: _Order) -> _Objects:
        fields, count = Fields(self.ways), len(self.ways)
        ids, id_owners = fields[_Way.ID].numbers()
        _require(np.array_equal(id_owners, np.arange(count)))
        order.require(ids)
        tag_keys, owners = fields[_Way.KEYS].numbers()
        tag_values, value_owners = fields[_Way.VALUES].numbers()
        _require(np.array_equal(owners, value_owners))
        is_kept = any_marked(np.isin(tag_keys, self._numbers_of(keys)), owners, count)

        lists = fields[_Way.NODES]
        steps, step_owners = lists[np.flatnonzero(is_kept[lists.owners])].numbers()
        counts = np.bincount(step_owners, minlength=count)[is_kept]
        # Each way's list begins anew from 0.
        sums = offsets_of(signed(steps))
        node_ids = sums[1:] - np.repeat(sums[offsets_of(counts)[:-1]], counts)
        tags = self._tags(is_kept, owners, tag_keys, tag_values)
        return _Objects(ids[is_kept], counts, node_ids, *tags)

    def nodes_among(self, dense: int, sorted_ids: IntArray, order: _Order) -> _Objects:
        fields = Fields(self.dense_nodes[np.array([dense])])
        ids, lon, lat = (
            np.cumsum(signed(fields[number].numbers()[0]))
            for number in (_Dense.IDS, _Dense.LON, _Dense.LAT)
        )
        _require(len(ids) == len(lon) == len(lat) > 0)
        order.require(ids)
        first, stop = sorted_ids.searchsorted(ids[0]), sorted_ids.searchsorted(ids[-1], "right")
        near = sorted_ids[first:stop]
        rows = ids.searchsorted(near)
        is_kept = np.zeros(len(ids), bool)
        is_kept[rows[ids[rows] == near]] = True
        units = np.column_stack((lon[is_kept], lat[is_kept]))
        _require(bool((np.abs(units) <= UNITS_PER_DEGREE * np.array([180, 90])).all()))

        # Keys and values take turns, and a 0 ends each node's. Without any tag the list is empty.
        words = fields[_Dense.TAGS].numbers()[0]
        is_end = words == 0
        _require(not len(words) or (np.count_nonzero(is_end) == len(ids) and bool(is_end[-1])))
        owners, words = np.cumsum(is_end)[~is_end], words[~is_end]
        _require(np.array_equal(owners[0::2], owners[1::2]))
        tags = self._tags(is_kept, owners[0::2], words[0::2], words[1::2])
        locations = units.astype(np.int32).view(np.int64).ravel()
        return _Objects(ids[is_kept], np.ones(len(units), np.int64), locations, *tags)

    def _numbers_of(self, words: Sequence[str]) -> IntArray:
        """Where these words are in the block's table of strings."""
        texts = self._texts(np.arange(len(self._strings)))
        encoded = [word.encode() for word in words]
        sizes = np.array([len(word) for word in encoded])
        wanted = byte_strings(b"".join(encoded), offsets_of(sizes), pa.binary())
        return np.flatnonzero(from_arrow(pc.is_in(texts, wanted), bool))

    def _tags(
        self, is_kept: BoolArray, owners: IntArray, keys: IntArray, values: IntArray
    ) -> tuple[IntArray, pa.Array, pa.Array]:
        """The tags of the marked objects, which are numbered anew."""
        rows = np.flatnonzero(is_kept[owners])
        numbers = np.cumsum(is_kept) - 1
        return numbers[owners[rows]], self._texts(keys[rows]), self._texts(values[rows])

    def _texts(self, numbers: IntArray) -> pa.Array:
        strings = self._strings
        _require(bool(((numbers >= 0) & (numbers < len(strings))).all()))
        # Strings and the gaps between them take turns here, so that no text is copied twice.
        edges = np.append(0, np.column_stack((strings.starts, strings.ends)))
        return byte_strings(strings.data, edges, pa.binary()).take(to_arrow(2 * numbers + 1))


def _require(is_ordinary: bool) -> None:
    if not is_ordinary:
        raise UnusualError


def _blobs_from_last(path: Path) -> Iterator[bytes]:
    """The packed data blocks of a file whose header is ordinary."""
    with open_bytes(path) as file:
        kinds, places = [], []
        while prefix := file.read(4):
            header_size = int.from_bytes(prefix, "big")
            _require(header_size <= _MOST_HEADER_BYTES)
            header = Fields(Spans.whole(file.read(header_size)))
            sizes = header[_BlobHeader.SIZE].numbers()[0].tolist()
            _require(len(sizes) == 1 and 0 < sizes[0] <= _MOST_BLOCK_BYTES)
            kinds.append(header[_BlobHeader.TYPE].contents())
            places.append((file.tell(), sizes[0]))
            file.seek(sizes[0], io.SEEK_CUR)
        _require(file.tell() == file.seek(0, io.SEEK_END))
        _require(kinds == [[b"OSMHeader"]] + [[b"OSMData"]] * (len(kinds) - 1))

        def blob(start: int, size: int) -> bytes:
            file.seek(start)
            return file.read(size)

        features = Fields(_unpacked(blob(*places[0])))
        _require(_ORDINARY_FEATURES.issuperset(features[_Header.REQUIRED].contents()))
        _require(b"LocationsOnWays" not in features[_Header.OPTIONAL].contents())
        for place in reversed(places[1:]):
            yield blob(*place)


def _unpacked(blob: bytes) -> Spans:
    fields = Fields(Spans.whole(blob))
    if len(fields[_Blob.RAW]) == 1:
        return fields[_Blob.RAW]
    packed = fields[_Blob.ZLIB].contents()
    sizes = fields[_Blob.UNPACKED_SIZE].numbers()[0].tolist()
    _require(len(packed) == len(sizes) == 1 and 0 < sizes[0] <= _MOST_BLOCK_BYTES)
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(packed[0], sizes[0] + 1)
    except zlib.error:
        raise UnusualError from None
    _require(unpacker.eof and len(content) == sizes[0])
    return Spans.whole(content)


def _joined(arrays: Sequence[IntArray]) -> IntArray:
    return np.concatenate([np.empty(0, np.int64), *arrays])


def _table(parts: Sequence[_Objects]) -> tuple[Table, TagColumns]:
    ids = _joined([part.ids for part in parts])
    table = Table(
        ids=ids,
        versions=np.zeros(len(ids), np.uint32),
        flags=np.zeros(len(ids), np.uint8),
        offsets=offsets_of(_joined([part.counts for part in parts])),
        values=_joined([part.values for part in parts]),
    )
    firsts = offsets_of(np.array([len(part.ids) for part in parts], np.int64))
    owners = _joined([part.owners + first for part, first in zip(parts, firsts, strict=False)])
    keys = pa.chunked_array([part.tag_keys for part in parts], pa.binary())
    values = pa.chunked_array([part.tag_values for part in parts], pa.binary())
    texts = (chunks.cast(pa.large_binary()).combine_chunks() for chunks in (keys, values))
    return table, TagColumns(len(ids), owners, *texts)
