"""The one path from a table to points: locate its rows, weigh them, and check them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.limits import MAX_MAGNITUDE, MIN_WEIGHT
from osmowa.geo.crs import crs_name
from osmowa.geo.files.checks import checked_points, lone_zeros
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.shapes import middles
from osmowa.geo.files.tables import numbers
from osmowa.geo.files.tables.decimal_marks import decimal_mark
from osmowa.geo.files.tables.locations import Locations, locate
from osmowa.geo.files.tables.table import PADDING, Table, as_text, is_number, matching, places_named
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import RESERVED_COLUMNS, WGS84, Points


@dataclass(frozen=True, eq=False)
class FilePoints:
    """The points of one file.

    Attributes:
        unlocated: How many rows were skipped because they have no location.
        credit: Whom the file says to credit.
    """

    points: Points
    read_as: ReadAs
    unlocated: int = 0
    credit: str | None = None


def table_points(table: Table, options: ReadOptions) -> FilePoints:
    """A point for each row that has a location, with the row's other columns."""
    if not len(table):
        raise OsmowaError(f"{table.name} has no rows of data. Export it again with its data.")
    locations = locate(table, options)
    is_unlocated = np.isnan(locations.xy[:, 0])
    if locations.shapes is None:
        is_unlocated |= lone_zeros(Points(locations.xy, locations.crs))
    weight = weight_column(table, options.weight)
    weights = None
    if weight is not None:
        weights = _weights(table, weight, ~is_unlocated, locations.decimal, options)
    skipped = _stated_rows(table, np.flatnonzero(is_unlocated))
    _report_unlocated(table, skipped, len(table) - int(is_unlocated.sum()), weights)

    rows = np.flatnonzero(~is_unlocated) if is_unlocated.any() else None
    points = _checked(locations, rows, options.position)
    points.columns.update(_own_columns(table, locations.places, rows, options))
    if weights is not None:
        points.columns["weight"] = weights if rows is None else weights[rows]
    read_as = replace(
        table.read_as,
        coordinates=tuple(table.label(place) for place in locations.places) or None,
        weight=None if weight is None else table.label(weight),
        crs=crs_name(locations.crs),
    )
    return FilePoints(points, read_as, len(skipped))


def weight_column(table: Table, wanted: str | bool | None) -> int | None:
    """The column asked for; by default, one that is named ``weight``; with False, none."""
    if wanted is False or (wanted is None and not places_named(table.names, "weight")):
        return None
    return table.find("weight" if wanted is None or wanted is True else wanted, "weight")


def _weights(
    table: Table, place: int, is_needed: BoolArray, elsewhere: str | None, options: ReadOptions
) -> FloatArray:
    column = table.columns[place]
    decimal = decimal_mark(table, [column], "weight", options.decimal, elsewhere)
    weights = numbers.amounts(column, decimal)
    is_usable = (weights == 0) | ((weights >= MIN_WEIGHT) & (weights <= MAX_MAGNITUDE))
    is_faulty = is_needed & ~is_usable
    if not is_faulty.any():
        return weights if is_usable.all() else np.where(is_usable, weights, 0.0)
    row = int(is_faulty.argmax())
    cell = column.cell(row)
    if np.isfinite(weights[row]):
        fault = f"is {weights[row]:g}"
    elif not as_text(cell) or (is_number(cell) and np.isnan(weights[row])):
        fault = "is empty"
    else:
        fault = f"{as_text(cell)[:60]!r} is not a plain number"
    raise OsmowaError(
        f"{table.where(row)}: the weight {fault}.",
        "Write a number, 0 or more, such as 1234.5. To count every row once, use {weight=False}.",
    )


def _stated_rows(table: Table, rows: IntArray) -> IntArray:
    """Those of the rows that are not altogether blank. A feature counts even if it is."""
    if table.shapes is not None or not len(rows):
        return rows
    is_stated = np.zeros(len(rows), bool)
    for column in table.columns:
        cells = column[rows]
        is_stated |= matching(cells.text(), f"[^{PADDING}]") | ~np.isnan(cells.stored_numbers())
    return rows[is_stated]


def _report_unlocated(
    table: Table, skipped: IntArray, located: int, weights: FloatArray | None
) -> None:
    if not located and not len(skipped):
        raise OsmowaError(f"{table.name} has no rows of data. Export it again with its data.")
    if not located:
        raise OsmowaError(
            f"{table.name} has no row with a location: the coordinates are empty, or 0, 0. "
            "Export it again with its coordinates."
        )
    if not len(skipped):
        return
    total = located + len(skipped)
    share = len(skipped) / total
    if weights is not None:
        share = weights[skipped].sum() / max(weights.sum(), MIN_WEIGHT)
    warn(
        f"{table.name}: skipped {len(skipped):,} of {total:,} rows with no location "
        f"({table.listed(skipped)}), which hold {100 * share:.3g}% of the weight. "
        "Fill in their coordinates to count them."
    )


def _checked(locations: Locations, rows: IntArray | None, position: str) -> Points:
    """The points of the given rows, or of all. Lines and areas give their middles."""
    if rows is None:
        xy, shapes, where = locations.xy, locations.shapes, locations.origin.where
    else:
        xy = locations.xy[rows]
        shapes = None if locations.shapes is None else locations.shapes[rows]

        def where(row: int) -> str:
            return locations.origin.where(rows[row])

    if shapes is None:
        return checked_points(Points(xy, locations.crs), replace(locations.origin, where=where))
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    origin = replace(locations.origin, where=lambda vertex: where(owner[vertex]))
    vertices = checked_points(Points(xy, locations.crs), origin)
    return Points(middles(shapes, vertices.to_crs(WGS84).xy, owner, position))


def _own_columns(
    table: Table, used: tuple[int, ...], rows: IntArray | None, options: ReadOptions
) -> dict[str, NDArray[Any]]:
    """The columns that the options ask for, or else all but the coordinates."""
    if options.columns is None:
        places = [place for place, name in enumerate(table.names) if name and place not in used]
    else:
        places = [table.find(name, "columns") for name in options.columns]
    columns = {}
    for place in places:
        column = table.columns[place]
        name = column.name or str(place + 1)
        if name in columns:
            name = f"{name}_{place + 1}"
        if name not in RESERVED_COLUMNS:
            columns[name] = (column if rows is None else column[rows]).values()
    return columns
