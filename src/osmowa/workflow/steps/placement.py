"""From points to the fairness frontier and its sites."""

from pathlib import Path

from osmowa.geo.store import Stored
from osmowa.objectives.ranking import Ranking
from osmowa.placement.service import Histogram, Picked, merged_service
from osmowa.study.answer import Answer, write_sites
from osmowa.study.demand import load_demand
from osmowa.study.placing import PERCENTILES, Placement, answer_of, place
from osmowa.study.records import load_arrays, load_record, save_arrays, save_record
from osmowa.study.settings import SolveSettings
from osmowa.study.survey import Survey
from osmowa.workflow.steps.storage import load_roads, load_site_lists, load_travel, save_table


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
) -> None:
    surveyed, profile = load_record(survey, Survey), None
    # The stored bound is in the CRS of the stored points, which may be in degrees.
    if bound and surveyed.metric.crs == surveyed.map_crs:
        profile = load_record(bound, Ranking)
    loaded = load_demand(demand, surveyed, load_travel(travel))
    sites = load_site_lists(fixed, candidates)
    save_record(found, place(loaded, sites, settings, load_roads(roads), profile))


def bin_shard(points: Path, found: Path, binned: Path, roads: Path | None = None) -> None:
    placement = load_record(found, Placement)
    shard = Stored.open(points).points(placement.crs)
    histograms = [Histogram.of(trips) for trips in placement.trips(shard, load_roads(roads))]
    save_arrays(binned, histograms)


def pick_shard(
    points: Path, found: Path, binned: list[Path], picked: Path, roads: Path | None = None
) -> None:
    placement = load_record(found, Placement)
    shard = Stored.open(points).points(placement.crs)
    all_trips, picks = placement.trips(shard, load_roads(roads)), []
    for trips, whole in zip(all_trips, _whole_histograms(binned), strict=True):
        picks.append(Picked.of(trips, whole.decisive_bins(placement.decisive_ranks, PERCENTILES)))
    save_arrays(picked, picks)


def score_frontier(
    found: Path,
    binned: list[Path],
    picked: list[Path],
    fixed: Path | None,
    candidates: Path | None,
    table: Path,
    sites: Path,
    answer: Path,
) -> None:
    shards = [load_arrays(path, Picked) for path in picked]
    services = [
        merged_service(whole, [picks[level] for picks in shards])
        for level, whole in enumerate(_whole_histograms(binned))
    ]
    scored = answer_of(load_record(found, Placement), services, load_site_lists(fixed, candidates))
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
) -> None:
    # These need pandas, which the steps for shards can do without.
    from osmowa.study.travel.joining import CostMatrix
    from osmowa.study.travel.on_matrix import answer_on_matrix

    (costs,) = load_arrays(matrix, CostMatrix)
    surveyed, lists = load_record(survey, Survey), load_site_lists(fixed, candidates)
    scored = answer_on_matrix(costs, load_travel(travel), surveyed, lists, settings)
    _save_answer(scored, table, sites, answer)


def _save_answer(scored: Answer, table: Path, sites: Path, answer: Path) -> None:
    import pandas as pd

    save_table(table, pd.DataFrame(scored.figures()))
    write_sites(sites, scored)
    save_record(answer, scored)


def _whole_histograms(binned: list[Path]) -> list[Histogram]:
    """Each level's histogram, added up over the shards."""
    totals = load_arrays(binned[0], Histogram)
    for path in binned[1:]:
        parts = load_arrays(path, Histogram)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
    return totals
