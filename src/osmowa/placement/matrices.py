"""Choose k sites from a user's own matrix of costs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import IntArray, as_weights
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError, warn
from osmowa.base.limits import checked_k, checked_seed
from osmowa.matrix.checks import checked_columns, checked_matrix, require_same_order
from osmowa.matrix.costs import Block, DenseCosts, cheapest_places, nth_cheapest, scan
from osmowa.matrix.selection import Selection
from osmowa.matrix.solver import choose_columns
from osmowa.objectives.cover import METRES, Cover, value_and_unit
from osmowa.objectives.parsing import (
    AnyObjective,
    ObjectiveLike,
    parse_any_objective,
    written_limit,
)
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.placement.coverage.tasks import MatrixTask
from osmowa.placement.solution import gap_between
from osmowa.placement.targets import checked_gap, shown_target, warn_of_missed_gap


@dataclass(frozen=True, eq=False)
class MatrixSolution:
    """Which columns to open, and how good that is.

    Attributes:
        chosen: The k new columns, counted from 0, in rising order. None of them is fixed.
        cost: Their exact cost, with any fixed columns helping.
        lower_bound: No k columns cost less.
        labels: Each row's cheapest site, as in `Solution`: a place in `chosen`, or k plus a place
            in `fixed`. It is -1 for a row with no way to any, which only ``cover:`` allows.
        assigned: The same sites, as column numbers, or -1.
        p: As in `Solution`.

    Example:
        >>> import osmowa
        >>> best = osmowa.solve_matrix([[2, 9, 7], [8, 3, 9], [9, 4, 1]], 1, "median", fixed=[0])
        >>> best.chosen.tolist(), best.labels.tolist(), best.assigned.tolist()
        ([1], [1, 0, 0], [0, 1, 1])
    """

    chosen: IntArray
    cost: float
    lower_bound: float
    labels: IntArray
    assigned: IntArray
    p: float | None

    @property
    def gap(self) -> float:
        """The most that any other columns could save, as a share of `cost`."""
        return gap_between(self.cost, self.lower_bound)


def solve_matrix(
    costs: ArrayLike,
    k: int,
    objective: ObjectiveLike | AnyObjective,
    *,
    weights: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
) -> MatrixSolution:
    """Choose `k` columns so that the cost of the rows is low, and prove how low.

    Args:
        costs: An array or DataFrame with a row for each demand point and a column for each site,
            and ``inf`` where there is no way. It need not be symmetric, or keep the triangle
            inequality. It is read where it lies, in its own precision.
        k: The number of new sites.
        objective: As for `ordered_cost`. A bare limit, as in ``"cover:15"``, is in the unit of the
            costs. With ``"cover:15min"`` they must be seconds, and with ``"cover:2km"`` metres.
        weights: How many times each row counts, such as its population.
        fixed: The numbers of the columns that are open already.
        seed: Fixes the answer, on any number of cores, unless there is a time limit.
        time_limit: Seconds after which to return the best answer so far, with its wider gap.
        gap: Work on until this gap is proved, or until `time_limit`. 0 asks for the optimum.

    Returns:
        The chosen columns, their cost, and a lower bound.

    Raises:
        OsmowaError: If a cost is NaN or negative, or the objective is not ``cover:`` and no `k`
            columns can serve every row.

    Example:
        >>> import osmowa
        >>> minutes = [[2, 9, 7], [8, 3, 6], [9, 4, 1]]
        >>> best = osmowa.solve_matrix(minutes, 2, "center")
        >>> best.chosen.tolist(), best.cost, best.gap
        ([0, 1], 4.0, 0.0)
    """
    deadline, k, seed, gap = (
        Deadline.after(time_limit),
        checked_k(k),
        checked_seed(seed),
        checked_gap(gap),
    )
    is_cover = isinstance(objective, Cover) or written_limit(objective) is not None
    matrix = checked_matrix(costs, must_serve_all=not is_cover)
    row_count, column_count = matrix.costs.shape
    require_same_order(costs, weights)
    masses, existing = as_weights(weights, row_count), checked_columns(fixed, column_count)
    allowed = np.setdiff1d(np.arange(column_count), existing)
    if len(allowed) < k:
        raise OsmowaError(
            f"k = {k} is more than the {len(allowed)} columns that are not fixed. Lower k, or add "
            "columns. The rows of costs are the demand, and its columns the sites."
        )
    parsed = parse_any_objective(objective, float(masses.sum()))
    with shown_target("Choosing sites", gap, deadline) as target:
        if isinstance(parsed, Cover):
            _warn_of_another_unit(objective, matrix.costs, parsed)
            task = MatrixTask(matrix.costs, masses, existing, parsed.limit)
            chosen, bound = task.best_sites(k, seed, target)
            cost = parsed.left_out(task.costs(chosen), masses)
        else:
            if not isinstance(objective, AnyObjective):
                warn_of_light_weights(objective, float(masses.sum()), row_count)
            fixed_cost = nth_cheapest(matrix.costs, existing)
            whole = Selection(matrix.costs, masses, k, parsed, allowed, fixed_cost, matrix.is_whole)
            choice = choose_columns(whole, target, seed)
            chosen, bound, cost = choice.columns, choice.lower_bound, whole.cost(choice.columns)
    warn_of_missed_gap(target, gap_between(cost, bound))
    sites = np.concatenate((chosen, existing))
    has_way = np.isfinite(nth_cheapest(matrix.costs, sites))
    labels = np.where(has_way, cheapest_places(matrix.costs, np.arange(row_count), sites), -1)
    assigned = np.where(has_way, sites[labels], -1)
    return MatrixSolution(chosen, cost, bound, labels, assigned, parsed.reported_p)


def _warn_of_another_unit(objective: object, costs: DenseCosts, cover: Cover) -> None:
    """A matrix of minutes or kilometres shows by having no cost above a limit that has a unit."""
    written = written_limit(objective)
    if written is None or (unit := value_and_unit(written)[1]) is None:
        return

    def has_cost_above(block: Block) -> bool:
        return bool((np.isfinite(block.costs) & (block.costs > cover.limit)).any())

    if not any(scan(costs, np.arange(costs.shape[0]), np.arange(costs.shape[1]), has_cost_above)):
        warn(
            f"{objective} takes the costs to be in {'metres' if unit == METRES else 'seconds'}, "
            f"and no finite cost is above {cover.limit:g}. If they are in another unit, write the "
            "limit as a bare number of that unit."
        )
