"""The lower bound that a certificate needs: for every p, and for sites anywhere on the roads."""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER
from osmowa.matrix.scoreboard import Target
from osmowa.network.bounds.ladder import ladder_profile
from osmowa.network.graph import Places
from osmowa.network.ordered import OrderedSolver
from osmowa.network.pools import first_choice
from osmowa.network.problem import RoadProblem
from osmowa.network.radius import LIGHT_EFFORT, UNKNOWN_RADII, RadiusSolver
from osmowa.network.travel import Travel
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking

# Closer rungs give a tighter bound and so a smaller coreset, in more time.
_RUNG = 0.1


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
    rng, median = np.random.default_rng(0), Objective.centrum(float(weights.sum()))
    board = problem.scoreboard(median, first_choice(problem), Target())
    OrderedSolver(problem, median, board, UNKNOWN_RADII, rng).search(NEVER)
    covers = RadiusSolver(problem, board.best, rng)
    covers.run(LIGHT_EFFORT, Target())
    ranking = ladder_profile(problem, board.best, covers.radii, _RUNG, rng, NEVER)
    return Ranking(ranking.values * (1 - board.rounding), ranking.ranks)
