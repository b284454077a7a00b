"""Read the files of JOSM and Overpass, which osmium would misread."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from osmowa.base.charsets import wide_encoding
from osmowa.base.compression import damaged, open_bytes
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import MEGABYTE, require_shallow, require_shallow_json, whole_lines
from osmowa.base.text import read_text
from osmowa.geo.files.formats import not_a_snapshot
from osmowa.geo.osm.parsing.elements import Element, from_json, from_xml
from osmowa.geo.points import OSM_TYPES

# Elements that only a change file or one of Overpass's diffs has.
_CHANGE_ELEMENTS = ("action", "create", "modify", "delete")
# So much of a file's start tells its encoding.
_START_BYTES = 400


def json_elements(path: Path) -> list[Element]:
    """The objects of an Overpass reply in JSON."""
    text = read_text(path)[0]
    require_shallow_json(text, path)
    try:
        reply = json.loads(text)
    except ValueError as error:
        raise damaged(path, error) from error
    _check_remark(path, str(reply.get("remark", "")))
    with _reading_values(path):
        return [from_json(item) for item in reply.get("elements", []) if item["type"] in OSM_TYPES]


def xml_elements(path: Path) -> list[Element]:
    """The objects of an XML file."""
    elements = []
    try:
        for item in _finished_items(path):
            if item.tag == "remark":
                _check_remark(path, item.text or "")
            elif item.tag in _CHANGE_ELEMENTS:
                raise not_a_snapshot(path)
            elif item.tag in OSM_TYPES:
                with _reading_values(path):
                    elements.append(from_xml(item))
                item.clear()
    except ElementTree.ParseError as error:
        raise damaged(path, error) from error
    return elements


def is_wide(path: Path) -> bool:
    """Whether a text file is in UTF-16 or UTF-32, which osmium does not read."""
    with open_bytes(path) as file:
        return wide_encoding(file.read(_START_BYTES)) is not None


@contextmanager
def _reading_values(path: Path) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise damaged(path, f"an object has a missing or bad value: {error}") from error


def _finished_items(path: Path) -> Iterator[ElementTree.Element]:
    """Each element of an XML file, once its end is read."""
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    depth = 0
    for block in _xml_blocks(path):
        parser.feed(block)
        for event, item in parser.read_events():
            if event == "start":
                depth += 1
                require_shallow(depth, path)
            else:
                depth -= 1
                yield item
    parser.close()


def _xml_blocks(path: Path) -> Iterator[str | bytes]:
    """The text of an XML file that declares no entities, which could expand without bound."""
    has_entities = OsmowaError(
        f"{path} declares XML entities, which OSM data never does. Export it again."
    )
    if is_wide(path):
        # A shell that rewrites a file as UTF-16 leaves its declaration saying UTF-8.
        text = read_text(path)[0]
        if "<!ENTITY" in text:
            raise has_entities
        yield from (text[start : start + MEGABYTE] for start in range(0, len(text), MEGABYTE))
        return
    with open_bytes(path) as file:
        for block in whole_lines(file, path, MEGABYTE, separator=b">"):
            if b"<!ENTITY" in block:
                raise has_entities
            yield block


def _check_remark(path: Path, remark: str) -> None:
    if re.search("error|timed? ?out|out of memory", remark, re.IGNORECASE):
        raise OsmowaError(
            f"{path} is an incomplete Overpass reply: {' '.join(remark.split())} "
            "Run the query again with a larger [timeout:] or [maxsize:], or on a smaller area."
        )
