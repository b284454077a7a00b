"""From the coastline to the sea, wherever that is certain.

OSM draws a coastline with the land on its left. An extract cuts it, and may hold it broken or the
wrong way round. So loose ends are led to the edge of the data, and the lines then divide the map
into faces. A face is sea only if its shores agree on that, and it holds next to no roads or demand.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from osmowa.geo.basemap.faces import Signs, sea_faces
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import Shapes, no_shapes, polygons_in
from osmowa.geo.basemap.loose_ends import leads, loose_ends, with_gaps_closed

# A side of the data faces the open sea if this share of it is sea.
_OPEN_SIDE = 0.4
# The open sea is shown beyond such a side by this share of the data's size,
_OPEN_SEA = 0.15
# provided that this share of the sea within the data stays.
_SAME_SEA = 0.9
# The extract of a country reaches about as far out as its territorial sea: twelve nautical miles.
_COASTAL_METRES = 22_224
# A side is looked at from so far inside, clear of rounding.
_INSIDE_METRES = 0.01
# The way out of a box, for each of shapely's bounds.
_OUTWARD = np.array([-1, -1, 1, 1])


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
    coast = with_gaps_closed(coast, whole, size)
    ends, inland = loose_ends(coast, whole, size)
    obstacles = shapely.STRtree(np.append(coast, roads))

    def sea_in(area: shapely.Geometry) -> Shapes:
        area = whole.intersection(area)
        if not area.area:
            return no_shapes()
        return sea_faces(coast, leads(ends, inland, area, obstacles, size), area, signs, frame)

    # A coast that runs out of the frame and has no loose end comes from data that covers it all.
    if covered is not None or not (len(ends) or shapely.contains(whole, coast).all()):
        mapped = whole if covered is None else whole.intersection(covered)
        sea = sea_in(mapped)
        return Sea(sea, mapped) if len(sea) else nothing

    # Only its content tells where the extract ends.
    box = shapely.box(*low, *high) if len(ends) else whole
    sea = sea_in(box)
    if len(sea) and len(ends):
        wider_box = _with_open_sea(box, sea, size)
        wider = sea if wider_box.equals(box) else sea_in(wider_box)
        kept = shapely.area(shapely.intersection(wider, box)).sum()
        sea = wider if kept > _SAME_SEA * shapely.area(sea).sum() else sea
    if not len(sea):
        return nothing
    offshore = shapely.difference(sea, _coastal_waters(coast))
    land = shapely.linestrings(np.vstack((on_land, shapely.get_coordinates(coast)))).convex_hull
    mapped = shapely.union_all([*polygons_in(whole.intersection(land)), *sea])
    unknown = shapely.union_all(offshore)
    return Sea(polygons_in(shapely.difference(sea, unknown)), mapped.difference(unknown))


def _coastal_waters(coast: Shapes) -> shapely.Geometry:
    """All that is near a coast. Farther out, there may be land that the extract leaves out."""
    rough = shapely.simplify(coast, _COASTAL_METRES / 20)
    return shapely.union_all(shapely.buffer(rough, _COASTAL_METRES))


def _with_open_sea(box: shapely.Polygon, sea: Shapes, size: float) -> shapely.Polygon:
    """A box with each side moved out that is mostly sea."""
    west, south, east, north = box.bounds - _OUTWARD * _INSIDE_METRES
    corners = [(west, north), (west, south), (east, south), (east, north), (west, north)]
    sides = shapely.linestrings(list(pairwise(corners)))
    at_sea = shapely.length(shapely.intersection(sides[:, np.newaxis], sea)).sum(axis=1)
    is_open = at_sea > _OPEN_SIDE * shapely.length(sides)
    return shapely.box(*(box.bounds + is_open * _OUTWARD * _OPEN_SEA * size))
