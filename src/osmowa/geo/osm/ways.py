"""One point for each way, computed for many ways at once."""

from dataclasses import dataclass

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.osm.areas import CROSSING_RING, ZERO_AREA, Geometries, assemble, centroids
from osmowa.geo.osm.table import UNITS_PER_DEGREE, Flag, Table, offsets_of, ranges
from osmowa.geo.sphere import Planes, box_middles, enclosing_boxes, mean_points, wrapped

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
        return self.values if self.values.shape[1] == 2 else box_middles(self.values)


def vertices(ways: Table, nodes: Table) -> tuple[FloatArray, IntArray, BoolArray]:
    """The places of the ways' nodes in the file, each one's way, and the incomplete ways."""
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
    is_doubtful = is_area & (is_incomplete | ~_is_fan(xy, way, counts, firsts))
    notes[ZERO_AREA] = is_area & _is_flat(lonlat, way, counts, firsts)
    notes[CROSSING_RING] = np.zeros(len(ways), bool)
    rows, areas = _tangled_rings(xy, counts, is_doubtful & ~notes[ZERO_AREA])
    middles[rows] = centroids(areas)
    for reason in (ZERO_AREA, CROSSING_RING):
        notes[reason][rows] |= areas == reason
    points = planes.lift(middles)
    # What has neither an area nor a length gets the mean of its nodes, the closing one aside.
    is_shapeless = np.isnan(middles[:, 0]) | notes[ZERO_AREA] | (counts < 2)
    rows = np.flatnonzero(is_shapeless)
    first, count = firsts[rows], counts[rows]
    count -= (count > 1) & (lonlat[first] == lonlat[first + count - 1]).all(axis=1)
    group = np.repeat(np.arange(len(rows)), count)
    points[rows] = mean_points(lonlat[ranges(first, count)], group, len(rows))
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


def _is_flat(lonlat: FloatArray, way: IntArray, counts: IntArray, firsts: IntArray) -> BoolArray:
    """Whether a way's nodes lie in one line of OSM's whole-number grid."""
    x, y = (axis - axis[firsts].repeat(counts) for axis in lonlat.T)
    x, y = np.rint(wrapped(x) * UNITS_PER_DEGREE), np.rint(y * UNITS_PER_DEGREE)
    # A ring around a pole can keep one latitude, and is no line.
    turns = (x[:-1] * y[1:] != x[1:] * y[:-1]) | (np.abs(np.diff(x)) >= 180 * UNITS_PER_DEGREE)
    return np.bincount(way[1:][turns & (way[1:] == way[:-1])], minlength=len(firsts)) == 0


def _is_fan(xy: FloatArray, way: IntArray, counts: IntArray, firsts: IntArray) -> BoolArray:
    """Whether a closed ring, seen from its first vertex, sweeps one way by under half a turn.

    Such a ring cannot cross itself. Most buildings are one, and so need no closer look.
    """
    x, y = xy.T
    second = xy.take(firsts + 1, axis=0, mode="clip").repeat(counts, axis=0)[1:]
    steps, sweeps = x[:-1] * y[1:] - x[1:] * y[:-1], second[:, 0] * y[1:] - second[:, 1] * x[1:]
    is_inner = way[1:] == way[:-1]
    turns = np.bincount(way[1:], np.sign(steps) * (steps * sweeps > 1e-48) * is_inner, len(firsts))
    return np.abs(turns) >= np.maximum(counts - 3, 1)


def _tangled_rings(
    xy: FloatArray, counts: IntArray, is_ring: BoolArray
) -> tuple[IntArray, Geometries]:
    """The rings that touch or cross themselves, and what `assemble` makes of them."""
    rows = np.flatnonzero(is_ring)
    if not len(rows):
        return rows, np.empty(0, object)
    ring = np.repeat(np.arange(len(rows)), counts[rows])
    rings = shapely.linearrings(xy.compress(is_ring.repeat(counts), axis=0), indices=ring)
    is_tangled = ~shapely.is_simple(rings)
    xy, line = shapely.get_coordinates(rings[is_tangled], return_index=True)
    count = int(is_tangled.sum())
    return rows[is_tangled], assemble(xy, line, np.arange(count), count)
