"""From results to figures. Of a region's `labels`, a title takes the first that can be drawn."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from osmowa.geo.basemap.layers import BaseMap
from osmowa.geo.store import Stored
from osmowa.report.figures import maps, sites, tradeoff
from osmowa.report.figures.lettering import legible
from osmowa.report.figures.style import figure_file
from osmowa.report.numbers import plain_percent
from osmowa.report.sentences import counted
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer
from osmowa.study.records import load_record
from osmowa.study.survey import Survey, joined_credits
from osmowa.study.travel.measurement import STRAIGHT_LINES
from osmowa.workflow.steps.storage import load_density


def draw_sites(
    answer: Path, demand_map: Path, base_map: Path, png: Path, pdf: Path, labels: list[str]
) -> None:
    placed, backdrop = load_record(answer, Answer), BaseMap.load(base_map)
    travel = placed.travel
    new_sites = counted(placed.settings.k, "new sites" if placed.today else "sites")
    title = f"{legible(*labels)}: {new_sites}, by {travel.title}"
    is_any_cut_off = travel.cut_off is not None and travel.cut_off.points > 0
    note = travel.cut_off_sentence if is_any_cut_off else ""
    credit = joined_credits([placed.attribution, backdrop.attribution])
    with figure_file(png, pdf, title, credit, note) as figure:
        sites.draw_sites(figure, placed, DemandMap.load(demand_map), backdrop)


def draw_tradeoff(answer: Path, png: Path, pdf: Path, labels: list[str]) -> None:
    placed = load_record(answer, Answer)
    title = f"{legible(*labels)}: the price of fairness, by {placed.travel.title}"
    with figure_file(png, pdf, title, placed.attribution, tradeoff.NOTE) as figure:
        tradeoff.draw_tradeoff(figure, placed)


def draw_map(
    density: list[Path],
    survey: Path,
    coresets: list[Path] | None,
    png: Path,
    pdf: Path,
    labels: list[str],
) -> None:
    """The demand, with the `coresets` over it if they are given."""
    surveyed = load_record(survey, Survey)
    account = surveyed.account
    if coresets:
        files = [Stored.open(path) for path in coresets]
        layers = {
            file.facts["parameters"]["method"]: file.points(surveyed.map_crs) for file in files
        }
        eps = plain_percent(files[0].facts["parameters"]["eps"])
        subject = f"coresets for straight lines and ε = {eps}"
        draw = partial(maps.draw_coresets, coresets=layers)
    else:
        subject = f"{account.points:,} points"
        draw = partial(maps.draw_dataset, is_weighted=account.is_weighted)
    with figure_file(png, pdf, f"{legible(*labels)}: {subject}", account.attribution) as figure:
        draw(figure, load_density(density, account.points))


def draw_chart(
    table: Path, survey: Path, png: Path, pdf: Path, labels: list[str], chart: str
) -> None:
    """A chart of an experiment's table."""
    # The other figures need neither, and pandas is slow to import.
    import pandas as pd

    from osmowa.report.figures import charts

    surveyed, label = load_record(survey, Survey), legible(*labels)
    unit = "km" if surveyed.metric.crs.is_projected else "degrees"
    titles_and_painters: dict[str, tuple[str, Callable[..., None]]] = {
        "heuristic": (
            f"{label}: the best of random samples",
            partial(charts.draw_heuristic, unit=unit),
        ),
        "error_vs_size": (f"{label}: error against size", charts.draw_error_vs_size),
        "error_vs_p": (f"{label}: error against p", charts.draw_error_vs_p),
        "hard_instance": ("The instance of Theorem 4.9", charts.draw_hard_instance),
    }
    title, draw = titles_and_painters[chart]
    credit = surveyed.account.attribution
    if chart == "hard_instance":
        credit = None
    else:
        title += f", by {STRAIGHT_LINES.title}"
    with figure_file(png, pdf, title, credit) as figure:
        draw(figure, pd.read_csv(table))
