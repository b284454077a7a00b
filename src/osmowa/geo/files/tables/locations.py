"""The location of each row of a table: from its geometry, from two columns, or from one."""

import math
import re
from dataclasses import dataclass, replace
from itertools import filterfalse, islice

import numpy as np
import shapely
from pyproj import CRS

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.text import folded
from osmowa.geo.crs import degrees_outside, parse_crs
from osmowa.geo.files.checks import Origin
from osmowa.geo.files.shapes import Shapes, is_absent, parse_shape_cells, srids_of, vertex_of_each
from osmowa.geo.files.tables import numbers
from osmowa.geo.files.tables.choice import choose_columns, column_options, warn_of_doubts
from osmowa.geo.files.tables.decimal_marks import decimal_mark, mark_in_use
from osmowa.geo.files.tables.hemispheres import with_hemispheres
from osmowa.geo.files.tables.names import Candidate, first_axis
from osmowa.geo.files.tables.notation import (
    is_nothing,
    is_shape,
    parse_degrees,
    rough_number,
    split_pair,
)
from osmowa.geo.files.tables.table import Column, Table, as_text, places_named
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points

_WORDS_FOR_TOTALS = {
    *("total", "totals", "sum", "grand total", "summe", "gesamt", "totale", "итого"),
    *("合計", "合计", "總計", "总计", "합계"),
}
# What a column holds is told from so many of its first cells that are not empty.
_FIRST_CELLS = 100
# The order within a cell is told from so many of them.
_PAIRS_JUDGED = 10_000


@dataclass(frozen=True, eq=False)
class Locations:
    """Where the rows of a table are.

    Attributes:
        xy: A point for each row, or NaN for a row that gives none. For a line or an area, it is
            the first vertex.
        shapes: The geometries, if there are lines or areas among them.
        places: The columns that were used up.
        decimal: The decimal mark that the coordinates are written with, if they show one.
    """

    xy: FloatArray
    crs: CRS
    origin: Origin
    shapes: Shapes | None = None
    places: tuple[int, ...] = ()
    decimal: str | None = None


def given_crs(options: ReadOptions) -> CRS | None:
    return None if options.source_crs is None else parse_crs(options.source_crs, "source_crs")


def has_geometries(table: Table) -> bool:
    return table.shapes is not None and not is_absent(table.shapes).all()


def locate(table: Table, options: ReadOptions) -> Locations:
    """Geometries come first, unless there are none or the options name columns of this table."""
    crs = given_crs(options)
    asked = [name for name in (options.lon_column, options.lat_column) if name is not None]
    if has_geometries(table) and not any(places_named(table.names, name) for name in asked):
        assert table.shapes is not None
        # GeoJSON is in WGS 84 by default, which is no word of its writer.
        has_crs = crs is not None or table.crs is not WGS84
        return _of_shapes(table, table.shapes, crs or require_crs(table), has_crs)
    chosen = choose_columns(table, options, crs)
    if chosen.is_pair:
        return _of_two_columns(table, chosen, options, crs)
    cells = table.columns[chosen.x].as_list()
    if any(map(is_shape, islice(filterfalse(is_nothing, cells), _FIRST_CELLS))):
        shapes = parse_shape_cells(cells)
        crs = crs or _crs_in_cells(table, srids_of(cells, shapes))
        return replace(_of_shapes(table, shapes, crs or WGS84, crs is not None), places=(chosen.x,))
    return _of_one_column(table, chosen.x, cells, options, crs)


def require_crs(table: Table) -> CRS:
    """The CRS that a file of geometries names."""
    if table.crs is None:
        raise OsmowaError(
            f"{table.name} names no CRS (a Shapefile keeps it in its .prj file).",
            "Give it with {source_crs}, such as EPSG:4326.",
        )
    return table.crs


