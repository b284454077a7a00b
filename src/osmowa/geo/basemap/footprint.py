"""The inhabited land, as the demand alone shows it."""

import numpy as np
import shapely

from osmowa.geo.basemap.layers import Shapes, polygons_in
from osmowa.geo.density import Density

# The footprint reaches so many usual spacings around the demand, and bridges gaps of twice the
# second number. That fills a town, and leaves a harbour open.
_REACH, _BRIDGED = 1.0, 1.5
# The spacing is taken to be at most this share of the map's side, or a few points would flood it.
_WIDEST_SPACING = 0.02


def footprint(density: Density) -> Shapes:
    """Smooth polygons around the pixels that hold demand."""
    # These are slow to import, and a region with roads does without them.
    from contourpy import FillType, contour_generator
    from scipy import ndimage
    from scipy.spatial import KDTree

    pixels = np.argwhere(density.weights > 0)
    to_neighbours = KDTree(pixels).query(pixels[:: len(pixels) // 10_000 + 1], k=2)[0][:, 1]
    spacing = max(min(np.median(to_neighbours), _WIDEST_SPACING * max(density.weights.shape)), 1)

    border = int((_REACH + _BRIDGED + 1) * spacing) + 2
    is_empty = np.pad(density.weights <= 0, border, constant_values=True)
    is_grown = ndimage.distance_transform_edt(is_empty) <= (_REACH + _BRIDGED) * spacing
    is_inhabited = ndimage.distance_transform_edt(is_grown) > _BRIDGED * spacing
    heights = ndimage.gaussian_filter(is_inhabited.astype(float), spacing / 2 + 0.2)

    west, _, south, _ = density.extent
    y, x = ((np.arange(count) - border + 0.5) * density.pixel for count in heights.shape)
    contours = contour_generator(west + x, south + y, heights, fill_type=FillType.OuterOffset)
    polygons = []
    for xy, offsets in zip(*contours.filled(0.5, 2), strict=True):
        shell, *holes = np.split(xy, offsets[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    return polygons_in(polygons)
