"""Look for the centers and the p on which a coreset is most wrong.

Random centers in the bounding box are poor solutions. Their costs are large, so relative errors
look small. The faults are near good centers, and near the coreset's own points.
"""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER
from osmowa.coresets.coreset import Coreset
from osmowa.experiments.trials import relative_errors
from osmowa.objectives.ordered import Objective
from osmowa.plane.cells import CellTree
from osmowa.plane.costs import centrum_costs
from osmowa.plane.problem import Problem
from osmowa.plane.search.pool import center_pool, spanning_ps

_STARTS, _CLIMBERS, _ROUNDS = 12, 3, 14


class Adversary:
    """Searches against a fine summary of the points. Its finds are for scoring on all of them.

    Attributes:
        near_optimal: Center sets that are near the best on the points, for p from 1 to n.
    """

    def __init__(self, tree: CellTree, k: int, ps: FloatArray, seed: int) -> None:
        self._points, self._k, self._ps, self._seed = tree.points, k, ps, seed
        cells = tree.summary(8000)
        self._fine = cells.means, cells.weights
        self._reach = float(tree.root.radii[0]) / np.sqrt(k)
        cells = tree.summary(500 + 20 * k)
        problem = Problem(cells.means, cells.weights, k, Objective.centrum(ps[-1]))
        self.near_optimal = np.array(
            center_pool(problem, spanning_ps(tree.weights, 6), seed, NEVER)
        )

    def attack(self, coreset: Coreset) -> FloatArray:
        """The worst center sets found, by climbing from the best of several kinds of start."""
        rng = np.random.default_rng((self._seed, 2))
        on_points = (
            rng.choice(source, (_STARTS, self._k)) for source in (self._points, coreset.points)
        )
        sets = np.concatenate((self.near_optimal, *on_points))
        errors = self._errors(coreset, sets)
        worst = np.argsort(-errors, kind="stable")[:_CLIMBERS]
        sets, errors = sets[worst], errors[worst]
        for step in self._reach * np.geomspace(0.5, 0.01, _ROUNDS).repeat(3):
            is_moved = rng.random((*sets.shape[:2], 1)) < max(0.6, 1 / self._k)
            moved = sets + step * rng.normal(size=sets.shape) * is_moved
            moved_errors = self._errors(coreset, moved)
            is_worse = moved_errors > errors
            sets[is_worse], errors[is_worse] = moved[is_worse], moved_errors[is_worse]
        return sets[np.argsort(-errors, kind="stable")[:2]]

    def _errors(self, coreset: Coreset, sets: FloatArray) -> FloatArray:
        costs = centrum_costs(coreset.points, coreset.weights, sets, self._ps)
        return relative_errors(costs, centrum_costs(*self._fine, sets, self._ps)).max(axis=1)
