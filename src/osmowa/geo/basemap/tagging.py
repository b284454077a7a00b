"""Which tags put an OSM object into which layer. All keys and values are regular expressions."""

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray
from osmowa.geo.basemap.layers import Layer
from osmowa.geo.osm.parsing.tag_lists import TagLists
from osmowa.geo.osm.tags import tag_pattern

# An object that has none of these keys is of no use to a base map.
KEYS = (
    "boundary",
    "highway",
    "landuse",
    "leisure",
    "maritime",
    "natural",
    "place",
    "railway",
    "waterway",
)

_TAGS = {
    Layer.COAST: {"natural": "coastline"},
    Layer.WATER: {"natural": "water", "waterway": "riverbank|dock", "landuse": "reservoir"},
    Layer.GREEN: {
        "natural": "wood",
        "landuse": "forest|recreation_ground|village_green|cemetery",
        "leisure": "park|garden|golf_course",
    },
    Layer.RIVER: {"waterway": "river|canal"},
    Layer.RAIL: {"railway": "rail|narrow_gauge|light_rail|subway"},
    Layer.MOTORWAY: {"highway": "motorway|trunk"},
    Layer.MAIN_ROAD: {"highway": "primary"},
    Layer.ROAD: {"highway": "secondary|tertiary|(?:motorway|trunk|primary)_link"},
    Layer.STREET: {
        "highway": "residential|unclassified|living_street|pedestrian|road|busway"
        "|(?:secondary|tertiary)_link"
    },
    Layer.PATH: {"highway": "service|track|path|footway|cycleway|bridleway|steps"},
}
_UNDERGROUND = {"tunnel": "yes|culvert|flooded", "location": "underground"}
# What would clutter a layer. Roads in tunnels stay, since trips use them.
_LEFT_OUT = {
    Layer.WATER: _UNDERGROUND,
    Layer.RIVER: _UNDERGROUND,
    Layer.RAIL: {**_UNDERGROUND, "service": "yard|siding|spur|crossover"},
    Layer.STREET: {"area": "yes"},
    Layer.PATH: {
        "area": "yes",
        "footway": "sidewalk|crossing",
        "service": "parking_aisle|driveway",
        "indoor": "yes",
        **_UNDERGROUND,
    },
}
TAGGED_LAYERS = tuple(_TAGS)


def is_in_layer(tags: TagLists, layer: Layer) -> BoolArray:
    """Marks the objects that belong in one of the `TAGGED_LAYERS`."""
    marks = _has_any(tags, _TAGS[layer])
    if layer in _LEFT_OUT and marks.any():
        marks[marks] = ~_has_any(tags.where(marks), _LEFT_OUT[layer])
    return marks


def is_border(tags: TagLists) -> BoolArray:
    """Marks the borders of countries."""
    return _has_any(tags, {"boundary": "administrative"}) & _has_any(tags, {"admin_level": "2"})


def is_at_sea(tags: TagLists) -> BoolArray:
    """Marks the ways that would carry a border along the coast, or out to sea."""
    return _has_any(tags, {"maritime": "yes", "boundary": "maritime", "natural": "coastline"})


def street_names(tags: TagLists) -> NDArray[np.object_]:
    """The name of each way that can be an address, and None for the others."""
    kinds = "trunk|primary|secondary|tertiary|residential|unclassified|living_street|pedestrian"
    is_street = _has_any(tags, {"highway": kinds}) & ~_has_any(tags, _UNDERGROUND)
    names = np.full(len(tags), None, object)
    names[is_street] = tags.where(is_street).values("name")
    return names


def _has_any(tags: TagLists, wanted: dict[str, str]) -> BoolArray:
    return tags.match("|".join(tag_pattern(key, values) for key, values in wanted.items()))
