"""KML, as Google Earth and My Maps save it. Network links are never followed."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from osmowa.base.compression import damaged, open_bytes
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.input_limits import require_shallow
from osmowa.geo.files.formats import Input
from osmowa.geo.files.readers.encodings import read_utf8
from osmowa.geo.files.shapes import as_shapes, from_geojson
from osmowa.geo.files.tables.parts import named_part
from osmowa.geo.files.tables.table import Column, NoLocationError, Table
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84

# GDAL gives these two their names, and so QGIS shows them by these.
_OWN_FIELDS = {"name": "Name", "description": "description"}


def read_kml(source: Input, options: ReadOptions) -> Table:
    """All placemarks, or those in the folder that `layer` names."""
    with open_bytes(source.path) as file:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", file.read(200))
    utf8, read_as, charset = read_utf8(source, options, declared and declared[1].decode())
    root = _parsed(utf8, source.name)
    if options.layer is not None:
        folders = [each for each in root.iter() if each.tag in ("Folder", "Document")]
        names = [folder.findtext("name", "").strip() for folder in folders]
        layer = named_part(names, options.layer, source.name, "layer")
        root, read_as = folders[names.index(layer)], replace(read_as, layer=layer)
    placemarks = list(root.iter("Placemark"))
    if root.find(".//NetworkLink") is not None:
        cause = f"{source.name} links to further data, and osmowa follows no link in a file."
        if not placemarks:
            raise NoLocationError(f"{cause} Export the data itself, without a network link.")
        warn(f"{cause} Only its own placemarks are read.")
    records = [dict(_fields(placemark)) for placemark in placemarks]
    columns = [
        Column.of_text(name, [record.get(name, "") for record in records])
        for name in dict.fromkeys(name for record in records for name in record)
    ]
    shapes = as_shapes([_shape(placemark) for placemark in placemarks])
    numbers = np.arange(1, len(placemarks) + 1)
    return Table(read_as, columns, numbers, "placemark", shapes, WGS84, charset=charset)


def _parsed(utf8: bytes, name: str) -> Element:
    """The document, with no prefix on its tags. Files often use one that they do not declare."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        require_shallow(depth, name)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entities(*_: object) -> None:
        raise OsmowaError(f"{name} defines XML entities, which KML does not. Export it again.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(utf8.lstrip(), True)
    except expat.ExpatError as error:
        raise damaged(name, error) from error
    return builder.close()


def _fields(placemark: Element) -> Iterator[tuple[str, str]]:
    for tag, name in _OWN_FIELDS.items():
        if (text := placemark.findtext(tag)) is not None:
            yield name, text
    for field in placemark.iter("Data"):
        yield field.get("name", ""), field.findtext("value", "")
    for field in placemark.iter("SimpleData"):
        yield field.get("name", ""), field.text or ""


def _shape(placemark: Element) -> shapely.Geometry | None:
    parts: list[dict[str, object]] = []
    for point in placemark.iter("Point"):
        parts += [{"type": "Point", "coordinates": each} for each in _positions(point)]
    for line in placemark.iter("LineString"):
        parts.append({"type": "LineString", "coordinates": _positions(line)})
    for area in placemark.iter("Polygon"):
        rings = [*area.findall("outerBoundaryIs/*"), *area.findall("innerBoundaryIs/*")]
        parts.append({"type": "Polygon", "coordinates": [_positions(ring) for ring in rings]})
    if len(parts) == 1:
        return from_geojson(parts[0])
    return from_geojson({"type": "GeometryCollection", "geometries": parts})


def _positions(element: Element) -> list[list[str]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext("coordinates", ""))
    return [position.split(",") for position in text.split()]
