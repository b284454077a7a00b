"""Any OSM file as a stream of OPL text, the line format of osmium."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from osmowa.base.compression import compression_of, damaged, open_bytes
from osmowa.base.files import write_text
from osmowa.base.text import read_text, wide_encoding
from osmowa.base.threads import thread_count
from osmowa.geo.files.formats import Input, not_a_snapshot
from osmowa.geo.osm import dialects, to_opl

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
    if source.format == "xml" and _is_marked(source.path, _DIALECT_MARKS):
        return dialects.opl_chunks(dialects.xml_elements(source.path), source.path)
    if source.format == "o5m":
        _require_end_mark(source.path)
    if source.format == "opl" and _is_marked(source.path, _EDITOR_MARKS):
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


def _is_marked(path: Path, marks: list[re.Pattern[bytes]]) -> bool:
    """Whether a text file is in UTF-16 or UTF-32, or holds one of the marks."""
    with open_bytes(path) as file:
        chunk = file.read(_CHUNK_BYTES)
        if wide_encoding(chunk):
            return True
        while not any(mark.search(chunk) for mark in marks):
            if not (more := file.read(_CHUNK_BYTES)):
                return False
            # The first byte is kept, so that only the file's own start counts as one.
            chunk = chunk[:1] + chunk[-200:] + more
    return True


def _require_end_mark(path: Path) -> None:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() != b"\xfe":
            raise damaged(path, "the o5m end mark is missing")


def _tidied(path: Path) -> Iterator[bytes]:
    """OPL as an editor has saved it."""
    with tempfile.TemporaryDirectory(prefix="osmowa-") as folder:
        write_text(Path(folder, "plain.opl"), re.sub(r"(?m)^[ \t]+", "", read_text(path)[0]))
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
        assert pipe is not None
        try:
            while (chunk := pipe.read(_CHUNK_BYTES) + pipe.readline()).endswith(b"\n"):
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
