"""Put a base map together from whatever there is: OSM data, a clip, and the demand."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely
from shapely.errors import GEOSException

from osmowa.geo.basemap import places, tagging
from osmowa.geo.basemap.coast import Sea, find_sea
from osmowa.geo.basemap.faces import Signs
from osmowa.geo.basemap.features import read_layers
from osmowa.geo.basemap.footprint import footprint
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import (
    ROADS,
    BaseMap,
    Label,
    Layer,
    Shapes,
    lines_in,
    no_shapes,
    polygons_in,
)
from osmowa.geo.basemap.names import Named, PlaceNames
from osmowa.geo.basemap.thinning import thinned
from osmowa.geo.density import Density
from osmowa.geo.files.archives import unpack
from osmowa.geo.files.formats import Input
from osmowa.geo.files.staging import scratch_folder
from osmowa.geo.osm.index import Index, build_index
from osmowa.geo.osm.parsing.pbf import require_modest_blocks
from osmowa.geo.points import OSM_CREDIT

_MOST_LABELS = 5000
# Roads cross the sea on bridges, and run along quays that are so many metres wide.
_ROADS_AT_SEA, _QUAY_METRES = 0.03, 30
# Demand may count buoys and ferries, and the middle of a raster's cell may lie off the shore.
_DEMAND_AT_SEA = 0.1


@dataclass(frozen=True, eq=False)
class Features:
    """What OSM data shows of a frame. By default that is nothing.

    Attributes:
        covered: The area that the data was cut to, in longitude and latitude, if that is known.
    """

    layers: dict[Layer, Shapes] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)
    names: PlaceNames = field(default_factory=PlaceNames.none)
    covered: shapely.Geometry | None = None

    def __bool__(self) -> bool:
        return bool(self.labels) or any(len(shapes) for shapes in self.layers.values())

    @property
    def roads(self) -> Shapes:
        return np.concatenate([self.layers.get(layer, no_shapes()) for layer in ROADS])


@contextmanager
def indexed(sources: Sequence[Input]) -> Iterator[Index]:
    """OSM files in a temporary index on disk, with the tags that a base map needs."""
    with scratch_folder() as folder, scratch_folder() as unpacked:
        files = [each.source for source in sources for each in unpack(source, unpacked)]
        yield build_index(files, [], folder, tagging.KEYS)


def may_show_anything(sources: Sequence[Input]) -> bool:
    """False for a PBF file without any of the keys of a map, which spares indexing it."""
    if (path := _plain_pbf(sources)) is None:
        return True
    import osmium

    named = osmium.io.File(str(path.absolute()), "pbf")
    objects = osmium.FileProcessor(named).with_filter(osmium.filter.KeyFilter(*tagging.KEYS))
    return any(True for _ in objects)


def read_features(index: Index, frame: Frame) -> Features:
    """The layers, labels and names in a frame."""
    labels = places.labels_of_index(index, frame)
    return Features(read_layers(index, frame), labels, _names(index, labels, frame))


def read_names(sources: Sequence[Input], frame: Frame) -> PlaceNames:
    """The names of `read_features` alone. A PBF file with enough places needs no index for that."""
    if not may_show_anything(sources):
        return PlaceNames.none()
    if path := _plain_pbf(sources):
        settlements = places.settlements(places.labels_of_pbf(path, frame))
        if not places.are_sparse(settlements, frame):
            return PlaceNames(settlements, Named.none())
    with indexed(sources) as index:
        return _names(index, places.labels_of_index(index, frame), frame)


def compose(
    features: Features, density: Density, frame: Frame, clip: shapely.Geometry | None = None
) -> BaseMap:
    """A base map of the features. Without any road, the demand's footprint stands for the land.

    `clip` is an area in longitude and latitude, whose edge is drawn.
    """
    layers = {layer: features.layers.get(layer, no_shapes()) for layer in Layer}
    sea = _sea(features, density, frame)
    layers[Layer.SEA] = sea.polygons
    if not len(features.roads):
        layers[Layer.FOOTPRINT] = thinned(footprint(density), Layer.FOOTPRINT, frame)
    if clip is not None:
        edges = shapely.boundary(polygons_in(frame.projected_area(clip)))
        layers[Layer.OUTLINE] = thinned(lines_in(edges), Layer.OUTLINE, frame)
    return BaseMap(
        extent=frame.extent,
        layers=layers,
        labels=features.labels[:_MOST_LABELS],
        attribution=OSM_CREDIT if features else None,
        tolerance=frame.tolerance,
        mapped=sea.mapped,
    )


def blank(frame: Frame) -> BaseMap:
    """A base map with nothing on it."""
    layers = {layer: no_shapes() for layer in Layer}
    return BaseMap(frame.extent, layers, [], None, frame.tolerance, frame.box)


def _plain_pbf(sources: Sequence[Input]) -> Path | None:
    """The path of the only source, if osmium can be left to read it as it is."""
    if len(sources) > 1 or sources[0].format != "pbf" or sources[0].is_archive:
        return None
    require_modest_blocks(sources[0].path)
    return sources[0].path


def _names(index: Index, labels: list[Label], frame: Frame) -> PlaceNames:
    settlements = places.settlements(labels)
    is_sparse = places.are_sparse(settlements, frame)
    return PlaceNames(settlements, places.read_streets(index, frame) if is_sparse else Named.none())


def _sea(features: Features, density: Density, frame: Frame) -> Sea:
    coast, roads = features.layers.get(Layer.COAST, no_shapes()), features.roads
    rows, columns = np.nonzero(density.weights)
    west, _, south, _ = density.extent
    pixels = (np.column_stack((columns, rows)) + 0.5) * density.pixel + (west, south)
    vertices = shapely.get_coordinates(roads)
    signs = [
        Signs(pixels, density.weights[rows, columns], density.pixel + _QUAY_METRES, _DEMAND_AT_SEA),
        Signs(vertices, np.ones(len(vertices)), frame.tolerance + _QUAY_METRES, _ROADS_AT_SEA),
    ]
    covered = None if features.covered is None else frame.projected_area(features.covered)
    try:
        return find_sea(coast, roads, signs, frame, covered)
    except GEOSException:
        # A coast that is too tangled to divide the map stays a line.
        return Sea(no_shapes(), frame.box)
