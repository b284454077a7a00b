"""The paper's test: random center sets from the bounding box, scored once for every table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.costs import centrum_costs


@dataclass(frozen=True, eq=False)
class Trials:
    """Center sets, with a row of `costs` on all points for each, and a column for each of `ps`."""

    center_sets: FloatArray
    ps: FloatArray
    costs: FloatArray

    @classmethod
    def random(
        cls,
        points: FloatArray,
        weights: FloatArray,
        k: int,
        count: int,
        ps: Sequence[float],
        seed: int,
    ) -> "Trials":
        """Trials for these `ps`, and for a grid 1% apart that serves every power law."""
        # NumPy reduces one long column much faster than many short rows.
        low = np.array([column.min() for column in points.T])
        high = np.array([column.max() for column in points.T])
        sets = np.random.default_rng((seed, 1)).uniform(low, high, (count, k, len(low)))
        grid = np.union1d(parse_objective("power:1", weights.sum()).knots[1:], ps)
        return cls(sets, grid, centrum_costs(points, weights, sets, grid))

    @property
    def n(self) -> float:
        """The total weight of the points."""
        return float(self.ps[-1])

    def errors(
        self, points: FloatArray, weights: FloatArray, objectives: Sequence[Objective]
    ) -> FloatArray:
        """The largest relative error of a coreset for each objective."""
        mixes = np.zeros((len(self.ps), len(objectives)))
        for column, objective in enumerate(objectives):
            mixes[np.searchsorted(self.ps, objective.knots[1:]), column] = objective.mix
        used = mixes.any(axis=1)
        costs = centrum_costs(points, weights, self.center_sets, self.ps[used])
        # Unlike a matrix product, einsum adds in one order on any number of cores.
        ours = np.einsum("sp,po->so", costs, mixes[used])
        full = np.einsum("sp,po->so", self.costs[:, used], mixes[used])
        return relative_errors(ours, full).max(axis=0)


def relative_errors(costs: FloatArray, full_costs: FloatArray) -> FloatArray:
    """``|cost / full cost - 1|``, which is 0 where both are 0."""
    errors = np.abs(costs - full_costs)
    without_cost = np.where(errors > 0, np.inf, 0.0)
    return np.divide(errors, full_costs, out=without_cost, where=full_costs > 0)
