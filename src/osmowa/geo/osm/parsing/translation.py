"""Write the objects of JOSM and Overpass as OPL, with the geometry that they bring along."""

import re
from collections.abc import Iterator, Sequence

from osmowa.geo.osm.parsing.elements import Element, Member, Place, Vertex
from osmowa.geo.osm.parsing.opl import Status
from osmowa.geo.osm.table import KIND_LETTERS, NODE, RELATION, STORED_DECIMALS, WAY

_SEPARATORS = re.compile(r"[\x00-\x20,=%@]")
# Made-up ids count down from here, far below any that an editor hands out.
_FIRST_MADE_UP_ID = -(2**62)
# Larger chunks save Python calls in the parser, and take more memory.
_LINES_PER_CHUNK = 100_000


def translated(elements: Sequence[Element]) -> Iterator[bytes]:
    """The elements as OPL, in chunks of whole lines."""
    lines = _Translation(elements).lines
    for start in range(0, len(lines), _LINES_PER_CHUNK):
        yield "".join(lines[start : start + _LINES_PER_CHUNK]).encode(errors="replace")


class _Translation:
    """The OPL lines for a list of elements."""

    def __init__(self, elements: Sequence[Element]) -> None:
        self.lines: list[str] = []
        self._made_up_ids: dict[Place | None, int] = {}
        self._placed_nodes = {each.id for each in elements if each.kind == NODE and each.place}
        self._whole_ways = {
            each.id for each in elements if each.kind == WAY and self._is_whole(each)
        }
        for element in elements:
            self._add(element)

    def _is_whole(self, way: Element) -> bool:
        """Whether the file holds the way's shape."""
        if any(vertex.place for vertex in way.vertices):
            return True
        refs = [vertex.ref for vertex in way.vertices]
        return bool(refs) and self._placed_nodes.issuperset(refs)

    def _has_shape(self, relation: Element) -> bool:
        """Whether the file holds the shape of the relation's nodes and ways."""
        if any(member.place or member.vertices for member in relation.members):
            return True
        known = {NODE: self._placed_nodes, WAY: self._whole_ways}
        parts = [member for member in relation.members if member.kind != RELATION]
        return bool(parts) and all(part.ref in known[part.kind] for part in parts)

    def _add(self, element: Element) -> None:
        is_center_only = False
        if element.kind == NODE:
            body = _location(element.place)
        elif element.kind == WAY:
            is_center_only = element.place is not None and not self._is_whole(element)
            vertices = [Vertex(None, element.place)] if is_center_only else element.vertices
            body = self._node_list(vertices)
        elif element.place is not None and not self._has_shape(element):
            is_center_only = True
            body = f"Mn{self._node(None, element.place)}@"
        else:
            body = "M" + ",".join(map(self._member, element.members))
        status = element.status
        if is_center_only and status == Status.VISIBLE:
            status = Status.CENTER_ONLY
        name = f"{KIND_LETTERS[element.kind]}{element.id}"
        tags = ",".join(f"{_escaped(key)}={_escaped(value)}" for key, value in element.tags.items())
        self.lines.append(f"{name} v{element.version} d{status} T{tags} {body}\n")

    def _add_support(self, name: str, body: str) -> None:
        self.lines.append(f"{name} v0 d{Status.SUPPORT} T {body}\n")

    def _node(self, ref: int | None, place: Place | None) -> int:
        """The id of a vertex, made up if it has none. Its place is written as support."""
        if ref is None:
            ref = self._made_up_ids.setdefault(place, _FIRST_MADE_UP_ID - len(self._made_up_ids))
        if place and ref not in self._placed_nodes:
            self._add_support(f"n{ref}", _location(place))
        return ref

    def _node_list(self, vertices: Sequence[Vertex]) -> str:
        return "N" + ",".join(f"n{self._node(ref, place)}" for ref, place in vertices)

    def _member(self, member: Member) -> str:
        if member.kind == NODE:
            self._node(member.ref, member.place)
        elif member.kind == WAY and member.vertices and member.ref not in self._whole_ways:
            self._add_support(f"w{member.ref}", self._node_list(member.vertices))
        return f"{KIND_LETTERS[member.kind]}{member.ref}@"


def _location(place: Place | None) -> str:
    if place is None:
        return "x y"
    lon, lat = place
    return f"x{lon:.{STORED_DECIMALS}f} y{lat:.{STORED_DECIMALS}f}"


def _escaped(text: object) -> str:
    return _SEPARATORS.sub(lambda found: f"%{ord(found[0]):x}%", str(text))
