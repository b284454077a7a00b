"""Degrees without a sign, whose hemisphere stands in the column's name or in another column."""

import re

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.base.errors import warn
from osmowa.base.text import folded
from osmowa.geo.files.tables.table import Column, Table, as_text, matching

# For longitude and latitude: the words of the positive and of the negative hemisphere.
_WORDS = (("e|east", "w|west"), ("n|north", "s|south"))
_NEGATIVE_NAMES = (
    r"(?:[(\[°]|deg\w*?[ _])\s*(?:w|west)\b|西[經经経]",
    r"(?:[(\[°]|deg\w*?[ _])\s*(?:s|south)\b|南[緯纬]",
)
# A column of hemispheres is told from so many of its first rows.
_FIRST_ROWS = 100


def with_hemispheres(table: Table, places: tuple[int, int], lonlat: FloatArray) -> FloatArray:
    """The coordinates from the columns at `places`, negative where the table says west or south."""
    beside = [_column_beside(table, place, axis) for axis, place in enumerate(places)]
    for axis, place in enumerate(places):
        name, letters = table.names[place], beside[axis]
        if re.search(_NEGATIVE_NAMES[axis], folded(name)):
            is_negative, evidence = np.ones(len(table), bool), "its name"
        # One such column alone may be anything, such as the direction of a road.
        elif letters and all(beside):
            is_negative, evidence = _says(letters, _WORDS[axis][1]), repr(letters.name)
        else:
            continue
        if is_negative.any() and not (lonlat[:, axis] < 0).any():
            lonlat[is_negative, axis] *= -1
            side = "west" if axis == 0 else "south"
            warn(
                f"{table.name}: {name!r} has no signs, and is read as {side} where "
                f"{evidence} says so."
            )
    return lonlat


def _column_beside(table: Table, place: int, axis: int) -> Column | None:
    """A neighbouring column that holds only the two hemispheres of an axis."""
    first_rows = np.arange(min(len(table), _FIRST_ROWS))
    for column in table.columns[max(place - 1, 0) : place + 2]:
        words = {folded(as_text(cell)) for cell in column[first_rows].as_list()} - {""}
        if words and words <= set("|".join(_WORDS[axis]).split("|")):
            return column
    return None


def _says(column: Column, words: str) -> BoolArray:
    return matching(column.text(), rf"(?i)^\s*({words})\s*$")
