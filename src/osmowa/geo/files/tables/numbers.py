"""Whole columns as numbers. Plain cells are converted in bulk, and only the others one by one."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.threads import map_blocks
from osmowa.geo.files.tables.notation import (
    is_nothing,
    parse_degrees,
    parse_number,
)
from osmowa.geo.files.tables.table import PADDING, Column, matching


def degrees(column: Column, hemispheres: str) -> FloatArray:
    """A column of angles, with NaN for any cell that is none."""
    return _parsed(column, partial(parse_degrees, hemispheres=hemispheres), decimals=".,")


def amounts(column: Column, decimal: str | None) -> FloatArray:
    """A column of numbers whose `decimal_mark` is known, with NaN for any cell that is none."""
    parse = partial(parse_number, decimal=decimal)
    return _parsed(column, parse, decimals=decimal or ".")


def nothing_in(column: Column, values: FloatArray) -> BoolArray:
    """Marks the cells that gave NaN because they say nothing, and not because they are faulty."""
    rows = np.flatnonzero(np.isnan(values))
    marks = np.zeros(len(values), bool)
    if len(rows):
        marks[rows] = _for_each(column[rows].text().fill_null(""), is_nothing)
    return marks


def _parsed(column: Column, parse: Callable[[str], float], decimals: str) -> FloatArray:
    """Cells of digits and one of the marks in `decimals` are converted in bulk, the rest parsed."""
    text = column.text()
    if "." in decimals and not text.null_count:
        with suppress(pa.ArrowInvalid):
            return _all_plain(text)
    values = column.stored_numbers()
    if text.null_count == len(text):
        return values
    text = pc.utf8_trim(text, PADDING)
    is_plain = matching(text, rf"^-?\d+([{decimals}]\d+)?$")
    pointed = pc.replace_substring(text.filter(is_plain), ",", ".")
    values[is_plain] = pointed.cast(pa.float64()).to_numpy()
    is_other = ~is_plain & text.is_valid().to_numpy()
    values[is_other] = _for_each(text.filter(is_other), parse)
    return values


def _all_plain(text: Any) -> FloatArray:
    """Arrow strings as numbers. Raises `ArrowInvalid` unless Arrow can read them all."""
    values = np.empty(len(text))

    def convert(rows: slice) -> None:
        values[rows] = text[rows].cast(pa.float64()).to_numpy()

    map_blocks(convert, len(text))
    return values


def _for_each(text: Any, function: Callable[[str], Any]) -> Any:
    """A function of every string, computed once for each distinct one."""
    distinct = text.unique()
    results = np.array([function(cell) for cell in distinct.to_pylist()])
    return results[pc.index_in(text, distinct).to_numpy()]
