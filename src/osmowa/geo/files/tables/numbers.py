"""Whole columns as numbers. Plain cells are converted in bulk, and only the others one by one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.errors import OsmowaError, warn
from osmowa.geo.files.tables.notation import (
    DOUBTFUL_NUMBER,
    is_nothing,
    parse_degrees,
    parse_number,
)
from osmowa.geo.files.tables.table import PADDING, Column, Table, matching

DECIMAL_MARKS = {"point": ".", "comma": ","}
_PLAIN = r"^-?\d+(\.\d+)?$"
# A file's habits are told from so many of its first rows, which saves a pass over all.
_FIRST_ROWS = 1000
_SAY_WHICH = (
    "Say which mark is the decimal one, with {decimal=point} or {decimal=comma}, or write the "
    "numbers without grouping."
)


def degrees(column: Column, hemispheres: str) -> FloatArray:
    """A column of angles, with NaN for any cell that is none."""
    return _parsed(column, partial(parse_degrees, hemispheres=hemispheres), comma_is_decimal=True)


def amounts(column: Column, decimal: str | None) -> FloatArray:
    """A column of numbers whose `decimal_mark` is known, with NaN for any cell that is none."""
    parse = partial(parse_number, decimal=decimal)
    return _parsed(column, parse, comma_is_decimal=decimal == ",", point_groups=decimal == ",")


def nothing_in(column: Column, values: FloatArray) -> BoolArray:
    """Marks the cells that gave NaN because they say nothing, and not because they are faulty."""
    rows = np.flatnonzero(np.isnan(values))
    marks = np.zeros(len(values), bool)
    if len(rows):
        marks[rows] = _for_each(column[rows].text().fill_null(""), is_nothing)
    return marks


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
    if asked in DECIMAL_MARKS:
        return DECIMAL_MARKS[asked]
    texts = [column.text() for column in columns]
    if not any(map(_may_have_marks, texts)):
        return None
    texts = [pc.utf8_trim(text, PADDING) for text in texts]
    first_rows = [text[:_FIRST_ROWS] for text in texts]
    if (
        elsewhere != ","
        and _proven_marks(first_rows) == {"."}
        and not any(_may_have_marks(text, b",") for text in texts)
    ):
        return "."
    doubts = [np.flatnonzero(matching(text, DOUBTFUL_NUMBER)) for text in texts]
    if not any(map(len, doubts)):
        return None
    proven = _proven_marks(texts)
    if len(proven) == 1 and elsewhere in (None, *proven):
        return proven.pop()

    text, rows = next((text, rows) for text, rows in zip(texts, doubts, strict=True) if len(rows))
    cell = text[int(rows[0])].as_py()
    mark = "." if "." in cell else ","
    found = f"{table.where(rows[0])}: the {what} {cell!r}"
    as_decimal = parse_number(cell, mark)
    either = OsmowaError(
        f"{found} is ambiguous: it could be {as_decimal:g} or {1000 * as_decimal:.0f}.", _SAY_WHICH
    )
    if proven:
        raise either
    is_among_whole = any(map(_has_whole_numbers, columns, texts))
    # Semicolons are the habit of countries that write decimal commas.
    is_elsewhere_sure = elsewhere is not None and (elsewhere, table.separator) != (".", ";")
    if table.separator is None and mark == ",":
        # Only in a text file were coordinates and other numbers written by the same hand.
        raise either
    if not is_elsewhere_sure:
        is_european = elsewhere is None and table.separator == ";"
        if mark == "," or is_among_whole or is_european or matching(text, ",").any():
            raise either
        if elsewhere is None:
            warn(f"{found} is read as {as_decimal:g}, but the point may group digits.", _SAY_WHICH)
        return "."
    if mark == elsewhere and is_among_whole:
        # A program that writes 950 does not write 12.5 as 12.500.
        if matching(text.take(rows), "0$").any():
            raise either
        warn(f"{found} is read as {as_decimal:g}, but stands among whole numbers.", _SAY_WHICH)
    return elsewhere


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


def _parsed(
    column: Column,
    parse: Callable[[str], float],
    comma_is_decimal: bool,
    point_groups: bool = False,
) -> FloatArray:
    text = column.text()
    if not point_groups and not text.null_count:
        with suppress(pa.ArrowInvalid):
            return np.require(text.cast(pa.float64()).to_numpy(), requirements="W")
    values = column.stored_numbers()
    if text.null_count == len(text):
        return values
    text = pc.utf8_trim(text, PADDING)
    pointed = pc.replace_substring(text, ",", ".") if comma_is_decimal else text
    is_plain = matching(pointed, _PLAIN)
    if point_groups:
        is_plain = is_plain & ~matching(text, r"\.")
    values[is_plain] = pointed.filter(is_plain).cast(pa.float64()).to_numpy()
    is_other = ~is_plain & text.is_valid().to_numpy()
    values[is_other] = _for_each(text.filter(is_other), parse)
    return values


def _for_each(text: Any, function: Callable[[str], Any]) -> Any:
    """A function of every string, computed once for each distinct one."""
    distinct = text.unique()
    results = np.array([function(cell) for cell in distinct.to_pylist()])
    return results[pc.index_in(text, distinct).to_numpy()]
