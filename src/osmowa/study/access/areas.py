"""Service areas that cover the demand, and not the sea or the empty land around it.

The demand's points are drawn on a raster. Narrow gaps between them are closed, and each pixel of
what results belongs to the nearest point, and so to that point's site.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

# The most pixels along the demand's longer side, and along the rim around a lone point.
_PIXELS, _RIM_PIXELS = 1024, 4
# The rim is half the usual distance between points, and at least so many metres.
_LEAST_RIM = 30.0
# Gaps up to twice so many rims wide are closed. A harbour is wider.
_CLOSING_RIMS = 4
# The usual distance between points is taken from so many of them.
_SAMPLED = 2000
_NOBODY = -1


def usual_spacing(xy: FloatArray) -> float:
    """The median distance from a place to the nearest other one."""
    from scipy.spatial import KDTree

    distinct = np.unique(xy[:, 0] + 1j * xy[:, 1])
    if len(distinct) < 2:
        return _LEAST_RIM
    places = np.column_stack((distinct.real, distinct.imag))
    distances, _ = KDTree(places).query(places[:: math.ceil(len(places) / _SAMPLED)], k=2)
    return float(np.median(distances[:, 1]))


@dataclass(frozen=True, eq=False)
class Footprint:
    """The ground that the demand takes up.

    Attributes:
        owners: For each pixel the row of the nearest point, or `_NOBODY`. Rows run northwards.
        corner: The raster's south-west corner.
    """

    owners: NDArray[np.int32]
    corner: FloatArray
    pixel: float

    @classmethod
    def of(cls, xy: FloatArray, spacing: float, cell: float) -> Self:
        """`cell` is the side of the squares that the points are the middles of, or else 0."""
        from scipy.ndimage import distance_transform_edt

        low, high = xy.min(axis=0), xy.max(axis=0)
        rim = max(spacing / 2, _LEAST_RIM)
        pixel = cell or max(float((high - low).max()) / _PIXELS, rim / _RIM_PIXELS)
        rim_pixels = max(rim / pixel, 1.0)
        reach = _CLOSING_RIMS * rim_pixels
        margin = math.ceil(reach) + 1
        corner = low - (margin + 0.5) * pixel
        columns, rows = ((xy - corner) // pixel).astype(np.int64).T
        seeds = np.full((rows.max() + margin + 1, columns.max() + margin + 1), _NOBODY, np.int32)
        seeds[rows, columns] = np.arange(len(xy))

        distances, nearest = distance_transform_edt(seeds == _NOBODY, return_indices=True)
        is_covered = distance_transform_edt(distances <= reach) > reach - rim_pixels
        return cls(np.where(is_covered, seeds[tuple(nearest)], _NOBODY), corner, pixel)

    def areas(self, sites: NDArray[np.int32]) -> "dict[int, BaseGeometry]":
        """The area of each site, given the number of each point's site or 0 for none."""
        import shapely
        from rasterio import Affine
        from rasterio.features import shapes

        numbers = np.where(self.owners == _NOBODY, 0, sites[self.owners]).astype(np.int32)
        transform = Affine(self.pixel, 0, self.corner[0], 0, self.pixel, self.corner[1])
        pieces = defaultdict(list)
        for polygon, number in shapes(numbers, mask=numbers > 0, transform=transform):
            shell, *holes = map(np.array, polygon["coordinates"])
            pieces[int(number)].append(shapely.Polygon(shell, holes))
        return {number: shapely.MultiPolygon(pieces[number]) for number in sorted(pieces)}
