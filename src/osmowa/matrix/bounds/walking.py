"""Bound an objective with one threshold t, by walking from a good threshold up and down.

Such a cost is the least over t of rate·t + L(t), where the total charge L falls as t rises. So
between two steps, every choice costs at least rate × (the lower) + L(the higher). Prices change
little from one step to the next, so most steps take one round.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.charges import Layers

# A step loses at least this part of what the walk may lose. Shorter ones hold the bound higher
# where prices fall short, and are more.
_LEAST_STEP = 0.6
# A step down loses at most this share of the cost. Longer ones leave the prices far behind.
_LONGEST_STEP_DOWN = 0.15
# A step may miss the goal by this part of the loss. One that falls shorter gets more rounds, up to
# a limit, while they may close so much of the loss. The stretch below it is halved likewise.
_ALLOWED_MISS = 0.3
_MOST_ROUNDS = 3
_WORTHWHILE = 0.5
# Each further round acts on this part of the doubt before it, since fast prices swing.
_CALMING = 0.25
_LEAST_DOUBT, _MOST_DOUBT = 0.002, 0.1
_ASCENT_STEPS = 60
# The sites that gain most change with each step, and one that the working set lacks spoils the
# proof. So the set has this many times its usual size.
_BREADTH = 2.5


@dataclass(frozen=True, eq=False)
class Step:
    """Prices for one threshold.

    Attributes:
        value: At most the cost of any choice that has just this threshold.
    """

    threshold: float
    pricing: Pricing
    value: float


class Walk:
    """Steps for layers of which only the first has a threshold.

    Attributes:
        steps: All that have been taken, in that order.
        loss: By how much the bound may fall below the weakest step.
    """

    def __init__(self, layers: Layers, cost: float, loss: float, deadline: Deadline) -> None:
        """`cost` is that of a good choice. The steps may lose the share `loss` of it."""
        self._layers, self._deadline, self._rate = layers, deadline, float(layers.rates[0])
        self._cost, self.loss = cost, loss * cost
        self._goal = cost - self.loss
        self.steps: list[Step] = []

    def thresholds(self, threshold: float) -> FloatArray:
        """Those of all layers."""
        return np.where(self._layers.rates > 0, threshold, 0.0)

    def bound(
        self, pricing: Pricing, start: float, lowest: float, part_of_gap: float = 0.0
    ) -> float:
        """Walk from prices for the threshold `start`. No choice has one below `lowest`.

        If this part of the gap at `start` is more than the loss, the steps may lose that instead.
        """
        first = self._priced(Step(start, pricing, 0.0), start)
        self.loss = max(self.loss, part_of_gap * (self._cost - first.value))
        self._keep([first])
        up = down = first
        while not self._deadline.passed:
            # Both ways are walked side by side, on any number of cores.
            moves = [(up, self._above(up)), (down, self._below(down, lowest))]
            taken = self._taken([(step, to) for step, to in moves if to is not None])
            if not taken:
                break
            up = max((up, *taken), key=lambda step: step.threshold)
            down = min((down, *taken), key=lambda step: step.threshold)
        while not self._deadline.passed and (halvings := self._halvings(lowest)):
            self._taken(halvings)
        return float(self._bounds(lowest).min())

    @property
    def _rising(self) -> list[Step]:
        return sorted(self.steps, key=lambda step: step.threshold)

    def _bounds(self, lowest: float) -> FloatArray:
        """A bound for each stretch of thresholds: below each step, and above the last."""
        lows = np.maximum([lowest, *(step.threshold for step in self._rising)], lowest)
        # A bound on L holds at every lower threshold, and above the last step L is at least 0.
        floors = [0.0, *(step.pricing.floor for step in reversed(self._rising))]
        return self._rate * lows + np.maximum.accumulate(floors)[::-1]

    def _halvings(self, lowest: float) -> list[tuple[Step, float]]:
        """Moves into the stretches that miss the goal, because a step up proved too long."""
        stretches = zip(pairwise(self._rising), self._bounds(lowest)[1:-1], strict=True)
        return [
            (upper, (lower.threshold + upper.threshold) / 2)
            for (lower, upper), bound in stretches
            if bound < self._goal - _ALLOWED_MISS * self.loss
        ]

    def _above(self, step: Step) -> float | None:
        """The next threshold up, unless every higher one costs enough by itself."""
        is_far_enough = self._rate * step.threshold >= self._goal
        return None if is_far_enough else step.threshold + self._length(step)

    def _below(self, step: Step, lowest: float) -> float | None:
        """The next threshold down, unless this step holds for all lower ones."""
        length = min(self._length(step), _LONGEST_STEP_DOWN * self._cost / self._rate)
        is_far_enough = self._rate * lowest + step.pricing.floor >= self._goal
        return (
            None if is_far_enough or step.threshold - length <= lowest else step.threshold - length
        )

    def _taken(self, moves: list[tuple[Step, float]]) -> list[Step]:
        """The steps to these thresholds."""
        steps = map_threads(lambda move: self._priced(*move), moves)
        self._keep(steps)
        return steps

    def _keep(self, steps: list[Step]) -> None:
        """If one of them falls short, the walk settles for less."""
        self._goal = min([self._goal, *(step.value - _LEAST_STEP * self.loss for step in steps)])
        self.steps += steps

    def _length(self, step: Step) -> float:
        return max(step.value - self._goal, _LEAST_STEP * self.loss) / self._rate

    def _priced(self, before: Step, threshold: float) -> Step:
        market = before.pricing.market.charging(self._layers.charge(self.thresholds(threshold)))
        floor = before.pricing.floor if threshold <= before.threshold else 0.0
        pricing = replace(before.pricing, market=market, floor=floor)
        doubt = self._rate * abs(threshold - before.threshold) or self.loss
        share = np.clip(doubt / (before.pricing.paid + self.loss), _LEAST_DOUBT, _MOST_DOUBT)
        wanted = self._goal + (_LEAST_STEP - _ALLOWED_MISS) * self.loss - self._rate * threshold
        for _ in range(_MOST_ROUNDS):
            effort = Round.for_doubt(share, _ASCENT_STEPS, _BREADTH)
            pricing = next_round(pricing, effort, np.inf, self._deadline)
            is_worthwhile = pricing.doubt >= _WORTHWHILE * self.loss
            if pricing.floor >= wanted or not is_worthwhile or self._deadline.passed:
                break
            share *= _CALMING
        return Step(threshold, pricing, self._rate * threshold + pricing.floor)
