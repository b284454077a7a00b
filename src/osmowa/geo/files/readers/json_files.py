"""JSON: GeoJSON and Esri's features, and plain records as web services give them."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from osmowa.base.charsets import Charset
from osmowa.base.compression import damaged
from osmowa.base.errors import OsmowaError
from osmowa.base.input_limits import require_shallow_json
from osmowa.geo.crs import parse_crs
from osmowa.geo.files.formats import Input
from osmowa.geo.files.read_as import ReadAs
from osmowa.geo.files.readers.encodings import read_in, read_utf8
from osmowa.geo.files.readers.gdal import read_topojson
from osmowa.geo.files.readers.workbooks import grid_table
from osmowa.geo.files.shapes import BROKEN, as_shapes, from_geojson
from osmowa.geo.files.tables.names import named_candidates
from osmowa.geo.files.tables.notation import is_nothing, is_shape
from osmowa.geo.files.tables.parts import named_part, only_part_with_points
from osmowa.geo.files.tables.table import Column, NoLocationError, Table
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84

# What may stand between the values of a sequence: spaces, RFC 7464's separator, DOS's end mark.
_BETWEEN_VALUES = re.compile(r"[\s\x1e\x1a]*")
# Each key takes a cell in every record, so keys that never repeat would fill the memory.
_MAX_COLUMNS = 10_000


def read_json(source: Input, options: ReadOptions) -> Table:
    values, charset = _parsed(source, options)
    read_as = read_in(source, charset)
    whole: Any = values[0] if len(values) == 1 else values
    if _type_of(whole) == "topology":
        return replace(read_topojson(whole, source, options), charset=charset)
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if items and (_is_collection(items[0]) or _is_feature(items[0])):
        return replace(_features_table(items, read_as, options), charset=charset)
    lists = dict(_lists_in(whole))
    if options.layer is not None and len(lists) > 1:
        name = named_part(list(lists), options.layer, source.name, "layer")
        lists = {name: lists[name]}
    if not lists:
        raise NoLocationError(
            f"{source.name} is JSON, but holds no records. Export it as GeoJSON, or as a list of "
            "objects."
        )
    parts = {
        name: partial(_list_table, records, replace(read_as, layer=name or None), options)
        for name, records in lists.items()
    }
    return replace(only_part_with_points(parts, options, source.name, "layer"), charset=charset)


def _parsed(source: Input, options: ReadOptions) -> tuple[list[Any], Charset]:
    """The values in a file. A wrong guess can take half a character for a backslash."""
    utf8, _, charset = read_utf8(source, options)
    try:
        return _values(utf8, source.name), charset
    except OsmowaError:
        for page in charset.rivals:
            utf8, _, rival = read_utf8(source, replace(options, encoding=page))
            try:
                return _values(utf8, source.name), replace(rival, is_guessed=True)
            except OsmowaError:
                continue
        raise


def _values(utf8: bytes, name: str) -> list[Any]:
    require_shallow_json(utf8, name)
    text, decoder = utf8.decode(), json.JSONDecoder(strict=False)
    values = []
    place = _after_gap(text, 0)
    try:
        while place < len(text):
            value, end = decoder.raw_decode(text, place)
            values.append(value)
            place = _after_gap(text, end)
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 20].partition("\n")[0] or "the end"
        raise damaged(name, f"line {error.lineno}: {error.msg}, at {found!r}") from error
    except ValueError as error:
        raise damaged(name, error) from error
    return values


def _after_gap(text: str, place: int) -> int:
    gap = _BETWEEN_VALUES.match(text, place)
    return gap.end() if gap else place


def _type_of(item: Any) -> str:
    return str(item.get("type", "")).lower() if isinstance(item, dict) else ""


def _is_collection(item: Any) -> bool:
    if not isinstance(item, dict) or not isinstance(item.get("features"), list):
        return False
    return _type_of(item) == "featurecollection" or any(map(_is_feature, item["features"][:1]))


def _is_feature(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    has_properties = "geometry" in item and ("properties" in item or "attributes" in item)
    is_bare_geometry = is_shape(item) and len(item.keys() - {"bbox", "crs"}) == 2
    return _type_of(item) == "feature" or has_properties or is_bare_geometry


def _features_table(items: list[Any], read_as: ReadAs, options: ReadOptions) -> Table:
    features = [
        each for item in items for each in (item["features"] if _is_collection(item) else [item])
    ]
    for number, feature in enumerate(features, start=1):
        if not isinstance(feature, dict):
            raise OsmowaError(f"{read_as.file}, feature {number} is not a Feature. Remove it.")
    if isinstance(items[0], dict) and items[0].get("exceededTransferLimit"):
        raise OsmowaError(
            f"{read_as.file} holds only the first features, as its server limits the size of a "
            "reply. Download the whole data set as a file."
        )
    properties = [feature.get("properties") or feature.get("attributes") for feature in features]
    columns = _columns([each if isinstance(each, dict) else {} for each in properties], read_as)
    shapes = _shapes([each if is_shape(each) else each.get("geometry") for each in features])
    crs = WGS84 if options.source_crs is not None else _named_crs(items[0], read_as.file)
    return Table(read_as, columns, np.arange(1, len(features) + 1), "feature", shapes, crs)


def _shapes(geometries: list[Any]) -> Any:
    """Plain points, which most files hold alone, are made in bulk."""
    plain = {
        row: each["coordinates"] for row, each in enumerate(geometries) if _is_plain_point(each)
    }
    shapes = as_shapes(
        [None if row in plain else _shape(each) for row, each in enumerate(geometries)]
    )
    shapes[list(plain)] = shapely.points(np.array(list(plain.values())).reshape(-1, 2))
    return shapes


def _is_plain_point(geometry: Any) -> bool:
    match geometry:
        case {"type": "Point", "coordinates": [float(), float()]}:
            return True
    return False


def _shape(geometry: Any) -> shapely.Geometry | None:
    """A geometry of GeoJSON, or of Esri's JSON."""
    match geometry:
        case {"x": x, "y": y}:
            is_empty = is_nothing(x) or is_nothing(y)
            return None if is_empty else from_geojson({"type": "Point", "coordinates": [x, y]})
        case {"points": points}:
            return from_geojson({"type": "MultiPoint", "coordinates": points})
        case {"paths": paths}:
            return from_geojson({"type": "MultiLineString", "coordinates": paths})
        case {"rings": rings}:
            # Shells and holes come in one list, which `make_valid` sorts out.
            area = from_geojson({"type": "Polygon", "coordinates": rings})
            return area if area is None or area is BROKEN else shapely.make_valid(area)
    return from_geojson(geometry)


