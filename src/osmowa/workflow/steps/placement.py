"""From points to the fairness frontier and its sites."""

from pathlib import Path

from osmowa.geo.store import Stored
from osmowa.objectives.ranking import Ranking
from osmowa.placement.service import Histogram, Picked, merged_service
from osmowa.study.answer import write_sites
from osmowa.study.demand import load_demand
from osmowa.study.placing import PERCENTILES, Placement, answer_of, place
from osmowa.study.records import load_arrays, load_record, save_arrays, save_record
from osmowa.study.settings import SolveSettings
from osmowa.study.survey import Survey
from osmowa.workflow.steps.storage import load_site_lists, save_table


def search_sites(
    demand: Path,
    survey: Path,
    bound: Path,
    fixed: Path | None,
    candidates: Path | None,
    found: Path,
    settings: SolveSettings,
) -> None:
    surveyed = load_record(survey, Survey)
    # The stored bound is in the CRS of the stored points, which may be in degrees.
    profile = load_record(bound, Ranking) if surveyed.metric.crs == surveyed.map_crs else None
    sites = load_site_lists(fixed, candidates)
    save_record(found, place(load_demand(demand, surveyed), sites, settings, profile))


def bin_shard(points: Path, found: Path, binned: Path) -> None:
    placement = load_record(found, Placement)
    shard = Stored.open(points).points(placement.crs)
    histograms = [
        Histogram.of(shard.xy, shard.weights, placement.with_fixed(level))
        for level in placement.levels
    ]
    save_arrays(binned, histograms)


def pick_shard(points: Path, found: Path, binned: list[Path], picked: Path) -> None:
    placement = load_record(found, Placement)
    shard = Stored.open(points).points(placement.crs)
    picks = []
    for level, whole in zip(placement.levels, _whole_histograms(binned), strict=True):
        is_decisive = whole.decisive_bins(placement.decisive_ranks, PERCENTILES)
        picks.append(Picked.of(shard.xy, shard.weights, placement.with_fixed(level), is_decisive))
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
    import pandas as pd

    shards = [load_arrays(path, Picked) for path in picked]
    services = [
        merged_service(whole, [picks[level] for picks in shards])
        for level, whole in enumerate(_whole_histograms(binned))
    ]
    scored = answer_of(load_record(found, Placement), services, load_site_lists(fixed, candidates))
    save_table(table, pd.DataFrame([outcome.figures() for outcome in scored.outcomes]))
    write_sites(sites, scored)
    save_record(answer, scored)


def _whole_histograms(binned: list[Path]) -> list[Histogram]:
    """Each level's histogram, added up over the shards."""
    totals = load_arrays(binned[0], Histogram)
    for path in binned[1:]:
        parts = load_arrays(path, Histogram)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
    return totals
