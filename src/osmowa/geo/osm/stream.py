"""Any OSM file as a stream of OPL text, the line format of osmium."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.compression import compression_of, damaged, open_bytes
from osmowa.base.input_limits import require_short_lines, whole_lines
from osmowa.base.text import read_text
from osmowa.geo.arrow import byte_strings
from osmowa.geo.files.formats import Input
from osmowa.geo.osm.parsing import dialects, pbf
from osmowa.geo.osm.parsing.conversion import CHUNK_BYTES, converted
from osmowa.geo.osm.parsing.translation import translated

# Whole attributes, up to the name of the next one. So no word within a value counts as a name.
_ATTRIBUTES = r"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))*\s+"""
# What JOSM and Overpass add to OSM XML, and osmium would pass over or refuse. Each begins with "<",
# which no value can hold.
_DIALECT_MARKS = "|".join(
    (
        rf"<osm{_ATTRIBUTES}generator\s*=\s*.Overpass",
        rf"<(?:node|way|relation){_ATTRIBUTES}action\s*=",
        rf"<(?:nd|member){_ATTRIBUTES}lat\s*=",
        r"<(?:way|relation)\s[^<]*<bounds\s",
        r"<(?:center|remark|action)[\s>]",
    )
)
# What an editor leaves in OPL, and osmium would refuse: a byte-order mark, or an indented line.
_EDITOR_MARKS = r"\A\xef\xbb\xbf|(?m:^[ \t])"
# The date in the header of OSM XML, or of an Overpass reply in either syntax.
_HEADER_DATE = re.compile(rb'(?:<osm[^>]* timestamp=|osm_base"?[=:] ?)"(?P<date>[^"]+)')
_HEADER_BYTES = 2000
_O5M_END_MARK = b"\xfe"


def opl_chunks(source: Input) -> Iterator[bytes]:
    """The file's objects, in chunks of whole lines."""
    path = source.path
    if source.format == "overpass-json":
        return translated(dialects.json_elements(path))
    if source.format == "xml" and _is_dialect(path):
        return translated(dialects.xml_elements(path))
    if source.format == "opl" and _is_edited(path):
        return converted(source, [_tidied(path)])
    if source.format == "pbf":
        pbf.require_modest_blocks(path)
    if source.format == "o5m":
        _require_end_mark(path)
    if compression_of(path):
        # osmium's own unpacking has no limit, and can lose the last stream of a bz2 file.
        return converted(source, _content(path))
    return converted(source)


def data_date(source: Input) -> str | None:
    """The date of the data, where the file's header gives one."""
    if source.is_archive:
        return None
    if source.format in ("xml", "overpass-json"):
        with open_bytes(source.path) as file:
            found = _HEADER_DATE.search(file.read(_HEADER_BYTES))
        return found["date"].decode(errors="replace") if found else None
    if source.format == "opl":
        return None
    import osmium

    try:
        named = osmium.io.File(str(source.path.absolute()), source.format)
        with osmium.io.Reader(named, osmium.osm.NOTHING) as reader:
            return reader.header().get("osmosis_replication_timestamp") or None
    except RuntimeError as error:
        raise damaged(source.path, error) from error


def _is_dialect(path: Path) -> bool:
    """Whether XML is more than osmium can read.

    The file is read to its end, so that one past a limit is refused before the slow parsing starts.
    """
    if dialects.is_wide(path):
        return True
    has_mark = False
    with open_bytes(path) as file:
        # Blocks are cut after a "<". A mark can span two tags, so the last tag is searched again.
        last_tag = b""
        for block in whole_lines(file, path, CHUNK_BYTES, separator=b"<"):
            text = last_tag + block
            has_mark = has_mark or _holds(text, _DIALECT_MARKS)
            last_tag = text[max(text.rfind(b"<", 0, -1), 0) :]
    return has_mark


def _is_edited(path: Path) -> bool:
    """Whether OPL needs tidying. If not, it has passed the limits on input."""
    if dialects.is_wide(path):
        return True
    with open_bytes(path) as file:
        return any(_holds(block, _EDITOR_MARKS) for block in whole_lines(file, path, CHUNK_BYTES))


def _holds(text: bytes, pattern: str) -> bool:
    """Whether the regular expression is found. Arrow, unlike `re`, looks at each byte once."""
    as_array = byte_strings(text, np.array([0, len(text)]), pa.binary())
    return bool(pc.match_substring_regex(as_array, pattern)[0].as_py())


def _tidied(path: Path) -> bytes:
    """OPL that an editor has saved, in UTF-8 and without indentation."""
    text = read_text(path)[0]
    require_short_lines(text, path)
    return re.sub(r"(?m)^[ \t]+", "", text).encode()


def _content(path: Path) -> Iterator[bytes]:
    with open_bytes(path) as file:
        while block := file.read(CHUNK_BYTES):
            yield block


def _require_end_mark(path: Path) -> None:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() != _O5M_END_MARK:
            raise damaged(path, "the o5m end mark is missing")
