"""The tags of many objects, searched all at once."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.arrays import BoolArray
from osmowa.geo.arrow import from_arrow, to_arrow
from osmowa.geo.osm.tags import tag_pattern

# The tags that tell a closed line from an area, as regular expressions. They follow the
# OpenStreetMap wiki's page "Overpass turbo/Polygon Features".
_LINE_KEYS = "highway|barrier"
_AREA_HIGHWAYS = "services|rest_area|escape|elevator"
# Keys that describe what a way encloses, unless their value is "no".
_AREA_KEYS = (
    "amenity|area:highway|building|building:part|craft|golf|healthcare|historic|landuse|military"
    "|office|place|public_transport|shop|tourism"
)
_ANY_VALUE_BUT_NO = "(?:[^n,]|n[^o,]|no[^,])[^,]*"
# Keys that do so too, except with these values.
_LINE_VALUES = {
    "aeroway": "no|taxiway",
    "leisure": "no|track|slipway",
    "man_made": "no|cutline|embankment|pipeline",
    "natural": "no|arete|cliff|coastline|ridge|tree_row",
    "power": "no|cable|line|minor_line",
}


class TagLists:
    """For each of a series of objects, OPL's ``key=value,...``.

    Attributes:
        texts: The lists of the tagged objects alone, since most objects have none.
        is_tagged: Marks those objects.
    """

    def __init__(self, texts: pa.Array, is_tagged: BoolArray) -> None:
        self.texts = texts
        self.is_tagged = is_tagged

    def __len__(self) -> int:
        return len(self.is_tagged)

    def where(self, is_wanted: BoolArray) -> "TagLists":
        """The lists of the marked objects."""
        rows = np.flatnonzero(is_wanted[self.is_tagged])
        return TagLists(self.texts.take(to_arrow(rows)), self.is_tagged[is_wanted])

    def match(self, pattern: str) -> BoolArray:
        """Marks the objects whose list holds the regular expression."""
        matches = np.zeros(len(self), bool)
        matches[self.is_tagged] = from_arrow(pc.match_substring_regex(self.texts, pattern), bool)
        return matches


def are_area_relations(tags: TagLists) -> BoolArray:
    """Marks the relations whose ways enclose an area."""
    return tags.match(tag_pattern("type", "multipolygon|boundary"))


def are_area_ways(tags: TagLists, is_closed: BoolArray) -> BoolArray:
    """Marks the closed ways that stand for what they enclose, unlike a roundabout or a fence."""
    closed = tags.where(is_closed)
    has_line_key = closed.match(tag_pattern(_LINE_KEYS, _ANY_VALUE_BUT_NO))
    is_line = np.zeros(len(closed), bool)
    is_line[has_line_key] = ~_describe_an_area(closed.where(has_line_key))
    is_line |= closed.match(tag_pattern("area", "no"))
    is_area = is_closed.copy()
    is_area[is_closed] = ~is_line
    return is_area


def _describe_an_area(tags: TagLists) -> BoolArray:
    is_area = tags.match(tag_pattern("area", "yes"))
    is_area |= tags.match(tag_pattern("highway", _AREA_HIGHWAYS))
    is_area |= tags.match(tag_pattern(_AREA_KEYS, _ANY_VALUE_BUT_NO))
    for key, line_values in _LINE_VALUES.items():
        is_area |= tags.match(tag_pattern(key)) & ~tags.match(tag_pattern(key, line_values))
    return is_area
