"""Geometry that has no seam at the antimeridian and no trouble at the poles.

Coordinates are rows of longitude and latitude in degrees. Each object is laid in a plane of its
own: an equal-area map around one of its vertices, with the ellipsoid's proportions there.
"""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray

_ECCENTRICITY_SQUARED = 0.00669437999014
_RADIUS_KM = 6371.0
# Below this square of an angle, two terms of a series give its sine and versine to the last digit.
_SMALL_ANGLE_SQUARED = 1e-7
# Keeps the point opposite a plane's origin, which has no single place in it, from dividing by 0.
_NEAR_ANTIPODE = 1e-12


class Planes:
    """One plane around each of the `origins`."""

    def __init__(self, origins: FloatArray) -> None:
        self._lon, self._lat = np.radians(origins[:, 0]), np.radians(origins[:, 1])
        self._sin, self._cos = np.sin(self._lat), np.cos(self._lat)
        # The length of a degree along the meridian, against one across it.
        self._squash = (1 - _ECCENTRICITY_SQUARED) / (1 - _ECCENTRICITY_SQUARED * self._sin**2)

    def flatten(self, lonlat: FloatArray, plane: IntArray) -> FloatArray:
        """Each point's place in the plane that `plane` names for it."""
        lon, lat = np.radians(lonlat[:, 0]), np.radians(lonlat[:, 1])
        # Lambert's azimuthal projection, in differences from the origin so that no digits are lost.
        sin_dlon, versine_dlon = _sine_and_versine(lon - self._lon.take(plane))
        sin_dlat, versine_dlat = _sine_and_versine(lat - self._lat.take(plane))
        sin_origin, cos_origin = self._sin.take(plane), self._cos.take(plane)
        cos_lat = cos_origin * (1 - versine_dlat) - sin_origin * sin_dlat
        one_plus_cos_arc = 2 - versine_dlat - cos_origin * cos_lat * versine_dlon
        scale = np.sqrt(2 / np.maximum(one_plus_cos_arc, _NEAR_ANTIPODE))
        north = (sin_dlat + sin_origin * cos_lat * versine_dlon) * self._squash.take(plane)
        return np.column_stack((scale * cos_lat * sin_dlon, scale * north))

    def lift(self, xy: FloatArray) -> FloatArray:
        """The inverse of `flatten`, for one point in each plane, or for many in the only one."""
        x, y = xy[:, 0], xy[:, 1] / self._squash
        up = 1 - (x * x + y * y) / 2
        scale = np.sqrt(np.maximum(1 + up, 0) / 2)
        east, forward = scale * x, self._cos * up - self._sin * scale * y
        lat = np.arctan2(self._sin * up + self._cos * scale * y, np.hypot(east, forward))
        lon = np.degrees(self._lon + np.arctan2(east, forward))
        return np.column_stack((wrapped(lon), np.degrees(lat)))


def _sine_and_versine(angles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """sin and 1 - cos. Nearly all angles are so small that two terms of each series are exact."""
    squares = angles * angles
    sines, versines = angles * (1 - squares / 6), squares * (0.5 - squares / 24)
    large = np.flatnonzero(squares > _SMALL_ANGLE_SQUARED)
    sines[large], versines[large] = np.sin(angles[large]), 2 * np.sin(angles[large] / 2) ** 2
    return sines, versines


def wrapped(lon: FloatArray, around: FloatArray | float = 0.0) -> FloatArray:
    """Longitudes, moved by whole turns to within 180° of `around`."""
    return lon - 360 * np.round((lon - around) / 360)


def unit_vectors(lonlat: FloatArray) -> FloatArray:
    """The direction of each point from the middle of the Earth."""
    lon, lat = np.radians(lonlat.T)
    return np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))


def lonlat_of(vectors: FloatArray) -> FloatArray:
    """The point in each direction."""
    x, y, z = vectors.T
    return np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))


def kilometres_apart(lonlat: FloatArray, point: FloatArray) -> FloatArray:
    """The distance of each point from one point, on a sphere of the Earth's size."""
    chords = np.linalg.norm(unit_vectors(lonlat) - unit_vectors(point[np.newaxis]), axis=1)
    return 2 * _RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def mean_points(lonlat: FloatArray, group: IntArray, groups: int) -> FloatArray:
    """The mean of each group's points; NaN for an empty group."""
    sums = [np.bincount(group, axis, groups) for axis in unit_vectors(lonlat).T]
    means = lonlat_of(np.column_stack(sums))
    means[np.bincount(group, minlength=groups) == 0] = np.nan
    return means


def enclosing_boxes(boxes: FloatArray, group: IntArray, groups: int) -> FloatArray:
    """Each group's west, south, east and north; NaN for an empty group. `group` is sorted."""
    result = np.full((groups, 4), np.nan)
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    if len(starts):
        # Each box is moved by whole turns to the side of the seam where its group's first one is.
        sizes = np.diff(starts, append=len(group))
        first_west = boxes[np.repeat(starts, sizes), 0]
        shift = wrapped(boxes[:, 0], first_west) - boxes[:, 0]
        boxes = boxes + np.outer(shift, (1, 0, 1, 0))
        result[group[starts], :2] = np.minimum.reduceat(boxes[:, :2], starts)
        result[group[starts], 2:] = np.maximum.reduceat(boxes[:, 2:], starts)
    return result


def box_middles(boxes: FloatArray) -> FloatArray:
    """The center of each of the `enclosing_boxes`."""
    lon, lat = ((boxes[:, :2] + boxes[:, 2:]) / 2).T
    return np.column_stack((wrapped(lon), lat))
