"""The table of cells that every reader yields."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyproj import CRS

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.charsets import Charset
from osmowa.base.errors import OsmowaError, suggestion
from osmowa.base.text import folded
from osmowa.geo.arrow import taken
from osmowa.geo.files.read_as import ReadAs

# Trimmed from both ends of a cell: spaces, and the padding of fixed-width and DOS exports.
PADDING = " \t\r\n\xa0\u3000\ufeff\x00\x1a"
# Digits that stand for a code, as their leading zero or their length shows.
_CODE = r"^0\d+$|^\d{19,}$|^0[xX]"
# What `_tidy` changes: accents and Korean letters that stand apart, and no-break spaces.
_UNTIDY = r"[\p{Mn}\x{1160}-\x{11FF}\x{A0}]"
# Whole numbers up to here are exact as floats.
_LARGEST_EXACT = 2.0**53
_TRIAL_CELLS = 100
# A message lists at most so many names of columns, and so many rows.
_NAMES_LISTED = 40
_ROWS_LISTED = 5


class NoLocationError(OsmowaError):
    """A table has no coordinates, so another in the same file may be the one that is meant."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes:
        cells: Arrow strings, or a NumPy array whose objects may be of mixed types.
        is_typed: Whether the file tells numbers from text. A text file does not.
        alias: A second name, such as an HXL tag or the header in another language.
    """

    name: str
    cells: Any
    is_typed: bool = True
    alias: str = ""

    @classmethod
    def of_objects(cls, name: str, cells: Sequence[Any], alias: str = "") -> Self:
        return cls(name, np.fromiter(cells, object, len(cells)), alias=alias)

    @classmethod
    def of_text(cls, name: str, cells: Sequence[str]) -> Self:
        return cls(name, pa.chunked_array([cells], pa.large_string()), is_typed=False)

    def __getitem__(self, rows: IntArray) -> Self:
        if isinstance(self.cells, np.ndarray):
            return replace(self, cells=self.cells[rows])
        return replace(self, cells=taken(self.cells, rows))

    def as_list(self) -> list[Any]:
        return self.cells.tolist() if isinstance(self.cells, np.ndarray) else self.cells.to_pylist()

    def cell(self, row: int) -> Any:
        return self[np.array([row])].as_list()[0]

    def stored_numbers(self) -> FloatArray:
        """The cells that the file stores as numbers, and NaN for the others."""
        if not isinstance(self.cells, np.ndarray):
            return np.full(len(self.cells), np.nan)
        if self.cells.dtype.kind in "iuf":
            return self.cells.astype(float)
        return np.array([_as_float(cell) for cell in self.as_list()], float)

    def text(self) -> Any:
        """The cells that are not stored as numbers, as Arrow strings, and null for the others."""
        if not isinstance(self.cells, np.ndarray):
            return self.cells
        if self.cells.dtype.kind in "iuf":
            return pa.chunked_array([pa.nulls(len(self.cells), pa.string())])
        cells = [None if cell is None or is_number(cell) else cell for cell in self.as_list()]
        texts = [None if cell is None else _encodable(str(cell)) for cell in cells]
        return pa.chunked_array([pa.array(texts, pa.large_string())])

    def values(self) -> NDArray[Any]:
        """The column as users get it: numbers if every cell is one, and else text."""
        if isinstance(self.cells, np.ndarray):
            return _uniform(self.cells) if self.cells.dtype == object else self.cells
        text = pc.utf8_trim(self.cells, PADDING)
        if not self.is_typed and (numbers := _numbers_unless_codes(text)) is not None:
            return numbers
        values = text.to_numpy()
        if not pc.all(pc.string_is_ascii(text)).as_py():
            for row in np.flatnonzero(matching(text, _UNTIDY)):
                values[row] = _tidy(values[row])
        return values


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of cells, with what the file says of them.

    Attributes:
        numbers: Each row's number as the user would look for it, counted in `unit`.
        unit: ``line``, ``row``, ``record`` or ``feature``.
        shapes: Each row's Shapely geometry or None, if the format has geometries.
        crs: The CRS that the file names.
        separator: What separates the cells of a text file.
    """

    read_as: ReadAs
    columns: list[Column]
    numbers: IntArray
    unit: str
    shapes: NDArray[Any] | None = None
    crs: CRS | None = None
    separator: str | None = None
    charset: Charset | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def name(self) -> str:
        """The table as messages name it."""
        sheet = f", sheet {self.read_as.sheet!r}" if self.read_as.sheet else ""
        return f"{self.read_as.file}{sheet}"

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def where(self, row: int) -> str:
        """A row as messages name it, such as ``clinics.csv, line 14``."""
        return f"{self.name}, {self.unit} {self.numbers[row]}"

    def listed(self, rows: IntArray) -> str:
        """The first of some rows, such as ``lines 3, 8, 9``."""
        first = ", ".join(map(str, self.numbers[rows[:_ROWS_LISTED]]))
        more = ", …" if len(rows) > _ROWS_LISTED else ""
        return f"{self.unit} {first}" if len(rows) == 1 else f"{self.unit}s {first}{more}"

    def label(self, place: int) -> str:
        """What selects a column in an option: its name, or its number if the name would not."""
        name = self.names[place]
        is_usable = name and self.names.count(name) == 1 and not re.search(r"[{}\n]", name)
        return name if is_usable else str(place + 1)

    def find(self, wanted: str | int, option: str) -> int:
        """The place of the column that an option gives by its name, or by its number from 1."""
        places = places_named(self.names, wanted)
        places = places or places_named([column.alias for column in self.columns], wanted)
        if not places and str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        if len(places) > 1:
            raise OsmowaError(
                f"{self.name} has several columns named {wanted!r}.",
                f"Give {{{option}}} the number of one, such as {places[0] + 1}.",
            )
        if not places:
            listed = listed_names(self.names) or "unnamed"
            raise NoLocationError(
                f"{self.name} has no column {wanted!r}.{suggestion(wanted, self.names)} "
                f"Its columns are {listed}.",
                f"Give {{{option}}} a column's name or number.",
            )
        return places[0]


