"""Limits on what a file may make osmowa read, so that a small one cannot use up time or memory.

Each is far above what real files need. docs/inputs.md lists them.
"""

import io
from collections.abc import Iterator

import numpy as np

from osmowa.base.errors import OsmowaError

MEGABYTE = 1 << 20
# Levels of JSON, XML or YAML. A GeoJSON multipolygon has 8, and OSM XML has 4.
MAX_NESTING = 100
# A line of OPL or of a table, or one tag of XML. The largest relation that OSM allows takes 1 MB.
MAX_LINE_BYTES = 64 * MEGABYTE
# How many times its packed size content may be. Map data and tables reach 5 to 50 times.
MAX_EXPANSION = 200
# Less content than this does no harm, however well it packs.
HARMLESS_BYTES = 64 * MEGABYTE

_NOT_JSON_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'"[]{}')


def require_modest_expansion(packed: int, unpacked: int, name: object) -> None:
    """Refuse content of `unpacked` bytes that came out of only `packed` bytes."""
    if unpacked > HARMLESS_BYTES and unpacked > MAX_EXPANSION * packed:
        raise OsmowaError(
            f"{name} unpacks to more than {MAX_EXPANSION} times its size, which real data does "
            "not. If you trust the file, unpack it yourself and use the result."
        )


def require_shallow(depth: int, name: object) -> None:
    """Refuse a document in which a parser has come `depth` levels down."""
    if depth > MAX_NESTING:
        raise OsmowaError(
            f"{name} is nested more than {MAX_NESTING} levels deep, which real data is not. "
            "Check that it is the right file, or export it again."
        )


def require_shallow_json(text: str | bytes, name: object) -> None:
    """Refuse JSON that is nested too deep, before a parser sees it. Bytes must be UTF-8."""
    data = text.encode(errors="replace") if isinstance(text, str) else text
    unescaped = data.replace(rb"\\", b"").replace(rb"\"", b"")
    structure = np.frombuffer(unescaped.translate(None, _NOT_JSON_STRUCTURE), np.uint8)
    is_in_string = np.logical_xor.accumulate(structure == ord('"'))
    brackets = structure[~is_in_string & (structure != ord('"'))]
    depth = 0
    for start in range(0, len(brackets), MEGABYTE):
        block = brackets[start : start + MEGABYTE]
        is_opening = (block == ord("[")) | (block == ord("{"))
        depths = depth + np.cumsum(np.where(is_opening, 1, -1))
        require_shallow(depths.max(), name)
        depth = depths[-1]


def require_short_lines(text: str, name: object) -> None:
    """Refuse text that has a line above the limit."""
    start = 0
    while len(text) - start > MAX_LINE_BYTES:
        stop = start + MAX_LINE_BYTES + 1
        last_break = max(text.rfind("\n", start, stop), text.rfind("\r", start, stop))
        if last_break < 0:
            raise _too_long(name)
        start = last_break + 1


def whole_lines(
    file: io.BufferedIOBase, name: object, size: int, separator: bytes = b"\n"
) -> Iterator[bytes]:
    """The file in blocks of about `size` bytes. All but the last end in the byte `separator`.

    A line above the limit is refused before the rest of it is read. `size` is below that limit.
    """
    unfinished = bytearray()
    while block := file.read(size):
        first_break = block.find(separator)
        if len(unfinished) + (len(block) if first_break < 0 else first_break) > MAX_LINE_BYTES:
            raise _too_long(name)
        if first_break < 0:
            unfinished += block
        else:
            end = block.rfind(separator) + 1
            yield b"".join((unfinished, memoryview(block)[:end]))
            unfinished = bytearray(block[end:])
    if unfinished:
        yield bytes(unfinished)


def _too_long(name: object) -> OsmowaError:
    return OsmowaError(
        f"{name} has a line or an object of more than {MAX_LINE_BYTES // MEGABYTE} MB, which real "
        "data does not. Check that it is the right file, or export it again."
    )
