"""A base map behind a figure's data, with only as much detail as a panel can show."""

from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from osmowa.base.arrays import FloatArray
from osmowa.geo.basemap.frame import is_within
from osmowa.geo.basemap.layers import BaseMap, Layer, Shapes, lines_in, polygons_in
from osmowa.report.figures.lettering import fonts_for, legible, text_width
from osmowa.report.palette import LABEL_COLOUR, MAP_COLOURS

# Matplotlib's order of drawing. The data goes between the lower and the upper layers.
_BELOW_DATA, DATA_ORDER, _ABOVE_DATA, _LABEL_ORDER, MARKER_ORDER = range(1, 6)
# Sizes on paper are in points. Smaller details than this are left out.
_FINEST = 0.25
# A line layer is left out if it would ink more than this share of the panel.
_MOST_INK = 0.07


@dataclass(frozen=True)
class _Pen:
    width: float
    is_above_data: bool = False
    is_dashed: bool = False


_PENS = {
    Layer.RIVER: _Pen(0.5),
    Layer.COAST: _Pen(0.45, is_above_data=True),
    Layer.BORDER: _Pen(0.7, is_above_data=True, is_dashed=True),
    Layer.OUTLINE: _Pen(0.6, is_dashed=True),
    Layer.PATH: _Pen(0.25),
    Layer.STREET: _Pen(0.3),
    Layer.RAIL: _Pen(0.35),
    Layer.ROAD: _Pen(0.35),
    Layer.MAIN_ROAD: _Pen(0.45, is_above_data=True),
    Layer.MOTORWAY: _Pen(0.6, is_above_data=True),
}
# The size of the labels of each rank.
_LABEL_SIZES = (7, 6.5, 5.8, 5.8, 5.3, 5.3)
# A panel has one label for so many square points at most, and tries so many for each that it has.
_AREA_OF_A_LABEL, _TRIES_FOR_A_LABEL = 4500, 10
# The free space around a label.
_LABEL_MARGIN = 3.0
# A longer name would hide much of a panel.
_WIDEST_LABEL = 0.5
# A label that is in the way moves up or down by so many times its size.
_LABEL_SHIFTS = (0, 1.5, -1.5)


class Room:
    """The boxes of a panel that are taken, so that nothing is drawn over anything else."""

    def __init__(self, view: FloatArray) -> None:
        self._view = view
        self._middles, self._halves = np.empty((2, 0, 2))

    def is_free(self, middle: FloatArray, half: FloatArray | float) -> bool:
        """Whether a box, given by its middle and half its size, is in view and clear of others."""
        is_inside = is_within(np.array([middle - half, middle + half]), self._view).all()
        overlaps = (np.abs(self._middles - middle) < self._halves + half).all(axis=1)
        return bool(is_inside and not overlaps.any())

    def take(self, middles: FloatArray, half: FloatArray | float) -> None:
        """Take a box of one size around one point, or around each of several."""
        middles = np.reshape(middles, (-1, 2))
        self._middles = np.vstack((self._middles, middles))
        self._halves = np.vstack((self._halves, np.broadcast_to(half, middles.shape)))


class Backdrop:
    """A base map, prepared once for all panels of one view and size.

    Args:
        view: West, east, south and north.
        metres: How many metres a point on paper stands for.
    """

    def __init__(self, base_map: BaseMap, view: FloatArray, metres: float) -> None:
        west, east, south, north = view
        self._metres = metres
        self._width = (east - west) / metres
        self._area = self._width * (north - south) / metres
        self._labels = [
            label for label in base_map.labels if west < label.x < east and south < label.y < north
        ]
        box = shapely.box(west, south, east, north)
        self._land = _outlines(polygons_in(base_map.mapped))
        self._paths: dict[Layer, Path] = {}
        for layer, shapes in base_map.layers.items():
            seen = shapes[shapely.intersects(shapely.envelope(shapes), box)]
            if not len(seen) or self._is_too_dense(layer, seen, box):
                continue
            seen = shapely.simplify(seen, _FINEST * metres, preserve_topology=False)
            path = _outlines(polygons_in(seen)) if layer.is_area else _strokes(lines_in(seen))
            self._paths[layer] = path

    def draw(self, axes: Axes) -> None:
        """Draw the land and every layer."""
        patches = [PathPatch(self._land, color=MAP_COLOURS["land"], lw=0, zorder=_BELOW_DATA)]
        for layer, path in self._paths.items():
            patch = PathPatch(path, color=MAP_COLOURS[layer], lw=0, zorder=_BELOW_DATA)
            if pen := _PENS.get(layer):
                patch.set(
                    fill=False,
                    linewidth=pen.width,
                    linestyle="--" if pen.is_dashed else "-",
                    joinstyle="round",
                    zorder=_ABOVE_DATA if pen.is_above_data else _BELOW_DATA,
                )
            patches.append(patch)
        for patch in patches:
            patch.set_in_layout(False)
            # `add_patch` would visit every vertex in Python, to widen limits that are fixed.
            axes.add_artist(patch)

    def draw_labels(self, axes: Axes, room: Room) -> None:
        """Name the most important of the places for which there is room."""
        left = max(round(self._area / _AREA_OF_A_LABEL), 1)
        drawn = {""}
        for label in self._labels[: _TRIES_FOR_A_LABEL * left]:
            name, size = legible(label.name, label.english), _LABEL_SIZES[label.rank]
            width = size * text_width(name)
            if name in drawn or width > _WIDEST_LABEL * self._width:
                continue
            half = self._metres * np.array([width, size]) / 2
            spots = (np.array([label.x, label.y + 2 * half[1] * each]) for each in _LABEL_SHIFTS)
            spot = next((each for each in spots if room.is_free(each, half)), None)
            if spot is None:
                continue
            room.take(spot, half + _LABEL_MARGIN * self._metres)
            drawn.add(name)
            axes.text(
                spot[0],
                spot[1],
                name,
                size=size,
                family=fonts_for(name),
                color=LABEL_COLOUR,
                ha="center",
                va="center",
                path_effects=[withStroke(linewidth=1.6, foreground="white", alpha=0.85)],
                zorder=_LABEL_ORDER,
                in_layout=False,
            )
            if len(drawn) > left:
                return

    def _is_too_dense(self, layer: Layer, shapes: Shapes, box: shapely.Polygon) -> bool:
        if layer not in (Layer.PATH, Layer.STREET, Layer.ROAD):
            return False
        length = shapely.length(shapely.clip_by_rect(shapes, *box.bounds)).sum() / self._metres
        return bool(length * _PENS[layer].width > _MOST_INK * self._area)


def _strokes(lines: Shapes) -> Path:
    """Many lines as one path, which is drawn far more quickly."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    is_first = np.diff(line, prepend=-1) != 0
    return Path(xy, np.where(is_first, Path.MOVETO, Path.LINETO))


def _outlines(polygons: Shapes) -> Path:
    """A hole stays empty only if it runs against its shell."""
    return _strokes(shapely.get_rings(shapely.orient_polygons(polygons)))
