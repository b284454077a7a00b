"""One quick lower bound for all p at once, which is what a certificate needs."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import NEVER, Deadline
from osmowa.matrix.bounds.pricing import Round
from osmowa.matrix.bounds.thresholds import concave_profile
from osmowa.matrix.bounds.uncoverable import BisectionEffort
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import Detail, Ground, rounding_of
from osmowa.plane.bounds.packing import packing_corners
from osmowa.plane.bounds.relaxation import Relaxation
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem
from osmowa.plane.search.pool import center_pool, spanning_ps


@dataclass(frozen=True)
class _Effort:
    """More of anything gives a tighter bound and so a smaller coreset, in more time."""

    cells: int = 300
    cells_for_a_center: int = 60
    max_cells: int = 8000
    # A cut may grow by this factor where the prices lie.
    growth: float = 1.5
    # Covering takes the outermost points of so many times fewer cells.
    witness_divisor: int = 6
    # Hints are searched on so many cells, or so many for each center if that is more.
    hint_cells: int = 2000
    hint_cells_for_a_center: int = 4
    # Between the least and the greatest p, one more hint is made for n divided by this.
    hint_divisor: int = 30
    # The bound is made tight at so many values of p, to within this share between thresholds.
    ps: int = 200
    tolerance: float = 0.025
    # A coreset that is only searched needs no more than this.
    rough_tolerance: float = 0.05
    # With more centers than this, or in three dimensions, each step is dear and this share does.
    many_centers: int = 30
    dear_tolerance: float = 0.15
    # The rounds for each threshold.
    rounds: tuple[Round, ...] = tuple(Round.at_pace(pace, 40, 0.4) for pace in (0.2, 0.1, 0.05))
    covering: BisectionEffort = BisectionEffort(0.02, rounds=4, steps=60, breadth=0.3)  # noqa: RUF009


_EFFORT = _Effort()


class Prover:
    """Proves a lower bound for placing `k` centers anywhere, beside any `fixed` ones."""

    def __init__(self, tree: CellTree, k: int, fixed: FloatArray | None = None) -> None:
        self._n, self._lightest = float(tree.root.weights[0]), float(tree.weights.min())
        all_centers = k if fixed is None else k + len(fixed)
        size = min(_EFFORT.cells + _EFFORT.cells_for_a_center * all_centers, _EFFORT.max_cells)
        self._detail = Detail(size, int(_EFFORT.growth * size), size // _EFFORT.witness_divisor)
        self._problem = Problem(tree.points, tree.weights, k, Objective.centrum(self._n), fixed)
        self._tree = tree

    def profile(self, deadline: Deadline = NEVER, is_rough: bool = False) -> Ranking:
        """A ranking whose cost is a lower bound for every objective."""
        corners = self._packing_corners()
        if deadline.passed or not corners[:, 1].any():
            return self._profile_of(corners)
        ground = Ground(self._problem, self._tree)
        ps, costs = self._priced_corners(ground, deadline, is_rough).T
        priced = np.column_stack((ps, costs - ground.flattening.blur * ps))
        return self._profile_of(np.concatenate((corners, priced)))

    def packing_profile(self) -> Ranking:
        """A far looser `profile`, which takes hardly any time."""
        return self._profile_of(self._packing_corners())

    def _packing_corners(self) -> FloatArray:
        tree = self._tree
        rows = tree.members(tree.summary(self._detail.first_cells))
        return packing_corners(self._problem.on(tree.points[rows], tree.weights[rows]))

    def _profile_of(self, corners: FloatArray) -> Ranking:
        ranking = concave_profile(corners, self._n)
        return Ranking(ranking.values * (1 - rounding_of(self._tree)), ranking.ranks)

    def _priced_corners(self, ground: Ground, deadline: Deadline, is_rough: bool) -> FloatArray:
        """Rows ``(p, at most OPT_p)`` for the flattened points."""
        problem = ground.problem
        relaxation = Relaxation(ground, self._hints(ground, deadline), self._detail)
        radius = relaxation.least_radius(_EFFORT.covering, deadline)
        is_dear = problem.k > _EFFORT.many_centers or problem.points.shape[1] > 2
        usual = _EFFORT.rough_tolerance if is_rough else _EFFORT.tolerance
        tolerance = _EFFORT.dear_tolerance if is_dear else usual
        ps = spanning_ps(problem.weights, _EFFORT.ps)
        thresholds = relaxation.table(ps, _EFFORT.rounds, tolerance, deadline)
        # Some point lies beyond the radius, and it weighs no less than the lightest.
        return np.vstack((thresholds.corners(), (self._lightest, self._lightest * radius)))

    def _hints(self, ground: Ground, deadline: Deadline) -> list[FloatArray]:
        enough = max(_EFFORT.hint_cells, _EFFORT.hint_cells_for_a_center * self._problem.k)
        cells = ground.tree.summary(min(self._detail.first_cells, enough))
        ps = np.array([self._lightest, self._n / _EFFORT.hint_divisor, self._n])
        return center_pool(ground.problem.on(cells.means, cells.weights), ps, 0, deadline)
