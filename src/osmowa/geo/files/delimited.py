"""Read points from CSV and its kin, as people and spreadsheets save them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.text import folded, read_text
from osmowa.geo.crs import parse_crs
from osmowa.geo.files.records import (
    NAME_THE_COLUMNS,
    RESERVED_COLUMNS,
    checked_points,
    parse_degrees,
    parse_number,
    weight_column,
)
from osmowa.geo.files.table_layout import LONGITUDES, Layout, find_layout, rows_of
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points


def read_delimited(path: Path, options: ReadOptions) -> Points:
    """The rows of a text table. Other columns come along, as numbers where they all are."""
    asked = [str(name) for name in (options.weight, options.lon_column, options.lat_column) if name]
    text = read_text(path, expected=[*asked, *LONGITUDES])[0]
    crs = WGS84 if options.source_crs is None else parse_crs(options.source_crs, "source_crs")
    layout = find_layout(text, path, options, crs.is_projected)
    lines, columns = _columns(text, layout, path)
    # The coordinates show which decimal mark the file uses.
    sample = "".join(columns[layout.x][:1000] + columns[layout.y][:1000])
    decimal = "." if "." in sample else "," if "," in sample else None

    def where(row: int) -> str:
        return f"{path}, line {lines[row]}"

    def numbers(column: int, what: str, parse: Callable[[str], float]) -> FloatArray:
        cells = columns[column]
        values = _plain_numbers(cells, np.float64) if decimal != "," else None
        values = np.array([*map(parse, cells)]) if values is None else values
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            fault = f"{cells[row]!r} is not a plain number" if cells[row].strip() else "is empty"
            raise OsmowaError(
                f"{where(row)}: the {what} {fault}. Write it like 1234.5, or remove the row."
            )
        return values

    if crs.is_projected:
        x = numbers(layout.x, "easting", partial(parse_number, decimal=decimal))
        y = numbers(layout.y, "northing", partial(parse_number, decimal=decimal))
    else:
        x = numbers(layout.x, "longitude", partial(parse_degrees, hemispheres="ew"))
        y = numbers(layout.y, "latitude", partial(parse_degrees, hemispheres="ns"))
    others = {
        name: _attribute(cells)
        for place, (name, cells) in enumerate(zip(layout.names, columns, strict=True))
        if name and place not in (layout.x, layout.y) and name not in RESERVED_COLUMNS
    }
    if (weight := weight_column(layout.names, options.weight, path)) is not None:
        # Semicolons hint at decimal commas, so with decimal points the file says both.
        mark = None if (decimal, layout.delimiter) == (".", ";") else decimal
        others["weight"] = numbers(weight, "weight", partial(parse_number, decimal=mark))
    points = Points(np.column_stack((x, y)), crs, others)
    points = checked_points(points, options.source_crs is not None, where)
    if not any(layout.names) and options.lon_column is None and np.abs(x).max() <= 90:
        warn(f"{path} has no header, and is read as longitude, then latitude. {NAME_THE_COLUMNS}")
    return points


def _columns(text: str, layout: Layout, path: Path) -> tuple[list[int], list[list[str]]]:
    """The line of each row, and the cells of each column."""
    lines: list[int] = []
    all_cells: list[str] = []
    width = len(layout.names)
    for line, cells in rows_of(text, layout.delimiter, path):
        if line < layout.first_line:
            continue
        if len(cells) != width:
            if "".join(cells[width:]).strip():
                raise OsmowaError(
                    f"{path}, line {line}: there are {len(cells)} cells, not {width}. "
                    f"Put a value that holds {layout.delimiter!r} in quotes."
                )
            cells = (cells + [""] * width)[:width]
        lines.append(line)
        all_cells += cells
    if not lines:
        raise OsmowaError(f"{path} has a header but no rows. Export it again with its data.")
    if {"total", "sum", "grand total"} & {folded(cell).strip(":") for cell in all_cells[-width:]}:
        raise OsmowaError(f"{path}, line {lines[-1]} holds totals, and is no point. Remove it.")
    for place, cell in enumerate(all_cells if text.count('"') % 2 else ()):
        if "\n" in cell:
            raise OsmowaError(
                f"{path}, line {lines[place // width]}: a quote is not closed, and swallows the "
                "rows after it. Close or remove it."
            )
    return lines, [all_cells[column::width] for column in range(width)]


def _plain_numbers(cells: list[str], dtype: type) -> NDArray[Any] | None:
    """The cells as numbers, if all are written the way that programs write them."""
    with suppress(ValueError, OverflowError):
        return None if "_" in "".join(cells) else np.array(cells, dtype)
    return None


def _attribute(cells: list[str]) -> NDArray[Any]:
    """Numbers if every cell is one, unless leading zeros or great length show them to be codes."""
    if not any(
        cell.isdecimal() and (len(cell) > 18 or (len(cell) > 1 and cell[0] == "0"))
        for cell in cells
    ):
        for dtype in (np.int64, np.float64):
            if (values := _plain_numbers(cells, dtype)) is not None:
                return values
    return np.array(cells, object)
