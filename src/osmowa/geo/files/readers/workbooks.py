"""Workbooks of Excel and LibreOffice: xlsx, xlsm, xlsb, xls and ods."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import MEGABYTE, whole_lines
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.staging import opened_zip, plain_file, require_modest_zip
from osmowa.geo.files.tables.header import HEAD_ROWS, find_header
from osmowa.geo.files.tables.parts import named_part, only_part_with_points
from osmowa.geo.files.tables.table import Column, Table
from osmowa.geo.options import ReadOptions

# A sheet is held as a full rectangle, so one stray cell in the far corner would fill the memory.
MAX_SHEET_CELLS = 100_000_000
_FILLED_CELL = re.compile(rb"""\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_LARGEST_EXACT = 2**53


def read_workbook(source: Input, options: ReadOptions) -> Table:
    """The sheet that the options name, or else the only one with coordinates."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with plain_file(source.path) as path, path.open("rb") as file:
        _require_modest_sheets(path, source.name)
        with _calamine_errors(source.name):
            book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if options.sheet is not None:
        names = [named_part([sheet.name for sheet in sheets], options.sheet, source.name, "sheet")]
    else:
        shown = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        names = [sheet.name for sheet in shown or sheets]

    def read_sheet(name: str) -> Table:
        with _calamine_errors(source.name):
            sheet = book.get_sheet_by_name(name)
            rows = sheet.to_python()
        top, left = sheet.start or (0, 0)
        table = grid_table(rows, ReadAs(source.name, sheet=name), options, first_number=top + 1)
        # Empty columns on the left still count when a column is given by its number.
        table.columns[:0] = [Column("", np.full(len(table), np.nan))] * left
        return table

    parts = {name: partial(read_sheet, name) for name in names}
    return only_part_with_points(parts, options, source.name, "sheet")


def grid_table(
    rows: Sequence[Sequence[Any]], read_as: ReadAs, options: ReadOptions, first_number: int = 1
) -> Table:
    """The table in rows of typed cells, which may have titles above its header."""
    places = [place for place, row in enumerate(rows) if any(cell != "" for cell in row)]
    header = find_header([rows[place] for place in places[:HEAD_ROWS]], options)
    places = places[header.first_row :]
    columns = [
        Column.of_objects(name, [_cell(rows[row], place) for row in places], alias)
        for place, (name, alias) in enumerate(zip(header.names, header.aliases, strict=True))
    ]
    return Table(read_as, columns, np.array(places, np.int64) + first_number, "row")


def _cell(row: Sequence[Any], place: int) -> Any:
    """A cell, or None if it is empty. A sheet stores whole numbers as floats."""
    cell = row[place] if place < len(row) else None
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _LARGEST_EXACT:
        return int(cell)
    return None if cell == "" else cell


@contextmanager
def _calamine_errors(name: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError as error:
        raise OsmowaError(f"{name} is locked with a password. Save a copy without it.") from error
    except (CalamineError, OSError, ValueError, OverflowError) as error:
        raise damaged(name, error) from error
    except BaseException as error:
        # A panic in Rust arrives as a class that cannot be imported, and is no Exception.
        if type(error).__name__ != "PanicException":
            raise
        raise damaged(name, error) from error


def _require_modest_sheets(path: Path, name: str) -> None:
    """Unpack each part once, which also shows whether the sizes that the zip states are true."""
    if not zipfile.is_zipfile(path):
        return
    with opened_zip(path, name) as archive:
        require_modest_zip(path, archive.infolist(), name)
        for member in archive.infolist():
            with archive.open(member) as part:
                if member.filename.lower().endswith(".xml"):
                    _require_modest_extent(part, name)
                else:
                    while part.read(MEGABYTE):
                        pass


def _require_modest_extent(part: Any, name: str) -> None:
    width = height = 0
    for block in whole_lines(part, name, MEGABYTE, separator=b"<"):
        if cells := _FILLED_CELL.findall(block):
            letters, numbers = zip(*cells, strict=True)
            width = max(width, *map(_column_number, set(letters)))
            height = max(height, *(int(number[:18]) for number in set(numbers)))
    if width * height > MAX_SHEET_CELLS:
        raise OsmowaError(
            f"{name} has a sheet of {height:,} rows and {width:,} columns, and the limit is "
            f"{MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table, or save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number
