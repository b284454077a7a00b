"""One point for each way, computed for many ways at once."""

from dataclasses import dataclass

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.osm.areas import CROSSING_RING, ZERO_AREA, Areas, assemble
from osmowa.geo.osm.table import UNITS_PER_DEGREE, Flag, Table, any_marked, offsets_of, ranges
from osmowa.geo.sphere import Planes, box_middles, enclosing_boxes, mean_points, wrapped

INCOMPLETE = "incomplete"
# The columns of a place: longitude and latitude, or west, south, east and north.
POINT_COLUMNS = 2
BOX_COLUMNS = 4

# A cross product below this share of its two terms may be rounding noise. Raising it only sends
# more rings to the exact test.
_NEGLIGIBLE_SHARE = 1e-12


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
        return self.values if self.values.shape[1] == POINT_COLUMNS else box_middles(self.values)


class Vertices:
    """Those nodes of some ways that are in the file, one way after another.

    Each vertex but the last begins a step to the next vertex. A step within a way is a segment.

    Attributes:
        lonlat: The place of each vertex.
        way: The way of each vertex.
        is_segment: For each step, whether it stays within a way.
        counts: How many vertices each way has.
        firsts: Each way's first vertex. For a way without any, it is just some valid row.
        is_incomplete: Marks the ways with nodes that are not in the file.
    """

    def __init__(self, ways: Table, nodes: Table) -> None:
        self.lonlat = nodes.locations(nodes.find(ways.values))
        self.way = ways.owners()
        is_missing = np.isnan(self.lonlat[:, 0])
        self.is_incomplete = any_marked(is_missing, self.way, len(ways))
        if is_missing.any():
            self.lonlat = self.lonlat[~is_missing]
            self.way = self.way[~is_missing]
        self.is_segment = self.way[1:] == self.way[:-1]
        self.counts = np.bincount(self.way, minlength=len(ways))
        self.firsts = np.minimum(offsets_of(self.counts)[:-1], len(self.way) - 1)

    def sum_over_segments(self, step_values: FloatArray) -> FloatArray:
        """For each way, the sum of a value that is given for every step."""
        segment_values = np.where(self.is_segment, step_values, 0)
        return np.asarray(np.bincount(self.way[1:], segment_values, len(self.counts)), np.float64)

    def count_segments(self, step_marks: BoolArray) -> IntArray:
        """For each way, how many of its segments are marked."""
        return np.bincount(self.way[1:][step_marks & self.is_segment], minlength=len(self.counts))

    def any_segment(self, step_marks: BoolArray) -> BoolArray:
        """Marks the ways that have a marked segment."""
        return self.count_segments(step_marks) > 0


def point_boxes(lonlat: FloatArray) -> FloatArray:
    """Each point as a box without extent."""
    return np.tile(lonlat, 2)


def place_ways(ways: Table, nodes: Table, as_boxes: bool) -> Places:
    """The centroid or bounding box of each way, from those of its nodes that are in the file."""
    vertices = Vertices(ways, nodes)
    is_single = (vertices.counts == 1) & ~vertices.is_incomplete & ~ways.has(Flag.CENTER_ONLY)
    notes = {INCOMPLETE: vertices.is_incomplete, "with one node": is_single}
    if as_boxes:
        return Places(enclosing_boxes(point_boxes(vertices.lonlat), vertices.way, len(ways)), notes)
    if not len(vertices.lonlat):
        return Places(np.full((len(ways), POINT_COLUMNS), np.nan), notes)
    centroids = _place_centroids(vertices, ways.has(Flag.AREA) & (vertices.counts > 0))
    return Places(centroids.values, notes | centroids.notes)


def _place_centroids(vertices: Vertices, is_area: BoolArray) -> Places:
    # Each way lies in a plane of its own, with its first vertex at the origin.
    planes = Planes(vertices.lonlat[vertices.firsts])
    xy = planes.flatten(vertices.lonlat, vertices.way)
    centroids = _plain_centroids(vertices, xy, is_area)

    # That formula is wrong for a ring that touches or crosses itself.
    has_zero_area = is_area & _is_flat(vertices)
    is_simple = ~vertices.is_incomplete & _is_star(vertices, xy, centroids)
    is_doubtful = is_area & ~has_zero_area & ~is_simple
    tangled, areas = _tangled_rings(vertices, xy, is_doubtful)
    centroids[tangled] = areas.centroids()
    has_zero_area[tangled] |= areas.faults == ZERO_AREA
    is_crossing = np.zeros(len(is_area), bool)
    is_crossing[tangled] = areas.faults == CROSSING_RING

    lonlat = planes.lift(centroids)
    shapeless = np.flatnonzero(np.isnan(centroids[:, 0]) | has_zero_area | (vertices.counts < 2))
    lonlat[shapeless] = _mean_vertices(vertices, shapeless)
    return Places(lonlat, {ZERO_AREA: has_zero_area, CROSSING_RING: is_crossing})


