"""Write an Excel workbook, with a sheet for each table."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from osmowa.base.errors import OsmowaError, warn
from osmowa.base.files import whole_file
from osmowa.geo.files.staging import scratch_folder
from osmowa.geo.files.writers.plain import Cell, PlainTable, distinct

# Excel's limits. One row of a sheet is the header.
MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767
# Excel keeps 15 digits of a number.
_LARGEST_EXACT = 10**15 - 1
# A sheet's name has at most 31 characters. This leaves room for the number of a further sheet.
_NAME_LENGTH = 22
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
# A column is as wide as its first cells, in characters, within these limits.
_MEASURED_ROWS = 200
_NUMBER_WIDTH, _MAX_WIDTH = 11, 60
_FILTER_BUTTON_WIDTH = 3


def write_workbook(path: Path, tables: Mapping[str, PlainTable], attribution: str | None) -> None:
    """Write text as text, whatever it looks like. A table too long for a sheet gets several."""
    sheets = [(name, table.flattened()) for name, table in tables.items()]
    if attribution:
        sheets.append(("credits", PlainTable.of(pd.DataFrame({"credits": [attribution]}))))
    for name, table in sheets:
        _check_limits(path, name, table)
    names = distinct((_sheet_name(name) for name, _ in sheets), str.lower)
    with whole_file(path) as draft, scratch_folder() as scratch, draft.open("wb") as file:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(file, options)
        for name, (_, table) in zip(names, sheets, strict=True):
            _write_table(book, name, table)
        try:
            book.close()
        except FileCreateError as error:
            (cause,) = error.args
            raise cause from error


def _sheet_name(name: str) -> str:
    return _NOT_IN_NAMES.sub("_", name)[:_NAME_LENGTH]


def _check_limits(path: Path, name: str, table: PlainTable) -> None:
    if len(table.names) > MAX_COLUMNS:
        raise OsmowaError(
            f"Cannot write {path}: the table {name!r} has {len(table.names):,} columns, and Excel "
            f"takes {MAX_COLUMNS:,}. Write a .csv file."
        )
    if table.row_count > MAX_ROWS:
        warn(
            f"{path}: the table {name!r} has {table.row_count:,} rows, more than Excel takes in "
            "one sheet, so it goes on in further sheets. A .gpkg file holds it in one piece."
        )
    for header, column in zip(table.names, table.columns, strict=True):
        if pa.types.is_large_string(column.type) and _longest(column) > MAX_CHARACTERS:
            warn(
                f"{path}: text in the column {header!r} of {name!r} is cut at {MAX_CHARACTERS:,} "
                "characters, the most that Excel takes. A .gpkg file holds all of it."
            )


def _longest(texts: Any) -> int:
    return pc.max(pc.utf8_length(texts)).as_py() or 0


def _write_table(book: Any, name: str, table: PlainTable) -> None:
    columns = [_without_long_numbers(column) for column in table.columns]
    rows = PlainTable(table.names, columns, None, table.row_count).rows()
    # The format "@" keeps a cell text when someone edits it, too.
    header_style = book.add_format({"num_format": "@", "bold": True})
    text_style = book.add_format({"num_format": "@"})
    for part in range(max(1, math.ceil(table.row_count / MAX_ROWS))):
        sheet = book.add_worksheet(f"{name} ({part + 1})" if part else name)
        for place, (header, column) in enumerate(zip(table.names, columns, strict=True)):
            sheet.set_column(place, place, _width(header, column))
        _write_row(sheet, 0, table.names, header_style)
        number = 0
        for number, row in enumerate(islice(rows, MAX_ROWS), start=1):
            _write_row(sheet, number, row, text_style)
        sheet.freeze_panes(1, 0)
        if number and columns:
            sheet.autofilter(0, 0, number, len(columns) - 1)


def _without_long_numbers(column: Any) -> Any:
    """A column of whole numbers as text, if Excel would round any of them. They are ids."""
    if not pa.types.is_integer(column.type):
        return column
    extremes = pc.min_max(column).as_py().values()
    is_exact = all(abs(value or 0) <= _LARGEST_EXACT for value in extremes)
    return column if is_exact else column.cast(pa.large_string())


def _width(header: str, column: Any) -> int:
    is_text = pa.types.is_large_string(column.type)
    cells = _longest(column.slice(0, _MEASURED_ROWS)) if is_text else _NUMBER_WIDTH
    return min(max(len(header) + _FILTER_BUTTON_WIDTH, cells + 1), _MAX_WIDTH)


def _write_row(sheet: Any, number: int, cells: Iterable[Cell], text_style: Any) -> None:
    for place, cell in enumerate(cells):
        if cell is None:
            continue
        if isinstance(cell, bool):
            sheet.write_boolean(number, place, cell)
        elif isinstance(cell, str) or math.isinf(cell):
            _write_text(sheet, number, place, str(cell)[:MAX_CHARACTERS], text_style)
        else:
            sheet.write_number(number, place, cell)


def _write_text(sheet: Any, number: int, place: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as XML. In pieces, it is escaped.
        sheet.write_rich_string(number, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(number, place, text, style)
