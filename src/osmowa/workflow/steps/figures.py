"""From results to figures."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from osmowa.geo.store import Stored
from osmowa.report.figures import maps
from osmowa.report.figures.style import figure_file
from osmowa.report.numbers import plain_percent
from osmowa.study.answer import Answer
from osmowa.study.records import load_record
from osmowa.study.survey import Survey
from osmowa.study.travel.measurement import STRAIGHT_LINES
from osmowa.workflow.steps.storage import load_density


def draw_map(
    density: list[Path],
    survey: Path,
    coresets: list[Path] | None,
    answer: Path | None,
    png: Path,
    pdf: Path,
    label: str,
) -> None:
    """The demand, with the `coresets` or the sites of the `answer` over it if they are given."""
    surveyed = load_record(survey, Survey)
    account = surveyed.account
    raster, credit = load_density(density, account.points), account.attribution
    if coresets:
        files = [Stored.open(path) for path in coresets]
        layers = {
            file.facts["parameters"]["method"]: file.points(surveyed.map_crs) for file in files
        }
        eps = plain_percent(files[0].facts["parameters"]["eps"])
        subject = f"coresets for straight lines and ε = {eps}"
        draw = partial(maps.draw_coresets, coresets=layers)
    elif answer:
        placed = load_record(answer, Answer)
        travel = placed.travel
        shown = "sites and service areas" if travel.is_straight else "sites"
        subject = f"{shown} for k = {placed.settings.k}, by {travel.title}"
        credit = f"{travel.cut_off_sentence} {placed.attribution or ''}".strip()
        draw = partial(maps.draw_sites, answer=placed)
    else:
        subject = f"{account.points:,} points"
        draw = partial(maps.draw_dataset, is_weighted=account.is_weighted)
    with figure_file(png, pdf, f"{label}: {subject}", credit) as figure:
        draw(figure, raster)


def draw_chart(
    table: Path, survey: Path, answer: Path | None, png: Path, pdf: Path, label: str, chart: str
) -> None:
    """A chart of a table. `answer` is given if the table comes from it."""
    # Maps need neither, and pandas is slow to import.
    import pandas as pd

    from osmowa.report.figures import charts

    surveyed, rows = load_record(survey, Survey), pd.read_csv(table)
    travel, credit = STRAIGHT_LINES, surveyed.account.attribution
    if answer:
        placed = load_record(answer, Answer)
        travel, credit = placed.travel, placed.attribution
    unit = "km" if surveyed.metric.crs.is_projected else "degrees"
    titles_and_painters: dict[str, tuple[str, Callable[..., None]]] = {
        "heuristic": (
            f"{label}: the best of random samples",
            partial(charts.draw_heuristic, unit=unit),
        ),
        "tradeoff": (
            f"{label}: the price of fairness",
            partial(charts.draw_tradeoff, travel=travel),
        ),
        "error_vs_size": (f"{label}: error against size", charts.draw_error_vs_size),
        "error_vs_p": (f"{label}: error against p", charts.draw_error_vs_p),
        "hard_instance": ("The instance of Theorem 4.9", charts.draw_hard_instance),
    }
    title, draw = titles_and_painters[chart]
    if chart == "hard_instance":
        credit = None
    else:
        title += f", by {travel.title}"
    with figure_file(png, pdf, title, credit) as figure:
        draw(figure, rows)
