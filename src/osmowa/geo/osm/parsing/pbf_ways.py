"""Some of the ways of an ordinary PBF file and their nodes, decoded without a detour through OPL.

Ordinary means what extracts nearly always are: sorted, with dense nodes in zlib or raw blocks, and
with no history. Anything else raises `UnusualError`, as does damage, and is left to osmium.
"""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.base.compression import open_bytes
from osmowa.base.threads import prefetched
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.osm.parsing.pbf_format import (
    MOST_BLOCK_BYTES,
    MOST_HEADER_BYTES,
    ORDINARY_FEATURES,
    USUAL_GRANULARITY,
    BlobField,
    BlobHeaderField,
    BlockField,
    DenseField,
    GroupField,
    HeaderField,
    StringsField,
    WayField,
    inflated,
    require,
)
from osmowa.geo.osm.parsing.protobuf import Fields, Spans, signed
from osmowa.geo.osm.parsing.tag_columns import TagColumns
from osmowa.geo.osm.table import UNITS_PER_DEGREE, Table, any_marked, offsets_of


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
            require(wanted_ids is None)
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
        require(bool((run[:-1] < run[1:]).all()))
        self._next = run[:1]


class _DataBlock:
    def __init__(self, blob: bytes) -> None:
        block = Fields(_unpacked(blob))
        groups = Fields(block[BlockField.GROUP])
        require(not len(groups[GroupField.NODE]))
        require(bool((block[BlockField.GRANULARITY].numbers()[0] == USUAL_GRANULARITY).all()))
        require(
            not any(
                block[offset].numbers()[0].any() for offset in (BlockField.NORTH, BlockField.EAST)
            )
        )
        self.ways = groups[GroupField.WAY]
        self.dense_nodes = groups[GroupField.DENSE]
        self._strings = Fields(block[BlockField.STRINGS])[StringsField.STRING]

    def ways_with(self, keys: Sequence[str], order: _Order) -> _Objects:
        fields, count = Fields(self.ways), len(self.ways)
        ids, id_owners = fields[WayField.ID].numbers()
        require(np.array_equal(id_owners, np.arange(count)))
        order.require(ids)
        tag_keys, owners = fields[WayField.KEYS].numbers()
        tag_values, value_owners = fields[WayField.VALUES].numbers()
        require(np.array_equal(owners, value_owners))
        is_kept = any_marked(np.isin(tag_keys, self._numbers_of(keys)), owners, count)

        lists = fields[WayField.NODES]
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
            for number in (DenseField.IDS, DenseField.LON, DenseField.LAT)
        )
        require(len(ids) == len(lon) == len(lat) > 0)
        order.require(ids)
        first, stop = sorted_ids.searchsorted(ids[0]), sorted_ids.searchsorted(ids[-1], "right")
        near = sorted_ids[first:stop]
        rows = ids.searchsorted(near)
        is_kept = np.zeros(len(ids), bool)
        is_kept[rows[ids[rows] == near]] = True
        units = np.column_stack((lon[is_kept], lat[is_kept]))
        require(bool((np.abs(units) <= UNITS_PER_DEGREE * np.array([180, 90])).all()))

        # Keys and values take turns, and a 0 ends each node's. Without any tag the list is empty.
        words = fields[DenseField.TAGS].numbers()[0]
        is_end = words == 0
        require(not len(words) or (np.count_nonzero(is_end) == len(ids) and bool(is_end[-1])))
        owners, words = np.cumsum(is_end)[~is_end], words[~is_end]
        require(np.array_equal(owners[0::2], owners[1::2]))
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
        require(bool(((numbers >= 0) & (numbers < len(strings))).all()))
        # Strings and the gaps between them take turns here, so that no text is copied twice.
        edges = np.append(0, np.column_stack((strings.starts, strings.ends)))
        return byte_strings(strings.data, edges, pa.binary()).take(to_arrow(2 * numbers + 1))


def _blobs_from_last(path: Path) -> Iterator[bytes]:
    """The packed data blocks of a file whose header is ordinary."""
    with open_bytes(path) as file:
        kinds, places = [], []
        while prefix := file.read(4):
            header_size = int.from_bytes(prefix, "big")
            require(header_size <= MOST_HEADER_BYTES)
            header = Fields(Spans.whole(file.read(header_size)))
            sizes = header[BlobHeaderField.SIZE].numbers()[0].tolist()
            require(len(sizes) == 1 and 0 < sizes[0] <= MOST_BLOCK_BYTES)
            kinds.append(header[BlobHeaderField.TYPE].contents())
            places.append((file.tell(), sizes[0]))
            file.seek(sizes[0], io.SEEK_CUR)
        require(file.tell() == file.seek(0, io.SEEK_END))
        require(kinds == [[b"OSMHeader"]] + [[b"OSMData"]] * (len(kinds) - 1))

        def blob(start: int, size: int) -> bytes:
            file.seek(start)
            return file.read(size)

        features = Fields(_unpacked(blob(*places[0])))
        require(ORDINARY_FEATURES.issuperset(features[HeaderField.REQUIRED].contents()))
        require(b"LocationsOnWays" not in features[HeaderField.OPTIONAL].contents())
        for place in reversed(places[1:]):
            yield blob(*place)


def _unpacked(blob: bytes) -> Spans:
    fields = Fields(Spans.whole(blob))
    if len(fields[BlobField.RAW]) == 1:
        return fields[BlobField.RAW]
    packed = fields[BlobField.ZLIB].contents()
    sizes = fields[BlobField.UNPACKED_SIZE].numbers()[0].tolist()
    require(len(packed) == len(sizes) == 1)
    return Spans.whole(inflated(packed[0], sizes[0]))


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
