"""One problem of choosing columns, as the searches and the bounds see it."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.matrix.costs import Costs, nth_cheapest
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking


@dataclass(frozen=True, eq=False)
class Selection:
    """Choose `k` of the `allowed` columns, so that the ordered cost of the rows is least.

    Attributes:
        weights: How many times each row counts.
        fixed_cost: What each row costs with no new column: infinite where nothing serves it.
        is_whole: Whether every finite cost is known to be a whole number.
    """

    costs: Costs
    weights: FloatArray
    k: int
    objective: Objective
    allowed: IntArray
    fixed_cost: FloatArray
    is_whole: bool = False

    @property
    def rows(self) -> IntArray:
        return np.arange(len(self.weights))

    @property
    def has_whole_costs(self) -> bool:
        """Whether every choice costs a whole number."""
        objective = self.objective
        if not self.is_whole or objective.alpha is not None:
            return False
        if objective.is_center:
            return objective.peak == 1
        rank_weights = np.diff(objective.sums) / np.diff(objective.knots)
        parts = (self.weights, objective.knots, rank_weights, objective.peak)
        return all((np.floor(part) == part).all() for part in parts)

    def served(self, columns: IntArray) -> FloatArray:
        """Each row's cost, given these columns."""
        return np.minimum(nth_cheapest(self.costs, columns), self.fixed_cost)

    def ranking(self, columns: IntArray) -> Ranking:
        return Ranking.of(self.served(columns), self.weights)

    def cost(self, columns: IntArray) -> float:
        """The exact cost of these columns: infinite if they leave a row unserved."""
        ranking = self.ranking(columns)
        if np.isinf(ranking.values[0]):
            return np.inf
        return self.objective.restored(ranking.cost(self.objective.normalised()))

    def completed(self, columns: IntArray) -> IntArray:
        """`k` distinct columns in rising order: these, and as many others as it takes."""
        distinct = np.unique(columns)
        spare = np.setdiff1d(self.allowed[: 2 * self.k], distinct)
        return np.union1d(distinct, spare[: self.k - len(distinct)])
