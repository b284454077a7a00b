"""GeoPackage, FlatGeobuf and the other formats that GDAL reads for us.

GDAL has drivers that fetch whatever address a file names, and picks one by the file's content. So
it sees only files whose first bytes mark an allowed format, in a folder with nothing else.
"""

import json
import re
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from osmowa.base.charsets import Charset
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.geo.crs import parse_crs
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.shapes import BROKEN
from osmowa.geo.files.staging import NO_NETWORK, scratch_folder, stage_with_companions
from osmowa.geo.files.tables.parts import named_part, only_part_with_points, several_parts
from osmowa.geo.files.tables.table import Column, Table
from osmowa.geo.options import ReadOptions

_SUFFIXES = {"geopackage": ".gpkg", "flatgeobuf": ".fgb", "mapinfo": ".tab"}
_DRIVERS = {
    "ESRI Shapefile",
    "GPKG",
    "SQLite",
    "FlatGeobuf",
    "MapInfo File",
    "OpenFileGDB",
    "TopoJSON",
}
_SETTINGS = {
    **NO_NETWORK,
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
}
# The virtual tables that only index a database's own rows. Others read files and addresses.
_OWN_INDEX = re.compile(
    r"""create\ virtual\ table\ ("[^"]*"|'[^']*'|\w+)\ using
    \ (rtree|fts[345]|virtualspatialindex|virtualelementary|virtualknn2?)\ ?\(""",
    re.VERBOSE,
)
# In this encoding each byte is one character, so the bytes can be had back.
RAW_BYTES = "ISO-8859-1"


def read_with_gdal(source: Input, options: ReadOptions) -> Table:
    with scratch_folder() as folder, guarded_gdal(source.name, folder):
        if source.format == "geodatabase":
            return _chosen_layer(str(source.path), source, options)
        path = stage_with_companions(source.path, folder, _SUFFIXES[source.format])
        if source.format == "geopackage":
            _require_self_contained(path, source.name)
        # Only drivers of local files open a folder, whereas any would look at a text file.
        return _chosen_layer(str(folder if source.format == "mapinfo" else path), source, options)


def read_topojson(topology: dict[str, Any], source: Input, options: ReadOptions) -> Table:
    with scratch_folder() as folder, guarded_gdal(source.name, folder):
        keys = [key for key in ("type", "transform", "objects", "arcs") if key in topology]
        (folder / "data").write_text(json.dumps({key: topology[key] for key in keys}))
        return _chosen_layer(f"TopoJSON:{folder / 'data'}", source, options)


@contextmanager
def guarded_gdal(name: str, folder: Path, **settings: str) -> Iterator[None]:
    """GDAL with no way to the network, and with its errors as ours."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    settings = _SETTINGS | settings
    before = {key: pyogrio.get_gdal_config_option(key) for key in settings}
    pyogrio.set_gdal_config_options(settings)
    try:
        with warnings.catch_warnings():
            # GDAL warns of oddities that it reads past, such as a date that it leaves empty.
            warnings.filterwarnings("ignore", category=RuntimeWarning)
            warnings.filterwarnings("ignore", category=UserWarning, module="pyogrio")
            yield
    except OsmowaError:
        raise
    except (DataSourceError, DataLayerError, sqlite3.Error, OSError, ValueError) as error:
        cause = re.sub(rf"{re.escape(str(folder))}\S*", "it", str(error).partition("\n")[0])
        raise damaged(name, cause.partition("; It might help")[0].rstrip(".")) from error
    finally:
        pyogrio.set_gdal_config_options(before)


def _require_self_contained(path: Path, name: str) -> None:
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        database.text_factory = lambda raw: raw.decode(errors="replace")
        definitions = database.execute("SELECT name, sql FROM sqlite_master").fetchall()
    for table, sql in definitions:
        words = " ".join(str(sql).lower().split())
        is_virtual = re.match(r"create\W+(/\*.*\*/\W*|--.*)*virtual\b", words)
        if is_virtual and not _OWN_INDEX.match(words):
            raise OsmowaError(
                f"{name} has the virtual table {table!r}, which draws on data outside the file, "
                "and osmowa follows no link in a file. Export the layer to a new GeoPackage."
            )


def _chosen_layer(address: str, source: Input, options: ReadOptions) -> Table:
    """The layer that the options name, or else the only one that has geometries or coordinates."""
    import pyogrio

    layers = dict(pyogrio.list_layers(address).tolist())
    if not layers:
        raise damaged(source.name, "it has no layer")
    names = [name for name, geometry_type in layers.items() if geometry_type]
    is_named_by_us = source.format in ("mapinfo", "flatgeobuf")
    if options.layer is not None and not is_named_by_us:
        names = [named_part(list(layers), options.layer, source.name, "layer")]
    if len(names) > 1:
        raise several_parts(names, source.name, "layer")

    def reader_of(layer: str) -> Any:
        read_as = ReadAs(source.name, layer=None if is_named_by_us else layer)
        return lambda: read_layer(address, layer, read_as)

    parts = {name: reader_of(name) for name in names or layers}
    return only_part_with_points(parts, options, source.name, "layer")


def read_layer(address: str, layer: str | int, read_as: ReadAs, **details: Any) -> Table:
    """One layer of a file that has been staged. Call it within `guarded_gdal`."""
    import pyogrio

    driver = pyogrio.read_info(address, layer=layer, **details)["driver"]
    if driver not in _DRIVERS:
        raise OsmowaError(f"{read_as.file} is a {driver} file. Convert it to a GeoPackage.")
    # Dates come as text, so that one which is not in the calendar stops nothing.
    read = {"layer": layer, "datetime_as_string": True, "force_2d": True}
    charset = None
    try:
        about, _, wkb, fields = pyogrio.raw.read(address, **read, **details)
    except UnicodeDecodeError:
        charset = Charset("utf-8", spoiled=1)
        about, _, wkb, fields = pyogrio.raw.read(address, **read, encoding=RAW_BYTES)
        about["fields"] = [*map(_as_utf8, about["fields"])]
        fields = [
            np.array([*map(_as_utf8, each)], object) if each.dtype == object else each
            for each in fields
        ]
    columns = [
        Column(str(name), _dates_if_valid(cells, kind))
        for name, cells, kind in zip(about["fields"], fields, about["dtypes"], strict=True)
    ]
    numbers = np.arange(1, len(wkb if wkb is not None else next(iter(fields), ())) + 1)
    table = Table(read_as, columns, numbers, "feature", charset=charset)
    if wkb is None:
        return table
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    shapes[shapely.is_missing(shapes) & wkb.astype(bool)] = BROKEN
    return replace(table, shapes=shapes, crs=_known_crs(about["crs"], read_as.file))


def _known_crs(text: str | None, name: str) -> Any:
    is_undefined = not text or "undefined" in text[:60].lower() or text.startswith("LOCAL_CS")
    return None if is_undefined else parse_crs(text, name)


def _as_utf8(cell: Any) -> Any:
    return cell.encode(RAW_BYTES).decode(errors="replace") if isinstance(cell, str) else cell


def _dates_if_valid(cells: Any, kind: Any) -> Any:
    """A field of dates as dates. If one is not valid, or their time zones differ, all stay text."""
    if not str(kind).startswith("datetime") or cells.dtype != object:
        return cells
    import pandas as pd

    try:
        return pd.to_datetime(cells, format="ISO8601").as_unit("ms").to_numpy()
    except (ValueError, OverflowError, AttributeError):
        return cells
