"""The share of the demand that can be brought within a limit, against the number of new sites."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from osmowa.base.arrays import PointsLike
from osmowa.base.deadline import Deadline
from osmowa.base.progress import elapsed_time
from osmowa.matrix.cover.questions import cover_curve
from osmowa.matrix.scoreboard import rounding_share
from osmowa.network.travel import Travel
from osmowa.placement.coverage.arguments import matrix_task, point_task
from osmowa.placement.coverage.tasks import Task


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
    task = point_task(points, within, weights, fixed, candidates, travel)
    return _curve(task, most_sites, seed, deadline)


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
    return _curve(matrix_task(costs, within, weights, fixed), most_sites, seed, deadline)


def _curve(task: Task, most_sites: int, seed: int, deadline: Deadline) -> list[CurvePoint]:
    steps = [(0.0, 0.0)]
    if task.reach is not None:
        with elapsed_time("Tracing the share against the number of sites"):
            steps = cover_curve(task.reach, task.open_weights, most_sites, seed, deadline)
    # Sums of the weights round, so what is proved is raised by more than they can.
    noise, curve = rounding_share(len(task.weights)), []
    for k, (left_out, bound) in enumerate(steps):
        share = 1 - (task.lost + left_out) / task.total
        share = share if share > noise else 0.0
        most = min(1 - (task.lost + bound) / task.total + noise, 1.0)
        curve.append(CurvePoint(k, share, most))
    return curve
