"""Maps: the points, the coresets over them, and the sites with their service areas."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from osmowa.base.arrays import FloatArray
from osmowa.geo.density import Density
from osmowa.geo.points import Points
from osmowa.report.figures.style import WIDTH, method_style
from osmowa.report.numbers import amount, objective_in_words, trip_cost
from osmowa.report.palette import PALETTE
from osmowa.report.service_areas import service_areas, view_around
from osmowa.study.answer import Answer

# In inches: all rows of panels together, a panel's title, and the figure's title and credit.
_MAX_HEIGHT, _TITLE_HEIGHT, _FRAME_HEIGHT = 7.0, 0.4, 0.65
# Maps that are this many times as tall as wide stand in one row.
_TALL = 1.4
# Dots of their own size make a slow, large file. Above these counts they are first rasterized, and
# then drawn as pixels.
_MOST_VECTOR_DOTS, _MOST_DOTS = 3000, 20_000
_MOST_LARGE_MARKERS = 30
_SHOWN_OUTCOMES = 4
_BACKDROP = ListedColormap(colormaps["Greys"](np.linspace(0.3, 0.75, 64)))
_DENSITY = ListedColormap(colormaps["viridis"](np.linspace(0.85, 0, 256)))
_AREA_COLOURS = PALETTE[:6]
_NEW: dict[str, Any] = {
    "marker": "o",
    "color": PALETTE[1],
    "markeredgecolor": "white",
    "linestyle": "",
}
_FIXED: dict[str, Any] = {
    "marker": "s",
    "color": "black",
    "markeredgecolor": "white",
    "linestyle": "",
}


def draw_dataset(figure: Figure, density: Density, is_weighted: bool) -> None:
    """Figure 2 of the paper: where the points are."""
    (axes,) = _panels(figure, density.extent, 1, 1, share_of_width=0.84)
    figure.set_figwidth(np.clip(_MAX_HEIGHT / _aspect(density.extent) + 1.3, 4.8, WIDTH))
    image = _draw_density(axes, density, _DENSITY)
    _draw_scale_bar(axes)
    bar = figure.colorbar(image, ax=axes, shrink=0.7, ticks=LogLocator(subs=(1, 3)))
    bar.set_label(f"{'weight' if is_weighted else 'points'} per km²")
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())


def draw_coresets(figure: Figure, density: Density, coresets: Mapping[str, Points]) -> None:
    """Each method's coreset over the points. A dot's area shows its weight."""
    is_tall = _aspect(density.extent) > _TALL
    rows, columns = (1, 4) if is_tall else (2, 2)
    panels = _panels(figure, density.extent, rows, columns)
    for axes, (method, coreset) in zip(panels, coresets.items(), strict=True):
        _draw_density(axes, density, _BACKDROP)
        colour, weights = method_style(method)["color"], coreset.weights
        x, y = coreset.xy.T
        if len(coreset) > _MOST_DOTS:
            axes.plot(x, y, ",", color=colour, rasterized=True)
        else:
            sizes = np.clip(1500 * weights / weights.sum(), 0.8, 40)
            is_many = len(coreset) > _MOST_VECTOR_DOTS
            axes.scatter(x, y, s=sizes, color=colour, linewidths=0, rasterized=is_many)
        space = "\n" if is_tall else " "
        axes.set_title(f"{method}:{space}{len(coreset):,} points")
    _draw_scale_bar(panels[-1])


def draw_sites(figure: Figure, density: Density, answer: Answer) -> None:
    """The sites for the median, for k-center and for two objectives between.

    Service areas are drawn only for straight lines, since trips do not keep to their borders.
    """
    k, travel = answer.settings.k, answer.travel
    evenly_spread = np.linspace(0, len(answer.outcomes) - 1, _SHOWN_OUTCOMES).round().astype(int)
    shown = [answer.outcomes[index] for index in np.unique(evenly_spread)]
    view = view_around(density.extent, replace(answer, outcomes=shown))
    is_row = _aspect(view) > _TALL or len(shown) < _SHOWN_OUTCOMES
    rows, columns = (1, len(shown)) if is_row else (2, 2)
    panels = _panels(figure, view, rows, columns)
    for axes, outcome in zip(panels, shown, strict=True):
        sites = outcome.xy
        _draw_density(axes, density, _BACKDROP)
        if travel.is_straight:
            _draw_service_areas(axes, sites, view)
        size = 8 if len(sites) <= _MOST_LARGE_MARKERS else 4
        axes.plot(*sites[k:].T, markersize=0.8 * size, **_FIXED)
        axes.plot(*sites[:k].T, markersize=size, **_NEW)
        mean = trip_cost(outcome.trips.mean, travel.unit)
        largest = trip_cost(outcome.trips.max, travel.unit)
        name, space = objective_in_words(outcome.objective), "\n" if is_row else " "
        axes.set_title(f"{name}\nmean {mean},{space}largest {largest}", fontsize=8)
    _draw_scale_bar(panels[-1])
    if any(site.is_fixed for site in shown[0].sites):
        handles = [Line2D([], [], markersize=7, **look) for look in (_NEW, _FIXED)]
        panels[0].legend(handles, ["new", "existing"], loc="upper left", frameon=True, fontsize=7)


def _draw_service_areas(axes: Axes, sites: FloatArray, view: FloatArray) -> None:
    colours = [(colour, 0.16) for colour in _AREA_COLOURS]
    areas = [area for area in service_areas(sites, view) if len(area)]
    axes.add_collection(
        PolyCollection(areas, facecolors=colours, edgecolors="#333333", linewidths=0.5),
        autolim=False,
    )


def _aspect(view: FloatArray) -> float:
    west, east, south, north = view
    return float((north - south) / (east - west))


def _panels(
    figure: Figure, view: FloatArray, rows: int, columns: int, share_of_width: float = 0.98
) -> list[Axes]:
    """Panels that show the view, in a figure as tall as they need."""
    height = min(WIDTH * share_of_width / columns * _aspect(view), _MAX_HEIGHT / rows)
    if columns > 1:
        height += _TITLE_HEIGHT
    figure.set_size_inches(WIDTH, rows * height + _FRAME_HEIGHT)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.set(xlim=view[:2], ylim=view[2:], xticks=[], yticks=[], aspect="equal")
        axes.set_autoscale_on(False)
        axes.spines[:].set(visible=True, color="#bbbbbb")
    return panels


def _draw_density(axes: Axes, density: Density, colours: Colormap) -> AxesImage:
    per_km2 = np.ma.masked_equal(density.for_display, 0) / (density.pixel / 1000) ** 2
    least = per_km2.min()
    norm = LogNorm(least, max(np.quantile(per_km2.compressed(), 0.999), 10 * least))
    return axes.imshow(
        per_km2,
        colours,
        norm,
        origin="lower",
        extent=tuple(density.extent),
        interpolation="nearest",
        interpolation_stage="rgba",
    )


def _draw_scale_bar(axes: Axes) -> None:
    west, east = axes.get_xlim()
    room = (east - west) / 4
    decade = 10 ** math.floor(math.log10(room))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= room)
    ends = [0.96 - metres / (east - west), 0.96]
    axes.plot(
        ends,
        [0.035, 0.035],
        color="black",
        linewidth=2,
        solid_capstyle="butt",
        transform=axes.transAxes,
    )
    axes.annotate(
        f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m",
        (sum(ends) / 2, 0.035),
        xytext=(0, 4),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        fontsize=7.5,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
    )
