"""Where a coastline breaks off: small gaps are closed, and other ends are led out of the map."""

import numpy as np
import shapely

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.geo.basemap.layers import Shapes, lines_in, no_shapes

# These lengths are shares of the size of the data, which the functions take as `size`.
# A gap in the coast is closed if it is no wider than this.
_WIDEST_GAP = 0.01
# A coast may end in a hook of this size, such as the tip of a breakwater, which a lead may cross.
_HOOK = 0.01
# A loose end that is so near the edge of the data may be led there in any direction.
_AT_THE_EDGE = 0.06
# No loose end is led farther than this.
_LONGEST_LEAD = 0.5
# Over this length, a coast has a heading at its loose end.
_HEADING_LENGTH = 0.2

# A lead heads inland, or out to sea, if its cosine with the straight way there is above this.
_STRAIGHT_COSINE = 0.5
# A lead runs so many metres past the edge, so that rounding leaves no gap.
_OVERSHOOT = 0.02
_DIRECTIONS = np.array([(-1, 0), (0, -1), (1, 0), (0, 1)], float)


def _tips(coast: Shapes, area: shapely.Geometry) -> tuple[Shapes, FloatArray, BoolArray]:
    """The ends in an area that meet no other end: the line and place of each, and if it starts."""
    lines = np.tile(coast, 2)
    is_start = np.arange(len(lines)) < len(coast)
    xy = shapely.get_coordinates(shapely.get_point(lines, np.where(is_start, 0, -1)))
    _, which, counts = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    is_loose = (counts[which.ravel()] == 1) & shapely.contains_xy(area, *xy.T)
    return lines[is_loose], xy[is_loose], is_start[is_loose]


def with_gaps_closed(coast: Shapes, area: shapely.Geometry, size: float) -> Shapes:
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


def loose_ends(coast: Shapes, area: shapely.Geometry, size: float) -> tuple[FloatArray, FloatArray]:
    """The place of each loose end, and the direction in which the land lies from it."""
    lines, xy, is_start = _tips(coast, area)
    sign = np.where(is_start, 1, -1)
    along = shapely.line_interpolate_point(lines, sign * _HEADING_LENGTH * size)
    return xy, leftward(sign[:, np.newaxis] * (shapely.get_coordinates(along) - xy))


def leads(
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
    lengths = shapely.distance(shapely.points(starts), exits) + _OVERSHOOT
    is_safe = ~np.isnan(lengths)
    lengths[~is_safe] = size
    is_blocked = np.zeros(lengths.size, bool)
    is_blocked[obstacles.query(rays(_HOOK * size, lengths).ravel(), "intersects")[0]] = True
    is_clear, cosines = ~is_blocked.reshape(lengths.shape), inland @ _DIRECTIONS.T
    is_sure = (lengths <= _HOOK * size) | (is_clear & (cosines < -_STRAIGHT_COSINE))
    # The coast may bend out to sea past its end, so a lead along it is the last resort.
    is_safe &= (
        is_sure | (lengths <= _AT_THE_EDGE * size) | (is_clear & (cosines <= _STRAIGHT_COSINE))
    )
    best = np.where(is_safe, lengths + ~is_sure * size, np.inf).argmin(axis=1)
    return rays(0, lengths)[np.arange(len(ends)), best][is_safe.any(axis=1)]


def leftward(steps: FloatArray) -> FloatArray:
    """For each step, one of a metre to its left."""
    east, north = steps.T
    lengths = np.hypot(east, north)[:, np.newaxis]
    turned = np.column_stack((-north, east))
    return np.divide(turned, lengths, out=np.zeros_like(turned), where=lengths > 0)
