"""Look for the centers and the p on which a coreset is most wrong.

Random centers in the bounding box are poor solutions. Their costs are large, so relative errors
look small. The faults are near good centers, and near the coreset's own points.
"""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class _Effort:
    """How hard the adversary looks. More of anything finds larger errors, in more time."""

    # The summary that stands in for the points.
    fine_cells: int = 8000
    # The summary on which near-optimal centers are searched, and for how many values of p.
    cells: int = 500
    cells_for_a_center: int = 20
    searched_ps: int = 6
    # Random starts on the points, and as many on the coreset. The worst few climb.
    starts: int = 12
    climbers: int = 3
    # Steps shrink from the first to the last of these shares of a cluster's radius.
    step_range: tuple[float, float] = (0.5, 0.01)
    step_sizes: int = 14
    tries_of_a_size: int = 3
    # The chance that a step moves any one center.
    move_chance: float = 0.6
    # So many center sets are handed back.
    finds: int = 2


_EFFORT = _Effort()


class Adversary:
    """Searches against a fine summary of the points. Its finds are for scoring on all of them.

    Attributes:
        near_optimal: Center sets that are near the best on the points, for p from 1 to n.
    """

    def __init__(self, tree: CellTree, k: int, ps: FloatArray, seed: int) -> None:
        self._points, self._k, self._ps, self._seed = tree.points, k, ps, seed
        cells = tree.summary(_EFFORT.fine_cells)
        self._fine = cells.means, cells.weights
        self._reach = float(tree.root.radii[0]) / np.sqrt(k)
        cells = tree.summary(_EFFORT.cells + _EFFORT.cells_for_a_center * k)
        problem = Problem(cells.means, cells.weights, k, Objective.centrum(ps[-1]))
        searched = spanning_ps(tree.weights, _EFFORT.searched_ps)
        self.near_optimal = np.array(center_pool(problem, searched, seed, NEVER))

    def attack(self, coreset: Coreset) -> FloatArray:
        """The worst center sets found, by climbing from the best of several kinds of start."""
        rng = np.random.default_rng((self._seed, 2))
        on_points = rng.choice(self._points, (_EFFORT.starts, self._k))
        on_coreset = rng.choice(coreset.points, (_EFFORT.starts, self._k))
        sets = np.concatenate((self.near_optimal, on_points, on_coreset))
        errors = self._errors(coreset, sets)
        worst = np.argsort(-errors, kind="stable")[: _EFFORT.climbers]
        sets, errors = sets[worst], errors[worst]
        steps = self._reach * np.geomspace(*_EFFORT.step_range, _EFFORT.step_sizes)
        for step in steps.repeat(_EFFORT.tries_of_a_size):
            is_moved = rng.random((*sets.shape[:2], 1)) < max(_EFFORT.move_chance, 1 / self._k)
            moved = np.where(is_moved, sets + step * rng.normal(size=sets.shape), sets)
            moved_errors = self._errors(coreset, moved)
            is_worse = moved_errors > errors
            sets[is_worse], errors[is_worse] = moved[is_worse], moved_errors[is_worse]
        return sets[np.argsort(-errors, kind="stable")[: _EFFORT.finds]]

    def _errors(self, coreset: Coreset, sets: FloatArray) -> FloatArray:
        costs = centrum_costs(coreset.points, coreset.weights, sets, self._ps)
        return relative_errors(costs, centrum_costs(*self._fine, sets, self._ps)).max(axis=1)
