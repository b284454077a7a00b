"""From the coastline to the sea, wherever that is certain.

OSM draws a coastline with the land on its left. An extract cuts it, and may hold it broken or the
wrong way round. So loose ends are led to the edge of the data, and the lines then divide the map
into faces. A face is sea only if its shores agree on that, and it holds next to no roads or demand.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import Shapes, lines_in, no_shapes, polygons_in

# These lengths are shares of the size of the data.
# A gap in the coast is closed if it is no wider than this.
_WIDEST_GAP = 0.01
# A loose end that is so near the edge of the data may be led there in any direction.
_AT_THE_EDGE = 0.03
# No loose end is led farther than this.
_LONGEST_LEAD = 0.5
# Over this length, a coast has a heading at its loose end.
_HEADING_LENGTH = 0.2
# The open sea is shown so far beyond the data.
_OPEN_SEA = 0.15

# A side of the data faces the open sea if this share of it is sea.
_OPEN_SIDE = 0.4
# The open sea is added only if this share of the sea within the data stays.
_SAME_SEA = 0.9
# A lead heads inland, or out to sea, if its cosine with the straight way there is above this.
_STRAIGHT_COSINE = 0.5
# No more than this share of the shore of a sea may have it on the wrong side.
_MOST_DISSENT = 0.1
# Simplifying makes narrow spits cross themselves. Dissent over so few tolerances may be no more.
_TOLERANCES_OF_NOISE = 20
# Land is looked for within this share of its own length around a stretch that dissents.
_DOUBT_AROUND = 0.05
# The sides of a shore are probed at so many metres from it.
_PROBE_METRES = 0.01
# Signs of land may be this dense at sea, against their density on the rest of the map.
_MOST_RELATIVE_DENSITY = 0.3
# A sign is a stray if it lies outside the box of all but the first share of them on each side, by
# more than the second share of that box.
_STRAYS, _STRAY_BEYOND = 0.01, 0.5
# So many signs of one kind are enough to tell where they lie.
_MOST_SIGNS = 20_000
# West, south, east and north, in the order of shapely's bounds.
_DIRECTIONS = np.array([(-1, 0), (0, -1), (1, 0), (0, 1)], float)


@dataclass(frozen=True, eq=False)
class Signs:
    """Points that nearly always lie on land, such as the demand or the vertices of roads.

    Attributes:
        shore_metres: So near a shore, they may be on either side of it.
        most_at_sea: The share of their weight that may lie farther out, as on bridges and ferries.
    """

    xy: FloatArray
    weights: FloatArray
    shore_metres: float
    most_at_sea: float

    def without_strays(self) -> FloatArray:
        """The points, but for a few of the outermost, such as those of a border far out at sea."""
        if not len(self.xy):
            return self.xy
        shares, weights = (_STRAYS, 1 - _STRAYS), self.weights
        low, high = np.quantile(self.xy, shares, axis=0, weights=weights, method="inverted_cdf")
        beyond = _STRAY_BEYOND * (high - low).max()
        return self.xy[((self.xy >= low - beyond) & (self.xy <= high + beyond)).all(axis=1)]


@dataclass(frozen=True, eq=False)
class Sea:
    """The sea, and the area in which it has been told from the land."""

    polygons: Shapes
    mapped: shapely.Geometry


def find_sea(
    coast: Shapes,
    roads: Shapes,
    signs: list[Signs],
    frame: Frame,
    covered: shapely.Geometry | None = None,
) -> Sea:
    """The sea that a coastline bounds. There is none where that is in doubt.

    Args:
        coast: The coastlines in the frame, joined end to end.
        roads: No loose end is led across one of these lines.
        signs: Where land is known to be. There is at least one point.
        covered: The area that the extract was cut to, if that is known.
    """
    nothing = Sea(no_shapes(), frame.box)
    if not len(coast):
        return nothing
    # Lines that the frame has cut end just outside of this.
    whole = frame.box.buffer(-frame.tolerance, join_style="mitre")
    on_land = np.concatenate([each.without_strays() for each in signs])
    low, high = on_land.min(axis=0) - frame.tolerance, on_land.max(axis=0) + frame.tolerance
    size = min(float((high - low).max()), frame.size)
    coast = _with_gaps_closed(coast, whole, size)
    ends, inland = _loose_ends(coast, whole, size)
    obstacles = shapely.STRtree(np.append(coast, roads))

    def sea_in(area: shapely.Geometry) -> Shapes:
        area = whole.intersection(area)
        if not area.area:
            return no_shapes()
        return _sea_faces(coast, _leads(ends, inland, area, obstacles, size), area, signs, frame)

    if covered is not None or not len(ends):
        mapped = whole if covered is None else whole.intersection(covered)
        sea = sea_in(mapped)
        return Sea(sea, mapped) if len(sea) else nothing

    # The extract was cut somewhere, and only its content tells where.
    box = shapely.box(*low, *high)
    sea = sea_in(box)
    if not len(sea):
        return nothing
    wider = sea_in(_with_open_sea(box, sea, size))
    if shapely.area(shapely.intersection(wider, box)).sum() > _SAME_SEA * shapely.area(sea).sum():
        sea = wider
    land = shapely.linestrings(np.vstack((on_land, shapely.get_coordinates(coast)))).convex_hull
    return Sea(sea, shapely.union_all([*polygons_in(whole.intersection(land)), *sea]))


def _sea_faces(
    coast: Shapes, leads: Shapes, area: shapely.Geometry, signs: list[Signs], frame: Frame
) -> Shapes:
    """Those of the faces that the lines divide an area into which are surely sea."""
    borders = shapely.union_all([*coast, *leads, area.boundary])
    faces = polygons_in(shapely.polygonize(lines_in(borders)))
    faces = faces[shapely.contains(area, shapely.point_on_surface(faces))]
    shores = _Shores(coast, faces)
    is_sea = shores.agree_on_sea()
    for each in signs:
        is_sea &= ~_holds_land(faces, is_sea, each, shapely.multilinestrings(coast))
    doubts = shores.doubts(is_sea, frame)
    if not len(doubts):
        return faces[is_sea]
    return polygons_in(shapely.difference(faces[is_sea], shapely.union_all(doubts)))


def _tips(coast: Shapes, area: shapely.Geometry) -> tuple[Shapes, FloatArray, BoolArray]:
    """The ends in an area that meet no other end: the line and place of each, and if it starts."""
    lines = np.tile(coast, 2)
    is_start = np.arange(len(lines)) < len(coast)
    xy = shapely.get_coordinates(shapely.get_point(lines, np.where(is_start, 0, -1)))
    _, which, counts = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    is_loose = (counts[which.ravel()] == 1) & shapely.contains_xy(area, *xy.T)
    return lines[is_loose], xy[is_loose], is_start[is_loose]


def _with_gaps_closed(coast: Shapes, area: shapely.Geometry, size: float) -> Shapes:
    """Join an end to a start nearby, where each is the other's nearest."""
    _, xy, is_start = _tips(coast, area)
    starts, ends = shapely.points(xy[is_start]), shapely.points(xy[~is_start])
    if not len(starts) or not len(ends):
        return coast
    next_start, last_end = (
        shapely.STRtree(starts).nearest(ends),
        shapely.STRtree(ends).nearest(starts),
    )
    is_mutual = last_end[next_start] == np.arange(len(ends))
    bridges = shapely.shortest_line(ends, starts[next_start])[is_mutual]
    bridges = bridges[shapely.length(bridges) <= _WIDEST_GAP * size]
    return lines_in(shapely.line_merge(shapely.multilinestrings([*coast, *bridges]), directed=True))


