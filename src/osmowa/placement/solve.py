"""Place k centers for one objective, with a proven gap to the optimum."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import (
    FloatArray,
    IntArray,
    PointsLike,
    as_points,
    as_sites,
    as_weights,
    require_measurable,
)
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_k, checked_seed
from osmowa.network.travel import Travel
from osmowa.objectives.cover import Cover
from osmowa.objectives.parsing import ObjectiveLike, parse_any_objective, parse_objective
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.placement.coverage.tasks import PointTask
from osmowa.placement.measures import Measure, left_out, measure_for
from osmowa.placement.solution import Solution
from osmowa.placement.solution import gap_between as gap_between
from osmowa.placement.targets import checked_gap, shown_target, warn_of_missed_gap
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem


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
    gap: float | None = None,
    travel: Travel | None = None,
) -> Solution:
    """Place `k` centers so that the cost of `points` is low, and prove how low.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        k: The number of new centers.
        objective: As for `ordered_cost`.
        weights: How many times each point counts, such as its population.
        fixed: Centers that exist already. They serve points too.
        candidates: The only places allowed. Without them a center may land anywhere.
        seed: Fixes the answer, on any number of cores, unless there is a time limit.
        time_limit: Seconds after which to return the best answer so far, with its wider gap.
        gap: Work on until this gap is proved, or until `time_limit`. 0 asks for the optimum, which
            can be proved on `candidates`. Without it, a fixed amount of work is done.
        travel: Roads from `read_roads`. Costs are then those of trips on them, and without
            `candidates` a center may be any road node at which one can stop.

    Returns:
        The centers, their exact cost, and a lower bound on that of any others.

    Raises:
        OsmowaError: If an argument is not valid, the CRSs differ, or there are fewer than `k`
            candidates.

    Example:
        >>> import osmowa
        >>> homes = [[0, 0], [1000, 0], [2000, 0], [9000, 0]]
        >>> fairest = osmowa.solve(homes, 1, "center")
        >>> fairest.centers.round().tolist(), round(fairest.cost)
        ([[4500.0, 0.0]], 4500)
        >>> widest = osmowa.solve(homes, 1, "cover:1km", candidates=homes)
        >>> widest.chosen.tolist(), widest.cost, widest.gap
        ([1], 1.0, 0.0)
    """
    deadline, seed, gap = Deadline.after(time_limit), checked_seed(seed), checked_gap(gap)
    measure = measure_for(travel)
    problem = checked_problem(measure, points, k, weights, fixed, candidates)
    total = float(problem.weights.sum())
    parsed = parse_any_objective(objective, total, measure.unit)
    warn_of_light_weights(objective, total, len(problem.points))
    with shown_target("Placing the sites", gap, deadline) as target:
        if isinstance(parsed, Cover):
            centers, bound = PointTask(problem, measure, parsed.limit).best_sites(
                problem.k, seed, target
            )
            trips, labels = measure.nearest(problem.points, problem.with_fixed(centers))
            cost = left_out(measure, trips, problem.weights, parsed)
        else:
            problem = replace(problem, objective=parsed)
            centers, bound = measure.placer(problem, seed).place(parsed, target)
            cost, labels = measure.scored(problem, centers)
    solution = Solution(
        centers=centers,
        cost=cost,
        lower_bound=bound,
        labels=labels,
        p=parsed.reported_p,
        chosen=problem.chosen(centers),
    )
    warn_of_missed_gap(target, solution.gap)
    return solution


def lower_bound(
    points: PointsLike,
    k: int,
    objective: ObjectiveLike,
    *,
    weights: ArrayLike | None = None,
    travel: Travel | None = None,
) -> float:
    """A cost that no `k` centers can beat: the one that `solve` proves, in as much time.

    It always holds, but may lie well below the optimum, above all for large `k` and in more than
    three dimensions. The `gap` of `solve` says how far below it can be for your points.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        k: The number of centers.
        objective: As for `ordered_cost`.
        weights: How many times each point counts.
        travel: Roads from `read_roads`. The bound then holds for centers on road nodes.

    Returns:
        The bound, in the objective's own unit.

    Raises:
        OsmowaError: If an argument is not valid.

    Example:
        >>> import osmowa
        >>> round(osmowa.lower_bound([[0, 0], [1000, 0], [9000, 0]], 2, "center"))
        500
    """
    return solve(points, k, objective, weights=weights, travel=travel).lower_bound


def checked_problem(
    measure: Measure,
    points: PointsLike,
    k: int,
    weights: ArrayLike | None,
    fixed: PointsLike | None,
    candidates: PointsLike | None,
) -> Problem:
    """The median's problem for these arguments, which the measure has checked too."""
    measure.check_crs(points=points, fixed=fixed, candidates=candidates)
    problem = as_problem(points, k, "median", weights, fixed, candidates)
    measure.check_demand(problem.points, problem.weights)
    for name, sites in {"fixed": problem.fixed, "candidates": problem.candidates}.items():
        if sites is not None:
            measure.check_sites(sites, name)
    return problem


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
    # An empty list or frame of fixed centers is as good as none.
    has_fixed = fixed is not None and np.shape(fixed)[:1] != (0,)
    existing = as_sites(fixed, points, d, "fixed") if has_fixed else None
    given = None if candidates is None else as_sites(candidates, points, d, "candidates")
    require_measurable(array, existing, given)
    if given is None:
        return Problem(array, masses, k, parsed, existing)
    rows = _useful_candidates(given, k, existing)
    return Problem(array, masses, k, parsed, existing, given[rows], rows)


def _useful_candidates(candidates: FloatArray, k: int, fixed: FloatArray | None) -> IntArray:
    """The first row of each distinct candidate, in the order of their coordinates.

    A candidate on a fixed center adds nothing, so it stays only if it is needed to make up k.
    """
    distinct, rows = np.unique(candidates, axis=0, return_index=True)
    if len(rows) < k:
        raise OsmowaError(
            f"k = {k} is more than the {len(rows)} distinct candidates. "
            "Lower k, or allow more sites."
        )
    if fixed is None:
        return rows
    is_kept = nearest_distance(distinct, fixed) > 0
    missing = max(0, k - np.count_nonzero(is_kept))
    is_kept[np.flatnonzero(~is_kept)[:missing]] = True
    return rows[is_kept]
