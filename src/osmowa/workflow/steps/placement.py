"""From points to the fairness frontier and its sites."""

from collections.abc import Iterator
from pathlib import Path

from osmowa.geo.basemap.names import PlaceNames
from osmowa.geo.points import Points
from osmowa.geo.store import Stored
from osmowa.objectives.ranking import Ranking
from osmowa.placement.service import Histogram, Picked
from osmowa.study.access.assembly import answer_of
from osmowa.study.access.journeys import Part, parts_of
from osmowa.study.access.naming import Naming, naming_for
from osmowa.study.access.scoring import (
    added,
    answer_in_memory,
    first_pass,
    merged_scores,
    second_pass,
)
from osmowa.study.access.tallies import SiteTally
from osmowa.study.answer import Answer
from osmowa.study.demand import load_demand
from osmowa.study.exports.tables import frontier_rows
from osmowa.study.placing import Placement, place
from osmowa.study.records import load_arrays, load_record, save_arrays, save_record
from osmowa.study.settings import Selection, SolveSettings
from osmowa.study.survey import Survey
from osmowa.study.travel.on_matrix import CostMatrix, OnMatrix
from osmowa.study.travel.on_points import OnPoints
from osmowa.workflow.steps.storage import load_roads, load_site_lists, load_travel


def search_sites(
    demand: Path,
    survey: Path,
    bound: Path | None,
    fixed: Path | None,
    candidates: Path | None,
    found: Path,
    settings: SolveSettings,
    roads: Path | None = None,
    travel: Path | None = None,
    plans: Path | None = None,
    shards: list[Path] | None = None,
) -> None:
    """`shards` hold the real points, if the `demand` is a summary and coverage is asked about."""
    surveyed, profile = load_record(survey, Survey), None
    # The stored bound is in the CRS of the stored points, which may be in degrees.
    if bound and surveyed.metric.crs == surveyed.map_crs:
        profile = load_record(bound, Ranking)

    def real_points() -> Points:
        return Points.join(Stored.open(path).points(surveyed.map_crs) for path in shards or [])

    loaded = load_demand(demand, surveyed, load_travel(travel))
    sites = load_site_lists(fixed, candidates, plans)
    measured = OnPoints(loaded, sites, load_roads(roads), profile, real_points if shards else None)
    save_record(found, place(measured, sites, settings))


def bin_shard(
    points: Path, found: Path, binned: Path, tallied: Path, roads: Path | None = None
) -> None:
    placement = load_record(found, Placement)
    histograms, tallies = first_pass(placement, _parts(points, placement, roads))
    save_arrays(binned, histograms)
    save_record(tallied, tallies)


def pick_shard(
    points: Path, found: Path, binned: list[Path], picked: Path, roads: Path | None = None
) -> None:
    placement = load_record(found, Placement)
    parts = _parts(points, placement, roads)
    save_arrays(picked, second_pass(placement, parts, _whole_histograms(binned)))


def score_frontier(
    found: Path,
    binned: list[Path],
    tallied: list[Path],
    picked: list[Path],
    survey: Path,
    fixed: Path | None,
    candidates: Path | None,
    table: Path,
    sites: Path,
    answer: Path,
    selection: Selection,
    plans: Path | None = None,
    place_names: Path | None = None,
) -> None:
    tallies = added(load_record(path, list[SiteTally]) for path in tallied)
    picks = [load_arrays(path, Picked) for path in picked]
    placement = load_record(found, Placement)
    scores = merged_scores(placement, _whole_histograms(binned), tallies, picks)
    lists = load_site_lists(fixed, candidates, plans)
    naming = _naming(selection, load_record(survey, Survey), place_names)
    scored = answer_of(placement, scores, lists, naming)
    _save_answer(scored, table, sites, answer)


def choose_from_matrix(
    matrix: Path,
    travel: Path,
    survey: Path,
    fixed: Path | None,
    candidates: Path,
    table: Path,
    sites: Path,
    answer: Path,
    settings: SolveSettings,
    selection: Selection,
    plans: Path | None = None,
    place_names: Path | None = None,
) -> None:
    (costs,) = load_arrays(matrix, CostMatrix)
    surveyed, lists = load_record(survey, Survey), load_site_lists(fixed, candidates, plans)
    measured = OnMatrix(costs, load_travel(travel), surveyed, lists)
    naming = _naming(selection, surveyed, place_names)
    scored = answer_in_memory(place(measured, lists, settings), measured, lists, naming)
    _save_answer(scored, table, sites, answer)


def _parts(points: Path, placement: Placement, roads: Path | None) -> Iterator[Part]:
    return parts_of(Stored.open(points).points(placement.crs), load_roads(roads))


def _naming(selection: Selection, survey: Survey, place_names: Path | None) -> Naming:
    return naming_for(
        selection, survey, PlaceNames.load(place_names).describe if place_names else None
    )


def _save_answer(scored: Answer, table: Path, sites: Path, answer: Path) -> None:
    # This needs pandas, which the steps for shards can do without.
    from osmowa.study.exports.files import write_sites, write_table

    # For straight lines, the columns are those that programs have been written against.
    write_table(table, frontier_rows(scored, says_measure=not scored.travel.is_straight))
    write_sites(sites, scored, scored.outcomes)
    save_record(answer, scored)


def _whole_histograms(binned: list[Path]) -> list[Histogram]:
    """Each layout's histogram, added up over the shards."""
    return added(load_arrays(path, Histogram) for path in binned)
