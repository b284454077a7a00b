"""The map of the sites: today and a few plans, with the demand coloured by its access."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray
from osmowa.geo.basemap.layers import BaseMap
from osmowa.geo.density import Density
from osmowa.report.figures.backdrop import DATA_ORDER, MARKER_ORDER, Backdrop, Room
from osmowa.report.figures.maps import aspect_of, frame_panel, scale_bar_length
from osmowa.report.figures.style import WIDTH, axis_unit
from osmowa.report.palette import (
    ACCESS_COLOURS,
    FIXED_SITE_COLOUR,
    NEW_SITE_COLOUR,
    NO_GAIN_COLOUR,
    access_breaks,
)
from osmowa.report.sentences import cost_in_words, layout_in_words
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer, Layout, Site

_MOST_PANELS = 4
# In inches: all rows of panels together, the gap beside a panel, a panel's title, the legend, and
# the figure's title and credit.
_MAX_HEIGHT, _GAP, _TITLE_HEIGHT, _LEGEND_HEIGHT, _FRAME_HEIGHT = 7.4, 0.1, 0.42, 0.5, 0.7
_POINTS_IN_AN_INCH = 72
# A panel narrower than so many inches has its figures on two lines.
_NARROW = 2.0
# A single row takes less of a page, and is worth panels of this share of the width.
_ROW_IS_WORTH = 0.8
# The legend needs a figure of so many inches.
_LEAST_WIDTH = 6.2
# The scale bar is so many points below its panel.
_SCALE_BAR_DROP = 8

# The demand is drawn as an image with so many pixels to a point.
_PIXELS_IN_A_POINT = 2.8
# A spot of demand has a radius of so many usual spacings, within these limits in points.
_SPOT_SPACINGS, _LEAST_SPOT, _MOST_SPOT = 0.72, 0.72, 3.5
# From so many spots on, they draw the shape of the land themselves, and may be this small.
_MANY_SPOTS, _LEAST_OF_MANY = 30_000, 0.4

# More sites of a kind than this are drawn small, and without their numbers.
_MOST_NUMBERED_NEW, _MOST_NUMBERED_FIXED = 60, 12
# In points: a marker with a number, one without, a digit, and all digits of a number together.
_NUMBERED, _PLAIN, _DIGIT, _ALL_DIGITS = 9.5, 3.8, 5.8, 9.6
_NEW: dict[str, Any] = {"marker": "o", "color": NEW_SITE_COLOUR}
_FIXED: dict[str, Any] = {"marker": "s", "color": FIXED_SITE_COLOUR}
_RIM: dict[str, Any] = {"markeredgecolor": "white", "markeredgewidth": 0.6, "linestyle": ""}
# A square looks larger than a disc of its width.
_SQUARE_SHRINKS = 0.9
# A number that would hide another moves out by so many markers, in one of so many directions.
_MOVES, _DIRECTIONS = (1.3, 2.3, 3.3), 8


def draw_sites(figure: Figure, answer: Answer, demand: DemandMap, base_map: BaseMap) -> None:
    """A panel for today, for the leading objective, and for others up to the worst-served point."""
    shown = _shown_layouts(answer)
    view = _view(demand, shown)
    panels, legend, inches = _panels(figure, view, len(shown))
    metres = (view[1] - view[0]) / (inches * _POINTS_IN_AN_INCH)
    backdrop, spots = Backdrop(base_map, view, metres), _Spots(demand, view, metres)
    unit = answer.travel.unit
    breaks = access_breaks(answer)

    for axes, layout in zip(panels, shown, strict=True):
        backdrop.draw(axes)
        image = spots.image(demand.costs[layout.name], breaks)
        axes.imshow(
            image, origin="lower", extent=spots.extent, interpolation="none", zorder=DATA_ORDER
        )
        room = Room(view)
        _draw_markers(axes, layout.sites, room, metres)
        backdrop.draw_labels(axes, room)
        mean, largest = (
            cost_in_words(cost, unit) for cost in (layout.trips.mean, layout.trips.max)
        )
        space = "\n" if inches < _NARROW else " "
        axes.set_title(f"{_heading(layout, answer)}\nmean {mean},{space}largest {largest}", size=8)

    _draw_scale_bar(panels[-1])
    has_no_way = any(np.isnan(demand.costs[layout.name]).any() for layout in shown)
    _draw_legend(legend, answer, breaks, has_no_way)


def _shown_layouts(answer: Answer) -> list[Layout]:
    """Today and the lead; then of the frontier's other plans, some that are evenly spread."""
    first: list[Layout] = [answer.today, answer.lead] if answer.today else [answer.lead]
    others = {_places(each): each for each in answer.outcomes if each.is_on_frontier}
    others.pop(_places(answer.lead), None)
    rest, count = list(others.values()), min(len(others), _MOST_PANELS - len(first))
    return first + [rest[len(rest) * step // count - 1] for step in range(1, count + 1)]


def _places(layout: Layout) -> frozenset[tuple[int, int]]:
    return frozenset((round(site.x), round(site.y)) for site in layout.sites)


def _heading(layout: Layout, answer: Answer) -> str:
    words = layout_in_words(layout)
    if layout is answer.today:
        return words
    return f"for {words}" if layout.name == "median" else f"for the {words}"


def _view(demand: DemandMap, shown: Sequence[Layout]) -> FloatArray:
    """West, east, south and north of the demand and the new sites. Fixed ones may be far away."""
    sites = [(site.x, site.y) for layout in shown for site in layout.new_sites]
    xy = np.vstack((demand.xy, np.reshape(sites, (-1, 2))))
    return Density.around(xy).extent


def _panels(figure: Figure, view: FloatArray, count: int) -> tuple[list[Axes], Axes, float]:
    """The panels in the grid that suits their shape, the legend's place, and a panel's width."""

    def width_with(columns: int) -> float:
        height = _MAX_HEIGHT / math.ceil(count / columns) - _TITLE_HEIGHT
        return min(WIDTH / columns - _GAP, height / aspect_of(view))

    columns = max({1, min(2, count), count}, key=width_with)
    if width_with(count) >= _ROW_IS_WORTH * width_with(columns):
        columns = count
    rows, width = math.ceil(count / columns), width_with(columns)
    height = width * aspect_of(view)
    whole_height = rows * (height + _TITLE_HEIGHT) + _LEGEND_HEIGHT + _FRAME_HEIGHT
    figure.set_size_inches(max(columns * (width + _GAP), _LEAST_WIDTH), whole_height)
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[*[height] * rows, _LEGEND_HEIGHT])
    panels = [figure.add_subplot(grid[divmod(place, columns)]) for place in range(count)]
    for axes in panels:
        frame_panel(axes, view)
    return panels, figure.add_subplot(grid[-1, :]), width


class _Spots:
    """The demand as discs on a grid. A pixel shows the mean cost of those that cover it."""

    def __init__(self, demand: DemandMap, view: FloatArray, metres: float) -> None:
        west, east, south, north = view
        pixel = metres / _PIXELS_IN_A_POINT
        least = _LEAST_SPOT if len(demand.xy) < _MANY_SPOTS else _LEAST_OF_MANY
        points = np.clip(_SPOT_SPACINGS * demand.spacing / metres, least, _MOST_SPOT)
        radius = points * _PIXELS_IN_A_POINT
        # The grid has a border as wide as a disc, so that no disc runs over into the next row.
        reach = int(radius) + 1
        rows, columns = (int(side / pixel) + 2 * reach + 1 for side in (north - south, east - west))
        west, south = west - reach * pixel, south - reach * pixel
        self.extent = (west, west + columns * pixel, south, south + rows * pixel)
        self._shape = rows, columns
        self._weights = demand.weights
        column, row = ((demand.xy - (west, south)) / pixel).astype(np.int64).T
        self._pixels, self._pixel_of_spot = np.unique(row * columns + column, return_inverse=True)
        up, right = np.mgrid[-reach : reach + 1, -reach : reach + 1]
        self._disc = (up * columns + right)[np.hypot(up, right) <= radius]

    def image(self, costs: NDArray[np.floating], breaks: list[float]) -> NDArray[np.uint8]:
        """Red, green, blue and opacity, in rows from south to north."""
        is_served = ~np.isnan(costs)
        weights = self._spread(self._weights * is_served)
        totals = self._spread(self._weights * np.where(is_served, costs, 0))
        colours = (255 * to_rgba_array([*ACCESS_COLOURS, NO_GAIN_COLOUR])).astype(np.uint8)
        image = np.zeros((len(weights), 4), np.uint8)
        if not is_served.all():
            image[self._spread(~is_served) > 0] = colours[-1]
        is_used = weights > 0
        image[is_used] = colours[np.searchsorted(breaks, totals[is_used] / weights[is_used])]
        return image.reshape(*self._shape, 4)

    def _spread(self, values: NDArray[Any]) -> FloatArray:
        in_pixels = np.bincount(self._pixel_of_spot, values)
        sums = np.zeros(np.prod(self._shape))
        for step in self._disc:
            sums[self._pixels + step] += in_pixels
        return sums


def _draw_markers(axes: Axes, sites: Sequence[Site], room: Room, metres: float) -> None:
    """New sites take their room first, and are drawn on top."""
    kinds = ((False, _NEW, _MOST_NUMBERED_NEW), (True, _FIXED, _MOST_NUMBERED_FIXED))
    for is_fixed, look, most_numbered in kinds:
        own = [site for site in sites if site.is_fixed == is_fixed]
        shrinks = _SQUARE_SHRINKS if is_fixed else 1
        style = {**look, **_RIM, "zorder": MARKER_ORDER + (not is_fixed), "in_layout": False}
        xy = np.reshape([(site.x, site.y) for site in own], (-1, 2))
        axes.plot(*xy.T, markersize=_PLAIN * shrinks, **style)
        if len(own) > most_numbered:
            room.take(xy, _PLAIN / 2 * metres)
            continue
        half = _NUMBERED / 2 * metres
        spots = xy.copy()
        for row, site in enumerate(own):
            free = (each for each in _spots_around(xy[row], 2 * half) if room.is_free(each, half))
            spots[row] = next(free, xy[row])
            room.take(spots[row], half)
            axes.text(
                spots[row, 0],
                spots[row, 1],
                str(site.number),
                size=min(_DIGIT, _ALL_DIGITS / len(str(site.number))),
                weight="bold",
                color="white",
                ha="center",
                va="center_baseline",
                zorder=style["zorder"] + 0.5,
                clip_on=True,
                in_layout=False,
            )
        leaders = np.stack((xy, spots, np.full_like(xy, np.nan)), axis=1).reshape(-1, 2)
        axes.plot(*leaders.T, color=look["color"], linewidth=0.7, zorder=MARKER_ORDER - 0.5)
        axes.plot(*spots.T, markersize=_NUMBERED * shrinks, **style)


def _spots_around(xy: FloatArray, step: float) -> Iterator[FloatArray]:
    yield xy
    for moves, turn in product(_MOVES, np.arange(_DIRECTIONS) / _DIRECTIONS):
        yield xy + moves * step * np.array([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])


def _draw_scale_bar(axes: Axes) -> None:
    """Below the panel, where it hides nothing."""
    west, east = axes.get_xlim()
    metres, words = scale_bar_length(east - west)
    figure = axes.figure.figure
    below = offset_copy(axes.get_xaxis_transform(), figure, y=-_SCALE_BAR_DROP, units="points")
    look: dict[str, Any] = {"transform": below, "clip_on": False, "in_layout": False}
    axes.plot([east - metres, east], [0, 0], "k", linewidth=2, solid_capstyle="butt", **look)
    axes.text(east - metres, 0, f"{words}  ", size=7.5, ha="right", va="center", **look)


def _draw_legend(axes: Axes, answer: Answer, breaks: list[float], has_no_way: bool) -> None:
    axes.set_axis_off()
    scale, unit = axis_unit(answer.travel.unit, breaks[-1])
    colours = ListedColormap(ACCESS_COLOURS)
    classes = BoundaryNorm([0, *(each / scale for each in breaks)], colours.N, extend="max")
    bar = axes.figure.colorbar(
        ScalarMappable(classes, colours),
        cax=axes.inset_axes((0.03, 0.45, 0.5, 0.2)),
        orientation="horizontal",
        extendfrac="auto",
        extendrect=True,
        format="{x:,g}",
    )
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize=7.5, length=2)
    bar.ax.set_title(f"{answer.travel.title} ({unit})", size=7.5, pad=3)

    looks = {"new site": _NEW}
    if answer.today:
        looks["existing site"] = _FIXED
    if has_no_way:
        looks["left out"] = {"marker": "o", "color": NO_GAIN_COLOUR}
    handles = [Line2D([], [], markersize=7, **look, **_RIM) for look in looks.values()]
    axes.legend(
        handles, looks, loc="lower right", ncols=3, fontsize=7.5, handletextpad=0, columnspacing=1
    )
