"""The tags of many objects, searched all at once."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray
from osmowa.geo.arrow import byte_strings, from_arrow, to_arrow
from osmowa.geo.osm.table import offsets_of
from osmowa.geo.osm.tags import TagFilter, plain_pattern, tag_pattern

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

    @classmethod
    def untagged(cls, count: int) -> "TagLists":
        return cls(pa.nulls(0, pa.string()), np.zeros(count, bool))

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

    def match_filter(self, wanted: TagFilter) -> BoolArray:
        """Marks the objects that have the tags which the filter asks for, whatever their kind."""
        keys = wanted.keys.pattern
        if wanted.values is None:
            return self.match(tag_pattern(keys))
        has_value = self.match(tag_pattern(keys, wanted.values.pattern))
        if wanted.is_negated:
            return self.match(tag_pattern(keys)) & ~has_value
        return has_value

    def only(self, pattern: str) -> "TagLists":
        """The lists that hold the regular expression."""
        return self.where(self.match(pattern))

    def distinct_tags(self) -> "TagLists":
        """Each tag that occurs, once, as a list of its own."""
        tags = pc.unique(pc.split_pattern(self.texts, ",").flatten())
        return TagLists(tags, np.ones(len(tags), bool))

    def values(self, key: str) -> NDArray[np.object_]:
        """Each object's value of `key` as text, or None if it has no such tag."""
        pattern = f"(?:^|,){plain_pattern(key)}=(?P<value>[^,]*)"
        has_key = self.match(pattern)
        found = pc.extract_regex(self.where(has_key).texts, pattern).field("value")
        values = np.full(len(self), None, object)
        # Equal values share one Python string.
        coded = pc.dictionary_encode(found)
        distinct = np.array(unescaped(coded.dictionary).to_pylist(), object)
        values[has_key] = distinct[from_arrow(coded.indices, np.int64)]
        return values


def unescaped(texts: pa.Array) -> pa.Array:
    """Keys or values as plain text. OPL writes many characters as ``%``, a hex code and ``%``."""
    if not len(texts):
        return texts
    split = pc.split_pattern(texts, "%")
    pieces = split.flatten()
    first_pieces = from_arrow(split.offsets, np.int64)
    # Every second piece of a text is a code. Few codes are distinct, so Python can look them up.
    place_in_text = np.arange(len(pieces)) - np.repeat(first_pieces[:-1], np.diff(first_pieces))
    code_pieces = np.flatnonzero(place_in_text % 2 == 1)
    codes = pc.dictionary_encode(pieces.take(to_arrow(code_pieces)))
    characters = [_character(code) for code in codes.dictionary.to_pylist()]
    sizes = np.array([len(character) for character in characters], np.int64)
    replacements = byte_strings(b"".join(characters), offsets_of(sizes), pa.string())

    chosen = np.arange(len(pieces))
    chosen[code_pieces] = len(pieces) + from_arrow(codes.indices, np.int64)
    plain = pa.concat_arrays([pieces, replacements]).take(to_arrow(chosen))
    piece_offsets = offsets_of(from_arrow(pc.binary_length(plain), np.int64))
    return byte_strings(plain.buffers()[2], piece_offsets[first_pieces], pa.string())


def _character(hex_code: str) -> bytes:
    """The UTF-8 of a code point, or a question mark for a number that is none."""
    code = int(hex_code, 16)
    return chr(code).encode(errors="replace") if code <= sys.maxunicode else b"?"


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
