"""Write a GeoPackage, with a layer for each table."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from osmowa.base.errors import OsmowaError
from osmowa.base.files import whole_file
from osmowa.geo.files.staging import scratch_folder
from osmowa.geo.files.writers.plain import PlainTable, distinct

# Older releases of QGIS warn of a later version, and nothing here needs one.
_VERSION = "1.2"
# What SQLite keeps beside a database that is open. It would apply them to the new file.
_JOURNALS = ("-wal", "-shm", "-journal")


def write_geopackage(path: Path, tables: Mapping[str, PlainTable], attribution: str | None) -> None:
    """Write each table in its own CRS. One without shapes becomes a table of attributes."""
    with whole_file(path) as draft, scratch_folder() as scratch:
        # pyogrio reads a path as an address, in which a folder named "new!" would be an archive.
        database = scratch / "tables.gpkg"
        try:
            for name, table in zip(distinct(tables, str.lower), tables.values(), strict=True):
                _write_layer(database, name, table, attribution)
        except (DataSourceError, DataLayerError) as error:
            raise OsmowaError(
                f"Cannot write {path}: {str(error).splitlines()[0][-200:]}. "
                "Check that the disk has room, or write another format."
            ) from error
        shutil.move(database, draft)
        for ending in _JOURNALS:
            path.with_name(path.name + ending).unlink(missing_ok=True)


def _write_layer(path: Path, name: str, table: PlainTable, attribution: str | None) -> None:
    # SQLite ignores case. The layer's own two columns give way to a user's of the same name.
    *names, key, geometry = distinct([*table.names, "fid", "geom"], str.lower)
    columns = dict(zip(names, table.columns, strict=True))
    options = {"FID": key}
    spatial: dict[str, Any] = {}
    if table.shapes is not None:
        kind, shapes = _of_one_kind(table.shapes)
        columns[geometry] = pa.array(shapely.to_wkb(shapes, output_dimension=2), pa.binary())
        options["GEOMETRY_NAME"] = geometry
        crs = table.shapes.crs
        spatial = {"geometry_name": geometry, "geometry_type": kind, "crs": crs and crs.to_wkt()}
    credit = {"attribution": attribution} if attribution else None
    if attribution:
        # QGIS shows the description in its list of layers.
        options["DESCRIPTION"] = attribution
    pyogrio.write_arrow(
        pa.table(columns),
        path,
        layer=name,
        driver="GPKG",
        # With metadata on the whole file, GDAL leaves an .aux.xml beside it whenever it is read.
        layer_metadata=credit,
        dataset_options={"VERSION": _VERSION},
        layer_options=options,
        **spatial,
    )


def _of_one_kind(shapes: gpd.GeoSeries) -> tuple[str, Any]:
    """The layer's type of geometry, and the shapes as that type. QGIS splits a mixed layer."""
    kinds = set(shapes.geom_type.dropna().unique())
    cells = shapes.to_numpy()
    if kinds == {"Polygon", "MultiPolygon"}:
        is_single = (shapes.geom_type == "Polygon").to_numpy()
        cells = cells.copy()
        cells[is_single] = shapely.multipolygons(cells[is_single, None])
        return "MultiPolygon", cells
    return (kinds.pop() if len(kinds) == 1 else "Unknown"), cells
