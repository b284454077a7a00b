"""The area outside which points are skipped."""

import json
import re
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from osmowa.base.arrays import BoolArray, FloatArray, is_frame
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import require_short_lines
from osmowa.base.text import read_text
from osmowa.geo.files.formats import identify
from osmowa.geo.files.shapes import BROKEN, is_absent
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sources import geofabrik

# The area's box is cut into so many squares along each side. More squares leave fewer points to be
# tested one by one, and take longer to classify.
_GRID = 64
# Each square is classified with this share of its side added all round, so that rounding cannot
# put a point into a square that does not hold it.
_OVERLAP = 0.01
# An area across the antimeridian is drawn on past 180°, by up to one turn.
_FARTHEST_LONGITUDE = 180 + 360
# An area with more parts gets one box for all. More boxes fit it closer, and take longer to test.
_MOST_BOXES = 100


class Clip:
    """An area in longitude and latitude. Its boundary counts as inside."""

    def __init__(self, area: shapely.Geometry) -> None:
        parts = shapely.get_parts(shapely.get_parts(area))
        polygons = [_across_the_seam(part) for part in parts if part.geom_type == "Polygon"]
        self._area = shapely.union_all(shapely.make_valid(polygons)) if polygons else area
        if not self._area.area > 0:
            raise OsmowaError("clip holds no area. Give it polygons, or a box with a size.")
        west, south, east, north = self._area.bounds
        if max(-south, north) > 90 or max(-west, east) > _FARTHEST_LONGITUDE:
            raise OsmowaError(
                f"clip reaches from {west:g}, {south:g} to {east:g}, {north:g}, which is off the "
                "globe. Give it in degrees, longitude first."
            )
        shapely.prepare(self._area)
        self._corner = np.array([west, south])
        self._step = np.array([east - west, north - south]) / _GRID
        places = np.indices((_GRID, _GRID)).reshape(2, -1).T
        lows = self._corner + self._step * (places - _OVERLAP)
        highs = lows + self._step * (1 + 2 * _OVERLAP)
        squares = shapely.box(*lows.T, *highs.T)
        self._is_inside = shapely.contains(self._area, squares)
        self._is_edge = shapely.intersects(self._area, squares) & ~self._is_inside

    @property
    def area(self) -> shapely.Geometry:
        """Its polygons. Those across the antimeridian run on past 180°."""
        return self._area

    def holds(self, lonlat: FloatArray) -> BoolArray:
        """Marks the points inside."""
        west, _, east, _ = self._area.bounds
        lon, lat = lonlat.T
        is_inside = self._holds_as_drawn(lon, lat)
        if east >= 180:
            is_inside |= self._holds_as_drawn(lon + 360, lat)
        if west <= -180:
            is_inside |= self._holds_as_drawn(lon - 360, lat)
        return is_inside

    def _holds_as_drawn(self, lon: FloatArray, lat: FloatArray) -> BoolArray:
        """The grid settles most points, so only those near the edge are tested."""
        x = (lon - self._corner[0]) / self._step[0]
        y = (lat - self._corner[1]) / self._step[1]
        reach = _GRID + _OVERLAP / 2
        is_on_grid = (x >= 0) & (x <= reach) & (y >= 0) & (y <= reach)
        square = x.clip(0, _GRID - 1).astype(int) * _GRID + y.clip(0, _GRID - 1).astype(int)
        is_inside = is_on_grid & self._is_inside[square]
        rows = np.flatnonzero(is_on_grid & self._is_edge[square])
        is_inside[rows] = shapely.intersects_xy(self._area, lon[rows], lat[rows])
        return is_inside

    def boxes(self) -> FloatArray:
        """Rows of west, south, east and north, within -180 to 180, that together hold the area."""
        parts = shapely.get_parts(self._area)
        boxes = shapely.bounds(parts if len(parts) <= _MOST_BOXES else [self._area])
        turned = np.vstack([boxes + np.array([turn, 0, turn, 0]) for turn in (-360, 0, 360)])
        turned = turned[(turned[:, 0] < 180) & (turned[:, 2] > -180)]
        return turned.clip(-180, 180)


def relation_id(clip: Any) -> int | None:
    """The id in a clip such as ``1124039``, ``"r1124039"`` or ``"relation/1124039"``."""
    if isinstance(clip, Integral) and not isinstance(clip, bool):
        return int(clip)
    found = isinstance(clip, str) and re.fullmatch(
        r"(?:r|relation[:/ ]?)?(-?\d{1,18})", clip.strip()
    )
    return int(found[1]) if found else None


def clip_file(clip: Any) -> Path | None:
    """The path in a clip that is neither a box, a relation, a region nor a geometry."""
    if _region_id(clip) is not None:
        return None
    is_text = isinstance(clip, str) and not re.fullmatch(r"[-+\d.,;\s\[\]]+", clip)
    is_path = isinstance(clip, Path) or (is_text and relation_id(clip) is None)
    return Path(clip).expanduser() if is_path else None


