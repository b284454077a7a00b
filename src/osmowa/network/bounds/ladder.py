"""One lower bound for all p at once.

cost_p = min over t of p·t + L(t), where L(t) = Σ w·(d - t)₊ falls as t rises. Prices bound L at a
ladder of thresholds, and between two of them every choice costs at least p·t_j + L(t_j+1).
"""

from dataclasses import replace

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.pricing import Round, next_round
from osmowa.matrix.bounds.thresholds import concave_profile
from osmowa.matrix.charges import Charge
from osmowa.network.bounds.market import RoadMarket
from osmowa.network.pools import spread_sites
from osmowa.network.problem import RoadProblem
from osmowa.network.radius import Radii
from osmowa.network.summary import Summary
from osmowa.objectives.ranking import Ranking

# More of any of these gives a tighter bound, in more time.
_GROUPS, _GROUPS_PER_SITE, _MOST_GROUPS = 1000, 100, 10_000
_FIRST_ROUNDS = (Round(0.2, 100, 0.02), Round(0.1, 100, 0.02), Round(0.05, 100, 0.01))
# A later rung gets this round again, up to so many times, while it has proved nothing, or while
# more is in doubt than so many rungs lose.
_DOUBT_IN_RUNGS = 3
_LATER_ROUND, _MOST_ROUNDS = Round(0.15, 100, 0.02), 3
_MOST_RUNGS = 200
_PS = 200
# Groups are finer among the worst served, up to this share of the weight.
_FINEST_SHARE = 0.01


def ladder_profile(
    problem: RoadProblem,
    choice: IntArray,
    radii: Radii,
    rung: float,
    rng: np.random.Generator,
    deadline: Deadline,
) -> Ranking:
    """A ranking whose cost is at most that of any choice, for every objective, but for rounding.

    A good `choice` only saves time. Each threshold lies above the last by the share `rung` of the
    mean cost above that one, and the bound loses about as much.
    """
    n, lightest = float(problem.weights.sum()), float(problem.weights.min())
    # Some point lies beyond the radius, and it weighs no less than the lightest.
    corners = np.array([[lightest, lightest * radii.bound]])
    served = problem.served(choice)
    if served.any():
        thresholds, floors = _floors(problem, choice, radii, rung, rng, deadline)
        ps = np.geomspace(lightest, n, _PS)
        costs = (ps[:, None] * thresholds + np.append(floors[1:], 0.0)).min(axis=1)
        corners = np.vstack((corners, np.column_stack((ps, costs)), (n, floors[0])))
    return concave_profile(corners, n)


def _floors(
    problem: RoadProblem,
    choice: IntArray,
    radii: Radii,
    rung: float,
    rng: np.random.Generator,
    deadline: Deadline,
) -> tuple[FloatArray, FloatArray]:
    """Thresholds that rise from 0, each with a bound on L. Prices pass from each to the next."""
    served, pool = problem.served(choice), spread_sites(problem, choice)
    ranking = Ranking.of(served, problem.weights)
    shares_above = ranking.ranks[np.searchsorted(-ranking.values, -served)] / ranking.ranks[-1]
    size = min(_GROUPS + _GROUPS_PER_SITE * problem.k, _MOST_GROUPS)
    summary = Summary.of(problem, size, problem.weights / (shares_above + _FINEST_SHARE))
    market = RoadMarket.of(summary.singling_out(radii.witnesses), _above(0.0), pool, rng, deadline)
    pricing = market.first_pricing(choice, pool)

    thresholds: list[float] = []
    floors, threshold = [], 0.0
    while len(thresholds) < _MOST_RUNGS and threshold < served.max():
        pricing = replace(pricing, market=market.charging(_above(threshold)), floor=0.0)
        is_above = served >= threshold
        loss = rung * float((served * problem.weights)[is_above].sum())
        for effort in [_LATER_ROUND] * _MOST_ROUNDS if thresholds else _FIRST_ROUNDS:
            pricing = next_round(pricing, effort, np.inf, deadline)
            if thresholds and pricing.floor > 0 and pricing.doubt < _DOUBT_IN_RUNGS * loss:
                break
        thresholds.append(threshold)
        floors.append(pricing.floor)
        if pricing.floor == 0 or deadline.passed:
            break
        threshold += loss / problem.weights[is_above].sum()
    # A bound at one threshold holds at every lower one.
    return np.array(thresholds), np.maximum.accumulate(floors[::-1])[::-1]


def _above(threshold: float) -> Charge:
    return Charge(np.array([threshold]), np.ones(1))
