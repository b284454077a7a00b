"""Check how far the blocks of a PBF file unpack, from their headers and before osmium does it."""

import io
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from osmowa.base.compression import open_bytes
from osmowa.base.input_limits import require_modest_expansion

# Numbers of fields in the format's messages BlobHeader and Blob.
_BLOB_SIZE_FIELD = 3
_UNPACKED_SIZE_FIELD = 2
# Protocol buffers store a field as a number, or as a length and so many bytes.
_NUMBER_TYPE = 0
_BYTES_TYPE = 2


class _DamagedError(Exception):
    """The file is no series of blocks."""


def require_modest_blocks(path: Path) -> list[int]:
    """Refuse a file that unpacks to more than the limit. Gives the places where its blocks end.

    Damage is left for osmium to describe.
    """
    packed, unpacked, ends = 0, 0, []
    with open_bytes(path) as file, suppress(_DamagedError):
        for blob_size, unpacked_size in _block_sizes(file):
            packed += blob_size
            unpacked += unpacked_size
            require_modest_expansion(packed, unpacked, path)
            ends.append(file.tell())
    return ends


def _block_sizes(file: io.BufferedIOBase) -> Iterator[tuple[int, int]]:
    """The size of each block in the file, and its size once unpacked."""
    file_size = file.seek(0, io.SEEK_END)
    file.seek(0)
    while prefix := file.read(4):
        header = _numbers(file, int.from_bytes(prefix, "big"), file_size)
        if _BLOB_SIZE_FIELD not in header:
            raise _DamagedError
        blob_size = header[_BLOB_SIZE_FIELD]
        blob = _numbers(file, blob_size, file_size)
        yield blob_size, blob.get(_UNPACKED_SIZE_FIELD, blob_size)


def _numbers(file: io.BufferedIOBase, size: int, file_size: int) -> dict[int, int]:
    """The fields that hold numbers, in the message of `size` bytes that comes next."""
    end = file.tell() + size
    if end > file_size:
        raise _DamagedError
    numbers = {}
    while file.tell() < end:
        field, wire_type = divmod(_varint(file), 8)
        value = _varint(file)
        if wire_type == _NUMBER_TYPE:
            numbers[field] = value
        elif wire_type == _BYTES_TYPE and value <= size:
            file.seek(value, io.SEEK_CUR)
        else:
            raise _DamagedError
    return numbers


def _varint(file: io.BufferedIOBase) -> int:
    """A number in groups of seven bits, the lowest first. The eighth bit says that more follow."""
    value = 0
    for shift in range(0, 64, 7):
        byte = file.read(1)
        if not byte:
            break
        value |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            return value
    raise _DamagedError
