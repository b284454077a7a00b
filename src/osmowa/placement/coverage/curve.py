"""The share of the demand that can be brought within a limit, against the number of new sites."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray, PointsLike
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover.questions import Answer, cover_curve
from osmowa.matrix.scoreboard import rounding_share
from osmowa.network.travel import Travel
from osmowa.objectives.cover import parse_limit
from osmowa.placement.coverage.tasks import MatrixTask, PointTask, Task
from osmowa.placement.measures import StraightLines, measure_for
from osmowa.placement.solve import checked_problem
from osmowa.plane.cells import Cells, CellTree
from osmowa.plane.distances import nearest_distance
from osmowa.plane.problem import Problem
from osmowa.plane.reach import FreeReach

# On straight lines, more points than this are put in cells: so many, if that leaves their radii
# between these shares of the limit. Smaller cells give a tighter curve, in more time.
_MANY_POINTS = 100_000
_USUAL_CELLS = 60_000
_FINEST_CELL, _WIDEST_CELL = 0.02, 0.2
# Proofs depend on this: the cells' limit is longer than it must be, by more than can round.
_SLACK = 1 + 1e-12


@dataclass(frozen=True)
class CurvePoint:
    """`k` new sites were found that reach `share` of the weight. No k reach more than `most`."""

    k: int
    share: float
    most: float


def coverage_curve(
    points: PointsLike,
    within: float | str,
    most_sites: int,
    *,
    weights: ArrayLike | None = None,
    fixed: PointsLike | None = None,
    candidates: PointsLike | None = None,
    travel: Travel | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> list[CurvePoint]:
    """Every k from 0 to `most_sites`, or until all is reached that can be. See `fewest_sites`."""
    deadline = Deadline.after(time_limit)
    measure = measure_for(travel)
    limit = parse_limit(within, measure.unit)
    problem = checked_problem(measure, points, 1, weights, fixed, candidates)
    if travel is None and np.count_nonzero(problem.fixed_distance > limit) > _MANY_POINTS:
        return _curve_by_cells(problem, limit, most_sites, seed, deadline)
    return _curve(PointTask(problem, measure, limit), most_sites, seed, deadline)


def matrix_curve(
    costs: ArrayLike,
    within: float | str,
    most_sites: int,
    *,
    weights: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> list[CurvePoint]:
    """`coverage_curve` for a matrix, which with `fixed` is as `solve_matrix` takes it."""
    deadline = Deadline.after(time_limit)
    return _curve(MatrixTask.checked(costs, within, weights, fixed), most_sites, seed, deadline)


def _curve(task: Task, most_sites: int, seed: int, deadline: Deadline) -> list[CurvePoint]:
    answers = _answers(task, most_sites, seed, deadline)
    left_out = [task.lost + answer.left_out for answer in answers]
    return _as_shares(left_out, [task.lost + answer.bound for answer in answers], task.weights)


def _curve_by_cells(
    problem: Problem, limit: float, most_sites: int, seed: int, deadline: Deadline
) -> list[CurvePoint]:
    """Search and bound on cells of the points, and score the sites on the points themselves.

    A site that covers a point is within the limit and a radius of the mean of the point's cell. So
    a bound for the cells, with that longer limit, holds for the points.
    """
    is_open = problem.fixed_distance > limit
    points, weights = problem.points[is_open], problem.weights[is_open]
    tree = CellTree(points, weights)
    cells = tree.refine(tree.root, len(points), _radii_above(_WIDEST_CELL * limit))
    too_wide = _radii_above(_FINEST_CELL * limit)
    if problem.candidates is None:
        # Each cell has its own radius, so heavy cells are made small.
        cells = tree.refine(cells, _USUAL_CELLS, lambda each: each.weights * too_wide(each))
        reach, lost = FreeReach(cells.means, limit, cells.radii), 0.0
        answers = cover_curve(reach, cells.weights[reach.rows], most_sites, seed, deadline)
    else:
        cells = tree.refine(cells, _USUAL_CELLS, too_wide)
        summary = replace(problem, points=cells.means, weights=cells.weights, fixed=None)
        task = PointTask(summary, StraightLines(), (limit + cells.radii.max()) * _SLACK)
        answers, lost = _answers(task, most_sites, seed, deadline), task.lost
    found = [weights[nearest_distance(points, answer.sites) > limit].sum() for answer in answers]
    bounds = [lost + answer.bound for answer in answers]
    return _as_shares(np.minimum.accumulate(found).tolist(), bounds, problem.weights)


def _radii_above(radius: float) -> Callable[[Cells], FloatArray]:
    return lambda cells: np.where(cells.radii > radius, cells.radii, 0.0)


def _answers(task: Task, most_sites: int, seed: int, deadline: Deadline) -> list[Answer]:
    if task.reach is None:
        return [Answer(task.no_sites, 0.0, 0.0)]
    return cover_curve(task.reach, task.open_weights, most_sites, seed, deadline)


def _as_shares(left_out: list[float], bounds: list[float], weights: FloatArray) -> list[CurvePoint]:
    """Sums of the weights round, so what is proved is raised by more than they can."""
    total, noise = float(weights.sum()), rounding_share(len(weights))
    shares = [1 - weight / total for weight in left_out]
    return [
        CurvePoint(k, share if share > noise else 0.0, min(1 - bound / total + noise, 1.0))
        for k, (share, bound) in enumerate(zip(shares, bounds, strict=True))
    ]
