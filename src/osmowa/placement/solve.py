"""Place k centers for one objective, with a proven gap to the optimum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, IntArray, PointsLike, as_points, as_sites, as_weights
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_k, checked_seed
from osmowa.objectives.parsing import ObjectiveLike, parse_objective
from osmowa.placement.outliers import warn_of_far_points
from osmowa.placement.placer import Placer
from osmowa.plane.distances import nearest
from osmowa.plane.problem import Problem


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the centers go, and how good that is.

    Attributes:
        centers: The ``(k, d)`` new centers.
        cost: Their exact cost on all points, with any fixed centers helping.
        lower_bound: No k allowed centers cost less.
        labels: Each point's nearest center: a row of `centers`, or k plus a row of `fixed`.
    """

    centers: FloatArray
    cost: float
    lower_bound: float
    labels: IntArray

    @property
    def gap(self) -> float:
        """The most that any other centers could save, as a share of `cost`."""
        return gap_between(self.cost, self.lower_bound)


def gap_between(cost: float, lower_bound: float) -> float:
    """``1 - lower_bound / cost``, and 0 when there is no cost."""
    return 1 - lower_bound / cost if cost else 0.0


def solve(
    points: PointsLike,
    k: int,
    objective: ObjectiveLike,
    *,
    weights: ArrayLike | None = None,
    fixed: PointsLike | None = None,
    candidates: PointsLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Solution:
    """Place `k` centers so that the ordered cost of `points` is low, and prove how low.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        k: The number of new centers.
        objective: As for `ordered_cost`.
        weights: How many times each point counts, such as its population.
        fixed: Centers that exist already. They serve points too.
        candidates: The only places allowed. Without them a center may land anywhere.
        seed: Fixes the answer, on any number of cores, unless there is a time limit.
        time_limit: Seconds after which to return the best answer so far, with its wider gap.
    """
    deadline, seed = Deadline.after(time_limit), checked_seed(seed)
    problem = as_problem(points, k, objective, weights, fixed, candidates)
    if problem.objective.peak or problem.objective.knots[1] <= 1:
        warn_of_far_points(problem.points)
    centers, bound = Placer(problem, seed).place(problem.objective, deadline)
    labels = nearest(problem.points, problem.with_fixed(centers))[1]
    return Solution(centers, problem.cost(centers), bound, labels)


def lower_bound(
    points: PointsLike, k: int, objective: ObjectiveLike, *, weights: ArrayLike | None = None
) -> float:
    """A cost that no `k` centers can beat. It is tight in one and two dimensions.

    The tightest bounds start from good centers, so this takes as long as `solve`.
    """
    return solve(points, k, objective, weights=weights).lower_bound


def as_problem(
    points: PointsLike,
    k: int,
    objective: ObjectiveLike,
    weights: ArrayLike | None,
    fixed: PointsLike | None,
    candidates: PointsLike | None,
) -> Problem:
    """The checked form of `solve`'s arguments."""
    k, array = checked_k(k), as_points(points)
    masses, d = as_weights(weights, len(array)), array.shape[1]
    parsed = parse_objective(objective, float(masses.sum()))
    has_fixed = fixed is not None and np.shape(fixed)[:1] != (0,)
    existing = as_sites(fixed, points, d, "fixed") if has_fixed else None
    if candidates is None:
        return Problem(array, masses, k, parsed, existing)
    allowed = np.unique(as_sites(candidates, points, d, "candidates"), axis=0)
    if len(allowed) < k:
        raise OsmowaError(
            f"k = {k} is more than the {len(allowed)} distinct candidates. "
            "Lower k, or allow more sites."
        )
    return Problem(array, masses, k, parsed, existing, allowed)
