"""The problems that can be solved outright."""

import math
from itertools import combinations

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.objectives.ranking import Ranking
from osmowa.plane.cells import ROUNDOFF, CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem
from osmowa.plane.search.exact_line import solve_line

# The largest n × k for the exact solver on a line: for the median and k-center, and for other p.
_LINE_LIMITS = (10_000_000, 200_000)
# Past those limits it solves a summary of this n × k, and the summary's error comes off the bound.
_LINE_SUMMARY = 40_000
_MAX_SUBSETS = 5000
_MAX_SUBSET_WORK = 5e7


def solve_exactly(
    problem: Problem, tree: CellTree, deadline: Deadline
) -> tuple[FloatArray, float] | None:
    """Optimal centers and a lower bound, or None where no exact method fits the problem."""
    if problem.candidates is not None:
        return _try_every_subset(problem, problem.candidates, deadline)
    if (centers := _serve_each_point(problem, tree)) is not None:
        return centers, 0.0
    p = problem.objective.p
    if problem.points.shape[1] > 1 or problem.fixed is not None or p is None:
        return None
    points, weights, blur = problem.points, problem.weights, 0.0
    if len(points) * problem.k > _LINE_LIMITS[int(p > 0 and not problem.is_sum)]:
        cells = tree.summary(max(_LINE_SUMMARY // problem.k, 4 * problem.k))
        points, weights = cells.means, cells.weights
        blur = Ranking.of(cells.radii, weights).cost(problem.objective)
    order = np.argsort(points[:, 0])
    try:
        line, bound = solve_line(points[order, 0], weights[order], problem.k, p, deadline)
    except TimeoutError:
        return None
    bound = bound * problem.objective.total / (p or 1.0) - blur * (1 + 1e-6)
    return line[:, None].copy(), max(0.0, bound)


def _serve_each_point(problem: Problem, tree: CellTree) -> FloatArray | None:
    """A center on every distinct point that lacks one, if k are enough. Spare ones repeat."""
    fixed = problem.fixed
    cells = tree.summary(problem.k + (0 if fixed is None else len(fixed)))
    if cells.radii.any():
        return None
    places = cells.means
    is_served = (
        np.zeros(len(places), bool) if fixed is None else nearest_distance(places, fixed) == 0
    )
    if np.count_nonzero(~is_served) > problem.k:
        return None
    return places[np.resize(np.argsort(is_served, kind="stable"), problem.k)]


def _try_every_subset(
    problem: Problem, candidates: FloatArray, deadline: Deadline
) -> tuple[FloatArray, float] | None:
    count = math.comb(len(candidates), problem.k)
    if count > _MAX_SUBSETS or count * len(problem.points) > _MAX_SUBSET_WORK:
        return None
    best, chosen = math.inf, candidates[: problem.k]
    for rows in combinations(range(len(candidates)), problem.k):
        if deadline.passed:
            return chosen, 0.0
        if (cost := problem.cost(candidates[list(rows)])) < best:
            best, chosen = cost, candidates[list(rows)]
    return chosen, best * (1 - max(1e-12, 4 * ROUNDOFF * len(problem.points)))
