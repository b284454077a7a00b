"""The dense nodes that a PBF file begins with, decoded without a detour through OPL.

They are nine in ten of an extract's objects. From the first block that holds anything else, or
anything unusual, the file is left to osmium. A block has only a few messages here, so plain Python
and NumPy suffice, and extracting never waits for a kernel to compile or load.
"""

import io
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from osmowa.base.arrays import BoolArray, IntArray
from osmowa.base.compression import open_bytes
from osmowa.base.threads import prefetched
from osmowa.geo.osm.parsing.conversion import CHUNK_BYTES
from osmowa.geo.osm.parsing.pbf_format import (
    MOST_BLOCK_BYTES,
    MOST_HEADER_BYTES,
    USUAL_GRANULARITY,
    BlobField,
    BlobHeaderField,
    BlockField,
    DenseField,
    DenseInfoField,
    GroupField,
    inflated,
    require,
)
from osmowa.geo.osm.parsing.protobuf import Message, UnusualError, packed_numbers, signed
from osmowa.geo.osm.table import UNITS_PER_DEGREE, Flag, Table

# So many blocks make one table. More save Python calls, and take more memory.
_BLOCKS_IN_A_BATCH = 16
_MOST_VERSION = 2**31 - 1


@dataclass(frozen=True)
class _Blob:
    """A packed block, and the place in the file at which it ends."""

    kind: bytes
    content: bytes
    end: int


@dataclass(frozen=True, eq=False)
class _Nodes:
    ids: IntArray
    versions: IntArray
    locations: IntArray
    is_tagged: BoolArray


class LeadingNodes:
    """Splits a PBF file into its first nodes and the rest.

    Attributes:
        end: Where in the file the nodes end that `tables` has given.
    """

    def __init__(self, path: Path, block_ends: Sequence[int]) -> None:
        self._path, self._block_ends = path, block_ends or [0]
        self.end = self._block_ends[0]

    def likely_end(self) -> int:
        """Where they will end if the file is sorted, as extracts are."""
        with open_bytes(self._path) as file:

            def holds_more(start: int) -> bool:
                file.seek(start)
                return not _leading(list(islice(_blobs(file), 1)))

            starts = self._block_ends[:-1]
            return self._block_ends[bisect_left(starts, True, key=holds_more)]

    def tables(self) -> Iterator[Table]:
        """The nodes in batches, all marked as selected."""
        with open_bytes(self._path) as file:
            blobs = _blobs(file)
            header = next(blobs, None)
            if header is None or header.kind != b"OSMHeader":
                return
            batches = iter(lambda: list(islice(blobs, _BLOCKS_IN_A_BATCH)), [])
            for batch, blocks in prefetched(lambda batch: (batch, _leading(batch)), batches):
                if blocks:
                    self.end = batch[len(blocks) - 1].end
                    yield _table(blocks)
                if len(blocks) < len(batch):
                    return

    def rest(self, end: int) -> Iterator[bytes]:
        """The file without the nodes before `end`. It still has its header."""
        with open_bytes(self._path) as file:
            yield file.read(self._block_ends[0])
            file.seek(end)
            while chunk := file.read(CHUNK_BYTES):
                yield chunk


def _blobs(file: io.BufferedIOBase) -> Iterator[_Blob]:
    """The file's blocks, up to any damage."""
    with suppress(UnusualError):
        while prefix := file.read(4):
            header = Message(_read(file, int.from_bytes(prefix, "big"), MOST_HEADER_BYTES))
            content = _read(file, header.number(BlobHeaderField.SIZE), MOST_BLOCK_BYTES)
            yield _Blob(bytes(header.content(BlobHeaderField.TYPE)), content, file.tell())


def _read(file: io.BufferedIOBase, size: int, most: int) -> bytes:
    require(0 < size <= most)
    content = file.read(size)
    require(len(content) == size)
    return content


def _leading(blobs: Sequence[_Blob]) -> list[_Nodes]:
    """The nodes of each block, up to the first that is not one group of ordinary dense nodes."""
    blocks = []
    with suppress(UnusualError):
        for blob in blobs:
            require(blob.kind == b"OSMData")
            blocks.append(_nodes_of(_dense_group(Message(blob.content))))
    return blocks


def _dense_group(blob: Message) -> Message:
    content: bytes | memoryview = blob.content(BlobField.RAW)
    if not content:
        content = inflated(blob.content(BlobField.ZLIB), blob.number(BlobField.UNPACKED_SIZE))
    block = Message(content)
    require(block.number(BlockField.GRANULARITY, USUAL_GRANULARITY) == USUAL_GRANULARITY)
    require(block.number(BlockField.NORTH) == block.number(BlockField.EAST) == 0)
    group = Message(block.content(BlockField.GROUP))
    require(group.fields == {GroupField.DENSE})
    return Message(group.content(GroupField.DENSE))


def _nodes_of(dense: Message) -> _Nodes:
    ids, lon, lat = (
        np.cumsum(signed(packed_numbers(dense.content(field))))
        for field in (DenseField.IDS, DenseField.LON, DenseField.LAT)
    )
    require(len(ids) == len(lon) == len(lat) > 0)
    require(np.abs(lon).max() <= 180 * UNITS_PER_DEGREE)
    require(np.abs(lat).max() <= 90 * UNITS_PER_DEGREE)
    units = np.empty((len(ids), 2), np.int32)
    units[:, 0], units[:, 1] = lon, lat
    return _Nodes(
        ids=ids,
        versions=_versions(Message(dense.content(DenseField.INFO)), len(ids)),
        locations=units.view(np.int64).ravel(),
        is_tagged=_are_tagged(packed_numbers(dense.content(DenseField.TAGS)), len(ids)),
    )


def _versions(info: Message, count: int) -> IntArray:
    require(bool((packed_numbers(info.content(DenseInfoField.VISIBLE)) == 1).all()))
    versions = packed_numbers(info.content(DenseInfoField.VERSIONS))
    if not len(versions):
        return np.zeros(count, np.int64)
    require(len(versions) == count and versions.max() <= _MOST_VERSION)
    return versions


def _are_tagged(words: IntArray, count: int) -> BoolArray:
    """Keys and values take turns, and a 0 ends each node's. Without any tag the list is empty."""
    if not len(words):
        return np.zeros(count, bool)
    word_counts = np.diff(np.flatnonzero(words == 0), prepend=-1) - 1
    require(len(word_counts) == count and words[-1] == 0 and not (word_counts & 1).any())
    return word_counts > 0


def _table(blocks: Sequence[_Nodes]) -> Table:
    is_tagged = np.concatenate([block.is_tagged for block in blocks])
    return Table(
        ids=np.concatenate([block.ids for block in blocks]),
        versions=np.concatenate([block.versions for block in blocks]).astype(np.uint32),
        flags=np.uint8(Flag.SELECTED) | np.uint8(Flag.TAGGED) * is_tagged,
        offsets=np.arange(len(is_tagged) + 1),
        values=np.concatenate([block.locations for block in blocks]),
    )
