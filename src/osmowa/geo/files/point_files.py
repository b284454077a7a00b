"""Read one or several files of points, of any format, as one set."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray
from osmowa.base.compression import compression_of
from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.geo.crs import crs_name
from osmowa.geo.files.archives import unpack
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.readers.delimited import read_delimited
from osmowa.geo.files.readers.encodings import local_code_page, warn_of_encoding
from osmowa.geo.files.readers.gdal import read_with_gdal
from osmowa.geo.files.readers.json_files import read_json
from osmowa.geo.files.readers.kml import read_kml
from osmowa.geo.files.readers.parquet import read_parquet
from osmowa.geo.files.readers.shapefiles import read_shapefile
from osmowa.geo.files.readers.workbooks import read_workbook
from osmowa.geo.files.staging import scratch_folder
from osmowa.geo.files.tables.parts import only_part_with_points
from osmowa.geo.files.tables.rows import FilePoints, table_points
from osmowa.geo.files.tables.table import Table
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.table import NODE
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import unit_vectors
from osmowa.geo.store import Stored

_READERS: dict[str, Callable[[Input, ReadOptions], Table]] = {
    "delimited": read_delimited,
    "workbook": read_workbook,
    "parquet": read_parquet,
    "json": read_json,
    "kml": read_kml,
    "shapefile": read_shapefile,
    "dbase": read_shapefile,
    "geopackage": read_with_gdal,
    "flatgeobuf": read_with_gdal,
    "geodatabase": read_with_gdal,
    "mapinfo": read_with_gdal,
}
# In radii of the Earth: about 6 cm, which is more than a change of CRS moves a point.
_SAME_PLACE = 1e-8


def read_point_files(sources: Sequence[Input], options: ReadOptions) -> list[FilePoints]:
    """The points of each file. Either all have weights, or none has."""
    parts = [_read(source, options) for source in sources]
    weighted = [part.read_as.file for part in parts if "weight" in part.points.columns]
    unweighted = [part.read_as.file for part in parts if "weight" not in part.points.columns]
    if weighted and unweighted:
        raise OsmowaError(
            f"{weighted[0]} has a column of weights, but {unweighted[0]} has none.",
            "Add one there, or turn weights off with {weight=False}.",
        )
    return parts


def read_table(source: Input, options: ReadOptions) -> Table:
    """The table in a file, or the one table with points in an archive."""
    if not source.is_archive:
        if source.format not in _READERS:
            raise OsmowaError(
                f"{source.name} holds OSM data or a raster, where a table or shapes are expected. "
                "If it is in an archive, unpack it first."
            )
        return _READERS[source.format](source, options)
    with scratch_folder() as folder:
        parts = {
            member.key: partial(read_table, member.source, replace(options, layer=member.layer))
            for member in unpack(source, folder, options.layer)
        }
        return only_part_with_points(parts, options, source.name, "layer")


def repeated_objects(points: Points) -> BoolArray:
    """Marks each OSM object that an earlier row holds too, as overlapping extracts do."""
    if "osm_type" not in points.columns:
        return np.zeros(len(points), bool)
    kinds, ids = points.columns["osm_type"], points.columns["osm_id"]
    order = np.lexsort((ids, kinds))
    is_same = (np.diff(kinds[order]) == 0) & (np.diff(ids[order]) == 0)
    earlier, later = order[:-1][is_same], order[1:][is_same]
    # Extracts may cut a way differently, but a node in two places shows that ids clash.
    here, there = (unit_vectors(points[rows].to_crs(WGS84).xy) for rows in (earlier, later))
    is_clash = (kinds[later] == NODE) & (np.linalg.norm(here - there, axis=1) > _SAME_PLACE)
    if is_clash.any():
        raise OsmowaError(
            f"Node {ids[later[is_clash][0]]} is in two places in the files. Use extracts of one "
            "date, or give new objects distinct ids with `osmium renumber`, and extract them again."
        )
    return np.bincount(later, minlength=len(points)) > 0


def _read(source: Input, options: ReadOptions) -> FilePoints:
    is_parquet = source.format == "parquet" and not source.is_archive
    stored = (
        Stored.open_if_ours(source.path) if is_parquet and not compression_of(source.path) else None
    )
    if stored and _is_taken_as_stored(stored, options):
        return _read_stored(stored, options)
    table = read_table(source, options)
    try:
        part = table_points(table, options)
    except OsmowaError:
        # A wrong guess may be why a column is not found.
        warn_of_encoding(table)
        raise
    if table.charset and table.charset.rivals:
        table, part = _in_local_code_page(source, options, table, part)
    warn_of_encoding(table)
    return replace(part, credit=stored.facts["attribution"]) if stored else part


def _is_taken_as_stored(stored: Stored, options: ReadOptions) -> bool:
    """Whether the options leave one of our own files as it is."""
    is_own_weight = options.weight in (None, False) or (
        stored.is_weighted and options.weight in (True, "weight")
    )
    return is_own_weight and options.source_crs is None and not options.columns


def _read_stored(stored: Stored, options: ReadOptions) -> FilePoints:
    points = Points.join(stored.batches())
    if options.weight is False:
        points.columns.pop("weight", None)
    weight = "weight" if "weight" in points.columns else None
    read_as = ReadAs(str(stored.path), weight=weight, crs=crs_name(stored.crs))
    return FilePoints(points, read_as, credit=stored.facts["attribution"])


def _in_local_code_page(
    source: Input, options: ReadOptions, table: Table, part: FilePoints
) -> tuple[Table, FilePoints]:
    """Read a file again if its points lie where another code page that fits it is in use."""
    assert table.charset is not None
    middle = np.median(part.points.xy, axis=0, keepdims=True)
    lon, lat = Points(middle, part.points.crs).to_crs(WGS84).xy[0]
    page = local_code_page(table.charset, lon, lat)
    if page == table.charset.name:
        return table, part
    try:
        with warnings.catch_warnings():
            # The first reading has said all there is to say of the rows.
            warnings.simplefilter("ignore", OsmowaWarning)
            local = read_table(source, replace(options, encoding=page))
            assert local.charset is not None
            local = replace(
                local,
                read_as=replace(local.read_as, is_encoding_guessed=True),
                charset=replace(local.charset, is_guessed=True),
            )
            return local, table_points(local, options)
    except OsmowaError:
        return table, part


def stacked(parts: Sequence[Points]) -> Points:
    """The parts in one CRS. A column is empty in the rows of a file that lacks it."""
    if len(parts) == 1:
        return parts[0]
    crs = parts[0].crs if all(part.crs == parts[0].crs for part in parts) else WGS84
    names = dict.fromkeys(name for part in parts for name in part.columns)
    # Rows count as OSM objects only if all of them are.
    if not all("osm_type" in part.columns for part in parts):
        names.pop("osm_type", None)
    xy = np.concatenate([part.to_crs(crs).xy for part in parts])
    return Points(xy, crs, {name: _column(parts, name) for name in names})


def _column(parts: Sequence[Points], name: str) -> NDArray[Any]:
    pieces = [
        part.columns[name] if name in part.columns else np.full(len(part), None) for part in parts
    ]
    is_alike = len({piece.dtype for piece in pieces}) == 1
    return np.concatenate(pieces if is_alike else [piece.astype(object) for piece in pieces])