def _crs_in_cells(table: Table, codes: set[int]) -> CRS | None:
    if len(codes) > 1:
        raise OsmowaError(
            f"{table.name} has geometries in several CRSs, with the codes {sorted(codes)}. "
            "Export it again in one."
        )
    return parse_crs(codes.pop(), table.name) if codes else None


def _of_shapes(table: Table, shapes: Shapes, crs: CRS, has_crs: bool) -> Locations:
    is_all_points = bool((shapely.get_num_coordinates(shapes) <= 1).all())
    origin = Origin(table.where, has_crs)
    xy = vertex_of_each(shapes)
    # NaN within a geometry is a fault, and must not pass for a row with no location.
    xy[np.isnan(xy).any(axis=1) & ~is_absent(shapes)] = np.inf
    return Locations(xy, crs, origin, None if is_all_points else shapes, decimal=".")


def _of_two_columns(
    table: Table, chosen: Candidate, options: ReadOptions, crs: CRS | None
) -> Locations:
    columns = [table.columns[chosen.x], table.columns[chosen.y]]
    xy = _coordinates(table, columns, options, crs or WGS84)
    if crs is None or crs.is_geographic:
        xy = with_hemispheres(table, (chosen.x, chosen.y), xy)
    warn_of_doubts(table, chosen, xy, options)
    exchanged = replace(chosen, x=chosen.y, y=chosen.x)
    advice = f"Exchange them with {column_options(table, exchanged)}."
    origin = Origin(table.where, crs is not None, swap_advice=advice)
    if crs is not None and options.lon_column is None and _may_be_northing(columns[0], xy, crs):
        warn(
            f"{table.name}: {columns[0].name!r} is read as the easting, but {crs.name} calls the "
            "northing X, and the points fit its area either way.",
            f"If the axes are swapped, give {column_options(table, exchanged)}. If not, confirm "
            f"{column_options(table, chosen)}.",
        )
    decimal = mark_in_use(columns)
    return Locations(xy, crs or WGS84, origin, places=(chosen.x, chosen.y), decimal=decimal)


def _may_be_northing(column: Column, xy: FloatArray, crs: CRS) -> bool:
    """Whether a column named X may follow the surveyors of countries where X points north."""
    first = crs.axis_info[0]
    is_x_north = first.abbrev.lower() == "x" and first.direction == "north"
    if not is_x_north or "x" not in folded(column.name) or np.isnan(xy).all():
        return False
    middle = np.nanmedian(xy, axis=0)
    both_ways = Points(np.array([middle, middle[::-1]]), crs).to_crs(WGS84).xy
    return not degrees_outside(crs, both_ways).any()


def _of_one_column(
    table: Table, place: int, cells: list[object], options: ReadOptions, crs: CRS | None
) -> Locations:
    pairs = [_pair_in(table, row, cell) for row, cell in enumerate(cells)]
    label = table.label(place)
    first = _first_axis(table, place, pairs, options, crs or WGS84)
    halves = [Column.of_objects("", half) for half in zip(*pairs, strict=True)]
    xy = _coordinates(table, halves if first == "x" else halves[::-1], options, crs or WGS84)
    other = "lat_column" if first == "x" else "lon_column"
    advice = f"Read them in the other order with {{{other}={label}}} alone."
    origin = Origin(table.where, crs is not None, swap_advice=advice)
    return Locations(xy, crs or WGS84, origin, places=(place,))


def _pair_in(table: Table, row: int, cell: object) -> tuple[str, str]:
    if pair := split_pair(cell):
        return pair
    # A cell with no digit may name a place, but does not locate it.
    if not re.search(r"\d", as_text(cell)):
        return "", ""
    raise OsmowaError(
        f"{table.where(row)}: {as_text(cell)[:60]!r} is not a pair of coordinates. Write it like "
        "22.3, 114.17, or remove the row."
    )


