"""Search by the engine for matrices, among candidates or the sites that prices name."""

from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, group_sums
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.pricing import Pricing
from osmowa.matrix.charges import Layers
from osmowa.matrix.costs import scan
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.matrix.search.covering import Coverer
from osmowa.matrix.search.guided import improved, random_guide
from osmowa.matrix.search.neighbourhood import Guide, Neighbourhood, rounded_sites
from osmowa.matrix.search.ranked_swaps import after_ranked_swaps
from osmowa.matrix.search.seeding import seeded_columns
from osmowa.matrix.search.shrinking import Shrinker
from osmowa.plane.bounds.market import CellMarket
from osmowa.plane.matrix import DistanceMatrix, selection_of
from osmowa.plane.problem import Problem

# The sweeps of the first search on candidates. More give the prices a better start.
_FIRST_SWEEPS = 20
# A search at fixed thresholds is repeated at the new ones up to so many times.
_TURNS = 3
_COVER_CHAINS = 2
# After a search at given thresholds, each of those gets this share of its sweeps.
_LATER_SHARE = 0.25


def first_candidates(summary: Problem, rng: np.random.Generator, deadline: Deadline) -> FloatArray:
    """Fair centers among the candidates, found without prices."""
    assert summary.candidates is not None
    selection = selection_of(summary, summary.candidates)
    choice = seeded_columns(selection, rng)
    choice = improved(selection, choice, random_guide(selection, rng), _FIRST_SWEEPS, rng, deadline)
    return summary.candidates[choice]


def rounded_centers(pricing: Pricing) -> FloatArray:
    """k sites of the working set that have much share, and do not compete for the same cells."""
    market = pricing.market
    assert isinstance(market, CellMarket)
    offers = replace(market, fixed=market.fixed[:0]).offers(pricing.sites, pricing.prices)
    lists = offers.lists
    by_row = lists.with_costs(np.maximum(lists.costs, 0) * lists.spread(offers.weights))
    by_site, count = by_row.transposed(len(pricing.sites)), min(market.k, len(pricing.sites))
    rows = rounded_sites(by_site, offers.weights * pricing.prices, pricing.shares, count)
    return pricing.sites[np.resize(rows, market.k)]


def swapped(
    summary: Problem,
    centers: FloatArray,
    sites: FloatArray,
    shares: FloatArray,
    sweeps: float,
    rng: np.random.Generator,
    deadline: Deadline,
    aim: tuple[Layers, FloatArray] | None = None,
) -> FloatArray:
    """`centers` after a swap search among `sites`, which favours those with a share.

    It starts at the layers and thresholds of `aim`, or else at the centers' own.
    """
    places, columns = _merged(centers, sites)
    if len(places) <= summary.k or deadline.passed:
        return centers
    selection = selection_of(summary, places)
    choice = selection.completed(columns[: summary.k])
    guide = Guide(np.arange(len(places)), group_sums(columns[summary.k :], shares, len(places)))
    if aim is not None and not summary.is_sum:
        choice = Neighbourhood(selection, *aim, choice, guide).searched(
            sweeps, False, rng, deadline
        )
        sweeps *= _LATER_SHARE
    for _ in range(1 if summary.is_sum else _TURNS):
        before, choice = choice, improved(selection, choice, guide, sweeps, rng, deadline, chains=1)
        if choice is before:
            break
    if not summary.is_sum:
        choice = after_ranked_swaps(selection, choice, guide.columns, deadline)
    return places[choice]


def shrunk(
    summary: Problem,
    centers: FloatArray,
    sites: FloatArray,
    patience: float,
    rng: np.random.Generator,
    deadline: Deadline,
) -> FloatArray:
    """`centers` after a search among `sites` for a smaller largest distance."""
    places, columns = _merged(centers, sites)
    if len(places) <= summary.k or deadline.passed:
        return centers
    selection = selection_of(summary, places)

    def radius(choice: IntArray) -> float:
        return float(selection.served(choice).max())

    board = Scoreboard(radius, selection.completed(columns[: summary.k]), Target())
    Shrinker(selection, board, rng).shrink(patience, deadline)
    return places[board.best]


def covered(
    summary: Problem,
    centers: FloatArray,
    sites: FloatArray,
    radius: float,
    work: float,
    rng: np.random.Generator,
    deadline: Deadline,
) -> FloatArray | None:
    """Some of `sites` that cover all points within `radius`, searched for from `centers`."""
    # With the points as sites too, each of them can be covered.
    places, columns = _merged(centers, np.concatenate((sites, summary.points)))
    if len(places) <= summary.k or deadline.passed:
        return None
    selection = selection_of(summary, places)
    start = selection.completed(columns[: summary.k])
    chains = [Coverer(selection, start, stream) for stream in rng.spawn(_COVER_CHAINS)]
    found = map_threads(lambda chain: chain.cover(radius, int(work), deadline), chains)
    return next((places[choice] for choice in found if choice is not None), None)


def nearest_sites(centers: FloatArray, sites: FloatArray, count: int) -> FloatArray:
    """The `count` sites nearest to each center."""
    if len(sites) <= count:
        return sites
    matrix = DistanceMatrix(centers, sites)
    rows, columns = map(np.arange, matrix.shape)
    parts = scan(
        matrix, rows, columns, lambda block: np.argpartition(block.costs, count)[:, :count].copy()
    )
    return sites[np.unique(np.concatenate([*parts]))]


def _merged(centers: FloatArray, sites: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct places, and the row among them of each center and then of each site."""
    places, rows = np.unique(np.concatenate((centers, sites)), axis=0, return_inverse=True)
    return places, rows.ravel()