def _loose_ends(
    coast: Shapes, area: shapely.Geometry, size: float
) -> tuple[FloatArray, FloatArray]:
    """The place of each loose end, and the direction in which the land lies from it."""
    lines, xy, is_start = _tips(coast, area)
    sign = np.where(is_start, 1, -1)
    along = shapely.line_interpolate_point(lines, sign * _HEADING_LENGTH * size)
    east, north = sign * (shapely.get_coordinates(along) - xy).T
    return xy, _unit(np.column_stack((-north, east)))


def _leads(
    ends: FloatArray,
    inland: FloatArray,
    mapped: shapely.Geometry,
    obstacles: shapely.STRtree,
    size: float,
) -> Shapes:
    """For each loose end in the mapped area, the shortest safe line out of it, if it has one."""
    is_inside = shapely.contains_xy(mapped, *ends.T)
    ends, inland = ends[is_inside], inland[is_inside]
    if not len(ends):
        return no_shapes()
    # Rows are loose ends, and columns are directions.
    starts = np.broadcast_to(ends[:, np.newaxis], (len(ends), *_DIRECTIONS.shape))

    def rays(nearest: float, farthest: FloatArray | float) -> Shapes:
        tips = starts + np.expand_dims(farthest, -1) * _DIRECTIONS
        return shapely.linestrings(np.stack((starts + nearest * _DIRECTIONS, tips), axis=2))

    exits = shapely.intersection(rays(0, _LONGEST_LEAD * size), mapped.boundary)
    lengths = shapely.distance(shapely.points(starts), exits) + 2 * _PROBE_METRES
    is_safe = ~np.isnan(lengths)
    lengths[~is_safe] = size
    is_blocked = np.zeros(lengths.size, bool)
    is_blocked[obstacles.query(rays(_PROBE_METRES, lengths).ravel(), "intersects")[0]] = True
    is_clear, cosines = ~is_blocked.reshape(lengths.shape), inland @ _DIRECTIONS.T
    is_sure = (lengths <= _AT_THE_EDGE * size) | (is_clear & (cosines < -_STRAIGHT_COSINE))
    # The coast may bend out to sea past its end, so a lead along it is the last resort.
    is_safe &= is_sure | (is_clear & (cosines <= _STRAIGHT_COSINE))
    best = np.where(is_safe, lengths + ~is_sure * size, np.inf).argmin(axis=1)
    return rays(0, lengths)[np.arange(len(ends)), best][is_safe.any(axis=1)]


