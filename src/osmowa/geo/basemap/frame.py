"""The rectangle that a base map fills, and the way into it from longitude and latitude."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import wrapped

# The frame reaches past the demand by this share of the demand's longer side, as a screen may have
# any shape.
_MARGIN = 0.5
# The finest detail is a metre, or the demand's longer side divided by this.
_DETAILS_ACROSS = 20_000
_LEAST_TOLERANCE = 1.0
# The frame's longitudes and latitudes are found on a grid of so many points each way.
_PROBES = 33
# Lines are cut at a box that is larger by this share of the frame's degrees, or is the whole globe.
_SLACK = 0.1
# Degrees are straight in no map, so a clip's sides are drawn in steps of so many.
_DEGREES_IN_A_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Frame:
    """The surroundings of the demand.

    Attributes:
        core: West, east, south and north of the demand itself.
    """

    core: FloatArray
    crs: CRS

    @property
    def size(self) -> float:
        """The longer side of the core."""
        west, east, south, north = self.core
        return float(max(east - west, north - south))

    @property
    def tolerance(self) -> float:
        """The finest detail that is worth keeping, in metres."""
        return max(self.size / _DETAILS_ACROSS, _LEAST_TOLERANCE)

    @property
    def extent(self) -> FloatArray:
        """West, east, south and north."""
        return self.core + _MARGIN * self.size * np.array([-1, 1, -1, 1])

    @property
    def box(self) -> shapely.Polygon:
        west, east, south, north = self.extent
        return shapely.box(west, south, east, north)

    def projected(self, lonlat: FloatArray) -> FloatArray:
        """Points in the frame's CRS. Those that it cannot hold are not finite."""
        return Points(lonlat).to_crs(self.crs).xy

    def projected_area(self, area: shapely.Geometry) -> shapely.Geometry:
        """The part of an area in longitude and latitude that lies near the frame, in its CRS."""
        (lon, lat), (half_width, half_height) = self._degrees
        west, east = lon - half_width, lon + half_width
        south, north = max(lat - half_height, -90), min(lat + half_height, 90)
        windows = [shapely.box(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]
        parts = shapely.segmentize(shapely.intersection(area, windows), _DEGREES_IN_A_STEP)
        return shapely.union_all(shapely.make_valid(shapely.transform(parts, self.projected)))

    def is_near(self, lonlat: FloatArray) -> BoolArray:
        """Marks points that may lie in the frame. This is much quicker than projecting them."""
        (lon, lat), (half_width, half_height) = self._degrees
        is_near = np.abs(lonlat[:, 1] - lat) <= half_height
        return is_near & (np.abs(wrapped(lonlat[:, 0] - lon)) <= half_width)

    def holds(self, xy: FloatArray) -> BoolArray:
        """Marks the points that lie in the frame."""
        return is_within(xy, self.extent)

    @cached_property
    def _degrees(self) -> tuple[FloatArray, FloatArray]:
        """The middle of the core, and how far the frame reaches from it, in degrees."""
        west, east, south, north = self.extent
        grid = np.meshgrid(np.linspace(west, east, _PROBES), np.linspace(south, north, _PROBES))
        lonlat = Points(np.reshape(grid, (2, -1)).T.copy(), self.crs).to_crs(WGS84).xy
        middle = lonlat[len(lonlat) // 2]
        if not np.isfinite(lonlat).all():
            return middle, np.array([180.0, 180.0])
        reach = np.abs(wrapped(lonlat - middle)).max(axis=0)
        return middle, np.minimum((1 + _SLACK) * reach, 180)


def is_within(xy: FloatArray, extent: FloatArray) -> BoolArray:
    """Marks the points that lie within west, east, south and north."""
    west, east, south, north = extent
    x, y = xy.T
    return (x >= west) & (x <= east) & (y >= south) & (y <= north)
