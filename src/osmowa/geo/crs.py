"""Choose and check the CRS in which distances are measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from pyproj import CRS, Geod
from pyproj.exceptions import ProjError

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.threads import BLOCK_ROWS
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import lonlat_of, unit_vectors, wrapped

AUTO, DEGREES = "auto", "degrees"
# UTM is widely known, and so preferred, wherever it distorts distances by less than this.
_UTM_DISTORTION = 0.001
_WARN_DISTORTION = 0.005
# A CRS to measure in is refused if the data's middle lies farther than this outside its area.
_DEGREES_OUTSIDE_AREA = 3.0
# Besides the outermost points, an outline has so many from all over the data.
_INNER_POINTS = 16
# Over more degrees of longitude, meridians fan out too much to serve as the axes of a map.
_NARROW_DEGREES = 20
# Distortion is measured on steps of this length.
_STEP_METRES = 10.0
# UTM's zones are 6° wide, and end at these latitudes. Their EPSG codes count on from these.
_UTM_LATITUDES = (-80, 84)
_UTM_NORTH, _UTM_SOUTH = 32600, 32700
# A cone fits neither the equator nor a pole, so it is tried only between these latitudes.
_CONIC_LATITUDES = (1, 85)
# A map that stretches some distance by more than this is beyond the help of a scale factor.
_HOPELESS_SCALE = 10


@dataclass(frozen=True)
class Metric:
    """A CRS to measure in.

    Attributes:
        distortion: The largest share by which it changes a distance within the data. For
            unprojected degrees, the share by which it shrinks one direction against another.
    """

    crs: CRS
    distortion: float

    @property
    def name(self) -> str:
        return crs_name(self.crs)


def parse_crs(value: Any, name: str = "crs") -> CRS:
    """A two-dimensional CRS from anything that pyproj takes."""
    try:
        crs = CRS.from_user_input(value)
    except (ProjError, TypeError, ValueError):
        raise OsmowaError(f"{name}: {value!r} is no known CRS. Write one like EPSG:2326.") from None
    if not (crs.is_projected or crs.is_geographic):
        raise OsmowaError(
            f"{name}: {crs.name} is no map of the Earth's surface. Use a projected CRS."
        )
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def parse_target(value: Any) -> CRS | str:
    """What a user asks to measure in: `AUTO`, `DEGREES`, or a projected CRS, put into metres."""
    if isinstance(value, str) and value.lower() in (AUTO, DEGREES):
        return value.lower()
    crs = parse_crs(value)
    if crs.is_geographic:
        raise OsmowaError(
            f"crs: {crs.name} is in degrees, which are not distances. Use `auto` or a projected "
            "CRS. To measure in degrees on purpose, as the paper did, write `degrees`."
        )
    return _in_metres(crs)


def outline(points: Points) -> FloatArray:
    """A few of the points in longitude and latitude: the outermost, and some from all over."""
    rows = [np.linspace(0, len(points) - 1, min(len(points), _INNER_POINTS)).astype(np.int64)]
    for start in range(0, len(points), BLOCK_ROWS):
        axes = _axes(points.xy[start : start + BLOCK_ROWS], points.crs.is_geographic)
        rows += [start + np.array([axis.argmin(), axis.argmax()]) for axis in axes]
    return Points(points.xy[np.unique(np.concatenate(rows))], points.crs).to_crs(WGS84).xy


def choose_metric(lonlat: FloatArray, target: Any = AUTO, native: CRS = WGS84) -> Metric:
    """The CRS for data with this `outline`. Under `AUTO`, a `native` CRS that is good is kept."""
    target, probes = parse_target(target), _with_interior(lonlat)
    if not isinstance(target, CRS) and target == DEGREES:
        least, most = _scales(WGS84, probes)
        return Metric(WGS84, 1 - least / most)
    metric = _checked(target, probes) if isinstance(target, CRS) else _automatic(probes, native)
    if metric.distortion > _WARN_DISTORTION:
        advice = "Use {crs=auto}." if isinstance(target, CRS) else "Narrow the data with {clip}."
        warn(f"{metric.name} distorts distances here by up to {metric.distortion:.1%}.", advice)
    return metric


def crs_name(crs: CRS) -> str:
    """A CRS's name, with its code if it has one."""
    code = crs.to_json_dict().get("id")
    return f"{crs.name} ({code['authority']}:{code['code']})" if code else crs.name


@cache
def area_of_use(crs: CRS) -> Any:
    """Where a CRS is meant for. A .prj file does not say, but the EPSG CRS that it equals does."""
    if crs.area_of_use is None and crs.name != "unknown" and (code := crs.to_epsg()):
        return CRS.from_epsg(code).area_of_use
    return crs.area_of_use


def degrees_outside(crs: CRS, lonlat: FloatArray) -> FloatArray:
    """How far each point lies outside a CRS's area, in degrees of latitude.

    It is 0 inside and where the area is not known, and infinite for a point off the globe.
    """
    is_on_globe = np.isfinite(lonlat[:, 0]) & (np.abs(lonlat[:, 1]) <= 90)
    outside = np.where(is_on_globe, 0.0, np.inf)
    if area := area_of_use(crs):
        lon, lat = lonlat[is_on_globe].T
        half_width = ((area.east - area.west) % 360 or 360) / 2
        sideways = np.abs(wrapped(lon - area.west - half_width)) - half_width
        north_or_south = np.maximum(area.south - lat, lat - area.north)
        outside[is_on_globe] = np.maximum(sideways * np.cos(np.radians(lat)), north_or_south).clip(
            0
        )
    return outside


