"""Read points from CSV and its kin, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.arrays import FloatArray
from osmowa.errors import OsmowaError, warn
from osmowa.geo.crs import parse_crs
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points
from osmowa.geo.records import checked_points, find_column, parse_number, weight_column
from osmowa.text import folded, read_text

_DELIMITERS = ("\t", ";", ",", "|", " ")
_LON = (
    "lon",
    "long",
    "lng",
    "longitude",
    "longitud",
    "längengrad",
    "经度",
    "經度",
    "経度",
    "долгота",
)
_LAT = ("lat", "latitude", "latitud", "breitengrad", "纬度", "緯度", "широта")
_X, _Y = ("x", "easting"), ("y", "northing")
# The header, or the first point, must come within so many rows.
_MAX_PREAMBLE = 50
_NAME_THE_COLUMNS = "Give their names or numbers with --lon-column and --lat-column (`lon_column` and `lat_column`)."

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Layout:
    """Where the points are in a file. Without a header, every name is empty."""

    delimiter: str
    first_line: int
    names: list[str]
    x: int
    y: int


def read_delimited(path: Path, options: ReadOptions) -> Points:
    """The rows of a text table. Other columns come along, as numbers where they all are."""
    asked = [str(name) for name in (options.weight, options.lon_column, options.lat_column) if name]
    text = read_text(path, expected=[*asked, *_LON])[0]
    crs = WGS84 if options.source_crs is None else parse_crs(options.source_crs, "source_crs")
    layout = _find_layout(text, path, options, crs.is_projected)
    lines, columns = _columns(text, layout, path)

    def where(row: int) -> str:
        return f"{path}, line {lines[row]}"

    def numbers(column: int, what: str, decimal: str | None) -> FloatArray:
        values = _numbers(columns[column], decimal, what)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            cell = columns[column][row]
            fault = f"{cell!r} is not a plain number" if cell.strip() else "is empty"
            raise OsmowaError(
                f"{where(row)}: the {what} {fault}. Write it like 1234.5, or remove the row."
            )
        return values

    sample = "".join(columns[layout.x][:1000]) + "".join(columns[layout.y][:1000])
    decimal = "." if "." in sample else "," if "," in sample else None
    axes = ("easting", "northing") if crs.is_projected else ("longitude", "latitude")
    # No one groups the digits of a number of degrees, so there any mark is a decimal one.
    mark = decimal if crs.is_projected else ""
    xy = np.column_stack((numbers(layout.x, axes[0], mark), numbers(layout.y, axes[1], mark)))
    weight = weight_column(layout.names, options.weight, path)
    others = {
        name: _attribute(cells)
        for place, (name, cells) in enumerate(zip(layout.names, columns, strict=True))
        if name
        and place not in (layout.x, layout.y)
        and name not in ("weight", "geometry", "osm_type")
    }
    if weight is not None:
        is_mixed = decimal == "." and layout.delimiter == ";"
        others["weight"] = numbers(weight, "weight", None if is_mixed else decimal)
    points = checked_points(Points(xy, crs, others), options.source_crs is not None, where)
    if not any(layout.names) and options.lon_column is None and np.abs(xy[:, 0]).max() <= 90:
        warn(
            f"{path} has no header, so its columns are taken as longitude, then latitude. If they are not: {_NAME_THE_COLUMNS}"
        )
    return points


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, each with the line that it starts on."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if "".join(cells).strip(" \t\xa0\x1a") and not (
            len(cells) == 1 and cells[0].startswith("#")
        ):
            yield line, cells
        line = reader.line_num + 1


def _find_layout(text: str, path: Path, options: ReadOptions, is_projected: bool) -> _Layout:
    try:
        heads = {
            mark: [*islice(_rows(text[:100_000], mark), _MAX_PREAMBLE)] for mark in _DELIMITERS
        }
    except csv.Error as error:
        raise OsmowaError(f"{path} is not a table: {error}.") from error
    for delimiter, rows in heads.items():
        for place, (line, cells) in enumerate(rows):
            if (
                (found := _named_columns(cells, options, is_projected, path))
                and (
                    delimiter != " "
                    or len(rows[place:]) > 1
                    and len(rows[place + 1][1]) == len(cells)
                )
                and not _is_title(cells, rows[place + 1 :], found)
            ):
                return _Layout(delimiter, line + 1, [cell.strip() for cell in cells], *found)
    for delimiter, rows in heads.items():
        for place, (line, cells) in enumerate(rows):
            numeric = [n for n, cell in enumerate(cells) if np.isfinite(_coordinate(cell, ""))]
            if len(numeric) >= 2:
                header = rows[place - 1][1] if place else []
                has_header = len(header) == len(cells) and all(cell.strip() for cell in header[:2])
                names = [cell.strip() for cell in header] if has_header else [""] * len(cells)
                if options.lon_column is not None and options.lat_column is not None:
                    x, y = (
                        find_column(names, c, path)
                        for c in (options.lon_column, options.lat_column)
                    )
                    return _Layout(delimiter, line, names, x, y)
                if (
                    has_header
                    or len(numeric) > 2
                    or any(re.search(r"\d\.\d", "".join(above)) for _, above in rows[:place])
                ):
                    seen = f" among {', '.join(map(repr, names))}" if has_header else ""
                    raise OsmowaError(
                        f"{path}, line {line}: cannot tell which columns hold longitude and latitude{seen}. {_NAME_THE_COLUMNS}"
                    )
                return _Layout(delimiter, line, names, *numeric)
    raise OsmowaError(
        f"{path} has no columns of longitude and latitude. Head them lon and lat. Or: {_NAME_THE_COLUMNS}"
    )


def _is_title(cells: list[str], below: list[Row], found: tuple[int, int]) -> bool:
    """Whether a row only speaks of the columns, and the next one names them."""
    return (
        bool(below)
        and len(cells) != len(below[0][1])
        and not re.search(r"\d", "".join(below[0][1]))
    )


def _named_columns(
    cells: list[str], options: ReadOptions, is_projected: bool, path: Path
) -> tuple[int, int] | None:
    """The columns of x and y, if this row is a header that names them."""
    names = [folded(cell) for cell in cells]
    words = [set(re.findall(r"[^\W_]+", name)) if len(name) < 30 else set() for name in names]
    found = []
    for asked, kinds in ((options.lon_column, (_LON, _X)), (options.lat_column, (_LAT, _Y))):
        kinds = kinds[::-1] if is_projected else kinds
        options_in_order = [[n for n, name in enumerate(names) if name in kind] for kind in kinds]
        options_in_order += [
            [n for n, each in enumerate(words) if each & set(kind)] for kind in kinds
        ]
        if asked is not None:
            options_in_order = [
                [
                    n
                    for n, name in enumerate(names)
                    if name == folded(str(asked)) and not name.isdecimal()
                ]
            ]
        found.append(next(filter(None, options_in_order), []))
    if not all(found) or found[0] == found[1]:
        return None
    if max(map(len, found)) > 1:
        rivals = ", ".join(repr(cells[n]) for n in sorted({*found[0], *found[1]}))
        raise OsmowaError(
            f"{path} has several columns that could hold the coordinates: {rivals}. {_NAME_THE_COLUMNS}"
        )
    return found[0][0], found[1][0]


def _columns(text: str, layout: _Layout, path: Path) -> tuple[list[int], list[list[str]]]:
    """The line of each row, and the cells of each column."""
    lines: list[int] = []
    cells_in_order: list[str] = []
    width, line = len(layout.names), layout.first_line
    try:
        for line, cells in _rows(text, layout.delimiter):
            if line < layout.first_line:
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise OsmowaError(
                        f"{path}, line {line}: there are {len(cells)} cells, not {width}. Put a value that holds {layout.delimiter!r} in quotes."
                    )
                cells = (cells + [""] * width)[:width]
            lines.append(line)
            cells_in_order += cells
    except csv.Error as error:
        raise OsmowaError(
            f"{path}, after line {line}: {error}. Look for a quote that is not closed."
        ) from error
    if not lines:
        raise OsmowaError(f"{path} has a header but no rows. Export it again with its data.")
    if (
        text.count('"') % 2
        and (row := next((n for n, cell in enumerate(cells_in_order) if "\n" in cell), -1)) >= 0
    ):
        raise OsmowaError(
            f"{path}, line {lines[row // width]}: a quote is not closed, and swallows the rows after it. Close or remove it."
        )
    return lines, [cells_in_order[column::width] for column in range(width)]


def _numbers(cells: Sequence[str], decimal: str | None, what: str) -> FloatArray:
    if decimal != "," and "_" not in "".join(cells):
        try:
            return np.array(cells, float)
        except ValueError:
            pass
    if what in ("longitude", "latitude"):
        return np.array(
            [_coordinate(cell, "ew" if what == "longitude" else "ns") for cell in cells]
        )
    return np.array([parse_number(cell, decimal) for cell in cells])


def _coordinate(cell: str, hemispheres: str) -> float:
    """Degrees, which may have a degree sign and a letter for the hemisphere."""
    text, sign = folded(cell), 1
    if text[-1:] and text[-1] in hemispheres and text[0].isdigit():
        text, sign = text[:-1], -1 if text[-1] == hemispheres[1] else 1
    return sign * parse_number(text.rstrip("° ").replace(",", "."), ".")


def _attribute(cells: list[str]) -> NDArray[Any]:
    """Numbers if every cell is one, unless a leading zero shows that they are codes."""
    if not any(cell[:1] == "0" and cell[1:2].isdigit() for cell in cells):
        for kind in (np.int64, np.float64):
            try:
                return np.array(cells, kind)
            except OverflowError:
                break
            except ValueError:
                continue
    return np.array(cells, object)
