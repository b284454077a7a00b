"""Read the names of places and streets from OSM data."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import shapely

from osmowa.geo.basemap import tagging
from osmowa.geo.basemap.features import Lines, tagged_batches
from osmowa.geo.basemap.frame import Frame, is_within
from osmowa.geo.basemap.layers import Label
from osmowa.geo.basemap.names import Named
from osmowa.geo.osm.index import Index
from osmowa.geo.osm.tags import tag_pattern

_RANKS = {
    "city": 0,
    "town": 1,
    "borough": 2,
    "suburb": 2,
    "village": 3,
    "quarter": 3,
    "neighbourhood": 4,
    "hamlet": 4,
    "island": 5,
    "islet": 5,
    "square": 5,
    "locality": 5,
    "farm": 5,
    "isolated_dwelling": 5,
}
# Places past this rank are no settlements. They are labels, but would describe a site badly.
_LAST_SETTLEMENT = 4
# With fewer settlements than this among the demand, sites are told apart by their streets.
_ENOUGH_PLACES = 20
# A street is a row of points so many metres apart, or the core's size divided by the second.
_STREET_SPACING, _STREET_POINTS_ACROSS = 20, 700
_KEYS = ("place", "name", "name:en", "int_name", "population")

# A node's longitude and latitude, and its tags.
_Node = tuple[float, float, Mapping[str, str | None]]


def labels_of_index(index: Index, frame: Frame) -> list[Label]:
    """The named places in the frame, the most important first."""
    return _labels(_indexed_nodes(index, frame), frame)


def labels_of_pbf(path: Path, frame: Frame) -> list[Label]:
    """The same from a PBF file, several times as fast as it can be indexed."""
    import osmium

    named = osmium.io.File(str(path.absolute()), "pbf")
    places = osmium.filter.TagFilter(*(("place", kind) for kind in _RANKS))
    nodes = osmium.FileProcessor(named, osmium.osm.NODE).with_filter(places)
    return _labels(
        (
            (node.lon, node.lat, {key: node.tags.get(key) for key in _KEYS})
            for node in nodes
            if isinstance(node, osmium.osm.Node) and node.location.valid()
        ),
        frame,
    )


def settlements(labels: list[Label]) -> Named:
    """Those of the labels that describe a site well."""
    kept = [label for label in labels if label.rank <= _LAST_SETTLEMENT]
    xy = np.array([(label.x, label.y) for label in kept]).reshape(-1, 2)
    return Named(xy, np.arange(len(kept)), [label.name for label in kept])


def are_sparse(places: Named, frame: Frame) -> bool:
    """Whether the places are too few to tell sites apart."""
    return int(np.count_nonzero(is_within(places.xy, frame.core))) < _ENOUGH_PLACES


def read_streets(index: Index, frame: Frame) -> Named:
    """Points along the named streets around the demand: one in each cell of a fine grid."""
    spacing = max(_STREET_SPACING, frame.size / _STREET_POINTS_ACROSS)
    xy, names = np.empty((0, 2)), np.empty(0, object)
    for rows, tags in tagged_batches(index, index.ways):
        way_names = tagging.street_names(tags)
        is_named = way_names.astype(bool)
        lines = Lines(index.ways.take(rows[is_named]), index, frame)
        dotted = shapely.segmentize(lines.shapes(), spacing)
        dots, line = shapely.get_coordinates(dotted, return_index=True)
        is_inside = is_within(dots, frame.core)
        xy = np.concatenate((xy, dots[is_inside]))
        names = np.append(names, way_names[is_named][lines.way[line[is_inside]]])
        column, row = np.floor(xy / spacing).T
        _, firsts = np.unique(column + 1j * row, return_index=True)
        xy, names = xy[firsts], names[firsts]
    distinct, numbers = np.unique(names, return_inverse=True)
    return Named(xy, numbers, [_one_line(name) for name in distinct])


def _indexed_nodes(index: Index, frame: Frame) -> Iterator[_Node]:
    for rows, tags in tagged_batches(index, index.nodes):
        lonlat = index.nodes.locations(rows)
        is_place = tags.match(tag_pattern("place", "|".join(_RANKS))) & frame.is_near(lonlat)
        columns = [tags.where(is_place).values(key) for key in _KEYS]
        for (lon, lat), *values in zip(lonlat[is_place], *columns, strict=True):
            yield lon, lat, dict(zip(_KEYS, values, strict=True))


def _labels(nodes: Iterable[_Node], frame: Frame) -> list[Label]:
    named = [(lon, lat, tags) for lon, lat, tags in nodes if _one_line(tags["name"])]
    xy = frame.projected(np.array([node[:2] for node in named]).reshape(-1, 2))
    found = []
    for row in np.flatnonzero(frame.holds(xy)):
        tags, (x, y) = named[row][2], xy[row].tolist()
        english = _one_line(tags["name:en"] or tags["int_name"]) or None
        label = Label(_one_line(tags["name"]), x, y, _RANKS[str(tags["place"])], english)
        found.append(((label.rank, -_population(tags["population"]), label.name, x, y), label))
    return [label for _, label in sorted(found, key=lambda pair: pair[0])]


def _population(text: str | None) -> int:
    """The first number in a text, which may have its thousands set apart."""
    found = re.search(r"[0-9][0-9 ,.]{0,12}", text or "")
    return int(re.sub("[^0-9]", "", found[0])) if found else 0


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())
