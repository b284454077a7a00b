"""From the arguments of a question of coverage, as users give them, to its task."""

from numpy.typing import ArrayLike

from osmowa.base.arrays import PointsLike, as_weights
from osmowa.matrix.checks import checked_columns, checked_matrix, require_same_order
from osmowa.network.travel import Travel
from osmowa.objectives.cover import parse_limit
from osmowa.placement.coverage.tasks import MatrixTask, PointTask
from osmowa.placement.measures import measure_for
from osmowa.placement.solve import checked_problem


def point_task(
    points: PointsLike,
    within: float | str,
    weights: ArrayLike | None,
    fixed: PointsLike | None,
    candidates: PointsLike | None,
    travel: Travel | None,
) -> PointTask:
    measure = measure_for(travel)
    limit = parse_limit(within, measure.unit)
    return PointTask(
        checked_problem(measure, points, 1, weights, fixed, candidates), measure, limit
    )


def matrix_task(
    costs: ArrayLike, within: float | str, weights: ArrayLike | None, fixed: ArrayLike | None
) -> MatrixTask:
    limit, matrix = parse_limit(within), checked_matrix(costs, must_serve_all=False).costs
    require_same_order(costs, weights)
    row_count, column_count = matrix.shape
    masses, existing = as_weights(weights, row_count), checked_columns(fixed, column_count)
    return MatrixTask(matrix, masses, existing, limit)
