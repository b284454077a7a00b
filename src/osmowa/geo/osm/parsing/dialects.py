"""Translate the files of JOSM and Overpass, which osmium would misread, into OPL.

OPL marks an object as visible with ``dV``. Three more letters are used here: X for one that JOSM
has deleted, C for one that Overpass gave only a center, and S for geometry that supports another
object without being in the file itself.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from osmowa.base.compression import damaged, open_bytes
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import MEGABYTE, require_shallow, require_shallow_json, whole_lines
from osmowa.base.text import read_text, wide_encoding
from osmowa.geo.files.formats import not_a_snapshot
from osmowa.geo.points import OSM_TYPES

# An object in the shape that Overpass JSON gives it.
Element = dict[str, Any]

_SEPARATORS = re.compile(r"[\x00-\x20,=%@]")
# Made-up ids count down from here, far below any that an editor hands out.
_FIRST_MADE_UP_ID = -(2**62)
_LINES_PER_CHUNK = 100_000


def json_elements(path: Path) -> list[Element]:
    """The objects of an Overpass reply in JSON."""
    text = read_text(path)[0]
    require_shallow_json(text, path)
    try:
        reply = json.loads(text)
    except ValueError as error:
        raise damaged(path, error) from error
    _check_remark(path, str(reply.get("remark", "")))
    return reply.get("elements", [])


def xml_elements(path: Path) -> list[Element]:
    """The objects of an XML file."""
    elements = []
    try:
        for item in _finished_items(path):
            if item.tag == "remark":
                _check_remark(path, item.text or "")
            elif item.tag in ("action", "create", "modify", "delete"):
                raise not_a_snapshot(path)
            elif item.tag in OSM_TYPES:
                elements.append(_from_xml(item))
                item.clear()
    except ElementTree.ParseError as error:
        raise damaged(path, error) from error
    return elements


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
    with open_bytes(path) as file:
        is_wide = wide_encoding(file.read(400))
    has_entities = OsmowaError(
        f"{path} declares XML entities, which OSM data never does. Export it again."
    )
    if is_wide:
        # A shell that rewrites a file as UTF-16 leaves its declaration saying UTF-8.
        text = read_text(path)[0]
        if "<!ENTITY" in text:
            raise has_entities
        yield from (text[start : start + MEGABYTE] for start in range(0, len(text), MEGABYTE))
        return
    with open_bytes(path) as file:
        for block in whole_lines(file, path, MEGABYTE, b">"):
            if b"<!ENTITY" in block:
                raise has_entities
            yield block


def opl_chunks(elements: list[Element], path: Path) -> Iterator[bytes]:
    """The elements as OPL."""
    try:
        lines = _Translation([each for each in elements if each["type"] in OSM_TYPES]).lines
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise damaged(path, f"an object has a missing or bad value: {error}") from error
    for start in range(0, len(lines), _LINES_PER_CHUNK):
        yield "".join(lines[start : start + _LINES_PER_CHUNK]).encode(errors="replace")


def _check_remark(path: Path, remark: str) -> None:
    if re.search("error|timed? ?out|out of memory", remark, re.IGNORECASE):
        raise OsmowaError(
            f"{path} is an incomplete Overpass reply: {' '.join(remark.split())} "
            "Run the query again with a larger [timeout:] or [maxsize:], or on a smaller area."
        )


def _from_xml(item: ElementTree.Element) -> Element:
    def geometry(parent: ElementTree.Element) -> list[Element]:
        return [vertex.attrib for vertex in parent.findall("nd")]

    element: Element = {**item.attrib, "type": item.tag, "geometry": geometry(item)}
    element["tags"] = {tag.get("k", ""): tag.get("v", "") for tag in item.findall("tag")}
    element["nodes"] = [vertex.get("ref") for vertex in element["geometry"]]
    element["members"] = [{**m.attrib, "geometry": geometry(m)} for m in item.findall("member")]
    element.update((part.tag, part.attrib) for part in item if part.tag in ("center", "bounds"))
    return element


def _escaped(text: object) -> str:
    return _SEPARATORS.sub(lambda found: f"%{ord(found[0]):x}%", str(text))


def _place(holder: Element | None) -> tuple[float, float] | None:
    return (float(holder["lon"]), float(holder["lat"])) if holder and "lat" in holder else None


def _center(element: Element) -> tuple[float, float] | None:
    if "center" in element or "bounds" not in element:
        return _place(element.get("center"))
    box = {side: float(value) for side, value in element["bounds"].items()}
    west, east = box["minlon"], box["maxlon"]
    lon, lat = (west + east) / 2, (box["minlat"] + box["maxlat"]) / 2
    # Across the antimeridian, the sides either come in falling order, or seem half a world apart.
    if west > east or east - west > 180:
        lon += -180 if lon > 0 else 180
    return lon, lat


class _Translation:
    """The OPL lines for a list of elements."""

    def __init__(self, elements: list[Element]) -> None:
        self.lines: list[str] = []
        self._made_up: dict[tuple[float, float] | None, int] = {}
        self._placed = {int(e["id"]) for e in elements if e["type"] == "node" and "lat" in e}
        self._whole_ways = {
            int(e["id"]) for e in elements if e["type"] == "way" and self._is_whole(e)
        }
        for element in elements:
            self._add(element)

    def _is_whole(self, way: Element) -> bool:
        """Whether the file holds the way's shape."""
        if any(map(_place, way.get("geometry") or [])):
            return True
        refs = way.get("nodes") or [None]
        return all(ref is not None and int(ref) in self._placed for ref in refs)

    def _add(self, element: Element) -> None:
        kind, status, center = element["type"], "V", _center(element)
        if kind == "node":
            self._write(element, status, self._location(_place(element)))
        elif kind == "way" and center and not self._is_whole(element):
            self._write(element, "C", f"Nn{self._node(None, center)}")
        elif kind == "way":
            self._write(element, status, self._refs(element))
        elif center and not self._has_shape(element):
            self._write(element, "C", f"Mn{self._node(None, center)}@")
        else:
            self._write(
                element, status, "M" + ",".join(map(self._member, element.get("members", [])))
            )

    def _has_shape(self, relation: Element) -> bool:
        members = relation.get("members", [])
        if any(_place(member) or member.get("geometry") for member in members):
            return True
        known = {"node": self._placed, "way": self._whole_ways}
        parts = [member for member in members if member["type"] in known]
        return bool(parts) and all(int(part["ref"]) in known[part["type"]] for part in parts)

    def _write(self, element: Element, status: str, body: str) -> None:
        if element.get("action") == "delete":
            status = "X"
        elif element.get("visible") in ("false", False):
            status = "D"
        tags = ",".join(f"{_escaped(k)}={_escaped(v)}" for k, v in element.get("tags", {}).items())
        head = f"{element['type'][0]}{int(element['id'])} v{int(element.get('version', 0))}"
        self.lines.append(f"{head} d{status} T{tags} {body}\n")

    def _location(self, place: tuple[float, float] | None) -> str:
        return "x{:.7f} y{:.7f}".format(*place) if place else "x y"

    def _node(self, ref: object, place: tuple[float, float] | None) -> int:
        """The id of a vertex, made up if it has none. Its place is written as support."""
        made_up = _FIRST_MADE_UP_ID - len(self._made_up)
        number = self._made_up.setdefault(place, made_up) if ref is None else int(str(ref))
        if place and number not in self._placed:
            self.lines.append(f"n{number} v0 dS T {self._location(place)}\n")
        return number

    def _refs(self, way: Element) -> str:
        geometry, refs = way.get("geometry") or [], way.get("nodes") or []
        pairs = zip(refs or [None] * len(geometry), geometry or [None] * len(refs), strict=True)
        return "N" + ",".join(f"n{self._node(ref, _place(vertex))}" for ref, vertex in pairs)

    def _member(self, member: Element) -> str:
        kind, ref = OSM_TYPES[OSM_TYPES.index(member["type"])], int(member["ref"])
        if kind == "node":
            self._node(ref, _place(member))
        elif member.get("geometry") and ref not in self._whole_ways:
            self._write({"type": "way", "id": ref}, "S", self._refs(member))
        return f"{kind[0]}{ref}@"
