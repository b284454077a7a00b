"""Numbers and positions, packed small. ``files/scripts/data.js`` unpacks them."""

import base64
import json
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import wrapped
from osmowa.study.records import as_json

# The width of the world in the page's positions, which are Web Mercator pixels at the zoom 18.
_WORLD = 256 * 2**18
_EQUATOR_METRES = 40_075_017
# Web Mercator ends at this latitude.
_LAST_LATITUDE = 85.05


@dataclass(frozen=True, eq=False)
class Series:
    """Numbers as the differences between them, in whole steps. Those of neighbours are small."""

    step: float
    differences: IntArray

    @classmethod
    def of(cls, values: ArrayLike, step: float = 1.0) -> "Series":
        """The values, each rounded to the nearest step."""
        steps = np.round(np.asarray(values, float) / step).astype(np.int64)
        return cls(step, np.diff(steps, prepend=0))


@dataclass(frozen=True)
class Mercator:
    """From a region's CRS to the page's positions, which run east and south.

    They go on past the antimeridian, so that a region that crosses it stays in one piece.

    Attributes:
        per_metre: How far a position changes in a metre, in the middle of the region.
    """

    crs: CRS
    longitude: float
    per_metre: float

    @classmethod
    def around(cls, xy: FloatArray, crs: CRS) -> "Mercator":
        ((lon, lat),) = Points(np.median(xy, axis=0, keepdims=True), crs).to_crs(WGS84).xy
        shrinking = np.cos(np.radians(min(abs(lat), _LAST_LATITUDE)))
        return cls(crs, float(lon), float(_WORLD / _EQUATOR_METRES / shrinking))

    def positions(self, xy: FloatArray) -> FloatArray:
        lon, lat = Points(np.asarray(xy, float).reshape(-1, 2), self.crs).to_crs(WGS84).xy.T
        north = np.arcsinh(np.tan(np.radians(lat.clip(-_LAST_LATITUDE, _LAST_LATITUDE))))
        turns = np.column_stack((wrapped(lon, self.longitude) / 360, -north / (2 * np.pi)))
        return _WORLD * (turns + 0.5)


def z_order(positions: FloatArray) -> IntArray:
    """The rows along a Z curve, on which most points follow a near neighbour."""
    bits = 16
    low = positions.min(axis=0)
    side = max(np.ptp(positions, axis=0).max(), 1.0)
    column, row = ((positions - low) / side * (2**bits - 1)).astype(np.int64).T
    keys = np.zeros(len(positions), np.int64)
    for bit in range(bits):
        keys |= (column >> bit & 1) << 2 * bit | (row >> bit & 1) << 2 * bit + 1
    return np.argsort(keys, kind="stable")


def packed(record: object) -> str:
    """A record as JSON, deflated, in base 64. No text in it can end the element that holds it."""
    text = json.dumps(
        record, default=_shallow_json, separators=(",", ":"), allow_nan=False
    ).encode()
    return base64.b64encode(zlib.compress(text)).decode()


def _shallow_json(value: object) -> object:
    return as_json(value) if isinstance(value, np.ndarray | np.generic) else vars(value)
