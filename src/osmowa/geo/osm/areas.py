"""Assemble areas from ways, by the even-odd rule: roles in OSM are too often wrong to trust."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray

OPEN_RING = "with an open ring"
CROSSING_RING = "with a self-crossing ring"
ZERO_AREA = "with zero area"

Geometries = NDArray[Any]


def assemble(xy: FloatArray, line: IntArray, owner: IntArray, count: int) -> Geometries:
    """For each of `count` owners, a polygonal geometry, or the reason why there is none.

    Args:
        xy: The vertices of all lines, in order. Every line has at least two.
        line: Each vertex's line, counted from 0.
        owner: Each line's owner, in rising order.
    """
    areas = np.full(count, OPEN_RING, object)
    if not len(xy):
        return areas
    owners, dense = np.unique(owner, return_inverse=True)
    outlines = shapely.multilinestrings(shapely.linestrings(xy, indices=line), indices=dense)
    # Nearly all areas have closed rings that never touch, and are built in one call.
    rings = shapely.line_merge(outlines)
    is_plain = shapely.is_simple(rings) & shapely.is_closed(rings)
    built = shapely.build_area(np.where(is_plain, rings, None))
    is_plain &= _uses_all_of(built, outlines)
    areas[owners] = built
    for row in np.flatnonzero(~is_plain):
        areas[owners[row]] = _from_segments(
            *shapely.get_coordinates(shapely.get_parts(outlines[row]), return_index=True)
        )
    return areas


def _uses_all_of(area: Any, lines: Any) -> Any:
    return np.abs(shapely.length(area) - shapely.length(lines)) < 1e-9 * shapely.length(lines)


def _from_segments(xy: FloatArray, line: IntArray) -> object:
    """The slow way, for rings that touch, share stretches or are broken."""
    vertices, vertex = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    ends = np.sort(np.column_stack((vertex[:-1], vertex[1:]))[line[:-1] == line[1:]])
    keys, counts = np.unique(ends[:, 0] * len(vertices) + ends[:, 1], return_counts=True)
    ends = np.column_stack(np.divmod(keys, len(vertices)))
    # A segment that two rings share lies between them, and bounds neither.
    ends = ends[(counts % 2 == 1) & (ends[:, 0] != ends[:, 1])]
    if not len(ends):
        return ZERO_AREA
    if (np.bincount(ends.ravel()) % 2).any():
        return OPEN_RING
    edges = shapely.multilinestrings(np.column_stack((vertices.real, vertices.imag))[ends])
    if not edges.is_simple:
        return CROSSING_RING
    area = shapely.Polygon()
    while not (layer := shapely.build_area(edges)).is_empty:
        area, edges = area.symmetric_difference(layer), edges.difference(layer.boundary)
    return ZERO_AREA if area.is_empty else area


def centroids(areas: Geometries) -> FloatArray:
    """The centroid of each of `assemble`'s results; NaN where it gave a reason."""
    points = shapely.centroid(np.where(shapely.is_geometry(areas), areas, np.array(None)))
    return np.column_stack((shapely.get_x(points), shapely.get_y(points)))
