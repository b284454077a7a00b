"""The size of a Geofabrik region's file, estimated where the index gives none.

An estimate rests on the index alone, so it is the same before and after a download, and on every
machine.
"""

import math
import statistics
from posixpath import dirname

from osmowa.geo.sources.geofabrik import Extract, extracts


def expected_size(extract: Extract) -> int:
    """The bytes that the index gives, or else an estimate."""
    return extract.size or estimate_size(extract)


def estimate_size(extract: Extract) -> int:
    """A region's bytes, judged from the sizes of the other regions."""
    parts = _regions_in(extract.place)
    if parts:
        return sum(expected_size(part) for part in parts)
    return _like_its_neighbours(extract)


def _like_its_neighbours(extract: Extract) -> int:
    """The median size of the regions in the nearest folder, each scaled to this region's bulk."""
    folder = extract.place
    while folder != "/":
        folder = dirname(folder)
        neighbours = [each for each in _regions_in(folder) if each.id != extract.id]
        bytes_per_bulk = [each.size / _bulk(each) for each in neighbours if each.size]
        if bytes_per_bulk:
            return round(statistics.median(bytes_per_bulk) * _bulk(extract))
    return 0


def _regions_in(folder: str) -> list[Extract]:
    return [each for each in extracts() if dirname(each.place) == folder]


def _bulk(extract: Extract) -> float:
    """A measure of an outline that grows roughly as the file does.

    Large regions are emptier, hence the root. Corners count since an outline has many along a
    border on land, and few where it takes in open sea.
    """
    import shapely

    outline = shapely.geometry.shape(extract.outline)
    area = outline.area * math.cos(math.radians(outline.centroid.y))
    return math.sqrt(area * shapely.get_num_coordinates(outline))
