"""The two ways to measure, straight lines and roads, behind the few things that placing asks."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from osmowa.base.arrays import (
    FloatArray,
    IntArray,
    PointsLike,
    as_points,
    as_sites,
    as_weights,
    is_frame,
    require_measurable,
)
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.coresets.roads import road_coreset
from osmowa.matrix.cover.reach import Reach
from osmowa.matrix.scoreboard import Target
from osmowa.network.paths import dijkstra
from osmowa.network.profile import road_profile
from osmowa.network.reach import RoadReach
from osmowa.network.travel import Travel, checked_travel
from osmowa.objectives.cover import METRES, Cover
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import ObjectiveLike, parse_cover, parse_objective, written_limit
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.placement.outliers import warn_of_far_points
from osmowa.placement.placer import Placer
from osmowa.placement.roads import RoadPlacer
from osmowa.plane import costs, distances
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.reach import CandidateReach, FreeReach


class Placing(Protocol):
    """Places centers for one problem, under its own objective or any other."""

    def place(self, objective: Objective, target: Target) -> tuple[FloatArray, float]:
        """The best centers found, in sorted order, and a proven lower bound."""


class Measure(Protocol):
    """A way to measure the cost between points. Only `PointsLike` arguments may be unchecked."""

    @property
    def unit(self) -> str:
        """That of every cost: metres or seconds."""

    @property
    def leeway(self) -> float:
        """A cost counts as within a limit if it is at most this multiple of it."""

    @property
    def default_sites(self) -> FloatArray | None:
        """The sites that are allowed without candidates. None stands for every place."""

    def check_crs(self, **point_sets: PointsLike | None) -> None:
        """Refuse any of these arguments, as the user gave them, that is in the wrong CRS."""

    def check_demand(self, points: FloatArray, weights: FloatArray | None) -> None:
        """Refuse demand that cannot be measured; warn of any that is odd."""

    def check_sites(self, sites: FloatArray, name: str) -> None:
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

    def placer(self, problem: Problem, seed: int, profile: Ranking | None = None) -> Placing:
        """`profile` is a lower bound for these points and this k, if one is at hand."""

    def reach(
        self, points: FloatArray, candidates: FloatArray | None, limit: float
    ) -> Reach | None:
        """Which of the points each allowed site covers. None if none covers any."""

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


def ordered_cost(
    points: PointsLike,
    centers: PointsLike,
    objective: ObjectiveLike,
    *,
    weights: ArrayLike | None = None,
    travel: Travel | None = None,
) -> float:
    """The cost of serving `points` from their nearest `centers`.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        centers: A ``(k, d)`` array, or a GeoDataFrame in the same CRS.
        objective: A string such as ``"median"``, ``"center"``, ``"centrum:0.1n"``, ``"power:1.5"``
            or ``"centdian:0.3"``, or a non-increasing vector of weights for the ranked distances.
            Or ``"cover:2km"``, for the weight that is farther than that from every center.
        weights: How many times each point counts. With them, n means the total weight.
        travel: Roads from `read_roads`, to measure trips on them in place of straight lines.

    Returns:
        The exact cost.

    Raises:
        OsmowaError: If a point, a weight or the objective is not valid, or the CRSs differ.

    Example:
        >>> import osmowa
        >>> homes, site = [[0, 0], [300, 400], [3000, 0]], [[0, 0]]
        >>> [osmowa.ordered_cost(homes, site, each) for each in ("median", "center", "cover:2km")]
        [3500.0, 3000.0, 1.0]
    """
    measure = measure_for(travel)
    if written_limit(objective) is None:
        return measure.ordered_cost(points, centers, objective, weights)
    cover = parse_cover(objective, measure.unit)
    demand, masses, sites = checked_plan(measure, points, weights, centers, "centers")
    return left_out(measure, measure.nearest(demand, sites)[0], masses, cover)


def checked_plan(
    measure: Measure, points: PointsLike, weights: ArrayLike | None, sites: PointsLike, name: str
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The points, their weights, and the sites of the argument `name`, ready to be measured."""
    measure.check_crs(points=points, **{name: sites})
    demand = as_points(points)
    masses = as_weights(weights, len(demand))
    places = as_sites(sites, points, demand.shape[1], name)
    require_measurable(demand, places)
    measure.check_demand(demand, masses)
    measure.check_sites(places, name)
    return demand, masses, places


def left_out(measure: Measure, costs: FloatArray, weights: FloatArray, cover: Cover) -> float:
    """The weight of the points whose `costs` are beyond the limit."""
    return Cover(cover.limit * measure.leeway).left_out(costs, weights)


class StraightLines:
    """Euclidean distances, in any dimension."""

    unit = METRES
    leeway = 1.0
    default_sites = None

    def check_crs(self, **point_sets: PointsLike | None) -> None:
        """Any CRS in metres will do, and taking the coordinates checks that."""

    def check_demand(self, points: FloatArray, weights: FloatArray | None) -> None:
        warn_of_far_points(points)

    def check_sites(self, sites: FloatArray, name: str) -> None:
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

    def placer(self, problem: Problem, seed: int, profile: Ranking | None = None) -> Placing:
        return Placer(problem, seed, profile)

    def reach(
        self, points: FloatArray, candidates: FloatArray | None, limit: float
    ) -> Reach | None:
        if candidates is None:
            return FreeReach(points, limit)
        return CandidateReach.of(points, candidates, limit)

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
    # Searches add up a route in different orders. This is more than 100,000 segments can round
    # by, so that a trip that costs just the limit is within it for all of them.
    leeway = 1 + 1e-10

    @property
    def default_sites(self) -> FloatArray:
        return self.travel.stops[1]

    @property
    def unit(self) -> str:
        return self.travel.unit

    def check_crs(self, **point_sets: PointsLike | None) -> None:
        for name, points in point_sets.items():
            if points is not None and is_frame(points) and len(points):
                self.travel.coordinates(points, name)

    def check_demand(self, points: FloatArray, weights: FloatArray | None) -> None:
        self.travel.check_demand(points, weights)

    def check_sites(self, sites: FloatArray, name: str) -> None:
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
        demand, sites = self.travel.coordinates(points), self.travel.coordinates(centers, "centers")
        masses = as_weights(weights, len(demand))
        self.check_demand(demand, masses)
        self.check_sites(sites, "centers")
        total = float(masses.sum())
        parsed = parse_objective(objective, total)
        warn_of_light_weights(objective, total, len(masses))
        trips, _ = self.nearest(demand, sites)
        return _cost_of(trips, masses, parsed)

    def placer(self, problem: Problem, seed: int, profile: Ranking | None = None) -> Placing:
        return RoadPlacer(problem, self.travel, seed, profile)

    def reach(
        self, points: FloatArray, candidates: FloatArray | None, limit: float
    ) -> Reach | None:
        return RoadReach.of(self.travel, points, candidates, limit)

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
