"""Place sites on roads, for any number of objectives on one point set."""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError
from osmowa.matrix.scoreboard import Target
from osmowa.network.graph import Places
from osmowa.network.problem import RoadProblem
from osmowa.network.solver import RoadSolver
from osmowa.network.travel import Travel
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.problem import Problem


class RoadPlacer:
    """Places centers at the problem's candidates, or else at any node where one can stop."""

    def __init__(
        self, problem: Problem, travel: Travel, seed: int, profile: Ranking | None = None
    ) -> None:
        """`profile` is a lower bound for these points, roads and k, if one is at hand."""
        network, (demand, fixed, sites) = travel.joined(
            problem.points, problem.fixed, problem.candidates
        )
        if problem.candidates is None:
            nodes, self._coordinates = travel.stops
            sites = Places.at(nodes)
        else:
            self._coordinates = problem.candidates
        if sites.size < problem.k:
            raise OsmowaError(
                f"k = {problem.k} is more than the {sites.size} road nodes at which one can stop. "
                "Lower k, or pass candidates."
            )
        self._problem = RoadProblem.of(network, demand, problem.weights, problem.k, sites, fixed)
        self._solver, self._profile = RoadSolver(self._problem, seed), profile

    def place(self, objective: Objective, target: Target) -> tuple[FloatArray, float]:
        """The best centers found, in sorted order, and a proven lower bound."""
        normalised = objective.normalised()
        choice, bound = self._solver.solve(normalised, target)
        if self._profile is not None:
            bound = max(bound, self._profile.cost(normalised))
        centers = self._coordinates[self._problem.site_rows[choice]]
        return centers[np.lexsort(centers.T[::-1])], bound * objective.unit
