"""Find the delimiter, the header and the coordinate columns of a text table."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from osmowa.base.errors import OsmowaError
from osmowa.base.text import folded
from osmowa.geo.files.records import NAME_THE_COLUMNS, find_column, parse_degrees
from osmowa.geo.options import ReadOptions

LONGITUDES = ("lon", "long", "lng", "longitude", "longitud", "längengrad", "经度", "經度", "経度")
_LATITUDES = ("lat", "latitude", "latitud", "breitengrad", "纬度", "緯度")
_DELIMITERS = ("\t", ";", ",", "|", " ")
# The header, or the first point, must come within so many rows.
_MAX_PREAMBLE = 50

# The line that a row starts on, and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """Where the points are in a table. Without a header, every name is empty."""

    delimiter: str
    first_line: int
    names: list[str]
    x: int
    y: int


def rows_of(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """The rows that are neither empty nor a comment."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip(" \t\xa0\x1a") and not (len(cells) == 1 and cells[0][0] == "#"):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise OsmowaError(f"{path}, line {line}: {error}. Look for a quote left open.") from error


def find_layout(text: str, path: Path, options: ReadOptions, is_projected: bool) -> Layout:
    """The first row that names the coordinates decides; failing that, the first that holds some."""
    start = text[:100_000]
    heads = {mark: [*islice(rows_of(start, mark, path), _MAX_PREAMBLE)] for mark in _DELIMITERS}
    for delimiter, rows in heads.items():
        for (line, cells), below in zip(rows, [*rows[1:], None], strict=False):
            if below and _is_title(cells, below[1], delimiter):
                continue
            names = [folded(cell) for cell in cells]
            xs = _named(names, options.lon_column, LONGITUDES, ("x", "easting"), is_projected)
            ys = _named(names, options.lat_column, _LATITUDES, ("y", "northing"), is_projected)
            if not xs or not ys or xs == ys:
                continue
            if len(xs) > 1 or len(ys) > 1:
                rivals = ", ".join(repr(cells[place]) for place in sorted({*xs, *ys}))
                raise OsmowaError(
                    f"{path} has several columns that could hold the coordinates: {rivals}. "
                    + NAME_THE_COLUMNS
                )
            return Layout(delimiter, line + 1, [cell.strip() for cell in cells], xs[0], ys[0])
    for delimiter, rows in heads.items():
        for place, (_, cells) in enumerate(rows):
            if len(_numeric(cells)) >= 2:
                return _unnamed_layout(delimiter, rows[: place + 1], path, options)
    raise OsmowaError(f"{path} has no columns of longitude and latitude. {NAME_THE_COLUMNS}")


def _is_title(cells: list[str], below: list[str], delimiter: str) -> bool:
    """Whether a row is a sentence, which may well speak of longitude and latitude."""
    return len(cells) != len(below) and (delimiter == " " or not re.search(r"\d", "".join(below)))


def _named(
    names: list[str],
    asked: str | int | None,
    in_degrees: tuple[str, ...],
    on_a_map: tuple[str, ...],
    is_projected: bool,
) -> list[int]:
    """The columns that best fit one axis: by their whole name, or else by a word in it."""
    if asked is not None:
        wanted = folded(str(asked))
        return [
            place for place, name in enumerate(names) if name == wanted and not name.isdecimal()
        ]
    kinds = (on_a_map, in_degrees) if is_projected else (in_degrees, on_a_map)
    words = [set(re.findall(r"[^\W_]+", name)) if len(name) < 30 else set() for name in names]
    by_name = ([place for place, name in enumerate(names) if name in kind] for kind in kinds)
    by_word = ([place for place, each in enumerate(words) if each & set(kind)] for kind in kinds)
    return next(filter(None, (*by_name, *by_word)), [])


def _numeric(cells: list[str]) -> list[int]:
    return [place for place, cell in enumerate(cells) if not math.isnan(parse_degrees(cell))]


def _unnamed_layout(delimiter: str, rows: list[Row], path: Path, options: ReadOptions) -> Layout:
    """The layout of a table whose first point is the last of `rows`."""
    (line, cells), above = rows[-1], [cells for _, cells in rows[:-1]]
    has_header = bool(above) and len(above[-1]) == len(cells) and all(map(str.strip, above[-1][:2]))
    names = [cell.strip() for cell in above[-1]] if has_header else [""] * len(cells)
    if options.lon_column is not None and options.lat_column is not None:
        x, y = (find_column(names, each, path) for each in (options.lon_column, options.lat_column))
        # A "header" with a number in it is a point with a fault, which must not be passed over.
        is_point = has_header and _numeric(above[-1])
        return Layout(delimiter, rows[-2][0] if is_point else line, names, x, y)
    if has_header or len(_numeric(cells)) > 2 or re.search(r"\d\.\d", str(above)):
        seen = f" among {', '.join(map(repr, names))}" if has_header else ""
        raise OsmowaError(
            f"{path}, line {line}: cannot tell which columns hold longitude and latitude{seen}. "
            + NAME_THE_COLUMNS
        )
    return Layout(delimiter, line, names, *_numeric(cells))
