"""A data frame in the few types that every format can hold."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import count
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from osmowa.geo.points import WGS84

Cell = str | bool | int | float | None

# Nine decimals of a degree are a tenth of a millimetre.
DECIMALS = 9
# So many rows at a time are turned into Python's objects.
ROWS_AT_ONCE = 50_000
# SQLite ends a text at NUL, and half a character cannot be encoded.
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")
_REPLACEMENT = "\ufffd"


@dataclass(frozen=True, eq=False)
class PlainTable:
    """A table that is ready to be written.

    Attributes:
        names: A distinct name for each of the `columns`.
        columns: Arrow arrays of booleans, 64-bit numbers or text. A missing value is null.
        shapes: Each row's geometry, if the table has any.
    """

    names: list[str]
    columns: list[Any]
    shapes: gpd.GeoSeries | None
    row_count: int

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        shapes = None
        if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame:
            shapes = frame.geometry
            frame = frame.drop(columns=shapes.name)
        names = distinct(writable(str(name)) or "unnamed" for name in frame.columns)
        return cls(names, [_plain(cells) for _, cells in frame.items()], shapes, len(frame))

    def rows(self) -> Iterator[tuple[Cell, ...]]:
        for start in range(0, self.row_count, ROWS_AT_ONCE):
            parts = [column.slice(start, ROWS_AT_ONCE).to_pylist() for column in self.columns]
            if parts:
                yield from zip(*parts, strict=True)
            else:
                yield from [()] * min(ROWS_AT_ONCE, self.row_count - start)

    def shapes_in_degrees(self) -> NDArray[Any]:
        """Each row's geometry in WGS 84, or None."""
        if self.shapes is None:
            return np.full(self.row_count, None)
        shapes = self.shapes.to_crs(WGS84).to_numpy()
        return shapely.transform(shapes, lambda xy: xy.round(DECIMALS))

    def flattened(self) -> Self:
        """The table for a format without geometry: points as lon and lat, other shapes as WKT."""
        if self.shapes is None:
            return self
        only_points = (self.shapes.geom_type.dropna() == "Point").all()
        added: dict[str, Any] = {}
        if not only_points:
            added["wkt"] = shapely.to_wkt(self.shapes_in_degrees(), rounding_precision=DECIMALS)
        elif not {"lon", "lat"} <= set(self.names):
            added["lon"], added["lat"] = shapely.bounds(self.shapes_in_degrees())[:, :2].T
        names = distinct([*self.names, *added])
        columns = [*self.columns, *(_plain(pd.Series(cells)) for cells in added.values())]
        return type(self)(names, columns, None, self.row_count)


def writable(text: str) -> str:
    """The text with a replacement character for each that no file can hold."""
    return _UNWRITABLE.sub(_REPLACEMENT, text)


def distinct(names: Iterable[str], key: Callable[[str], str] = str) -> list[str]:
    """The names, with ``_2``, ``_3`` and so on after any whose `key` an earlier one has."""
    names = list(names)
    taken = {key(name) for name in names}
    seen = set()
    result = []
    for name in names:
        if key(name) in seen:
            numbered = (f"{name}_{number}" for number in count(2))
            name = next(each for each in numbered if key(each) not in taken)
            taken.add(key(name))
        seen.add(key(name))
        result.append(name)
    return result


def _plain(cells: pd.Series) -> Any:
    """Numbers or booleans if all cells are, and else text."""
    try:
        column = pa.array(cells, from_pandas=True)
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_boolean(column.type):
            return column
        if pa.types.is_integer(column.type):
            return column.cast(pa.int64())
        if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
            return column.cast(pa.float64())
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            return pc.replace_substring(column.cast(pa.large_string()), "\0", _REPLACEMENT)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        pass  # The cells are of mixed types, or beyond what Arrow holds.
    is_missing = cells.isna()
    texts = [None if gap else _as_text(cell) for cell, gap in zip(cells, is_missing, strict=True)]
    return pa.array(texts, pa.large_string())


def _as_text(cell: object) -> str:
    return cell.isoformat() if isinstance(cell, date) else writable(str(cell))
