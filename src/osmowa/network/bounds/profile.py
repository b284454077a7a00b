"""One quick lower bound for all p at once, which is what a certificate needs.

cost_p = min over t of p·t + L(t), where L(t) = Σ w·(d - t)₊ falls as t rises. Prices bound L at a
ladder of thresholds, and between two of them every choice costs at least p·t_j + L(t_j+1).
"""

from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import NEVER
from osmowa.matrix.bounds.pricing import Round, next_round
from osmowa.matrix.charges import Charge
from osmowa.matrix.scoreboard import Target
from osmowa.network.bounds.market import RoadMarket
from osmowa.network.graph import Places
from osmowa.network.ordered import OrderedSolver
from osmowa.network.pools import first_choice, spread_sites
from osmowa.network.problem import RoadProblem
from osmowa.network.radius import LIGHT_EFFORT, UNKNOWN_RADII, RadiusSolver
from osmowa.network.summary import Summary
from osmowa.network.travel import Travel
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.thresholds import concave_profile

# More of any of these gives a tighter bound and so a smaller coreset, in more time.
_GROUPS, _GROUPS_PER_SITE, _MOST_GROUPS = 600, 40, 10_000
_FIRST_ROUNDS = (Round(0.2, 60, 0.01), Round(0.1, 60, 0.01), Round(0.05, 60, 0.005))
_LATER_ROUNDS = (Round(0.1, 80, 0.01),)
_MOST_RUNGS = 60
_PS = 200
# A rung lies above the last by this share of the mean cost that is above that one. The bound loses
# about as much.
_RUNG = 0.08
# Groups are finer among the worst served, up to this share of the weight.
_FINEST_SHARE = 0.02


def road_profile(
    travel: Travel, points: FloatArray, weights: FloatArray, k: int, fixed: FloatArray | None = None
) -> Ranking:
    """A ranking whose cost is a lower bound for every objective.

    It holds for `k` sites at any places where one can stop, also between nodes, beside the `fixed`.
    """
    network, (demand, existing) = travel.joined(points, fixed)
    network, stops = network.with_stand_ins()
    k = min(k, len(stops))
    problem = RoadProblem.of(network, demand, weights, k, Places.at(stops), existing)
    rng, n = np.random.default_rng(0), float(weights.sum())
    median = Objective.centrum(n)
    board = problem.scoreboard(median, first_choice(problem), Target())
    OrderedSolver(problem, median, board, UNKNOWN_RADII, rng).search(NEVER)
    covers = RadiusSolver(problem, board.best, rng)
    covers.run(LIGHT_EFFORT, Target())

    # Some point lies beyond the radius, and it weighs no less than the lightest.
    lightest, radius = float(weights.min()), covers.radii.bound
    corners = np.array([[lightest, lightest * radius]])
    if radius > 0:
        thresholds, floors = _ladder(problem, board.best, covers, rng)
        ps = np.geomspace(lightest, n, _PS)
        costs = (ps[:, None] * thresholds + np.append(floors[1:], 0.0)).min(axis=1)
        corners = np.vstack((corners, np.column_stack((ps, costs)), (n, floors[0])))
    ranking = concave_profile(corners, n)
    return Ranking(ranking.values * (1 - board.rounding), ranking.ranks)


def _ladder(
    problem: RoadProblem, choice: IntArray, covers: RadiusSolver, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Thresholds that rise from 0, each with a bound on L. Prices pass from each to the next."""
    served, pool = problem.served(choice), spread_sites(problem, choice)
    ranking = Ranking.of(served, problem.weights)
    shares_above = ranking.ranks[np.searchsorted(-ranking.values, -served)] / ranking.ranks[-1]
    size = min(_GROUPS + _GROUPS_PER_SITE * problem.k, _MOST_GROUPS)
    summary = Summary.of(problem, size, problem.weights / (shares_above + _FINEST_SHARE))
    summary = summary.singling_out(covers.radii.witnesses)
    market = RoadMarket.of(summary, _above(0.0), pool, rng, NEVER)
    pricing = market.first_pricing(choice, np.union1d(pool, covers.board.best))

    thresholds: list[float] = []
    floors, threshold = [], 0.0
    while len(thresholds) < _MOST_RUNGS and threshold < covers.radii.bound:
        pricing = replace(pricing, market=market.charging(_above(threshold)), floor=0.0)
        for effort in _LATER_ROUNDS if thresholds else _FIRST_ROUNDS:
            pricing = next_round(pricing, effort, np.inf, NEVER)
        thresholds.append(threshold)
        floors.append(pricing.floor)
        is_above = served >= threshold
        threshold += _RUNG * np.average(served[is_above], weights=problem.weights[is_above])
    # A bound at one threshold holds at every lower one.
    return np.array(thresholds), np.maximum.accumulate(floors[::-1])[::-1]


def _above(threshold: float) -> Charge:
    return Charge(np.array([threshold]), np.ones(1))
