"""OSM objects as JOSM and Overpass give them, read from the attributes of XML or from JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree import ElementTree

from osmowa.geo.osm.parsing.opl import Status
from osmowa.geo.points import OSM_TYPES

# Longitude and latitude.
Place = tuple[float, float]
# An object of JSON, or the attributes of an XML element. Both use the same names.
_Attributes = Mapping[str, Any]


class Vertex(NamedTuple):
    """A node of a way. Overpass gives its id, its place or both."""

    ref: int | None
    place: Place | None


@dataclass(frozen=True, slots=True)
class Member:
    """A member of a relation, with the place or the vertices that ``out geom`` adds."""

    kind: int
    ref: int
    place: Place | None
    vertices: list[Vertex]


@dataclass(frozen=True, slots=True)
class Element:
    """A node, way or relation.

    Attributes:
        place: A node's location, or the center that Overpass gives for a way or relation.
    """

    kind: int
    id: int
    version: int
    status: Status
    tags: Mapping[str, object]
    place: Place | None
    vertices: list[Vertex]
    members: list[Member]


def from_json(item: _Attributes) -> Element:
    """An entry of the ``elements`` of an Overpass reply."""
    members = [_member(member, _json_vertices(member)) for member in item.get("members", [])]
    return Element(
        kind=OSM_TYPES.index(item["type"]),
        id=int(item["id"]),
        version=int(item.get("version", 0)),
        status=_status(item),
        tags=dict(item.get("tags", {}).items()),
        place=_place(item) if item["type"] == "node" else _center(item),
        vertices=_json_vertices(item),
        members=members,
    )


def from_xml(item: ElementTree.Element) -> Element:
    """A ``node``, ``way`` or ``relation`` element."""
    members = [_member(member.attrib, _xml_vertices(member)) for member in item.findall("member")]
    parts = {part.tag: part.attrib for part in item}
    return Element(
        kind=OSM_TYPES.index(item.tag),
        id=int(item.attrib["id"]),
        version=int(item.get("version", 0)),
        status=_status(item.attrib),
        tags={tag.get("k", ""): tag.get("v", "") for tag in item.findall("tag")},
        place=_place(item.attrib) if item.tag == "node" else _center(parts),
        vertices=_xml_vertices(item),
        members=members,
    )


def _json_vertices(item: _Attributes) -> list[Vertex]:
    refs, places = item.get("nodes"), item.get("geometry")
    if not refs:
        return [Vertex(None, _place(place)) for place in places or []]
    if not places:
        return [Vertex(_id(ref), None) for ref in refs]
    return [Vertex(_id(ref), _place(place)) for ref, place in zip(refs, places, strict=True)]


def _xml_vertices(item: ElementTree.Element) -> list[Vertex]:
    return [Vertex(_id(node.get("ref")), _place(node.attrib)) for node in item.findall("nd")]


def _member(member: _Attributes, vertices: list[Vertex]) -> Member:
    return Member(OSM_TYPES.index(member["type"]), int(member["ref"]), _place(member), vertices)


def _id(value: object) -> int | None:
    return None if value is None else int(str(value))


def _status(item: _Attributes) -> Status:
    if item.get("action") == "delete":
        return Status.DELETED_IN_EDITOR
    if item.get("visible") in ("false", False):
        return Status.DELETED_VERSION
    return Status.VISIBLE


def _place(holder: _Attributes | None) -> Place | None:
    if not holder or "lat" not in holder:
        return None
    return float(holder["lon"]), float(holder["lat"])


def _center(parts: _Attributes) -> Place | None:
    """The place that ``out center`` gives, or else the middle of the box of ``out bb``."""
    if "center" in parts:
        return _place(parts["center"])
    if "bounds" not in parts:
        return None
    box = parts["bounds"]
    west, east = float(box["minlon"]), float(box["maxlon"])
    lon = (west + east) / 2
    # Across the antimeridian, the sides either come in falling order, or seem half a world apart.
    if west > east or east - west > 180:
        lon += -180 if lon > 0 else 180
    return lon, (float(box["minlat"]) + float(box["maxlat"])) / 2
