"""The problems that can be solved outright."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.objectives.ranking import Ranking
from osmowa.plane.cells import ROUNDOFF, CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem
from osmowa.plane.search.exact_line import solve_line


@dataclass(frozen=True)
class _Limits:
    """The largest problems solved outright. Higher limits close more gaps, in more time."""

    # n × k on a line, for the median and k-center.
    line_for_extreme_p: int = 10_000_000
    # n × k on a line for any other p, which needs many thresholds.
    line_for_other_p: int = 200_000
    # Past those, a summary of this n × k is solved, and its error comes off the bound.
    line_summary: int = 40_000
    # The summary has at least so many cells for each center.
    cells_for_a_center: int = 4
    # The subsets of the candidates, and that number times the points.
    subsets: int = 5000
    subset_work: float = 5e7


_LIMITS = _Limits()

# Proofs depend on these: more than the shares by which a cost can round, on a summary and on a few
# thousand points.
_BLUR_SLACK = 1e-6
_COST_SLACK = 1e-12


def solve_exactly(
    problem: Problem, tree: CellTree, deadline: Deadline
) -> tuple[FloatArray, float] | None:
    """Optimal centers and a lower bound, or None where no exact method fits the problem."""
    if problem.candidates is not None:
        return _try_every_subset(problem, problem.candidates, deadline)
    centers = _serve_each_point(problem, tree)
    if centers is not None:
        return centers, 0.0
    p = problem.objective.p
    if problem.points.shape[1] > 1 or problem.fixed is not None or p is None:
        return None
    try:
        return _solve_on_a_line(problem, p, tree, deadline)
    except TimeoutError:
        return None


def _solve_on_a_line(
    problem: Problem, p: float, tree: CellTree, deadline: Deadline
) -> tuple[FloatArray, float]:
    objective, k = problem.objective, problem.k
    is_extreme = objective.is_center or problem.is_sum
    limit = _LIMITS.line_for_extreme_p if is_extreme else _LIMITS.line_for_other_p
    points, weights = problem.points, problem.weights
    blur = 0.0
    if len(points) * k > limit:
        cells = tree.summary(max(_LIMITS.line_summary // k, _LIMITS.cells_for_a_center * k))
        points, weights = cells.means, cells.weights
        blur = Ranking.of(cells.radii, weights).cost(objective)
    order = np.argsort(points[:, 0])
    positions, bound = solve_line(points[order, 0], weights[order], k, p, deadline)
    # The objective may be any multiple of the cost that was bounded.
    bound = bound * objective.total / (1.0 if objective.is_center else p)
    return positions[:, None].copy(), max(0.0, bound - blur * (1 + _BLUR_SLACK))


def _serve_each_point(problem: Problem, tree: CellTree) -> FloatArray | None:
    """A center on every distinct point that lacks one, if k are enough. Spare ones repeat."""
    fixed = problem.fixed
    cells = tree.summary(problem.k + (0 if fixed is None else len(fixed)))
    if cells.radii.any():
        return None
    places = cells.means
    is_served = np.zeros(len(places), bool)
    if fixed is not None:
        is_served = nearest_distance(places, fixed) == 0
    if np.count_nonzero(~is_served) > problem.k:
        return None
    unserved_first = np.argsort(is_served, kind="stable")
    return places[np.resize(unserved_first, problem.k)]


def _try_every_subset(
    problem: Problem, candidates: FloatArray, deadline: Deadline
) -> tuple[FloatArray, float] | None:
    count = math.comb(len(candidates), problem.k)
    if count > _LIMITS.subsets or count * len(problem.points) > _LIMITS.subset_work:
        return None
    best, best_cost = candidates[: problem.k], math.inf
    for rows in combinations(range(len(candidates)), problem.k):
        if deadline.passed:
            return best, 0.0
        centers = candidates[list(rows)]
        cost = problem.cost(centers)
        if cost < best_cost:
            best, best_cost = centers, cost
    slack = max(_COST_SLACK, 4 * ROUNDOFF * len(problem.points))
    return best, best_cost * (1 - slack)
