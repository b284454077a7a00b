"""From results to figures."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pyproj import CRS

from osmowa.base.files import load_json
from osmowa.geo.store import Stored
from osmowa.report import maps
from osmowa.report.numbers import plain_percent
from osmowa.report.style import figure_file
from osmowa.workflow.steps.storage import load_density

_CHART_TITLES = {
    "heuristic": "the best of random samples",
    "tradeoff": "the price of fairness",
    "error_vs_size": "error against size",
    "error_vs_p": "error against p",
}


def draw_map(
    density: list[Path],
    survey: Path,
    png: Path,
    pdf: Path,
    label: str,
    coresets: Sequence[Path] = (),
    answer: Path | None = None,
) -> None:
    facts = load_json(survey)
    raster = load_density(density, facts["points"])
    stored = [Stored.open(path) for path in coresets]
    frontier = load_json(answer) if answer else None
    subject = f"{facts['points']:,} points"
    if stored:
        subject = f"coresets for ε = {plain_percent(stored[0].facts['parameters']['eps'])}"
    elif frontier:
        subject = f"sites and service areas for k = {frontier['k']}"
    with figure_file(png, pdf, f"{label}: {subject}", facts["attribution"]) as figure:
        if stored:
            crs = CRS(facts["map_crs"])
            maps.draw_coresets(
                figure,
                raster,
                {each.facts["parameters"]["method"]: each.points(crs) for each in stored},
            )
        elif frontier:
            maps.draw_sites(figure, raster, frontier["levels"], frontier["k"])
        else:
            maps.draw_dataset(figure, raster, facts["is_weighted"])


def draw_chart(table: Path, survey: Path, png: Path, pdf: Path, label: str) -> None:
    import pandas as pd

    from osmowa.report import charts

    name, facts, rows = png.stem, load_json(survey), pd.read_csv(table)
    heading = ("The instance of Theorem 4.9", None)
    if name in _CHART_TITLES:
        heading = (f"{label}: {_CHART_TITLES[name]}", facts["attribution"])
    unit = "km" if facts["crs"] == facts["map_crs"] else "degrees"
    painters: dict[str, Callable[..., None]] = {
        "heuristic": partial(charts.draw_heuristic, unit=unit),
        "tradeoff": charts.draw_tradeoff,
        "error_vs_size": charts.draw_error_vs_size,
        "error_vs_p": charts.draw_error_vs_p,
        "hard_instance": charts.draw_hard_instance,
    }
    with figure_file(png, pdf, *heading) as figure:
        painters[name](figure, rows)
