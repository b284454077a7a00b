"""Open a file whether or not it is compressed."""

import bz2
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osmowa.base.errors import OsmowaError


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
    """The file's content, unpacked if it is compressed."""
    compression = compression_of(path)
    module = gzip if compression == "gz" else bz2
    try:
        with module.open(path, "rb") if compression else path.open("rb") as file:
            yield file
    except (EOFError, OSError, zlib.error) as error:
        raise damaged(path, error) from error


def damaged(path: Path, cause: object) -> OsmowaError:
    """The error for a file that breaks off or cannot be parsed."""
    return OsmowaError(f"{path} is truncated or damaged ({cause}). Download or export it again.")
