"""Read points from GeoJSON, GeoPackage, Shapefile and GeoParquet."""

import io
import json
import warnings
from typing import Any

import numpy as np
import shapely

from osmowa.base.arrays import FloatArray
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.text import read_text
from osmowa.geo.crs import parse_crs
from osmowa.geo.files.formats import Input
from osmowa.geo.files.records import RESERVED_COLUMNS, checked_points, parse_number, weight_column
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points
from osmowa.geo.sphere import Planes, box_middles, enclosing_boxes


def read_vector(source: Input, options: ReadOptions) -> Points:
    """One point for each feature, with its attributes. Lines and polygons give their centroids."""
    frame = read_features(source, options)
    geometries, crs = frame.geometry.to_numpy(), parse_crs(frame.crs, str(source.path))

    def where(row: int) -> str:
        return f"{source.path}, feature {row + 1}"

    for row in np.flatnonzero(shapely.is_missing(geometries) | shapely.is_empty(geometries))[:1]:
        raise OsmowaError(f"{where(row)} has no geometry, or a broken one. Mend or remove it.")
    names = [name for name in frame.columns if name != frame.geometry.name]
    columns = {str(name): frame[name].to_numpy() for name in names if name not in RESERVED_COLUMNS}
    if (weight := weight_column([*map(str, names)], options.weight, source.path)) is not None:
        columns["weight"] = _weights(frame[names[weight]].to_numpy())
    xy, owner = shapely.get_coordinates(geometries, return_index=True)
    vertices = checked_points(
        Points(xy, crs), source.format != "geojson", lambda row: where(owner[row])
    )
    if len(xy) > len(geometries):
        crs, xy = WGS84, _middles(geometries, vertices.to_crs(WGS84).xy, owner, options.position)
    return checked_points(Points(xy, crs, columns), True, where)


def read_features(source: Input, options: ReadOptions) -> Any:
    """The file as a GeoDataFrame that has a CRS and at least one row."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    path = source.path
    if source.format not in ("geojson", "vector", "parquet"):
        raise OsmowaError(
            f"{path} holds no shapes. Use GeoJSON, GeoPackage, Shapefile or GeoParquet."
        )
    try:
        frame = (
            geopandas.read_parquet(path)
            if source.format == "parquet"
            else _read_layer(source, options.layer)
        )
    except OsmowaError:
        raise
    except (
        DataSourceError,
        DataLayerError,
        shapely.errors.ShapelyError,
        OSError,
        ValueError,
    ) as error:
        cause = str(error).partition("\n")[0]
        raise OsmowaError(
            f"Cannot read shapes from {path}: {cause} Export it again, whole."
        ) from error
    if not len(frame) or not isinstance(frame, geopandas.GeoDataFrame):
        raise OsmowaError(
            f"{path} holds no features with a geometry. Export it again with its data."
        )
    if options.source_crs is not None:
        return frame.set_crs(parse_crs(options.source_crs, "source_crs"), allow_override=True)
    if frame.crs is None or "Undefined" in frame.crs.name:
        raise OsmowaError(
            f"{path} names no CRS (a Shapefile keeps it in its .prj file). Give it with "
            "--source-crs (`source_crs`), such as EPSG:4326."
        )
    return frame


def _read_layer(source: Input, layer: str | None) -> Any:
    import pyogrio

    with warnings.catch_warnings():
        # GDAL warns of a broken geometry and leaves it out, which `read_vector` then reports.
        warnings.simplefilter("ignore", RuntimeWarning)
        if source.format == "geojson":
            return pyogrio.read_dataframe(io.BytesIO(_clean_geojson(source)), on_invalid="fix")
        path = source.path.absolute()
        layers = [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type]
        if layer not in layers and (layer is not None or len(layers) > 1):
            raise OsmowaError(
                f"{source.path} has the layers {', '.join(map(repr, layers))}. "
                "Choose one with --layer (`layer`)."
            )
        return pyogrio.read_dataframe(path, layer=layer or next(iter(layers), 0), on_invalid="fix")


def _clean_geojson(source: Input) -> bytes:
    """One collection in UTF-8, also from a bare list of features or from one on each line."""
    text = read_text(source.path)[0].replace("\x1e", " ").rstrip("\x1a \t\r\n")
    decoder, items, place = json.JSONDecoder(), [], 0
    try:
        while place < len(text):
            place = json.decoder.WHITESPACE.match(text, place).end()  # type: ignore[attr-defined]
            item, place = decoder.raw_decode(text, place)
            items += item if isinstance(item, list) else [item]
    except json.JSONDecodeError as error:
        raise damaged(source.path, f"line {error.lineno}: {error.msg}") from error
    if not all(isinstance(item, dict) and "type" in item for item in items):
        raise OsmowaError(
            f"{source.path} is JSON, but not GeoJSON. Export it as a FeatureCollection."
        )
    whole = items[0] if len(items) == 1 else {"type": "FeatureCollection", "features": items}
    features = whole.get("features", []) if whole["type"] == "FeatureCollection" else []
    for number, feature in enumerate(features if isinstance(features, list) else [], start=1):
        if not isinstance(feature, dict):
            raise OsmowaError(f"{source.path}, feature {number} is not a Feature. Remove it.")
        # GDAL would pass over a feature of a wrong type, and would sort them by their ids.
        feature["type"] = "Feature"
        feature.pop("id", None)
        if isinstance(geometry := feature.get("geometry"), dict) and "coordinates" in geometry:
            geometry["coordinates"] = _unquoted(geometry["coordinates"])
    return json.dumps(whole).encode()


def _unquoted(value: Any) -> Any:
    """Coordinates that were written as text, as numbers."""
    if isinstance(value, list):
        return [_unquoted(each) for each in value]
    return parse_number(value, ".") if isinstance(value, str) else value


def _weights(values: np.ndarray) -> FloatArray:
    if values.dtype.kind in "iuf":
        return values.astype(float)
    return np.array([parse_number(str(value), None) for value in values])


def _middles(
    geometries: np.ndarray, lonlat: FloatArray, owner: np.ndarray, position: str
) -> FloatArray:
    if position == "bbox":
        return box_middles(enclosing_boxes(np.tile(lonlat, 2), owner, len(geometries)))
    planes = Planes(lonlat[np.flatnonzero(np.diff(owner, prepend=-1))])
    flat = shapely.set_coordinates(shapely.force_2d(geometries), planes.flatten(lonlat, owner))
    return planes.lift(shapely.get_coordinates(shapely.centroid(shapely.make_valid(flat))))
