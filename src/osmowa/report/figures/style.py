"""The one look of all figures, and how they are saved."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from osmowa.base.files import whole_file
from osmowa.report.figures.lettering import HOUSE_FONT, fonts_for, heaviest_weight, legible
from osmowa.report.palette import PALETTE
from osmowa.study.travel.measurement import METRES, SECONDS

MARKERS = "os^Dv<>P"
WIDTH = 7.2
_OUR_METHODS = ("certified", "published", "lines", "simultaneous")
_BASELINES = ("uniform", "sensitivity", "grid", "kmeans")
# How many letters of the title and of the credit fit in an inch.
_TITLE_LETTERS, _CREDIT_LETTERS = 10.5, 16
_LARGER_UNITS = {METRES: (1000, "km"), SECONDS: (60, "min")}


def method_style(method: str) -> dict[str, Any]:
    """The colour, marker and dash that a method has in every figure."""
    place = (*_OUR_METHODS, *_BASELINES).index(method)
    return {
        "color": PALETTE[place],
        "marker": MARKERS[place],
        "linestyle": "--" if method in _BASELINES else "-",
    }


def axis_unit(unit: str, largest: float) -> tuple[float, str]:
    """The unit of an axis for costs up to `largest`: its metres or seconds, and its name."""
    scale, name = _LARGER_UNITS[unit]
    return (scale, name) if largest >= 2 * scale else (1, unit)


@contextmanager
def figure_file(
    png: Path, pdf: Path, title: str, credit: str | None, note: str = ""
) -> Iterator[Figure]:
    """A figure in the house style, which is titled, credited and saved when the block ends.

    The `note` stands above the credit.
    """
    style: Any = {
        "font.family": HOUSE_FONT,
        "font.size": 8.5,
        "text.parse_math": False,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.limits": (-6, 9),
        "axes.formatter.useoffset": False,
        "grid.color": "#e4e4e4",
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
        "pdf.fonttype": 42,
        "savefig.dpi": 200,
    }
    with mpl.rc_context(style):
        figure = Figure(figsize=(WIDTH, 3.4), layout="constrained")
        yield figure
        width = figure.get_figwidth()
        title, credit = legible(title), legible(credit or "")
        figure.suptitle(
            textwrap.fill(title, int(_TITLE_LETTERS * width)),
            fontsize=10,
            fontweight=heaviest_weight(title),
            family=fonts_for(title),
        )
        letters = int(_CREDIT_LETTERS * width)
        if footer := [*textwrap.wrap(note, letters), *textwrap.wrap(credit, letters)]:
            figure.supxlabel(
                "\n".join(footer),
                x=0.995,
                ha="right",
                fontsize=7,
                color="#444444",
                family=fonts_for(credit),
            )
        # Laying out once, and not for each file, saves a third of the time.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
        for path, metadata in ((png, {}), (pdf, {"CreationDate": None})):
            with whole_file(path) as draft:
                figure.savefig(draft, metadata=metadata)
