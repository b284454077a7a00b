"""One point for each way, computed for many ways at once."""

from dataclasses import dataclass

import numpy as np
import shapely

from osmowa.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.osm.areas import CROSSING_RING, ZERO_AREA, assemble, centroids
from osmowa.geo.osm.table import UNITS_PER_DEGREE, Flag, Table, offsets_of
from osmowa.geo.sphere import Planes, enclosing_boxes, mean_points, wrapped

INCOMPLETE = "incomplete"


@dataclass(frozen=True, eq=False)
class Places:
    """Where objects are: rows of a point, or of a box's west, south, east and north.

    Attributes:
        values: NaN for an object that has no place.
        notes: Marks on the objects that were irregular, by reason.
    """

    values: FloatArray
    notes: dict[str, BoolArray]

    def points(self) -> FloatArray:
        if self.values.shape[1] == 2:
            return self.values
        middles = (self.values[:, :2] + self.values[:, 2:]) / 2
        return np.column_stack((wrapped(middles[:, 0]), middles[:, 1]))


def vertices(ways: Table, nodes: Table) -> tuple[FloatArray, IntArray, BoolArray]:
    """The places of the ways' nodes that are in the file, each one's way, and the incomplete ways."""
    lonlat, way = nodes.locations(nodes.find(ways.values)), ways.owners()
    is_missing = np.isnan(lonlat[:, 0])
    is_incomplete = np.bincount(way[is_missing], minlength=len(ways)) > 0
    if is_missing.any():
        lonlat, way = lonlat[~is_missing], way[~is_missing]
    return lonlat, way, is_incomplete


def place_ways(ways: Table, nodes: Table, as_boxes: bool) -> Places:
    """The centroid or bounding box of each way, from those of its nodes that are in the file."""
    lonlat, way, is_incomplete = vertices(ways, nodes)
    counts = np.bincount(way, minlength=len(ways))
    is_single = (counts == 1) & ~is_incomplete & ~ways.has(Flag.CENTER_ONLY)
    notes = {INCOMPLETE: is_incomplete, "with one node": is_single}
    if as_boxes or not len(way):
        boxes = enclosing_boxes(np.tile(lonlat, 2), way, len(ways))
        return Places(boxes if as_boxes else boxes[:, :2], notes)
    firsts = np.minimum(offsets_of(counts)[:-1], len(way) - 1)
    planes = Planes(lonlat[firsts])
    xy = planes.flatten(lonlat, way)
    is_area = ways.has(Flag.AREA) & (counts > 0)
    middles = _centroids(xy, way, is_area)
    notes[ZERO_AREA] = is_area & _is_flat(lonlat, way, firsts)
    notes[CROSSING_RING] = np.zeros(len(ways), bool)
    rows, areas = _tangled_rings(xy, way, is_area & ~notes[ZERO_AREA])
    middles[rows] = centroids(areas)
    for reason in (ZERO_AREA, CROSSING_RING):
        notes[reason][rows] |= areas == reason
    points = planes.lift(middles)
    # What has neither an area nor a length gets the mean of its nodes, the closing one aside.
    is_shapeless = np.isnan(middles[:, 0]) | notes[ZERO_AREA] | (counts < 2)
    is_closing = np.append(way[1:] != way[:-1], True) & (counts[way] > 1)
    is_closing &= (lonlat == lonlat[firsts[way]]).all(axis=1)
    used = is_shapeless[way] & ~is_closing
    points[is_shapeless] = mean_points(lonlat[used], way[used], len(ways))[is_shapeless]
    return Places(points, notes)


def _centroids(xy: FloatArray, way: IntArray, is_area: BoolArray) -> FloatArray:
    """Means of segments by length, or of triangles by signed area. Each way starts at (0, 0)."""
    x0, y0, x1, y1 = xy[:-1, 0], xy[:-1, 1], xy[1:, 0], xy[1:, 1]
    sizes = np.where(is_area[way[1:]], x0 * y1 - x1 * y0, np.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2))
    sizes *= way[1:] == way[:-1]
    total, x, y = (
        np.bincount(way[1:], sizes * each, len(is_area)) for each in (1, x0 + x1, y0 + y1)
    )
    total = np.where(total == 0, np.nan, total * np.where(is_area, 3, 2))
    return np.column_stack((x / total, y / total))


def _is_flat(lonlat: FloatArray, way: IntArray, firsts: IntArray) -> BoolArray:
    """Whether a way's nodes lie in one line of OSM's whole-number grid."""
    origins = lonlat[firsts[way]]
    x = np.rint(wrapped(lonlat[:, 0] - origins[:, 0]) * UNITS_PER_DEGREE)
    y = np.rint((lonlat[:, 1] - origins[:, 1]) * UNITS_PER_DEGREE)
    # A ring around a pole can keep one latitude, and is no line.
    turns = (x[:-1] * y[1:] != x[1:] * y[:-1]) | (np.abs(np.diff(x)) >= 180 * UNITS_PER_DEGREE)
    return np.bincount(way[1:][turns & (way[1:] == way[:-1])], minlength=len(firsts)) == 0


def _tangled_rings(
    xy: FloatArray, way: IntArray, is_ring: BoolArray
) -> tuple[IntArray, np.ndarray]:
    """The rings that touch or cross themselves, and what `assemble` makes of them."""
    rows, used = np.flatnonzero(is_ring), is_ring[way]
    if not len(rows):
        return rows, np.empty(0, object)
    rings = shapely.linearrings(xy[used], indices=(np.cumsum(is_ring) - 1)[way[used]])
    is_tangled = ~shapely.is_simple(rings)
    xy, line = shapely.get_coordinates(rings[is_tangled], return_index=True)
    count = np.count_nonzero(is_tangled)
    return rows[is_tangled], assemble(xy, line, np.arange(count), count)
