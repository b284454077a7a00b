"""Choose k sites from a user's own matrix of costs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import IntArray, as_weights
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError
from osmowa.base.limits import checked_k, checked_seed
from osmowa.matrix.checks import checked_columns, checked_matrix, require_same_order
from osmowa.matrix.costs import cheapest_places, nth_cheapest
from osmowa.matrix.selection import Selection
from osmowa.matrix.solver import choose_columns
from osmowa.objectives.parsing import ObjectiveLike, parse_objective
from osmowa.objectives.scale import warn_of_light_weights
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
            in `fixed`.
        assigned: The same sites, as column numbers.
        p: As in `Solution`.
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
    objective: ObjectiveLike,
    *,
    weights: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
) -> MatrixSolution:
    """Choose `k` columns so that the ordered cost of the rows is low, and prove how low.

    Args:
        costs: An array or DataFrame with a row for each demand point and a column for each site,
            and ``inf`` where there is no way. It need not be symmetric, or keep the triangle
            inequality. It is read where it lies, in its own precision.
        k: The number of new sites.
        objective: As for `ordered_cost`.
        weights: How many times each row counts, such as its population.
        fixed: The numbers of the columns that are open already.
        seed: Fixes the answer, on any number of cores, unless there is a time limit.
        time_limit: Seconds after which to return the best answer so far, with its wider gap.
        gap: Work on until this gap is proved, or until `time_limit`. 0 asks for the optimum.

    Returns:
        The chosen columns, their cost, and a lower bound.

    Raises:
        OsmowaError: If a cost is NaN or negative, or no `k` columns can serve every row.

    Example:
        >>> minutes = [[2, 9, 7], [8, 3, 6], [9, 4, 1]]
        >>> best = solve_matrix(minutes, 2, "center")
        >>> best.chosen.tolist(), best.cost, best.gap
        ([0, 1], 4.0, 0.0)
    """
    deadline, k, seed, gap = (
        Deadline.after(time_limit),
        checked_k(k),
        checked_seed(seed),
        checked_gap(gap),
    )
    matrix = checked_matrix(costs)
    row_count, column_count = matrix.costs.shape
    require_same_order(costs, weights)
    masses, existing = as_weights(weights, row_count), checked_columns(fixed, column_count)
    allowed = np.setdiff1d(np.arange(column_count), existing)
    if len(allowed) < k:
        raise OsmowaError(
            f"k = {k} is more than the {len(allowed)} columns that are not fixed. Lower k, or add "
            "columns. The rows of costs are the demand, and its columns the sites."
        )
    parsed = parse_objective(objective, float(masses.sum()))
    warn_of_light_weights(objective, float(masses.sum()), row_count)
    fixed_cost = nth_cheapest(matrix.costs, existing)
    selection = Selection(matrix.costs, masses, k, parsed, allowed, fixed_cost, matrix.is_whole)

    with shown_target("Choosing sites", gap, deadline) as target:
        choice = choose_columns(selection, target, seed)
    cost = selection.cost(choice.columns)
    warn_of_missed_gap(target, gap_between(cost, choice.lower_bound))
    sites = np.concatenate((choice.columns, existing))
    labels = cheapest_places(matrix.costs, selection.rows, sites)
    return MatrixSolution(
        choice.columns, cost, choice.lower_bound, labels, sites[labels], parsed.reported_p
    )
