"""Score a placement exactly, in two passes over the parts of the demand.

`answer_in_memory` makes both at once. The workflow makes each pass shard by shard, and then calls
`merged_scores` and `answer_of`. `osmowa.placement.service` says how the passes work.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray
from osmowa.objectives.ordered import Objective
from osmowa.placement.service import Histogram, Picked, Trips, merged_service
from osmowa.study.access.assembly import PERCENTILES, Score, answer_of
from osmowa.study.access.journeys import Journeys, Part, journeys
from osmowa.study.access.naming import Naming
from osmowa.study.access.tallies import SiteTally
from osmowa.study.answer import Answer
from osmowa.study.placing import MeasuredDemand, Placement, sites_of
from osmowa.study.sites import SiteLists

Sum = TypeVar("Sum", Histogram, SiteTally)


def answer_in_memory(
    placement: Placement, demand: MeasuredDemand, sites: SiteLists, naming: Naming
) -> Answer:
    """The answer for demand whose real points are all at hand."""
    histograms, tallies = first_pass(placement, demand.parts())
    picks = second_pass(placement, demand.parts(), histograms)
    scores = merged_scores(placement, histograms, tallies, [picks])
    return answer_of(placement, scores, sites, naming)


def first_pass(
    placement: Placement, parts: Iterable[Part]
) -> tuple[list[Histogram], list[SiteTally]]:
    """A histogram and a tally for each layout, in the order that `answer_of` describes."""
    has_fixed = placement.fixed is not None
    within = None if placement.within is None else placement.within * placement.leeway
    histograms: list[Histogram] = []
    tallies: list[SiteTally] = []
    for part in parts:
        today, own_histograms, own_tallies = None, [], []
        for trips in _journeys(placement, part, has_fixed + len(placement.shown_sets)):
            own_histograms.append(Histogram.of(_with_a_way(trips, part.weights)))
            own_tallies.append(SiteTally.of(trips, today, part.weights, within))
            if has_fixed and today is None:
                today = trips
        histograms, tallies = added([histograms, own_histograms]), added([tallies, own_tallies])
    return histograms, tallies


def second_pass(
    placement: Placement, parts: Iterable[Part], histograms: Sequence[Histogram]
) -> list[Picked]:
    """For each layout, the costs that decide a figure. The `histograms` are those of all demand."""
    decisive = [_decisive_bins(placement, histogram) for histogram in histograms]
    by_part = [
        [
            Picked.of(_with_a_way(trips, part.weights), bins)
            for trips, bins in zip(_journeys(placement, part), decisive, strict=True)
        ]
        for part in parts
    ]
    return [Picked.join(picks) for picks in zip(*by_part, strict=True)]


def merged_scores(
    placement: Placement,
    histograms: Sequence[Histogram],
    tallies: Sequence[SiteTally],
    picks: Sequence[list[Picked]],
) -> list[Score]:
    """Each layout's score, from the first pass over all demand and the second over each shard."""
    by_layout = zip(histograms, tallies, zip(*picks, strict=True), strict=True)
    return [
        Score(merged_service(whole, picked), tally, placement.leeway)
        for whole, tally, picked in by_layout
    ]


def added(lists: Iterable[list[Sum]]) -> list[Sum]:
    """Each layout's sum over some parts. An empty list counts for nothing."""
    totals: list[Sum] = []
    for each in lists:
        totals = [a + b for a, b in zip(totals, each, strict=True)] if totals else each
    return totals


def _journeys(placement: Placement, part: Part, with_losses: int = 0) -> Iterator[Journeys]:
    sets = [*placement.shown_sets, *map(sites_of, placement.yardsticks)]
    return journeys(part, placement.fixed_set, sets, with_losses)


def _with_a_way(trips: Journeys, weights: FloatArray) -> Trips:
    has_way = np.isfinite(trips.costs)
    rows = slice(None) if has_way.all() else has_way
    return Trips(trips.costs[rows], trips.labels[rows], weights[rows], trips.site_count)


def _decisive_bins(placement: Placement, histogram: Histogram) -> BoolArray:
    objectives = [level.objective for level in (*placement.levels, *placement.yardsticks)]
    # A power law gives each rank a weight of its own.
    if any(isinstance(each, Objective) and each.alpha is not None for each in objectives):
        return histogram.weights > 0
    ranks = [rank for each in objectives for rank in each.decisive_ranks]
    limits = [limit for each in objectives for limit in each.decisive_costs]
    if placement.within is not None:
        limits.append(placement.within)
    return histogram.decisive_bins(ranks, PERCENTILES, [each * placement.leeway for each in limits])
