"""Any OSM file as a stream of OPL text, the line format of osmium."""

import io
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from osmowa.base.compression import compression_of, damaged, open_bytes
from osmowa.base.files import write_text
from osmowa.base.input_limits import require_short_lines, whole_lines
from osmowa.base.text import read_text, wide_encoding
from osmowa.base.threads import thread_count
from osmowa.geo.files.formats import Input, not_a_snapshot
from osmowa.geo.osm.parsing import dialects, pbf, to_opl

_CHUNK_BYTES = 1 << 22
# What JOSM and Overpass add to OSM XML, and osmium would pass over or refuse.
_DIALECT_MARKS = [
    re.compile(mark) for mark in (rb"action\s*=", rb"<center", rb"<remark", b"Overpass")
]
_DIALECT_MARKS += [re.compile(rb"<nd [^>]*lat="), re.compile(rb"<member [^>]*lat=")]
# What an editor leaves in OPL, and osmium would refuse: a byte-order mark, or an indented line.
_EDITOR_MARKS = [re.compile(rb"\A(\xef\xbb\xbf|[ \t])"), re.compile(rb"\n[ \t]")]


def opl_chunks(source: Input) -> Iterator[bytes]:
    """The file's objects, in chunks of whole lines."""
    if source.format == "overpass-json":
        return dialects.opl_chunks(dialects.json_elements(source.path), source.path)
    if source.format == "xml" and _is_marked(source.path, _DIALECT_MARKS, b">"):
        return dialects.opl_chunks(dialects.xml_elements(source.path), source.path)
    if source.format == "pbf":
        pbf.require_modest_blocks(source.path)
    if source.format == "o5m":
        _require_end_mark(source.path)
    if source.format == "opl" and _is_marked(source.path, _EDITOR_MARKS, b"\n"):
        return _tidied(source.path)
    return _converted(source, source.path)


def data_date(source: Input) -> str | None:
    """The date of the data, where the file's header gives one."""
    if source.format in ("xml", "overpass-json"):
        with open_bytes(source.path) as file:
            found = re.search(
                rb'<osm[^>]* timestamp="([^"]+)|osm_base"?[=:] ?"([^"]+)', file.read(2000)
            )
        return (found[1] or found[2]).decode(errors="replace") if found else None
    if source.format == "opl":
        return None
    import osmium

    try:
        named = osmium.io.File(str(source.path.absolute()), source.format)
        with osmium.io.Reader(named, osmium.osm.NOTHING) as reader:
            return reader.header().get("osmosis_replication_timestamp") or None
    except RuntimeError as error:
        raise damaged(source.path, error) from error


def _is_marked(path: Path, marks: list[re.Pattern[bytes]], separator: bytes) -> bool:
    """Whether a text file is in UTF-16 or UTF-32, or holds one of the marks.

    A file without any has been read to its end, and so is within the limits on input.
    """
    with open_bytes(path) as file:
        if wide_encoding(file.read(400)):
            return True
    with open_bytes(path) as file:
        blocks = whole_lines(file, path, _CHUNK_BYTES, separator)
        return any(mark.search(block) for block in blocks for mark in marks)


def _require_end_mark(path: Path) -> None:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() != b"\xfe":
            raise damaged(path, "the o5m end mark is missing")


def _tidied(path: Path) -> Iterator[bytes]:
    """OPL as an editor has saved it."""
    text = read_text(path)[0]
    require_short_lines(text, path)
    with tempfile.TemporaryDirectory(prefix="osmowa-") as folder:
        write_text(Path(folder, "plain.opl"), re.sub(r"(?m)^[ \t]+", "", text))
        yield from _converted(Input(Path(folder, "plain.opl"), "opl"), path)


def _converted(source: Input, name: Path) -> Iterator[bytes]:
    """What osmium makes of the file. Errors call it by `name`."""
    path = source.path
    input_format = f"{source.format}.{compression_of(path)}".rstrip(".")
    # An absolute path keeps osmium from taking a name such as "http:..." for an address.
    command = [sys.executable, "-P", to_opl.__file__, str(path.absolute()), input_format]
    environment = {**os.environ, "OSMIUM_POOL_THREADS": str(thread_count())}
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=messages, env=environment, pipesize=1 << 20
        ) as process,
    ):
        pipe = process.stdout
        assert isinstance(pipe, io.BufferedIOBase)
        try:
            for chunk in whole_lines(pipe, name, _CHUNK_BYTES):
                # Only a reader that has failed leaves a line unfinished.
                if chunk.endswith(b"\n"):
                    yield chunk
            code = process.wait()
        finally:
            process.kill()
        messages.seek(0)
        cause = messages.read().decode(errors="replace").strip().partition("\n")[0]
    if code == to_opl.HISTORY_EXIT_CODE:
        raise not_a_snapshot(name)
    if code:
        raise damaged(name, cause or f"its reader stopped with code {code}")