def _plain_centroids(vertices: Vertices, xy: FloatArray, is_area: BoolArray) -> FloatArray:
    """The mean of a line's segments by length, or of an area's triangles by signed area.

    Each triangle joins a segment to the origin. The result is NaN without any length or area.
    """
    x0, y0 = xy[:-1].T
    x1, y1 = xy[1:].T
    lengths = np.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    doubled_areas = x0 * y1 - x1 * y0
    weights = np.where(is_area[vertices.way[1:]], doubled_areas, lengths)
    total = vertices.sum_over_segments(weights)
    x_moment = vertices.sum_over_segments(weights * (x0 + x1))
    y_moment = vertices.sum_over_segments(weights * (y0 + y1))
    corners = np.where(is_area, 3, 2)
    divisor = np.where(total == 0, np.nan, total * corners)
    return np.column_stack((x_moment / divisor, y_moment / divisor))


def _mean_vertices(vertices: Vertices, ways: IntArray) -> FloatArray:
    """The mean of each of these ways' vertices. One that closes a ring is left out."""
    lonlat, firsts, counts = vertices.lonlat, vertices.firsts[ways], vertices.counts[ways]
    lasts = firsts + counts - 1
    is_closed = (counts > 1) & (lonlat[firsts] == lonlat[lasts]).all(axis=1)
    counts = np.where(is_closed, counts - 1, counts)
    group = np.repeat(np.arange(len(ways)), counts)
    return mean_points(lonlat[ranges(firsts, counts)], group, len(ways))


def _is_flat(vertices: Vertices) -> BoolArray:
    """Whether a way's nodes lie in one line of OSM's whole-number grid."""
    origins = vertices.lonlat[vertices.firsts].repeat(vertices.counts, axis=0)
    east, north = (vertices.lonlat - origins).T
    x = np.rint(wrapped(east) * UNITS_PER_DEGREE)
    y = np.rint(north * UNITS_PER_DEGREE)
    turns = x[:-1] * y[1:] != x[1:] * y[:-1]
    # A ring around a pole can keep one latitude, and is no line.
    wraps = np.abs(np.diff(x)) >= 180 * UNITS_PER_DEGREE
    return ~vertices.any_segment(turns | wraps)


def _is_star(vertices: Vertices, xy: FloatArray, centers: FloatArray) -> BoolArray:
    """Whether a closed ring, seen from its center, goes round just once and never turns back.

    Such a ring cannot cross itself. Most buildings are one, and so need no closer look.
    """
    x, y = (xy - centers.repeat(vertices.counts, axis=0)).T
    left, right = x[:-1] * y[1:], x[1:] * y[:-1]
    turns = left - right
    noise = _NEGLIGIBLE_SHARE * np.abs(left + right)
    turns_both_ways = vertices.any_segment(~(turns > noise))
    turns_both_ways &= vertices.any_segment(~(turns < -noise))
    # A ring that turns one way passes from south of its center to north once in each round.
    is_south = y < 0
    rounds = vertices.count_segments(is_south[:-1] & ~is_south[1:])
    return ~turns_both_ways & (rounds == 1)


def _tangled_rings(
    vertices: Vertices, xy: FloatArray, is_ring: BoolArray
) -> tuple[IntArray, Areas]:
    """Those of the marked ways that touch or cross themselves, and their areas."""
    ways = np.flatnonzero(is_ring)
    if not len(ways):
        return ways, Areas.without_rings(0)
    ring = np.repeat(np.arange(len(ways)), vertices.counts[ways])
    rings = shapely.linearrings(xy.compress(is_ring[vertices.way], axis=0), indices=ring)
    is_tangled = ~shapely.is_simple(rings)
    tangled = ways[is_tangled]
    tangled_xy, line = shapely.get_coordinates(rings[is_tangled], return_index=True)
    return tangled, assemble(tangled_xy, line, np.arange(len(tangled)), len(tangled))