def _axes(xy: FloatArray, is_geographic: bool) -> Iterator[FloatArray]:
    """The points' places along a few directions, at whose ends the outermost ones lie."""
    x, y = xy.T
    if is_geographic:
        x = wrapped(x, x[0])
        if np.ptp(x) > _NARROW_DEGREES:
            vectors = unit_vectors(xy)
            directions = list(product((-1.0, 0.0, 1.0), repeat=3))
            # The second half holds only the opposites of the first.
            yield from (vectors @ each for each in directions[: len(directions) // 2])
        x *= np.cos(np.radians(y[0]))
    yield from (x, y, x + y, x - y)


def _in_metres(crs: CRS) -> CRS:
    if crs.axis_info[0].unit_conversion_factor == 1:
        return crs
    description = crs.to_json_dict()
    projected = description.get("source_crs", description)
    projected.pop("id", None)
    projected["name"] += ", in metres"
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return CRS.from_json_dict(description)


def _with_interior(lonlat: FloatArray) -> FloatArray:
    """The outline's middle first, then the outline, and points between: distances run there too."""
    vectors = unit_vectors(lonlat)
    middle = (vectors.min(axis=0) + vectors.max(axis=0)) / 2
    return lonlat_of(np.vstack((middle, vectors, vectors + middle, vectors + 3 * middle)))


def _scales(crs: CRS, probes: FloatArray) -> tuple[float, float]:
    """The least and greatest length on the map of one metre on the ground, in any direction."""
    try:
        here, north, east = (
            Points(lonlat).to_crs(crs).xy
            for lonlat in (probes, _one_step(probes, bearing=0), _one_step(probes, bearing=90))
        )
    except ProjError:
        return 0.0, np.inf
    if not np.isfinite([here, north, east]).all():
        return 0.0, np.inf
    jacobians = np.stack((north - here, east - here), axis=1) / _STEP_METRES
    scales = np.linalg.svd(jacobians, compute_uv=False)
    return float(scales.min()), float(scales.max())


def _one_step(lonlat: FloatArray, bearing: float) -> FloatArray:
    bearings, steps = np.full(len(lonlat), float(bearing)), np.full(len(lonlat), _STEP_METRES)
    lon, lat, _ = Geod(ellps="WGS84").fwd(lonlat[:, 0], lonlat[:, 1], bearings, steps)
    return np.column_stack((lon, lat))


def _measured(crs: CRS, probes: FloatArray) -> Metric:
    least, most = _scales(crs, probes)
    return Metric(crs, max(1 - least, most - 1))


def _checked(crs: CRS, probes: FloatArray) -> Metric:
    metric, area = _measured(crs, probes), crs.area_of_use
    lon, lat = probes[0]
    is_absurd = metric.distortion == np.inf or (not area and metric.distortion > 1)
    if is_absurd or degrees_outside(crs, probes[:1])[0] > _DEGREES_OUTSIDE_AREA:
        meant = f" It is meant for {area.name.rstrip('.')}." if area else ""
        raise OsmowaError(
            f"crs: {metric.name} does not fit data around {lon:.1f}, {lat:.1f}.{meant} "
            "Use `auto`, or a CRS of this region."
        )
    return metric


def _automatic(probes: FloatArray, native: CRS) -> Metric:
    if native.is_projected:
        kept = _measured(_in_metres(native), probes)
        if kept.distortion <= _UTM_DISTORTION:
            return kept
    lon, lat = probes[0]
    zone = int((lon + 180) // 6) % 60 + 1
    utm = _measured(CRS.from_epsg((_UTM_NORTH if lat >= 0 else _UTM_SOUTH) + zone), probes)
    if utm.distortion <= _UTM_DISTORTION and _UTM_LATITUDES[0] <= lat <= _UTM_LATITUDES[1]:
        return utm
    return min(_tailored(probes), key=lambda metric: metric.distortion)


def _tailored(probes: FloatArray) -> Iterator[Metric]:
    """Conformal maps centered on the data: for round, for tall and for wide regions."""
    lon, lat = probes[0].round(1)
    shapes = {"Stereographic": "stere", "Transverse Mercator": "tmerc"}
    if _CONIC_LATITUDES[0] < abs(lat) < _CONIC_LATITUDES[1]:
        shapes["Lambert conformal conic"] = f"lcc +lat_1={lat}"
    for name, projection in shapes.items():
        definition = f"+proj={projection} +lon_0={lon} +lat_0={lat} +datum=WGS84 +units=m"
        least, most = _scales(CRS(definition), probes)
        scale = round(2 / (least + most), 5) if most < _HOPELESS_SCALE else 1
        description = CRS(f"{definition} +k_0={scale}").to_json_dict()
        description["name"] = f"{name} at {lon}, {lat}"
        yield _measured(CRS.from_json_dict(description), probes)
