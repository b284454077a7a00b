"""Open a file whether or not it is compressed."""

import bz2
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import HARMLESS_BYTES, require_modest_expansion

# Content is unpacked, and its growth is checked, this many bytes at a time.
_BLOCK_BYTES = 1 << 16


def compression_of(path: Path) -> str:
    """``"gz"``, ``"bz2"`` or ``""``, going by the file's first bytes."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise OsmowaError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if start.startswith(b"\x1f\x8b"):
        return "gz"
    return "bz2" if start[:3] == b"BZh" and start[3:].isdigit() else ""


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedIOBase]:
    """The file's content, unpacked if it is compressed, to be read once from the start.

    Reading raises `OsmowaError` where the file is damaged, or unpacks to more than the limit.
    """
    compression = compression_of(path)
    try:
        with path.open("rb") as file:
            if compression:
                blocks = _gzip_blocks(file) if compression == "gz" else _bz2_blocks(file)
                yield io.BufferedReader(_BlockReader(_limited(blocks, file, path)))
            else:
                yield file
    except (EOFError, OSError, zlib.error) as error:
        raise damaged(path, error) from error


def damaged(path: object, cause: object) -> OsmowaError:
    """The error for a file that breaks off or cannot be parsed."""
    return OsmowaError(f"{path} is truncated or damaged ({cause}). Download or export it again.")


def _gzip_blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=file) as unpacked:
        while block := unpacked.read(_BLOCK_BYTES):
            yield block


def _bz2_blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    """The content of every stream in the file. Parallel packers, such as pbzip2, write many.

    `bz2.open` would take a damaged stream for padding, and drop the rest of the file in silence.
    """
    packed = b""
    while packed or (packed := file.read(_BLOCK_BYTES)):
        packed = packed.lstrip(b"\0\r\n")
        if not packed:
            continue
        stream = bz2.BZ2Decompressor()
        yield stream.decompress(packed, _BLOCK_BYTES)
        while not stream.eof:
            packed = b""
            if stream.needs_input and not (packed := file.read(_BLOCK_BYTES)):
                raise EOFError("it ends within a bz2 stream")
            yield stream.decompress(packed, _BLOCK_BYTES)
        packed = stream.unused_data


def _limited(blocks: Iterator[bytes], file: io.BufferedIOBase, path: Path) -> Iterator[bytes]:
    """The blocks that come out of `file`, as long as they keep to the limit on expansion.

    Each stretch is judged by itself, so that a large start earns the rest no allowance.
    """
    stretch_start = unpacked = 0
    for block in blocks:
        unpacked += len(block)
        if unpacked > HARMLESS_BYTES:
            require_modest_expansion(file.tell() - stretch_start, unpacked, path)
            stretch_start, unpacked = file.tell(), 0
        yield block


class _BlockReader(io.RawIOBase):
    """Blocks of bytes as a file."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._unread:
            self._unread = memoryview(next(self._blocks, b""))
        count = min(len(buffer), len(self._unread))
        buffer[:count] = self._unread[:count]
        self._unread = self._unread[count:]
        return count
