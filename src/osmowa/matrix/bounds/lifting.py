"""How long to work on boxes of thresholds, for any way to measure."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.matrix.bounds.boxes import Boxes
from osmowa.matrix.charges import Layers, coarsened
from osmowa.matrix.scoreboard import Scoreboard
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking


@dataclass(frozen=True)
class LiftEffort:
    """Limits on the work for one bound. The first that is reached ends it.

    Attributes:
        rounds: Of pricing, in all boxes together.
        work: Entries visited.
        close_enough: A gap that is not worth more work.
        worthwhile: The weakest box must promise this part of the gap,
        least_promise: and this share of the cost.
    """

    rounds: float
    work: float
    close_enough: float
    worthwhile: float
    least_promise: float

    def scaled(self, factor: float) -> "LiftEffort":
        return LiftEffort(
            self.rounds * factor,
            self.work * factor,
            self.close_enough,
            self.worthwhile,
            self.least_promise,
        )


# A box that promises this share of the cost is worked on, however wide the gap.
_ALWAYS_WORTHWHILE = 0.03
# Each knot that a bound keeps of an objective loses less of it, and multiplies the boxes.
_MOST_KNOTS = 5
_KNOT_LOSS = 0.01
# Proofs depend on this: the cost that limits the thresholds is raised by more than it can round.
_COST_SLACK = 1 + 1e-6


def bound_layers(objective: Objective, weights: FloatArray, ranking: Ranking) -> Layers:
    """A few layers that never cost more than `objective`, and lose little on a good `ranking`."""
    return Layers.of(coarsened(objective, ranking, _MOST_KNOTS, _KNOT_LOSS), weights)


def threshold_range(
    layers: Layers, cost: float, least_radius: float
) -> tuple[FloatArray, FloatArray]:
    """A box around every choice up to `cost`, if none has a largest cost below `least_radius`."""
    low = np.where(layers.ps == 0, least_radius, 0.0)
    return low, layers.highest_thresholds(cost * _COST_SLACK)


def lift(boxes: Boxes, board: Scoreboard, effort: LiftEffort, deadline: Deadline) -> None:
    """Work on the boxes until a limit of `effort` is reached, and give the board their bound."""
    while boxes.rounds < effort.rounds and boxes.work < effort.work:
        if board.is_settled or deadline.passed or board.gap <= effort.close_enough:
            break
        shortfall = board.cutoff - board.bound
        wanted = min(effort.worthwhile * shortfall, _ALWAYS_WORTHWHILE * board.cost)
        wanted = max(wanted, effort.least_promise * board.cost)
        if boxes.promise(boxes.weakest) < wanted or boxes.bound >= board.goal:
            break
        boxes.advance(board.goal, deadline)
        board.prove(boxes.bound)
