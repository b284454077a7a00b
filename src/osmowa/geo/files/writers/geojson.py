"""Write GeoJSON, in WGS 84 as RFC 7946 asks."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import shapely

from osmowa.base.files import whole_file
from osmowa.geo.files.writers.plain import PlainTable
from osmowa.geo.store import FORMAT_VERSION


def write_geojson(
    path: Path, table: PlainTable, attribution: str | None, facts: Mapping[str, object]
) -> None:
    """Write a feature a line. `facts` go under the key ``osmowa``."""
    about = {"format_version": FORMAT_VERSION, **facts}
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type": "FeatureCollection",\n')
        file.write(f'"attribution": {_as_json(attribution)},\n')
        file.write(f'"osmowa": {_as_json(about)},\n')
        file.write('"features": [')
        for number, feature in enumerate(_features(table)):
            file.write(f",\n{feature}" if number else f"\n{feature}")
        file.write("\n]}\n")


def _features(table: PlainTable) -> Iterator[str]:
    shapes = shapely.orient_polygons(table.shapes_in_degrees())
    shapes[shapely.is_empty(shapes)] = None
    for row, geometry in zip(table.rows(), shapely.to_geojson(shapes), strict=True):
        properties = _as_json(dict(zip(table.names, row, strict=True)))
        yield f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry or "null"}}}'


def _as_json(value: object) -> str:
    return json.dumps(_finite(value), ensure_ascii=False)


def _finite(value: object) -> object:
    """The value with null for each infinity or NaN, which JSON lacks. Arrays become lists."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return value