def places_named(names: Sequence[str], wanted: str | int) -> list[int]:
    """The columns with exactly this name, or failing that, with it in any case and spacing."""
    exact = [place for place, name in enumerate(names) if name == wanted]
    loose = _loose(str(wanted))
    return exact or [place for place, name in enumerate(names) if name and _loose(name) == loose]


def listed_names(names: Iterable[str]) -> str:
    """Names in quotes, for a message."""
    named = [repr(name[:60]) for name in names if name]
    return ", ".join(named[:_NAMES_LISTED]) + (", …" if len(named) > _NAMES_LISTED else "")


def matching(text: Any, pattern: str) -> BoolArray:
    """Marks the Arrow strings in which a regular expression is found."""
    return pc.match_substring_regex(text, pattern).fill_null(False).to_numpy()


def is_number(cell: Any) -> bool:
    """Whether a cell is stored as a number."""
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def as_text(cell: Any) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _LARGEST_EXACT:
        return str(int(cell))
    return "" if cell is None else _encodable(str(cell)).strip(PADDING)


def _loose(name: str) -> str:
    return re.sub(r"[\s_]+", " ", folded(name))


def _encodable(text: str) -> str:
    """The text without the half characters that an escape in JSON can spell."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _as_float(cell: Any) -> float:
    try:
        return float(cell) if is_number(cell) else np.nan
    except OverflowError:
        return np.inf


def _numbers_unless_codes(text: Any) -> NDArray[Any] | None:
    for kind in (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            # Text fails on its first cells, and Arrow would go on through all.
            text[:_TRIAL_CELLS].cast(kind)
            numbers = text.cast(kind).to_numpy()
            return None if matching(text, _CODE).any() else numbers.copy()
    return None


def _uniform(cells: NDArray[Any]) -> NDArray[Any]:
    """Objects as numbers or booleans if all are. Where there is text, all becomes text."""
    kinds = set(map(type, cells))
    if kinds == {bool}:
        return cells.astype(bool)
    with suppress(OverflowError):
        if kinds == {int}:
            return cells.astype(np.int64)
        if kinds & {int, float} and kinds <= {int, float, type(None)}:
            return np.array([np.nan if cell is None else cell for cell in cells], float)
    if str not in kinds:
        return cells
    texts = (None if _is_absent(cell) else as_text(cell) for cell in cells)
    composed = (text and _tidy(text) for text in texts)
    return np.fromiter(composed, object, len(cells))


def _tidy(text: str) -> str:
    """The text in the one form that looks the same and can be searched for."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _is_absent(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and np.isnan(cell))