def parse_clip(clip: Any) -> Clip:
    """A clip from a box, a file, a region, a GeoJSON mapping, a geometry or a GeoDataFrame."""
    if path := clip_file(clip):
        return Clip(_read_poly(path) if path.suffix.lower() == ".poly" else _read_areas(path))
    if (region := _region_id(clip)) is not None:
        clip = geofabrik.find(region).outline
    if is_frame(clip):
        return Clip(
            shapely.GeometryCollection([*(clip.to_crs(WGS84) if clip.crs else clip).geometry])
        )
    if isinstance(clip, Mapping):
        try:
            clip = shapely.from_geojson(json.dumps(clip))
        except (ShapelyError, TypeError, RecursionError) as error:
            raise OsmowaError(f"clip is not valid GeoJSON: {error}") from error
    return Clip(clip if isinstance(clip, shapely.Geometry) else _box(clip))


def _region_id(clip: Any) -> str | None:
    """The id in a clip such as ``geofabrik:hong-kong``."""
    scheme, colon, rest = clip.partition(":") if isinstance(clip, str) else ("", "", "")
    return rest.partition("@")[0].strip() if colon and scheme.lower() == "geofabrik" else None


def _read_areas(path: Path) -> shapely.Geometry:
    """The geometries of a file, in degrees."""
    # These bring in the readers of every format, which most runs on OSM data can do without.
    from osmowa.geo.files.point_files import read_table
    from osmowa.geo.files.tables.locations import locate

    try:
        table = read_table(identify(path), ReadOptions())
        locations = locate(table, ReadOptions()) if len(table) else None
    except OsmowaError as error:
        if not error.options:
            raise
        # The reading options are for the points, so advice that names them would not work here.
        raise OsmowaError(
            f"The clip {error.cause} Save its polygons alone, with their CRS, as GeoJSON."
        ) from error
    if locations is None or locations.shapes is None:
        raise OsmowaError(f"The clip {path} holds no area. Give a file of polygons.")
    for row, shape in enumerate(locations.shapes):
        if shape is BROKEN:
            raise OsmowaError(f"The clip {table.where(row)} has a broken geometry. Fix it.")
    shapes = locations.shapes[~is_absent(locations.shapes)]
    areas = shapely.transform(shapes, lambda xy: Points(xy, locations.crs).to_crs(WGS84).xy)
    return shapely.GeometryCollection(list(areas))


def _box(clip: Any) -> shapely.Geometry:
    try:
        sides = re.findall(r"[^,;\s\[\]]+", clip) if isinstance(clip, str) else clip
        west, south, east, north = map(float, sides)
    except (TypeError, ValueError):
        raise OsmowaError(
            f"Cannot read the clip {clip!r}. Give [west, south, east, north] in degrees, a GeoJSON "
            "or .poly file, or the id of a boundary relation."
        ) from None
    if not (-90 <= south < north <= 90 and -360 <= min(west, east) < max(west, east) <= 360):
        raise OsmowaError(
            f"The clip {clip!r} is no box on the globe. The order is west, south, east, north."
        )
    if east < west:
        east += 360
    # A side of over 180° would pass for a jump across the antimeridian.
    return shapely.box(west, south, east, north).segmentize(90)


def _across_the_seam(polygon: shapely.Polygon) -> shapely.Polygon:
    """A polygon whose longitudes jump between 180 and -180, redrawn without the jumps."""

    def unwrapped(ring: shapely.LinearRing) -> FloatArray:
        xy = shapely.get_coordinates(ring)
        jumps = np.diff(xy[:, 0], prepend=xy[:1, 0])
        is_crossing = (np.abs(jumps) > 180) & (np.abs(jumps) < 360)
        turns = np.cumsum(np.where(is_crossing, np.sign(jumps), 0))
        circles_a_pole = turns[-1] != 0
        if turns.any() and not circles_a_pole and np.abs(xy[:, 0]).max() <= 180:
            xy[:, 0] -= 360 * (turns - turns.max())
        return xy

    if polygon.is_empty:
        return polygon
    shell = unwrapped(polygon.exterior)
    holes = [unwrapped(ring) for ring in polygon.interiors]
    for hole in holes:
        if hole[:, 0].max() < shell[:, 0].min():
            hole[:, 0] += 360
    return shapely.Polygon(shell, holes)


def _read_poly(path: Path) -> shapely.Geometry:
    """Osmosis's format: a name, then rings that each end in END. A name with ``!`` is a hole."""
    area, name = shapely.Polygon(), None
    ring: list[tuple[float, float]] = []
    text = read_text(path)[0]
    require_short_lines(text, path)
    for number, line in enumerate(text.splitlines()[1:], start=2):
        words = line.split()
        if not words:
            continue
        is_end = words[0].upper() == "END"
        try:
            if name is None and is_end:
                return area
            if name is None:
                name = words[0]
            elif is_end:
                shape = shapely.make_valid(_across_the_seam(shapely.Polygon(ring)))
                area = area.difference(shape) if name.startswith("!") else area.union(shape)
                ring, name = [], None
            else:
                lon, lat = map(float, words)
                ring.append((lon, lat))
        except (ValueError, ShapelyError):
            raise OsmowaError(
                f"{path}, line {number}: cannot read {line.strip()!r}. A ring needs at least "
                "three lines of longitude and latitude, and then END."
            ) from None
    raise OsmowaError(f"{path} breaks off before its last END. Download or export it again.")
