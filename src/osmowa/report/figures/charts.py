"""Charts, each drawn from one table."""

import math
from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from osmowa.report.figures.style import method_style
from osmowa.report.numbers import amount, plain_percent, share_of_n
from osmowa.report.palette import PALETTE

# An error outside these is drawn at them, since a logarithmic axis has no place for 0 or infinity.
_LEAST_ERROR, _MOST_ERROR = 1e-5, 10
_METRES_IN_A_KM = 1000
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def draw_heuristic(figure: Figure, table: pd.DataFrame, unit: str) -> None:
    """Figure 3 of the paper."""
    groups = table.groupby("p_fraction", sort=False)
    scale = _METRES_IN_A_KM if unit == "km" else 1
    for axes, (share, rows) in zip(_panels(figure, len(groups)), groups, strict=True):
        axes.step(rows["samples"], rows["cost"] / scale, where="post", color=PALETTE[0])
        axes.set(
            title=f"p = {share_of_n(share)}",
            xlabel="samples",
            ylabel=f"cost of the best so far ({unit})",
        )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def draw_error_vs_size(figure: Figure, table: pd.DataFrame) -> None:
    """Every method's error against its size."""
    panels = _panels(figure, 2, sharey=True)
    titles = {
        "random_error": "random centers, the paper's p",
        "worst_error": "worst centers and p found",
    }
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        _draw_errors(axes, table, "size", column)
        axes.set(title=title, xlabel="size (points)")
    panels[0].set_ylabel("relative error")
    _legend(figure, panels[0])


def draw_error_vs_p(figure: Figure, table: pd.DataFrame) -> None:
    """Every method's worst error for p from k-center to the median."""
    (axes,) = _panels(figure, 1)
    _draw_errors(axes, table, "p", "error")
    sizes = table.groupby("method", sort=False)["size"].first()
    for line, size in zip(axes.lines, sizes, strict=True):
        line.set_label(f"{line.get_label()} ({size:,})")
    axes.set(xlabel="p (points), from k-center to the median", ylabel="worst relative error found")
    _legend(figure, axes, "method (size)")


def draw_hard_instance(figure: Figure, table: pd.DataFrame) -> None:
    """Coreset sizes on the instance of Theorem 4.9."""
    groups = table.groupby("eps", sort=False)
    panels = _panels(figure, len(groups), sharey=True)
    for axes, (eps, rows) in zip(panels, groups, strict=True):
        for method in ("simultaneous", "certified"):
            axes.plot(rows["n"], rows[method], label=method, **method_style(method))
        axes.plot(rows["n"], rows["bound"], "k:", label="lower bound")
        axes.set(title=f"ε = {plain_percent(eps)}", xlabel="n (points)", xscale="log", yscale="log")
        _label_log_axis(axes.yaxis, amount)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda n, _: _power_of_ten(n)))
    panels[0].set_ylabel("coreset size (points)")
    _legend(figure, panels[0])


def _power_of_ten(value: float) -> str:
    return "10" + str(round(math.log10(value))).translate(_SUPERSCRIPTS)


def _panels(figure: Figure, count: int, sharey: bool = False) -> list[Axes]:
    panels = list(figure.subplots(1, count, sharey=sharey, squeeze=False).flat)
    for axes in panels:
        axes.grid()
    return panels


def _legend(figure: Figure, axes: Axes, title: str | None = None) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside right center", title=title, alignment="left"
    )


def _draw_errors(axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    for method, rows in table.groupby("method", sort=False):
        axes.plot(
            rows[x], rows[y].clip(_LEAST_ERROR, _MOST_ERROR), label=method, **method_style(method)
        )
    axes.set(xscale="log", yscale="log")
    _label_log_axis(axes.xaxis, amount)
    _label_log_axis(axes.yaxis, plain_percent)


def _label_log_axis(axis: Axis, write: Callable[[float], str]) -> None:
    low, high = axis.get_data_interval()
    is_short = high < 40 * low
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_short else (1,), numticks=8))
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(value)))
    axis.set_minor_formatter(NullFormatter())
