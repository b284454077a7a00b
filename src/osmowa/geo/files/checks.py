"""Checks that points lie where they should: on the globe, in their CRS's area, near the demand."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.crs import area_of_use, crs_name, degrees_outside, outline
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import kilometres_apart, wrapped

# A CRS is often used a little beyond its area, and a country's UTM zone well beyond it. So many
# degrees outside earn a warning, and so many a refusal.
_DOUBTFUL_DEGREES = 3.0
_ABSURD_DEGREES = 10.0
# Points this close to the area count as inside when the two orders of the axes are compared.
_INSIDE_DEGREES = 0.5
# A point at 0, 0 is real if another lies this near. The nearest land to 0°, 0° is over 5° away.
_ORIGIN_DEGREES = 4.0
_ORIGIN_METRES = 50_000.0
# Sites that are all this far from the demand, and farther than it is wide, earn a warning or a
# refusal. One site earns a warning if it is as far away as another continent.
_DOUBTFUL_KM = 100.0
_ABSURD_KM = 1000.0
_CONTINENT_KM = 5000.0


@dataclass(frozen=True)
class Origin:
    """Where points come from, and what their user can do about a fault.

    Attributes:
        where: Names a row, such as ``clinics.csv, line 14``.
        has_crs: Whether the file or the user names the CRS, and it is not just assumed.
    """

    where: Callable[[int], str]
    has_crs: bool = True
    swap_advice: str = "Export the file again with x and y exchanged."
    crs_advice: str = "Give the right CRS with {source_crs}, by its EPSG code."
    degrees_advice: str = "Read them with {source_crs=EPSG:4326}."


def lone_zeros(points: Points) -> BoolArray:
    """Marks the rows at 0, 0 if no other is near. Programs put there what they cannot locate."""
    x, y = points.xy.T
    is_zero = (x == 0) & (y == 0)
    if is_zero.any():
        reach = _ORIGIN_DEGREES if points.crs.is_geographic else _ORIGIN_METRES
        if (np.hypot(x, y)[~is_zero] <= reach).any():
            is_zero[:] = False
    return is_zero


def checked_points(points: Points, origin: Origin) -> Points:
    """The points, with longitudes from -180 to 180, if they lie where their CRS is meant for."""
    low, high = _corners(points.xy)
    if not np.isfinite([low, high]).all():
        row = int(np.argmin(np.isfinite(points.xy).all(axis=1)))
        raise OsmowaError(
            f"{origin.where(row)} has no geometry that can be read, or no finite coordinate. "
            "Fix or remove it."
        )
    if points.crs.is_geographic:
        if low[0] < -180 or high[0] > 360 or low[1] < -90 or high[1] > 90:
            raise _off_globe(points.xy, origin)
        if high[0] > 180:
            x, y = points.xy.T
            points = replace(points, xy=np.column_stack((wrapped(x), y)))
    if points.crs != WGS84:
        _require_in_area(points, origin, is_like_degrees=np.abs([low, high]).max() <= 180)
    return points


def require_near_demand(sites: Points, demand: Points) -> None:
    """Refuse sites that are all far from the demand, and warn of some that are very far.

    `demand` may be only the outline of the demand.
    """
    around, lonlat = outline(demand), sites.to_crs(WGS84).xy
    width = max(kilometres_apart(around, point).max() for point in around)

    def distances(places: FloatArray) -> FloatArray:
        nearest = np.full(len(places), np.inf)
        for point in around:
            nearest = np.minimum(nearest, kilometres_apart(places, point))
        return nearest

    away = distances(lonlat)
    if away.min() > max(width, _DOUBTFUL_KM):
        (lon, lat), (demand_lon, demand_lat) = lonlat[away.argmin()], around[0]
        cause = (
            f"They lie about {away.min():,.0f} km or more from the demand: around "
            f"{lon:.1f}, {lat:.1f}, and not {demand_lon:.1f}, {demand_lat:.1f}."
        )
        exchanged = Points(sites.xy[:, ::-1].copy(), sites.crs).to_crs(WGS84).xy
        is_on_globe = bool((np.abs(exchanged) <= (360, 90)).all())
        if is_on_globe and np.median(distances(exchanged)) <= max(width, _DOUBTFUL_KM):
            raise OsmowaError(
                f"{cause} Their axes look swapped.",
                "In a table, give {lon_column} the column that was taken for the latitude, and "
                "{lat_column} the other. Otherwise export the file with x and y exchanged.",
            )
        advice = "Check that it is the right file, and give its CRS with {source_crs}."
        if away.min() > _ABSURD_KM:
            raise OsmowaError(cause, advice)
        warn(cause, advice)
    elif (is_far := away > max(width, _CONTINENT_KM)).any():
        lon, lat = lonlat[_first(is_far)]
        warn(
            f"Of them, {np.count_nonzero(is_far):,} lie over {_CONTINENT_KM:,.0f} km from "
            f"the demand, the first at {lon:.1f}, {lat:.1f}. Check their coordinates."
        )


def _corners(xy: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.array([axis.min() for axis in xy.T]), np.array([axis.max() for axis in xy.T])


def _first(marks: BoolArray) -> int:
    return int(marks.argmax())


def _off_globe(xy: FloatArray, origin: Origin) -> OsmowaError:
    row = _first((np.abs(xy[:, 1]) > 90) | (xy[:, 0] < -180) | (xy[:, 0] > 360))
    (x, y), place = xy[row], origin.where(row)
    if np.median(np.abs(xy).max(axis=1)) > 360:
        cause = "though the CRS says so" if origin.has_crs else "and the file names no CRS"
        return OsmowaError(
            f"{place}: {x:.10g}, {y:.10g} are not degrees, {cause}.", origin.crs_advice
        )
    if abs(y) <= 90:
        return OsmowaError(f"{place}: longitude {x:g} is outside -180..360. Fix or remove it.")
    cause = f"{place}: latitude {y:g} is outside -90..90."
    if (np.abs(xy) <= (90, 180)).all():
        return OsmowaError(f"{cause} The axes look swapped.", origin.swap_advice)
    if abs(x) <= 90 and abs(y) <= 180:
        return OsmowaError(f"{cause} Its two coordinates look swapped. Fix or remove it.")
    return OsmowaError(f"{cause} Fix or remove it.")


def _require_in_area(points: Points, origin: Origin, is_like_degrees: bool) -> None:
    name = crs_name(points.crs)
    lonlat = points.to_crs(WGS84).xy
    outside = degrees_outside(points.crs, lonlat)
    if is_like_degrees and points.crs.is_projected and outside[0] > 0:
        raise OsmowaError(
            f"{origin.where(0)}: the coordinates look like degrees, not like {name}.",
            origin.degrees_advice,
        )
    if outside.max() <= _INSIDE_DEGREES:
        return
    typical = np.median(outside)
    area = area_of_use(points.crs)
    meant = f"the area of {name}" + (f", which is {area.name.rstrip('.')[:80]}" if area else "")

    def found(row: int) -> str:
        x, y = points.xy[row]
        return f"{origin.where(row)}: {x:.10g}, {y:.10g}"

    if typical > _INSIDE_DEGREES:
        exchanged = Points(points.xy[:, ::-1].copy(), points.crs).to_crs(WGS84).xy
        if np.median(degrees_outside(points.crs, exchanged)) == 0:
            first = found(_first(outside > _INSIDE_DEGREES))
            cause = f"{first} is outside {meant}. The axes look swapped."
            if typical > _DOUBTFUL_DEGREES:
                raise OsmowaError(cause, origin.swap_advice)
            warn(cause, origin.swap_advice)
    is_far = outside > _DOUBTFUL_DEGREES
    if not is_far.any():
        return
    count = f"{np.count_nonzero(is_far):,} of {len(points):,} points"
    cause = f"{found(_first(is_far))} lies far outside {meant}. That holds for {count}."
    if typical > _ABSURD_DEGREES:
        raise OsmowaError(cause, origin.crs_advice)
    if np.isinf(outside).any():
        row = _first(np.isinf(outside))
        raise OsmowaError(f"{found(row)} is outside {meant}, and off the globe. Fix or remove it.")
    warn(f"{cause} Check their coordinates, and the CRS.")
