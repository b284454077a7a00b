"""The dense nodes that a PBF file begins with, decoded without a detour through OPL.

They are nine in ten of an extract's objects. From the first block that holds anything else, or the
first batch of blocks with an unusual node, the file is left to osmium. A block has only a few
messages here, so plain Python and NumPy suffice, and extracting never waits for a kernel.
"""

import io
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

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
from osmowa.geo.osm.parsing.protobuf import Message, UnusualError, packed_lists, signed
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
class _Batch:
    """The nodes of some blocks, up to the place `end`. It is whole if no block was left over."""

    table: Table
    end: int
    is_whole: bool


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
            for batch in prefetched(_decoded, batches):
                if batch is None:
                    return
                self.end = batch.end
                yield batch.table
                if not batch.is_whole:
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


def _decoded(blobs: Sequence[_Blob]) -> _Batch | None:
    """None if the blocks do not begin with dense nodes, or if any of those nodes is unusual."""
    groups = _leading(blobs)
    if not groups:
        return None
    try:
        table = _table(groups)
    except UnusualError:
        return None
    return _Batch(table, blobs[len(groups) - 1].end, is_whole=len(groups) == len(blobs))


def _leading(blobs: Sequence[_Blob]) -> list[Message]:
    """The dense nodes of each block, up to the first that is not one ordinary group of them."""
    groups = []
    with suppress(UnusualError):
        for blob in blobs:
            require(blob.kind == b"OSMData")
            groups.append(_dense_group(Message(blob.content)))
    return groups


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


def _table(groups: Sequence[Message]) -> Table:
    ids, ends = _running_sums(groups, DenseField.IDS)
    sizes = np.diff(ends, prepend=0)
    require(bool(sizes.all()))
    units = np.empty((len(ids), 2), np.int32)
    for axis, (field, most_degrees) in enumerate(((DenseField.LON, 180), (DenseField.LAT, 90))):
        coordinates, coordinate_ends = _running_sums(groups, field)
        require(np.array_equal(coordinate_ends, ends))
        require(max(-int(coordinates.min()), coordinates.max()) <= most_degrees * UNITS_PER_DEGREE)
        units[:, axis] = coordinates
    is_tagged = _are_tagged(groups, sizes)
    return Table(
        ids=ids,
        versions=_versions(groups, sizes),
        flags=np.uint8(Flag.SELECTED) | np.uint8(Flag.TAGGED) * is_tagged,
        offsets=np.arange(len(ids) + 1),
        values=units.view(np.int64).ravel(),
    )


def _numbers_of(messages: Sequence[Message], field: int) -> tuple[IntArray, IntArray]:
    return packed_lists([message.content(field) for message in messages])


def _running_sums(groups: Sequence[Message], field: int) -> tuple[IntArray, IntArray]:
    """A field whose numbers are steps, which begin anew from 0 in each group."""
    numbers, ends = _numbers_of(groups, field)
    values = signed(numbers)
    for steps in np.split(values, ends[:-1]):
        np.cumsum(steps, out=steps)
    return values, ends


def _versions(groups: Sequence[Message], sizes: IntArray) -> NDArray[np.uint32]:
    """0 for the nodes of a group that gives none."""
    infos = [Message(group.content(DenseField.INFO)) for group in groups]
    are_visible, _ = _numbers_of(infos, DenseInfoField.VISIBLE)
    require(bool((are_visible == 1).all()))
    given, ends = _numbers_of(infos, DenseInfoField.VERSIONS)
    counts = np.diff(ends, prepend=0)
    require(bool(((counts == 0) | (counts == sizes)).all()))
    require(given.max(initial=0) <= _MOST_VERSION)
    versions = np.zeros(sizes.sum(), np.uint32)
    versions[np.repeat(counts > 0, sizes)] = given
    return versions


def _are_tagged(groups: Sequence[Message], sizes: IntArray) -> BoolArray:
    """Keys and values take turns, and a 0 ends each node's. A group with no tag may have no 0s."""
    words, ends = _numbers_of(groups, DenseField.TAGS)
    has_words = np.diff(ends, prepend=0) > 0
    zeros = np.flatnonzero(words == 0)
    require(np.array_equal(zeros.searchsorted(ends), np.cumsum(sizes * has_words)))
    require(not words[ends[has_words] - 1].any())
    word_counts = np.diff(zeros, prepend=-1) - 1
    require(not (word_counts & 1).any())
    is_tagged = np.zeros(sizes.sum(), bool)
    is_tagged[np.repeat(has_words, sizes)] = word_counts > 0
    return is_tagged
