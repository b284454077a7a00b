"""The certified coreset on roads: add the representatives that help most, until the proof holds.

A mean has no meaning on a graph, so representatives are some of the points. Each round tries out a
sample of badly represented points by short searches, and keeps the best of them.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, group_sums
from osmowa.base.threads import map_threads
from osmowa.coresets.certificate import with_roundoff, worst_ratio
from osmowa.coresets.coreset import Coreset, exact_coreset
from osmowa.network.paths.dijkstra import Assignment, Mover
from osmowa.network.travel import Travel
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.rounding import rounded_up


@dataclass(frozen=True)
class _Tuning:
    """What the construction trades. The proof is made afterwards, and depends on none of it."""

    # A round adds a share of the representatives: this times the share by which the error is too
    # large, within the range. More take fewer rounds, and overshoot the size.
    growth_rate: float = 0.7
    growth_range: tuple[float, float] = (0.01, 0.4)
    # So many points are tried out for each that is wanted. More make a smaller coreset, slowly.
    trials: int = 5
    # A trial looks so many times as far as the mean move in its group. More finds more, slowly.
    reach: float = 1.5
    # One is kept if it still saves this share of what the last of the wanted ones promised.
    keep_share: float = 0.8
    # The trials are spread over so many tasks for the threads.
    tasks: int = 4
    # An error is only worth having if fewer than this share of the distinct points are kept.
    worthwhile_size: float = 0.75


_TUNING = _Tuning()


def road_coreset(
    travel: Travel, points: FloatArray, weights: FloatArray, bound: Ranking, eps: float
) -> Coreset:
    """A coreset with ``certified_eps <= eps``, given a ranking whose top_p is at most OPT_p."""
    exact = exact_coreset(points, weights)
    if bound.values[0] == 0:
        return exact
    network, (places,) = travel.joined(exact.points)
    mover, rng = Mover(network, places), np.random.default_rng(0)
    first = np.zeros(len(exact), np.int64)
    assignment = Assignment(first, mover.moves(places.take(first[:1]), first))
    while True:
        kept = np.flatnonzero(np.bincount(assignment.representatives))
        ratio, p = worst_ratio(rounded_up(assignment.moves, exact.weights), bound)
        proven = with_roundoff(ratio, len(points) + network.size)
        if len(kept) >= _TUNING.worthwhile_size * len(exact):
            return exact
        if proven <= eps:
            labels = np.searchsorted(kept, assignment.representatives)[exact.labels]
            return Coreset(exact.points[kept], group_sums(labels, weights), labels, proven)
        share = np.clip(_TUNING.growth_rate * (proven / eps - 1), *_TUNING.growth_range)
        allowance = eps * float(bound.at(p))
        if not (assignment.moves > allowance).any():
            allowance = 0.0
        _add(mover, assignment, exact.weights, allowance, 1 + int(share * len(kept)), rng)


def _add(
    mover: Mover,
    assignment: Assignment,
    weights: FloatArray,
    allowance: float,
    wanted: int,
    rng: np.random.Generator,
) -> None:
    """Add about so many representatives, to shorten the moves that are above `allowance`."""
    representatives, moves = assignment
    excess = np.cumsum(weights * np.maximum(moves - allowance, 0))
    count = _TUNING.trials * wanted
    rows = np.unique(np.searchsorted(excess, excess[-1] * (1 - rng.random(count))))
    groups = representatives[rows]
    mean_moves = group_sums(representatives, moves)[groups] / np.bincount(representatives)[groups]
    radii = _TUNING.reach * mean_moves

    def savings_of(part: IntArray) -> FloatArray:
        return mover.try_out(rows[part], radii[part], assignment, weights, allowance, np.inf)

    parts = np.array_split(np.arange(len(rows)), _TUNING.tasks)
    savings = np.concatenate(map_threads(savings_of, parts))
    order = np.argsort(-savings, kind="stable")
    least_saving = _TUNING.keep_share * savings[order[:wanted]].min()
    order = order[savings[order] >= least_saving]
    mover.try_out(rows[order], radii[order], assignment, weights, allowance, least_saving)
