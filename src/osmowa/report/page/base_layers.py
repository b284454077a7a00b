"""The base map, as the page's script draws it. The fields are the script's names."""

from dataclasses import dataclass

import numpy as np
import shapely

from osmowa.geo.basemap.layers import BaseMap
from osmowa.report.page.packing import Mercator, Series
from osmowa.report.palette import MAP_COLOURS

# Straight edges are cut to this share of the frame, so that they bend with the projection.
_LONGEST_EDGE = 0.02


@dataclass(frozen=True, eq=False)
class Shapes:
    """Lines, or the rings of areas, one after another. `sizes` counts the corners of each."""

    name: str
    colour: str
    is_area: bool
    x: Series
    y: Series
    sizes: Series


@dataclass(frozen=True)
class Place:
    name: str
    rank: int
    x: int
    y: int


def layers_of(base: BaseMap, mercator: Mercator) -> list[Shapes]:
    """The layers that hold anything, from the bottom to the top."""
    listed = [("land", True, shapely.get_parts(base.mapped))]
    listed += [(str(layer), layer.is_area, shapes) for layer, shapes in base.layers.items()]
    west, east, south, north = base.extent
    longest_edge = _LONGEST_EDGE * max(east - west, north - south)
    step = base.tolerance / 2 * mercator.per_metre
    layers = []
    for name, is_area, shapes in listed:
        if not len(shapes):
            continue
        # The script tells a hole by the way that its ring turns.
        lines = shapely.get_rings(shapely.orient_polygons(shapes)) if is_area else shapes
        lines, is_long = lines.copy(), shapely.length(lines) > longest_edge
        lines[is_long] = shapely.segmentize(lines[is_long], longest_edge)
        x, y = (
            Series.of(each, step) for each in mercator.positions(shapely.get_coordinates(lines)).T
        )
        sizes = Series.of(shapely.get_num_coordinates(lines))
        layers.append(Shapes(name, MAP_COLOURS[name], is_area, x, y, sizes))
    return layers


def places_of(base: BaseMap, mercator: Mercator) -> list[Place]:
    positions = mercator.positions(np.array([(label.x, label.y) for label in base.labels]))
    return [
        Place(label.name, int(label.rank), round(x), round(y))
        for label, (x, y) in zip(base.labels, positions, strict=True)
    ]
