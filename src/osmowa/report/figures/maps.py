"""The paper's maps: the points, and the coresets over them."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from osmowa.base.arrays import FloatArray
from osmowa.geo.density import Density
from osmowa.geo.points import Points
from osmowa.report.figures.style import WIDTH, method_style
from osmowa.report.numbers import amount

# In inches: all rows of panels together, a panel's title, and the figure's title and credit.
_MAX_HEIGHT, _TITLE_HEIGHT, _FRAME_HEIGHT = 7.0, 0.4, 0.65
# Maps that are this many times as tall as wide stand in one row.
_TALL = 1.4
# Dots of their own size make a slow, large file. Above these counts they are first rasterized, and
# then drawn as pixels.
_MOST_VECTOR_DOTS, _MOST_DOTS = 3000, 20_000
_BACKDROP = ListedColormap(colormaps["Greys"](np.linspace(0.3, 0.75, 64)))
_DENSITY = ListedColormap(colormaps["viridis"](np.linspace(0.85, 0, 256)))


def draw_dataset(figure: Figure, density: Density, is_weighted: bool) -> None:
    """Figure 2 of the paper: where the points are."""
    (axes,) = _panels(figure, density.extent, 1, 1, share_of_width=0.84)
    figure.set_figwidth(np.clip(_MAX_HEIGHT / aspect_of(density.extent) + 1.3, 4.8, WIDTH))
    image = _draw_density(axes, density, _DENSITY)
    _draw_scale_bar(axes)
    bar = figure.colorbar(image, ax=axes, shrink=0.7, ticks=LogLocator(subs=(1, 3)))
    bar.set_label(f"{'weight' if is_weighted else 'points'} per km²")
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())


def draw_coresets(figure: Figure, density: Density, coresets: Mapping[str, Points]) -> None:
    """Each method's coreset over the points. A dot's area shows its weight."""
    is_tall = aspect_of(density.extent) > _TALL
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


def aspect_of(view: FloatArray) -> float:
    """How many times as tall as wide a view is."""
    west, east, south, north = view
    return float((north - south) / (east - west))


def _panels(
    figure: Figure, view: FloatArray, rows: int, columns: int, share_of_width: float = 0.98
) -> list[Axes]:
    """Panels that show the view, in a figure as tall as they need."""
    height = min(WIDTH * share_of_width / columns * aspect_of(view), _MAX_HEIGHT / rows)
    if columns > 1:
        height += _TITLE_HEIGHT
    figure.set_size_inches(WIDTH, rows * height + _FRAME_HEIGHT)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        frame_panel(axes, view)
    return panels


def frame_panel(axes: Axes, view: FloatArray) -> None:
    """Make axes a map of west, east, south and north."""
    axes.set(xlim=view[:2], ylim=view[2:], xticks=[], yticks=[], aspect="equal")
    axes.set_autoscale_on(False)
    axes.spines[:].set(visible=True, color="#bbbbbb")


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


def scale_bar_length(width: float) -> tuple[float, str]:
    """A round length for a map of so many metres across, in metres and in words."""
    room = width / 4
    decade = 10 ** math.floor(math.log10(room))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= room)
    return metres, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


def _draw_scale_bar(axes: Axes) -> None:
    west, east = axes.get_xlim()
    metres, words = scale_bar_length(east - west)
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
        words,
        (sum(ends) / 2, 0.035),
        xytext=(0, 4),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        fontsize=7.5,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
    )
