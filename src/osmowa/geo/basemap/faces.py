"""Which of the faces that a coast divides the map into are sea."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import Shapes, lines_in, no_shapes, polygons_in
from osmowa.geo.basemap.loose_ends import leftward

# The shore that has a sea on its left must be shorter than this share of that on its right.
_MOST_DISSENT = 0.1
# Simplifying makes narrow spits cross themselves. Dissent over so few tolerances may be no more.
_TOLERANCES_OF_NOISE = 20
# The sea keeps away from a stretch that dissents by this share of the stretch's length.
_DOUBT_AROUND = 0.05
# The sides of a shore are probed at so many metres from it.
_PROBE_METRES = 0.01
# Signs of land may be this dense at sea, against their density on the rest of the map.
_MOST_RELATIVE_DENSITY = 0.3
# A sign is a stray if it lies outside the box of all but the first share of them on each side, by
# more than the second share of that box.
_STRAYS, _STRAY_BEYOND = 0.01, 0.5
# So many signs of one kind are enough to tell where they lie.
_MOST_SIGNS = 10_000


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

    def sampled(self) -> "Signs":
        """Few enough to be tested one by one."""
        stride = len(self.xy) // _MOST_SIGNS + 1
        return replace(self, xy=self.xy[::stride], weights=self.weights[::stride])

    def without_strays(self) -> FloatArray:
        """The points, but for a few of the outermost, such as those of a border far out at sea."""
        if not len(self.xy):
            return self.xy
        shares, weights = (_STRAYS, 1 - _STRAYS), self.weights
        low, high = np.quantile(self.xy, shares, axis=0, weights=weights, method="inverted_cdf")
        beyond = _STRAY_BEYOND * (high - low).max()
        return self.xy[((self.xy >= low - beyond) & (self.xy <= high + beyond)).all(axis=1)]


def sea_faces(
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
    doubts = _doubts(shores.dissent(is_sea), faces[is_sea], signs, frame)
    if not len(doubts):
        return faces[is_sea]
    return polygons_in(shapely.difference(faces[is_sea], shapely.union_all(doubts)))


class _Shores:
    """Every segment of the coast, with the face on each of its sides."""

    def __init__(self, coast: Shapes, faces: Shapes) -> None:
        xy, line = shapely.get_coordinates(coast, return_index=True)
        is_segment = line[:-1] == line[1:]
        self._tails, self._heads = xy[:-1][is_segment], xy[1:][is_segment]
        self._lines = line[1:][is_segment]
        self._lengths = np.hypot(*(self._heads - self._tails).T)
        self._face_count = len(faces)
        middles = (self._tails + self._heads) / 2
        to_the_left = _PROBE_METRES * leftward(self._heads - self._tails)
        self._land_side = _face_of(middles + to_the_left, faces)
        self._sea_side = _face_of(middles - to_the_left, faces)

    def agree_on_sea(self) -> BoolArray:
        """Marks the faces that nearly all of their shore has on its right."""
        for_land, for_sea = (
            np.bincount(side, self._lengths, self._face_count + 1)[:-1]
            for side in (self._land_side, self._sea_side)
        )
        return for_land < _MOST_DISSENT * for_sea

    def dissent(self, is_sea: BoolArray) -> Shapes:
        """The stretches that have a sea on their left, as a broken island has."""
        rows = np.flatnonzero(np.append(is_sea, False)[self._land_side])
        if not len(rows):
            return no_shapes()
        is_new = (np.diff(rows, prepend=-2) > 1) | (np.diff(self._lines[rows], prepend=-1) != 0)
        stretch = np.cumsum(is_new) - 1
        corners = np.stack((self._tails[rows], self._heads[rows]), axis=1).reshape(-1, 2)
        return shapely.linestrings(corners, indices=stretch.repeat(2))


def _doubts(dissent: Shapes, sea: Shapes, signs: list[Signs], frame: Frame) -> Shapes:
    """For each stretch of dissent, an area around it and around nearby signs of land at sea."""
    dissent = dissent[shapely.length(dissent) > _TOLERANCES_OF_NOISE * frame.tolerance]
    if not len(dissent):
        return no_shapes()
    hulls = shapely.convex_hull(dissent)
    # Land may bulge out of an open stretch by as much as the stretch is open.
    openings = shapely.distance(shapely.get_point(dissent, 0), shapely.get_point(dissent, -1))
    xy = np.concatenate([each.sampled().xy for each in signs])
    points = shapely.points(xy[_face_of(xy, sea) < len(sea)])
    owners, rows = shapely.STRtree(points).query(hulls, "dwithin", openings)
    owners = np.append(np.arange(len(hulls)), owners)
    order = np.argsort(owners, kind="stable")
    lands = shapely.geometrycollections(
        np.append(hulls, points[rows])[order], indices=owners[order]
    )
    return shapely.buffer(shapely.convex_hull(lands), _DOUBT_AROUND * shapely.length(dissent))


def _holds_land(
    faces: Shapes, is_sea: BoolArray, signs: Signs, coast: shapely.Geometry
) -> BoolArray:
    """Marks the supposed seas that hold too many signs of land, or hold them too densely."""
    if not len(signs.xy):
        return np.zeros(len(faces), bool)
    sample = signs.sampled()
    xy, weights = sample.xy, sample.weights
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
