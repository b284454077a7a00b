"""Parquet, with GeoParquet's geometries or with plain columns."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import MAX_NESTING, require_shallow, require_shallow_json
from osmowa.geo.arrow import arrow_file
from osmowa.geo.crs import parse_crs
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.shapes import is_too_deep
from osmowa.geo.files.staging import plain_file
from osmowa.geo.files.tables.table import Column, Table
from osmowa.geo.options import ReadOptions

_FAULTS = (OSError, ValueError, KeyError, TypeError, pa.ArrowException, shapely.errors.ShapelyError)
# What Arrow raises for a cell that Python cannot hold. An unknown time zone may be a KeyError.
_NO_PYTHON_VALUE = (ValueError, OverflowError, KeyError, pa.ArrowException)


def read_parquet(source: Input, options: ReadOptions) -> Table:
    with plain_file(source.path) as path:
        try:
            return _read(path, source.name)
        except OsmowaError:
            raise
        except _FAULTS as error:
            raise damaged(source.name, str(error).partition("\n")[0]) from error


def _read(path: Path, name: str) -> Table:
    with arrow_file(path) as file:
        parquet = pq.ParquetFile(file)
        metadata = parquet.metadata.metadata or {}
        for value in metadata.values():
            require_shallow_json(value, name)
        geometry = json.loads(metadata[b"geo"])["primary_column"] if b"geo" in metadata else None
        names = parquet.schema_arrow.names
        names = [
            each for each in names if each != geometry and not each.startswith("__index_level_")
        ]
        cells = parquet.read(names)
    columns = [_column(*each) for each in zip(cells.column_names, cells.columns, strict=True)]
    table = Table(ReadAs(name), columns, np.arange(1, parquet.metadata.num_rows + 1), "row")
    if geometry not in parquet.schema_arrow.names:
        return table
    import geopandas

    with arrow_file(path) as file:
        _require_shallow_wkb(pq.ParquetFile(file).read([geometry])[geometry], name)
        shapes = geopandas.read_parquet(
            file, columns=[geometry], to_pandas_kwargs={"use_threads": False}
        ).geometry
    crs = None if shapes.crs is None else parse_crs(shapes.crs, name)
    return replace(table, shapes=shapes.to_numpy(), crs=crs, unit="feature")


def _require_shallow_wkb(cells: Any, name: str) -> None:
    if cells.type in (pa.binary(), pa.large_binary()):
        long_cells = cells.filter(pc.greater(pc.binary_length(cells), MAX_NESTING))
        if any(map(is_too_deep, long_cells.to_pylist())):
            require_shallow(MAX_NESTING + 1, name)


def _column(name: str, cells: Any) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if cells.type in (pa.string(), pa.large_string(), pa.string_view()):
        return Column(name, _valid_text(cells.cast(pa.large_string())))
    try:
        if pa.types.is_nested(cells.type):
            return Column.of_objects(name, cells.to_pylist())
        return Column(name, cells.to_pandas().to_numpy(copy=True))
    except _NO_PYTHON_VALUE:
        return Column.of_objects(name, [_value_or_none(cell) for cell in cells])


def _value_or_none(cell: Any) -> Any:
    """A cell's value, or None if Python has none for it, as for a date beyond the year 9999."""
    try:
        return cell.as_py()
    except _NO_PYTHON_VALUE:
        return None


def _valid_text(cells: Any) -> Any:
    try:
        cells.validate(full=True)
    except pa.ArrowInvalid:
        raw = cells.cast(pa.large_binary()).to_pylist()
        texts = [None if cell is None else cell.decode(errors="replace") for cell in raw]
        return pa.chunked_array([texts], pa.large_string())
    return cells
