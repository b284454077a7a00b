"""Price one threshold at a time: bounds on L(t), the least Σ w·(d - t)₊, and on the radius."""

from collections.abc import Sequence

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.pricing import Round, next_round
from osmowa.matrix.bounds.thresholds import Thresholds
from osmowa.matrix.bounds.uncoverable import BisectionEffort, raise_radius
from osmowa.matrix.charges import Charge
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.plane.bounds.ground import Detail, Ground
from osmowa.plane.distances import nearest_distance


class Relaxation:
    """Bounds for the flattened points. The `hints` are good centers there, and only save time."""

    def __init__(self, ground: Ground, hints: list[FloatArray], detail: Detail) -> None:
        self._ground, self._hints, self._detail = ground, hints, detail
        self._cells = cells = ground.tree.summary(detail.first_cells)
        everywhere = [ground.problem.with_fixed(hint) for hint in hints]
        self._lengths = np.array([nearest_distance(cells.means, each) for each in everywhere])
        # From this threshold on, one of the hints costs nothing.
        self._reach = float((self._lengths + cells.radii).max(axis=1).min())

    def table(
        self, ps: FloatArray, rounds: Sequence[Round], tolerance: float, deadline: Deadline
    ) -> Thresholds:
        """Bounds at enough thresholds that each of `ps` loses at most `tolerance` between them."""
        table = Thresholds(float(self._cells.weights.sum()), self._reach)
        table.refine(lambda t: self.bound(t, rounds, deadline), ps, tolerance, deadline)
        return table

    def bound(self, t: float, rounds: Sequence[Round], deadline: Deadline) -> float:
        """At most L(t)."""
        if deadline.passed:
            return 0.0
        cells = self._cells
        totals = (np.maximum(self._lengths + cells.radii / 2 - t, 0) * cells.weights).sum(axis=1)
        charge, hint = Charge(np.array([t]), np.ones(1)), self._hints[totals.argmin()]
        pricing = self._ground.pricing(charge, hint, self._detail, cells)
        for effort in rounds:
            if not deadline.passed:
                pricing = next_round(pricing, effort, np.inf, deadline)
        return pricing.floor

    def least_radius(self, effort: BisectionEffort, deadline: Deadline) -> float:
        """A radius within which no centers serve all points."""
        if deadline.passed or self._reach == 0:
            return 0.0
        hint = self._hints[self._lengths.max(axis=1).argmin()]
        board = Scoreboard(lambda _: self._reach, hint, Target())
        pricing = self._ground.pricing(Charge.covering(self._reach), hint, self._detail)
        raise_radius(pricing, board, effort, float, deadline)
        return board.bound
