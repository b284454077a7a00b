"""The two ways to measure, straight lines and roads, behind the few things that placing asks."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, IntArray, PointsLike, as_points, as_weights
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.coresets.roads import road_coreset
from osmowa.network.paths import dijkstra
from osmowa.network.profile import road_profile
from osmowa.network.travel import Travel, checked_travel
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import ObjectiveLike, parse_objective
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.placement.outliers import warn_of_far_points
from osmowa.plane import costs, distances
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem


class Measure(Protocol):
    """A way to measure the cost between points. All arrays have been checked."""

    def check_demand(self, points: PointsLike, weights: FloatArray | None) -> None:
        """Refuse demand, as the user gave it, that cannot be measured; warn of any that is odd."""

    def check_sites(self, sites: PointsLike, name: str) -> None:
        """The same for fixed sites, candidates or centers."""

    def nearest(self, points: FloatArray, centers: FloatArray) -> tuple[FloatArray, IntArray]:
        """Each point's cost to its nearest center, and that center's row."""

    def scored(self, problem: Problem, centers: FloatArray) -> tuple[float, IntArray]:
        """The exact cost of the new `centers`, and each point's nearest of them and the fixed."""

    def ordered_cost(
        self,
        points: PointsLike,
        centers: PointsLike,
        objective: ObjectiveLike,
        weights: ArrayLike | None,
    ) -> float:
        """`osmowa.ordered_cost`, on arguments as the user gave them."""

    def profile(
        self, points: FloatArray, weights: FloatArray, k: int, fixed: FloatArray | None = None
    ) -> Ranking:
        """A ranking whose cost bounds every objective, for `k` centers anywhere beside `fixed`."""

    def coreset(
        self, points: FloatArray, weights: FloatArray, profile: Ranking, eps: float
    ) -> Coreset:
        """A coreset with ``certified_eps <= eps`` for the centers that `profile` holds for."""


def measure_for(travel: Travel | None) -> Measure:
    """Straight lines for None, and otherwise these roads."""
    return StraightLines() if travel is None else OnRoads(checked_travel(travel))


class StraightLines:
    """Euclidean distances, in any dimension."""

    def check_demand(self, points: PointsLike, weights: FloatArray | None) -> None:
        warn_of_far_points(as_points(points))

    def check_sites(self, sites: PointsLike, name: str) -> None:
        """Any place will do."""

    def nearest(self, points: FloatArray, centers: FloatArray) -> tuple[FloatArray, IntArray]:
        return distances.nearest(points, centers)

    def scored(self, problem: Problem, centers: FloatArray) -> tuple[float, IntArray]:
        _, labels = self.nearest(problem.points, problem.with_fixed(centers))
        return problem.cost(centers), labels

    def ordered_cost(
        self,
        points: PointsLike,
        centers: PointsLike,
        objective: ObjectiveLike,
        weights: ArrayLike | None,
    ) -> float:
        return costs.ordered_cost(points, centers, objective, weights=weights)

    def profile(
        self, points: FloatArray, weights: FloatArray, k: int, fixed: FloatArray | None = None
    ) -> Ranking:
        return Prover(CellTree(points, weights), k, fixed).profile()

    def coreset(
        self, points: FloatArray, weights: FloatArray, profile: Ranking, eps: float
    ) -> Coreset:
        return certified_coreset(CellTree(points, weights), profile, eps)


@dataclass(frozen=True, eq=False)
class OnRoads:
    """The costs of trips on a network."""

    travel: Travel

    def check_demand(self, points: PointsLike, weights: FloatArray | None) -> None:
        self.travel.check_demand(points, weights)

    def check_sites(self, sites: PointsLike, name: str) -> None:
        self.travel.check_sites(sites, name)

    def nearest(self, points: FloatArray, centers: FloatArray) -> tuple[FloatArray, IntArray]:
        network, (demand, sites) = self.travel.joined(points, centers)
        return dijkstra.nearest(network, demand, sites)

    def scored(self, problem: Problem, centers: FloatArray) -> tuple[float, IntArray]:
        trips, labels = self.nearest(problem.points, problem.with_fixed(centers))
        return _cost_of(trips, problem.weights, problem.objective), labels

    def ordered_cost(
        self,
        points: PointsLike,
        centers: PointsLike,
        objective: ObjectiveLike,
        weights: ArrayLike | None,
    ) -> float:
        masses = as_weights(weights, len(self.travel.coordinates(points)))
        self.check_demand(points, masses)
        self.check_sites(centers, "centers")
        total = float(masses.sum())
        parsed = parse_objective(objective, total)
        warn_of_light_weights(objective, total, len(masses))
        trips, _ = self.nearest(as_points(points), as_points(centers, "centers"))
        return _cost_of(trips, masses, parsed)

    def profile(
        self, points: FloatArray, weights: FloatArray, k: int, fixed: FloatArray | None = None
    ) -> Ranking:
        return road_profile(self.travel, points, weights, k, fixed)

    def coreset(
        self, points: FloatArray, weights: FloatArray, profile: Ranking, eps: float
    ) -> Coreset:
        return road_coreset(self.travel, points, weights, profile, eps)


def _cost_of(trips: FloatArray, weights: FloatArray, objective: Objective) -> float:
    return objective.restored(Ranking.of(trips, weights).cost(objective.normalised()))
