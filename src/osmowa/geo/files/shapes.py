"""Geometries: made from cells and GeoJSON, and reduced to one point each."""

import json
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError
from shapely.geometry import shape

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.input_limits import MAX_NESTING
from osmowa.geo.files.tables.notation import is_nothing, is_shape, parse_number
from osmowa.geo.sphere import Planes, box_middles, enclosing_boxes

# Stands for a geometry that is there but cannot be read, as opposed to None for no geometry.
BROKEN = shapely.Point(np.inf, np.inf)

# How a geometry collection starts in WKT, and in the hex digits of WKB in either byte order.
_COLLECTION = re.compile(r"collection|01070000[02468ace]0|00[02468ace]0000007")

Shapes = NDArray[Any]


def as_shapes(geometries: Sequence[Any]) -> Shapes:
    return np.fromiter(geometries, object, len(geometries))


def parse_shape_cells(cells: Sequence[Any]) -> Shapes:
    """The geometry of each cell of WKT, WKB or GeoJSON. One that says nothing gives None."""
    texts: dict[int, str] = {}
    binaries: dict[int, str | bytes] = {}
    shapes = np.full(len(cells), BROKEN, object)
    for row, cell in enumerate(cells):
        if not is_shape(cell):
            shapes[row] = None if is_nothing(cell) else BROKEN
        elif isinstance(cell, dict):
            shapes[row] = from_geojson(cell)
        elif is_too_deep(cell):
            continue
        elif isinstance(cell, bytes):
            binaries[row] = cell
        elif cell.lstrip().startswith("{"):
            shapes[row] = _from_geojson_text(cell)
        elif cell.strip()[0] in "\\0":
            binaries[row] = re.sub(r"^[\\0]x", "", cell.strip())
        else:
            texts[row] = cell.rpartition(";")[2].strip()
    for parse, sources in ((shapely.from_wkt, texts), (shapely.from_wkb, binaries)):
        # A number that overflows is refused later, with its row.
        with np.errstate(all="ignore"):
            parsed = parse(as_shapes([*sources.values()]), on_invalid="fix")
        shapes[[*sources]] = np.where(shapely.is_missing(parsed), BROKEN, parsed)
    return shapes


def srids_of(cells: Sequence[Any], shapes: Shapes) -> set[int]:
    """The EPSG codes that PostGIS's extended WKT and WKB put before a geometry."""
    prefixes = {cell.partition(";")[0] for cell in cells if isinstance(cell, str) and ";" in cell}
    written = (re.fullmatch(r"\s*SRID=(\d+)", prefix, re.IGNORECASE) for prefix in prefixes)
    codes = {int(found[1]) for found in written if found} | set(shapely.get_srid(shapes).tolist())
    return {code for code in codes if code > 0}


def from_geojson(geometry: Any) -> shapely.Geometry | None:
    """A GeoJSON geometry, whose rings may be open and whose numbers may be in quotes."""
    if not geometry:
        return None
    try:
        if str(geometry["type"]).lower() == "geometrycollection":
            parts = [from_geojson(part) for part in geometry["geometries"]]
            return shapely.GeometryCollection([part for part in parts if part is not None])
        if _says_nothing(geometry["coordinates"]):
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return shape({**geometry, "coordinates": _flat_positions(geometry["coordinates"])})
    except (ShapelyError, LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return BROKEN


def is_too_deep(cell: str | bytes) -> bool:
    """Whether WKT or WKB has more collections than may nest. GEOS would overflow its stack."""
    text = cell.hex() if isinstance(cell, bytes) else cell.lower()
    return len(_COLLECTION.findall(text)) > MAX_NESTING


def is_absent(shapes: Shapes) -> BoolArray:
    return shapely.is_missing(shapes) | shapely.is_empty(shapes)


def vertex_of_each(shapes: Shapes) -> FloatArray:
    """The first vertex of each geometry, or NaN."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    vertices = np.full((len(shapes), 2), np.nan)
    vertices[owner[firsts]] = xy[firsts]
    return vertices


def middles(shapes: Shapes, lonlat: FloatArray, owner: IntArray, position: str) -> FloatArray:
    """The centroid of each geometry, or the center of its box, from its vertices in degrees."""
    if position == "bbox":
        return box_middles(enclosing_boxes(np.tile(lonlat, 2), owner, len(shapes)))
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    planes = Planes(lonlat[firsts])
    flat = shapely.set_coordinates(shapely.force_2d(shapes), planes.flatten(lonlat, owner))
    return planes.lift(shapely.get_coordinates(shapely.centroid(shapely.make_valid(flat))))


def _from_geojson_text(text: str) -> shapely.Geometry | None:
    try:
        return from_geojson(json.loads(text))
    except (ValueError, RecursionError):
        return BROKEN


def _says_nothing(coordinates: Any) -> bool:
    return all(map(is_nothing, coordinates if isinstance(coordinates, list) else [coordinates]))


def _flat_positions(coordinates: list[Any]) -> list[Any]:
    """Nested positions as numbers, without their heights."""
    if not coordinates or isinstance(coordinates[0], list):
        return [_flat_positions(each) for each in coordinates]
    x, y = (parse_number(each, ".") if isinstance(each, str) else each for each in coordinates[:2])
    return [float(x), float(y)]
