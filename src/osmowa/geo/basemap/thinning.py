"""Bring each layer within a number of vertices, however many shapes it is given."""

import numpy as np
import shapely

from osmowa.base.arrays import FloatArray
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import Layer, Shapes, lines_in, no_shapes, polygons_in

# The most vertices of each layer. With the sea, which repeats the coast, they add up to 500,000.
BUDGETS = {
    Layer.FOOTPRINT: 20_000,
    Layer.GREEN: 35_000,
    Layer.WATER: 35_000,
    Layer.RIVER: 15_000,
    Layer.COAST: 45_000,
    Layer.BORDER: 10_000,
    Layer.OUTLINE: 5_000,
    Layer.PATH: 50_000,
    Layer.STREET: 120_000,
    Layer.RAIL: 15_000,
    Layer.ROAD: 60_000,
    Layer.MAIN_ROAD: 25_000,
    Layer.MOTORWAY: 20_000,
}
# A part of these layers would mislead, so they are left out unless most of their length fits.
_NETWORKS = (Layer.PATH, Layer.STREET, Layer.ROAD, Layer.MAIN_ROAD, Layer.RAIL)
_MOST_OF_THE_LENGTH = 0.8
# Shapes are simplified by up to the core's size divided by this, before any is dropped to fit.
_COARSEST_DETAILS_ACROSS = 1200
# An area or a ring must be so many tolerances wide to be seen.
_TOLERANCES_ACROSS = 3
# While reading, a layer is thinned to the first multiple of its budget when it passes the second.
# That leaves room for lines that will join up later.
_THINNED_TO, _THINNED_AT = 6, 12


class Collector:
    """Gathers the shapes of one layer in bounded memory.

    Attributes:
        is_abandoned: Whether the layer has proved too dense for the map, and needs no more shapes.
    """

    def __init__(self, layer: Layer, frame: Frame) -> None:
        self._layer = layer
        self._frame = frame
        self._tolerance = frame.tolerance
        self._parts = [no_shapes()]
        self._vertices = 0
        self.is_abandoned = False

    def add(self, shapes: Shapes) -> None:
        """Take in what lies in the frame of some polygons or lines."""
        if self.is_abandoned or not len(shapes):
            return
        self._parts.append(self._cut(self._simplified(shapes, self._tolerance)))
        self._vertices += _vertex_count(self._parts[-1])
        if self._vertices > _THINNED_AT * BUDGETS[self._layer]:
            self._thin(_THINNED_TO * BUDGETS[self._layer])

    def finish(self) -> Shapes:
        """The layer, within its budget."""
        self._thin(BUDGETS[self._layer])
        return self._parts[0]

    def _thin(self, budget: int) -> None:
        whole = np.concatenate(self._parts)
        if not self._layer.is_area and len(whole):
            # A coastline has the land on its left, so its direction is kept.
            is_directed = self._layer is Layer.COAST
            whole = lines_in(shapely.line_merge(shapely.multilinestrings(whole), is_directed))
        coarsest = self._frame.size / _COARSEST_DETAILS_ACROSS
        shapes = self._simplified(whole, self._tolerance)
        while _vertex_count(shapes) > budget and 2 * self._tolerance <= coarsest:
            self._tolerance *= 2
            shapes = self._simplified(whole, self._tolerance)
        if _vertex_count(shapes) > budget:
            shapes = self._largest(shapes, budget)
        self._parts, self._vertices = [shapes], _vertex_count(shapes)

    def _largest(self, shapes: Shapes, budget: int) -> Shapes:
        sizes = shapely.area(shapes) if self._layer.is_area else shapely.length(shapes)
        order = np.argsort(-sizes, kind="stable")
        tolerance = self._tolerance
        # The largest shape must not be the one to go, as a country's own coast would be.
        while shapely.get_num_coordinates(shapes[order[0]]) > budget / 2:
            tolerance *= 2
            shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        kept = order[np.cumsum(shapely.get_num_coordinates(shapes[order])) <= budget]
        if self._layer in _NETWORKS and sizes[kept].sum() < _MOST_OF_THE_LENGTH * sizes.sum():
            self.is_abandoned = True
            return no_shapes()
        return self._plain(shapes[kept])

    def _simplified(self, shapes: Shapes, tolerance: float) -> Shapes:
        is_ring = self._layer.is_area | shapely.is_closed(shapes)
        shapes = shapes[~is_ring | (_widths(shapes) >= _TOLERANCES_ACROSS * tolerance)]
        return self._plain(shapely.simplify(shapes, tolerance, preserve_topology=False))

    def _cut(self, shapes: Shapes) -> Shapes:
        box = self._frame.box
        west, south, east, north = shapely.bounds(shapes).T
        is_inside = self._frame.holds(np.column_stack((west, south)))
        is_inside &= self._frame.holds(np.column_stack((east, north)))
        if self._layer.is_area:
            cut = shapely.intersection(shapely.make_valid(shapes[~is_inside]), box)
        else:
            cut = shapely.clip_by_rect(shapes[~is_inside], *box.bounds)
        return np.append(shapes[is_inside], self._plain(cut))

    def _plain(self, shapes: Shapes) -> Shapes:
        return polygons_in(shapes) if self._layer.is_area else lines_in(shapes)


def thinned(shapes: Shapes, layer: Layer, frame: Frame) -> Shapes:
    """Shapes that are all at hand, as a layer."""
    collector = Collector(layer, frame)
    collector.add(shapes)
    return collector.finish()


def _vertex_count(shapes: Shapes) -> int:
    return int(shapely.get_num_coordinates(shapes).sum())


def _widths(shapes: Shapes) -> FloatArray:
    west, south, east, north = shapely.bounds(shapes).T
    return np.maximum(east - west, north - south)
