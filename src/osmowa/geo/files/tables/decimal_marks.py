"""Tell whether 12.500 is twelve and a half, or twelve thousand five hundred."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.files.tables.notation import DOUBTFUL_NUMBER, parse_number
from osmowa.geo.files.tables.table import PADDING, Column, Table, matching

_MARKS = {"point": ".", "comma": ","}
# A file's habits are told from so many of its first rows, which saves a pass over all.
_FIRST_ROWS = 1000
_SAY_WHICH = (
    "Say which mark is the decimal one, with {decimal=point} or {decimal=comma}, or write the "
    "numbers without grouping."
)


def mark_in_use(columns: Sequence[Column]) -> str | None:
    """The decimal mark that the first rows of the coordinates show, if they show one."""
    starts = [column.text()[:_FIRST_ROWS] for column in columns if not column.is_typed]
    for mark in (".", ","):
        if any(matching(start, rf"\d\{mark}\d").any() for start in starts):
            return mark
    return None


def decimal_mark(
    table: Table, columns: Sequence[Column], what: str, asked: str, elsewhere: str | None
) -> str | None:
    """The decimal mark of some columns, or None if no cell depends on it.

    A number such as 12.500 is settled by the user's word, by the other numbers in these columns,
    or by the mark that the file uses `elsewhere`. If it stays in doubt, it is refused.
    """
    if asked in _MARKS:
        return _MARKS[asked]
    texts = [column.text() for column in columns]
    if not any(map(_may_have_marks, texts)):
        return None
    texts = [pc.utf8_trim(text, PADDING) for text in texts]
    if elsewhere != "," and _is_plainly_pointed(texts):
        return "."
    doubtful = [text for text in texts if matching(text, DOUBTFUL_NUMBER).any()]
    if not doubtful:
        return None
    doubt = _Doubt(table, what, doubtful[0])
    if proven := _proven_marks(texts):
        if len(proven) > 1 or elsewhere not in (None, *proven):
            raise doubt.refusal()
        return proven.pop()
    is_among_whole = any(map(_has_whole_numbers, columns, texts))
    if _is_reliable(elsewhere, table, doubt.mark):
        return _going_by(elsewhere, doubt, is_among_whole)
    return _point_if_likely(elsewhere, table, doubt, is_among_whole)


class _Doubt:
    """The doubtful numbers of a column. Messages quote the first."""

    def __init__(self, table: Table, what: str, text: Any) -> None:
        rows = np.flatnonzero(matching(text, DOUBTFUL_NUMBER))
        self.cells = text.take(rows)
        first = self.cells[0].as_py()
        self.mark = "." if "." in first else ","
        self._found = f"{table.where(rows[0])}: the {what} {first!r}"
        self._as_decimal = parse_number(first, self.mark)

    def refusal(self) -> OsmowaError:
        readings = f"{self._as_decimal:g} or {1000 * self._as_decimal:.0f}"
        return OsmowaError(f"{self._found} is ambiguous: it could be {readings}.", _SAY_WHICH)

    def warn(self, reason: str) -> None:
        warn(f"{self._found} is read as {self._as_decimal:g}, but {reason}.", _SAY_WHICH)


def _is_reliable(elsewhere: str | None, table: Table, doubtful_mark: str) -> bool:
    """Whether the mark of the coordinates can speak for the other numbers."""
    if elsewhere is None:
        return False
    if table.separator is None:
        # Only in a text file were coordinates and other numbers written by the same hand.
        return doubtful_mark == elsewhere
    # Semicolons are the habit of countries that write decimal commas.
    return not (elsewhere == "." and table.separator == ";")


def _going_by(elsewhere: str | None, doubt: _Doubt, is_among_whole: bool) -> str | None:
    if doubt.mark == elsewhere and is_among_whole:
        # A program that writes 950 does not write 12.5 as 12.500.
        if matching(doubt.cells, "0$").any():
            raise doubt.refusal()
        doubt.warn("stands among whole numbers")
    return elsewhere


def _point_if_likely(
    elsewhere: str | None, table: Table, doubt: _Doubt, is_among_whole: bool
) -> str:
    """With nothing to go by, points are decimal only if every number has one."""
    has_only_semicolons_to_go_by = elsewhere is None and table.separator == ";"
    if is_among_whole or has_only_semicolons_to_go_by or matching(doubt.cells, ",").any():
        raise doubt.refusal()
    if elsewhere is None:
        doubt.warn("the point may group digits")
    return "."


def _is_plainly_pointed(texts: Sequence[Any]) -> bool:
    """Whether the first rows prove decimal points, and no row has a comma."""
    is_proven = _proven_marks([text[:_FIRST_ROWS] for text in texts]) == {"."}
    return is_proven and not any(_may_have_marks(text, b",") for text in texts)


def _may_have_marks(text: Any, marks: bytes = b".,") -> bool:
    """A search of the raw bytes of Arrow strings, which is far quicker than one cell by cell."""
    buffers = (chunk.buffers()[2] for chunk in text.chunks)
    contents = (buffer.to_pybytes() for buffer in buffers if buffer)
    return any(mark in content for content in contents for mark in marks)


def _proven_marks(texts: Sequence[Any]) -> set[str]:
    return {mark for mark in ".," if any(matching(text, _proof(mark)).any() for text in texts)}


def _proof(mark: str) -> str:
    """The pattern of the numbers that can be read only with this decimal mark."""
    decimal, group = (r"\.", ",") if mark == "." else (",", r"\.")
    return "|".join(
        (
            rf"{decimal}(\d{{1,2}}|\d{{4,}}|\d+[eE][-+]?\d+)$",
            rf"^[-+]?(0?|\d{{4,}}){decimal}\d+$",
            rf"\d{group}\d{{2,3}}({group}\d{{3}}|{decimal}\d)",
        )
    )


def _has_whole_numbers(column: Column, text: Any) -> bool:
    stored = column.stored_numbers()
    return bool(matching(text, r"^[-+]?\d+$").any() or (stored == np.floor(stored)).any())
