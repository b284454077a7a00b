"""Bound an objective with one threshold t, by walking from a good threshold up and down.

Such a cost is the least over t of rate·t + L(t), where the total charge L falls as t rises. So
between two steps, every choice costs at least rate × (the lower) + L(the higher). Prices change
little from one step to the next, so most steps take one round.
"""

from dataclasses import dataclass, replace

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
# A step that falls short gets up to so many rounds, while they may close this part of the loss.
_MOST_ROUNDS = 3
_WORTHWHILE = 0.5
_ASCENT_STEPS = 100
_LEAST_DOUBT, _MOST_DOUBT = 0.005, 0.1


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
        steps: All that have been taken.
    """

    def __init__(self, layers: Layers, cost: float, loss: float, deadline: Deadline) -> None:
        """`cost` is that of a good choice. The steps may lose the share `loss` of it."""
        self._layers, self._deadline, self._rate = layers, deadline, float(layers.rates[0])
        self._cost, self._loss = cost, loss * cost
        self._goal = cost - self._loss
        self.steps: list[Step] = []

    def thresholds(self, threshold: float) -> FloatArray:
        """Those of all layers."""
        return np.where(self._layers.rates > 0, threshold, 0.0)

    def bound(self, pricing: Pricing, start: float, lowest: float) -> float:
        """Walk from prices for the threshold `start`. No choice has one below `lowest`."""
        [up] = [down] = self._taken([(Step(start, pricing, 0.0), start)])
        while not self._deadline.passed:
            # Both ways are walked side by side, on any number of cores.
            moves = [(up, self._above(up)), (down, self._below(down, lowest))]
            taken = self._taken([(step, to) for step, to in moves if to is not None])
            if not taken:
                break
            up = max((up, *taken), key=lambda step: step.threshold)
            down = min((down, *taken), key=lambda step: step.threshold)

        steps = sorted(self.steps, key=lambda each: each.threshold)
        lows = np.maximum([lowest, *(each.threshold for each in steps)], lowest)
        # A bound on L holds at every lower threshold, and above the last step L is at least 0.
        floors = np.maximum.accumulate([0.0, *(each.pricing.floor for each in steps[::-1])])[::-1]
        return float((self._rate * lows + floors).min())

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
        """The steps to these thresholds. If one falls short, the walk settles for less."""
        steps = map_threads(lambda move: self._priced(*move), moves)
        self._goal = min([self._goal, *(step.value - _LEAST_STEP * self._loss for step in steps)])
        self.steps += steps
        return steps

    def _length(self, step: Step) -> float:
        return max(step.value - self._goal, _LEAST_STEP * self._loss) / self._rate

    def _priced(self, before: Step, threshold: float) -> Step:
        market = before.pricing.market.charging(self._layers.charge(self.thresholds(threshold)))
        floor = before.pricing.floor if threshold <= before.threshold else 0.0
        pricing = replace(before.pricing, market=market, floor=floor)
        doubt = self._rate * abs(threshold - before.threshold) or before.pricing.doubt
        wanted = self._goal + _LEAST_STEP * self._loss - self._rate * threshold
        for _ in range(_MOST_ROUNDS):
            share = np.clip(doubt / (before.pricing.floor + self._loss), _LEAST_DOUBT, _MOST_DOUBT)
            effort = Round.for_doubt(share, _ASCENT_STEPS)
            pricing = next_round(pricing, effort, np.inf, self._deadline)
            doubt = pricing.doubt
            if pricing.floor >= wanted or doubt < _WORTHWHILE * self._loss or self._deadline.passed:
                break
        return Step(threshold, pricing, self._rate * threshold + pricing.floor)