def _with_open_sea(box: shapely.Polygon, sea: Shapes, size: float) -> shapely.Polygon:
    """A box with each side moved out that is mostly sea."""
    west, south, east, north = box.buffer(-_PROBE_METRES, join_style="mitre").bounds
    corners = [(west, north), (west, south), (east, south), (east, north), (west, north)]
    sides = shapely.linestrings(list(pairwise(corners)))
    at_sea = shapely.length(shapely.intersection(sides[:, np.newaxis], sea)).sum(axis=1)
    is_open = at_sea > _OPEN_SIDE * shapely.length(sides)
    return shapely.box(*(box.bounds + is_open * _DIRECTIONS.sum(axis=1) * _OPEN_SEA * size))


class _Shores:
    """Every segment of the coast, with the face on each of its sides."""

    def __init__(self, coast: Shapes, faces: Shapes) -> None:
        xy, line = shapely.get_coordinates(coast, return_index=True)
        is_segment = line[:-1] == line[1:]
        self._tails, self._heads = xy[:-1][is_segment], xy[1:][is_segment]
        self._lines = line[1:][is_segment]
        east, north = (self._heads - self._tails).T
        self._lengths = np.hypot(east, north)
        self._face_count = len(faces)
        middles = (self._tails + self._heads) / 2
        to_the_left = _PROBE_METRES * _unit(np.column_stack((-north, east)))
        self._land_side = _face_of(middles + to_the_left, faces)
        self._sea_side = _face_of(middles - to_the_left, faces)

    def agree_on_sea(self) -> BoolArray:
        """Marks the faces that nearly all of their shore has on its right."""
        for_land, for_sea = (
            np.bincount(side, self._lengths, self._face_count + 1)[:-1]
            for side in (self._land_side, self._sea_side)
        )
        return for_land < _MOST_DISSENT * for_sea

    def doubts(self, is_sea: BoolArray, frame: Frame) -> Shapes:
        """The areas around stretches that have a sea on their left, as a broken island has."""
        rows = np.flatnonzero(np.append(is_sea, False)[self._land_side])
        if not len(rows):
            return no_shapes()
        is_new = (np.diff(rows, prepend=-2) > 1) | (np.diff(self._lines[rows], prepend=-1) != 0)
        stretch = np.cumsum(is_new) - 1
        corners = np.stack((self._tails[rows], self._heads[rows]), axis=1).reshape(-1, 2)
        stretches = shapely.linestrings(corners, indices=stretch.repeat(2))
        lengths = shapely.length(stretches)
        areas = shapely.buffer(shapely.convex_hull(stretches), _DOUBT_AROUND * lengths, quad_segs=2)
        return areas[lengths > _TOLERANCES_OF_NOISE * frame.tolerance]


def _holds_land(
    faces: Shapes, is_sea: BoolArray, signs: Signs, coast: shapely.Geometry
) -> BoolArray:
    """Marks the supposed seas that hold too many signs of land, or hold them too densely."""
    if not len(signs.xy):
        return np.zeros(len(faces), bool)
    stride = len(signs.xy) // _MOST_SIGNS + 1
    xy, weights = signs.xy[::stride], signs.weights[::stride]
    face = _face_of(xy, faces)
    rows = np.flatnonzero(np.append(is_sea, False)[face])
    shapely.prepare(coast)
    rows = rows[~shapely.dwithin(coast, shapely.points(xy[rows]), signs.shore_metres)]
    shares = np.bincount(face[rows], weights[rows], len(faces)) / weights.sum()
    areas = shapely.area(faces)
    is_dense = shares * areas[~is_sea].sum() > _MOST_RELATIVE_DENSITY * areas
    return (shares > signs.most_at_sea) | is_dense


def _face_of(xy: FloatArray, faces: Shapes) -> IntArray:
    """The face that holds each point, or the number of faces."""
    holders, rows = shapely.STRtree(shapely.points(xy)).query(faces, "contains")
    face = np.full(len(xy), len(faces))
    face[rows] = holders
    return face


def _unit(vectors: FloatArray) -> FloatArray:
    lengths = np.hypot(*vectors.T)[:, np.newaxis]
    return np.divide(vectors, lengths, out=np.zeros_like(vectors), where=lengths > 0)
