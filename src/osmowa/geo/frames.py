"""The library's door to geography: files in, GeoDataFrames out."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from osmowa.base.arrays import is_frame
from osmowa.base.errors import OsmowaError
from osmowa.base.files import StrPath
from osmowa.geo.crs import AUTO, choose_metric, outline, parse_crs
from osmowa.geo.files.records import checked_points
from osmowa.geo.options import ReadOptions
from osmowa.geo.osm.tags import TagsLike
from osmowa.geo.points import OSM_TYPES, WGS84, Points
from osmowa.geo.reading import Reader


def read_points(
    path: StrPath | Sequence[StrPath],
    *,
    objects: str = "all",
    tags: TagsLike | None = None,
    clip: Any = None,
    position: str = "centroid",
    incomplete: str = "keep",
    weight: str | bool | None = None,
    source_crs: Any = None,
    lon_column: str | int | None = None,
    lat_column: str | int | None = None,
    layer: str | None = None,
) -> gpd.GeoDataFrame:
    """One point for each OSM object, row or feature of a file, in EPSG:4326.

    OSM data gives the columns ``osm_type`` and ``osm_id``; other files keep their own. What was
    kept and skipped is in ``attrs["counts"]``.

    Args:
        path: A file, or several. An OSM object that is in several counts once.
        objects: ``"all"`` OSM objects, or only the ``"tagged"`` ones.
        tags: Filters such as ``["building", "amenity=school,clinic"]``. One must match.
        clip: ``(west, south, east, north)``, a GeoJSON or .poly file, a geometry, or the id of a
            boundary relation in the data.
        position: Lines and areas give their ``"centroid"``, or the center of their ``"bbox"``.
        incomplete: ``"keep"`` or ``"skip"`` ways and relations with members missing from the file.
        weight: The column to return as ``weight``. Rows where it is 0 are skipped. By default, a
            column of that name if there is one; with False, none.
        source_crs: The CRS of a file that names none, or a wrong one.
        lon_column: The name or number of a table's column of longitudes or eastings.
        lat_column: Likewise for latitudes or northings.
        layer: The layer of a GeoPackage that has several.
    """
    options = ReadOptions(
        objects=objects,
        tags=tags,
        clip=clip,
        position=position,
        incomplete=incomplete,
        weight=weight,
        source_crs=source_crs,
        lon_column=lon_column,
        lat_column=lat_column,
        layer=layer,
    )
    names = [path] if isinstance(path, str | os.PathLike) else path
    if not isinstance(names, Sequence) or not names:
        raise OsmowaError(f"path must name a file, or list several, but is {path!r}.")
    reader = Reader([Path(name).expanduser() for name in names], options)
    points = Points.join(reader.batches()).to_crs(WGS84)
    columns = dict(points.columns)
    if "osm_type" in columns:
        columns["osm_type"] = np.array(OSM_TYPES, object)[columns["osm_type"]]
    frame = gpd.GeoDataFrame(columns, geometry=shapely.points(points.xy), crs=WGS84)
    frame.attrs.update(counts=reader.tally.rows(), attribution=reader.attribution)
    return frame


def to_metric(frame: gpd.GeoDataFrame, crs: Any = AUTO) -> gpd.GeoDataFrame:
    """The frame in a CRS whose unit is the metre.

    ``attrs["distortion"]`` is the largest share by which that CRS changes a distance in the data.
    Above 0.5% there is a warning.

    Args:
        frame: A GeoDataFrame or GeoSeries with a CRS.
        crs: ``"auto"``, or a projected CRS. One in feet is converted.
    """
    if not is_frame(frame) or frame.crs is None:
        raise OsmowaError("to_metric needs a GeoDataFrame that has a CRS. Name it with set_crs.")
    xy, owner = shapely.get_coordinates(frame.geometry.to_numpy(), return_index=True)
    if not len(xy):
        raise OsmowaError("The frame has no geometry to choose a CRS for. Check what filled it.")
    native = parse_crs(frame.crs)
    points = checked_points(Points(xy, native), True, lambda row: f"Row {owner[row]} of the frame")
    metric = choose_metric(outline(points), crs, native)
    projected = frame.to_crs(metric.crs)
    projected.attrs = {**frame.attrs, "distortion": metric.distortion}
    return projected
