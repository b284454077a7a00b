"""Assemble areas from ways, by the even-odd rule: roles in OSM are too often wrong to trust."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray

OPEN_RING = "with an open ring"
CROSSING_RING = "with a self-crossing ring"
ZERO_AREA = "with zero area"
FAULTS = (OPEN_RING, CROSSING_RING, ZERO_AREA)

# An area has used all its lines if the lengths agree to this share. It allows for rounding alone.
_LENGTH_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Areas:
    """For each object, either a polygonal shape or one of the `FAULTS`. The other is None."""

    shapes: NDArray[Any]
    faults: NDArray[Any]

    @classmethod
    def without_rings(cls, count: int) -> "Areas":
        return cls(np.full(count, None, object), np.full(count, OPEN_RING, object))

    def centroids(self) -> FloatArray:
        """The centroid of each shape, or NaN."""
        points = shapely.centroid(self.shapes)
        return np.column_stack((shapely.get_x(points), shapely.get_y(points)))


class _NoAreaError(Exception):
    """Lines enclose no area. The message is one of the `FAULTS`."""


def assemble(xy: FloatArray, line: IntArray, owner: IntArray, count: int) -> Areas:
    """The area that the lines of each of `count` owners enclose.

    Args:
        xy: The vertices of all lines, in order. Every line has at least two.
        line: Each vertex's line, counted from 0.
        owner: Each line's owner, in rising order.
        count: The number of owners, with those that have no line.
    """
    areas = Areas.without_rings(count)
    if not len(xy):
        return areas
    owners, outline_of_line = np.unique(owner, return_inverse=True)
    lines = shapely.linestrings(xy, indices=line)
    outlines = shapely.multilinestrings(lines, indices=outline_of_line)

    # Nearly all areas have closed rings that never touch, and are built in one call.
    rings = shapely.line_merge(outlines)
    is_plain = shapely.is_simple(rings) & shapely.is_closed(rings)
    shapes = shapely.build_area(np.where(is_plain, rings, None))
    lengths = shapely.length(outlines)
    is_plain &= np.abs(shapely.length(shapes) - lengths) < _LENGTH_TOLERANCE * lengths
    areas.shapes[owners[is_plain]] = shapes[is_plain]
    areas.faults[owners] = None

    for row, outline in zip(owners[~is_plain], outlines[~is_plain], strict=True):
        try:
            areas.shapes[row] = _area_within(_bounding_segments(outline))
        except _NoAreaError as error:
            areas.faults[row] = str(error)
    return areas


def _bounding_segments(outline: shapely.MultiLineString) -> shapely.MultiLineString:
    """The segments of rings that touch or share stretches. They must close, and not cross."""
    xy, line = shapely.get_coordinates(shapely.get_parts(outline), return_index=True)
    # As complex numbers, points are sorted much faster than as rows.
    corners, corner = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    steps = np.column_stack((corner[:-1], corner[1:]))
    low, high = np.sort(steps[line[:-1] == line[1:]]).T
    keys, uses = np.unique(low * len(corners) + high, return_counts=True)
    low, high = np.divmod(keys, len(corners))
    # A segment that two rings share lies between them, and bounds neither.
    ends = np.column_stack((low, high))[(uses % 2 == 1) & (low != high)]
    if not len(ends):
        raise _NoAreaError(ZERO_AREA)
    segments_at_corner = np.bincount(ends.ravel())
    if (segments_at_corner % 2 == 1).any():
        raise _NoAreaError(OPEN_RING)
    segments = shapely.multilinestrings(np.column_stack((corners.real, corners.imag))[ends])
    if not segments.is_simple:
        raise _NoAreaError(CROSSING_RING)
    return segments


def _area_within(segments: shapely.MultiLineString) -> shapely.Geometry:
    """What lies within an odd number of rings, found by peeling them off from the outside."""
    area = shapely.Polygon()
    while not (layer := shapely.build_area(segments)).is_empty:
        area = area.symmetric_difference(layer)
        segments = segments.difference(layer.boundary)
    if area.is_empty:
        raise _NoAreaError(ZERO_AREA)
    return area