def _named_crs(item: dict[str, Any], name: str) -> CRS:
    """The CRS that older GeoJSON or Esri's JSON names. A link is read, but never followed."""
    match item:
        case {"spatialReference": {"latestWkid": code} | {"wkid": code} | {"wkt": code}}:
            return parse_crs(
                f"ESRI:{code}" if isinstance(code, int) and code > 99_999 else code, name
            )
        case {"crs": {"properties": {"name": code} | {"code": code} | {"urn": code}}}:
            return parse_crs(code, name)
        case {"crs": {"properties": {"href": str(address)} | {"url": str(address)}}}:
            if code := re.search(r"(?i)epsg/(?:0/)?(\d+)", address):
                return parse_crs(int(code[1]), name)
            raise OsmowaError(
                f"{name} gives its CRS as a link, and osmowa follows no link in a file.",
                "Give the CRS with {source_crs}, such as EPSG:4326.",
            )
    return WGS84


def _lists_in(value: Any, path: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Each list of records or rows, with the keys that lead to it. One object is a list of one."""
    if isinstance(value, list):
        if value and isinstance(value[0], dict | list):
            yield path, value
    elif isinstance(value, dict):
        if _is_collection(value):
            yield path, [value]
        elif (rows := _rows_of_columns(value)) is not None:
            yield path, rows
        elif _is_records_by_key(value):
            yield path, list(value.values())
        else:
            inner = [each for key in value for each in _lists_in(value[key], _joined(path, key))]
            yield from inner if inner or path else [("", [value])]


def _rows_of_columns(value: dict[str, Any]) -> list[list[Any]] | None:
    """A header and rows, if an object holds a table by its columns, or its header apart."""
    match value:
        case {"columns": [str(), *_] as names, "data": [list(), *_] as rows}:
            return [names, *rows]
        case {"fields": [str(), *_] as names, "data": [list(), *_] as rows}:
            return [names, *rows]
    is_all_columns = all(isinstance(each, list | dict) for each in value.values())
    if not is_all_columns or len(value) > _MAX_COLUMNS:
        return None
    if not any(candidate.is_pair for candidate in named_candidates(list(value))):
        return None
    # pandas keys the cells of each column by their rows' labels.
    columns = [each if isinstance(each, dict) else dict(enumerate(each)) for each in value.values()]
    labels = dict.fromkeys(label for column in columns for label in column)
    return [list(value), *([column.get(label) for column in columns] for label in labels)]


def _is_records_by_key(value: dict[str, Any]) -> bool:
    """Whether an object's values are several objects with the same keys."""
    records = list(value.values())
    is_all_objects = len(records) > 1 and all(isinstance(each, dict) for each in records)
    return is_all_objects and len(records[0].keys() & records[-1].keys()) >= 2


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _list_table(records: list[Any], read_as: ReadAs, options: ReadOptions) -> Table:
    if _is_collection(records[0]) or _type_of(records[0]) == "feature":
        return _features_table(records, read_as, options)
    for number, record in enumerate(records, start=1):
        if not isinstance(record, type(records[0])):
            raise OsmowaError(f"{read_as.file}, record {number} is unlike the first. Remove it.")
    if isinstance(records[0], list):
        return grid_table(records, read_as, options)
    columns = _columns([dict(_flattened(record)) for record in records], read_as)
    return Table(read_as, columns, np.arange(1, len(records) + 1), "record")


def _flattened(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """The values within nested objects, under names such as ``location.lat``."""
    for key, value in record.items():
        if isinstance(value, dict) and not is_shape(value):
            yield from _flattened(value, _joined(path, key))
        else:
            yield _joined(path, key), value


def _columns(records: Sequence[dict[str, Any]], read_as: ReadAs) -> list[Column]:
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) > _MAX_COLUMNS:
        raise OsmowaError(
            f"{read_as.file} has {len(names):,} different keys, and the limit is "
            f"{_MAX_COLUMNS:,}. Export it again with fewer."
        )
    return [Column.of_objects(name, [record.get(name) for record in records]) for name in names]