def _first_axis(
    table: Table, place: int, pairs: list[tuple[str, str]], options: ReadOptions, crs: CRS
) -> str:
    """Which axis comes first in a cell: by the options, the cells, the name, or else by custom."""
    if (options.lon_column is None) != (options.lat_column is None):
        return "x" if options.lat_column is None else "y"
    filled = [pair for pair in pairs if pair[0]][:_PAIRS_JUDGED]
    if not filled:
        return "x"
    is_longitude = not math.isnan(parse_degrees(filled[0][0], "ew"))
    is_latitude = not math.isnan(parse_degrees(filled[0][0], "ns"))
    if is_longitude != is_latitude:
        return "x" if is_longitude else "y"
    if named := first_axis(table.names[place]):
        return named
    if crs.is_projected:
        return "x"
    sizes = np.abs([[*map(rough_number, pair)] for pair in filled]).max(axis=0)
    if sizes.max() > 90:
        return "x" if sizes[0] > 90 else "y"
    # GeoJSON has taught programs to list the longitude first. People write the latitude first.
    is_list = isinstance(table.columns[place].cell(pairs.index(filled[0])), list)
    label = table.label(place)
    order = "longitude, then latitude" if is_list else "latitude, then longitude"
    warn(
        f"{table.name}: {label!r} is read as {order}, but the other order would fit too.",
        f"Say which comes first, with {{lat_column={label}}} or {{lon_column={label}}} alone.",
    )
    return "x" if is_list else "y"


def _coordinates(table: Table, columns: list[Column], options: ReadOptions, crs: CRS) -> FloatArray:
    """Two columns as rows of x and y, which are NaN where either says nothing."""
    if crs.is_projected:
        names = ("easting", "northing")
        decimal = decimal_mark(table, columns, "coordinate", options.decimal, None)
        axes = [numbers.amounts(column, decimal) for column in columns]
    else:
        names = ("longitude", "latitude")
        axes = [numbers.degrees(columns[0], "ew"), numbers.degrees(columns[1], "ns")]
    is_unlocated = numbers.nothing_in(columns[0], axes[0]) | numbers.nothing_in(columns[1], axes[1])
    is_unlocated[-1] |= _is_row_of_totals(table, axes, is_unlocated)
    for name, column, values in zip(names, columns, axes, strict=True):
        is_faulty = ~np.isfinite(values) & ~is_unlocated
        if is_faulty.any():
            raise _not_a_coordinate(table, int(is_faulty.argmax()), name, column, crs)
    xy = np.column_stack(axes)
    xy[is_unlocated] = np.nan
    return xy


def _is_row_of_totals(table: Table, axes: list[FloatArray], is_unlocated: BoolArray) -> bool:
    """Whether the last row is labelled a total, and has no place. Summed places are refused."""
    last = len(table) - 1
    cells = {folded(as_text(column.cell(last))).strip(":") for column in table.columns}
    if not last or not cells & _WORDS_FOR_TOTALS:
        return False
    sums = np.array([np.nansum(values[:-1]) for values in axes])
    own = np.array([values[-1] for values in axes])
    if np.isclose(own, sums, rtol=1e-6).all() and not is_unlocated[-1]:
        raise OsmowaError(f"{table.where(last)} holds totals, and is no point. Remove it.")
    return bool(np.isnan(own).any())


def _not_a_coordinate(table: Table, row: int, name: str, column: Column, crs: CRS) -> OsmowaError:
    cell = as_text(column.cell(row))[:60]
    found = f"{table.where(row)}: the {name} {cell!r}"
    if crs.is_projected:
        return OsmowaError(f"{found} is not a number. Write it like 835000.5, or remove the row.")
    if abs(rough_number(cell)) > 360:
        return OsmowaError(
            f"{found} is not in degrees. A spreadsheet may have taken its decimal mark for a "
            "grouping of digits.",
            "Export it again, or if it is in metres, give its CRS with {source_crs}.",
        )
    return OsmowaError(
        f"{found} cannot be read. Write it like 22.3 or 22°18'00\", or remove the row."
    )
