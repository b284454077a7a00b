"""Turn an ordered objective into a sum over the rows, by fixing its thresholds.

An ordered cost is a mix of the largest cost and of sums of the p largest (Lemma 4.7). Each part is
a *layer*, whose *threshold* t is the p-th largest cost d of any row, and

    cost_p = p·t + Σ w·(d - t)₊.

With the thresholds fixed, a row pays a *charge* that depends on its own cost alone.
"""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.matrix.lists import FINITE
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.totals import TOTAL_NOISE

# More places to try for a knot fit the objective better, and take longer to try.
_KNOT_OPTIONS = 30


@dataclass(frozen=True, eq=False)
class Charge:
    """f(d) = Σ slope × (d - threshold)₊ for a cost d up to `limit`, and infinite beyond it."""

    thresholds: FloatArray
    slopes: FloatArray
    limit: float = FINITE

    @classmethod
    def covering(cls, radius: float) -> "Charge":
        """Nothing within the radius, and infinite beyond it."""
        return cls(np.empty(0), np.empty(0), radius)

    def of(self, costs: FloatArray) -> FloatArray:
        charges = np.where(costs <= self.limit, 0.0, np.inf)
        with np.errstate(over="ignore"):
            for threshold, slope in zip(self.thresholds, self.slopes, strict=True):
                charges += slope * np.maximum(costs - threshold, 0)
        return charges

    def reach(self, prices: FloatArray) -> FloatArray:
        """The largest cost whose charge is at most each price, but for rounding."""
        if not len(self.slopes):
            return np.full(len(prices), self.limit)
        corners = np.unique(self.thresholds)
        at_corners = Charge(self.thresholds, self.slopes).of(corners)
        beyond = np.maximum(prices - at_corners[-1], 0) / self.slopes.sum()
        return np.minimum(np.interp(prices, at_corners, corners) + beyond, self.limit)


@dataclass(frozen=True, eq=False)
class Layers:
    """An objective as a mix of layers, from the smallest p up. Their thresholds therefore fall.

    Attributes:
        ps: Each layer's p, or 0 for the largest cost.
        slopes: How much of cost_p the mix holds; for the largest cost, 0.
        rates: What a unit of each threshold costs. It is 0 for a layer of all rows, whose
            threshold is always 0.
    """

    ps: FloatArray
    slopes: FloatArray
    rates: FloatArray

    @classmethod
    def of(cls, objective: Objective, weights: FloatArray) -> "Layers":
        """Layers that never cost more than `objective`, and as much if its knots are exact."""
        n = float(weights.sum())
        ps, slopes = objective.knots[1:], objective.mix
        is_peak = ps <= weights.min()
        is_sum = (ps >= n * (1 - 10 * TOTAL_NOISE)) & ~is_peak
        is_between = (slopes > 0) & ~is_peak & ~is_sum
        layers = [
            (p, slope, p * slope)
            for p, slope in zip(ps[is_between], slopes[is_between], strict=True)
        ]
        if peak := objective.peak + float(ps[is_peak] @ slopes[is_peak]):
            layers.insert(0, (0.0, 0.0, peak))
        if sum_slope := float(np.minimum(ps[is_sum] / n, 1) @ slopes[is_sum]):
            layers.append((n, sum_slope, 0.0))
        return cls(*np.array(layers).T.copy())

    def __len__(self) -> int:
        return len(self.ps)

    @property
    def has_peak(self) -> bool:
        return bool(self.ps[0] == 0)

    @property
    def free_count(self) -> int:
        """How many of the thresholds depend on the choice of columns."""
        return int(np.count_nonzero(self.rates))

    def thresholds(self, ranking: Ranking) -> FloatArray:
        """The thresholds of a choice whose rows have these costs."""
        return np.where(self.rates > 0, ranking.at(self.ps), 0.0)

    def highest_thresholds(self, cost: float) -> FloatArray:
        """No choice that costs at most `cost` has a higher threshold.

        A layer costs at least its rate times its threshold, or times that of any later layer.
        """
        rates = np.cumsum(self.rates)
        return np.divide(cost, rates, out=np.zeros(len(self)), where=self.rates > 0)

    def box_around(
        self, other: "Layers", low: FloatArray, high: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Where these layers' thresholds lie, if those of `other` lie from `low` to `high`."""
        # A layer of all rows says nothing of the rest: its threshold is 0 by choice.
        high = np.where(other.rates > 0, high, np.inf)
        own_low = np.where(other.ps >= self.ps[:, None], low, 0.0).max(axis=1)
        own_high = np.where(other.ps <= self.ps[:, None], high, np.inf).min(axis=1)
        return np.where(self.rates > 0, own_low, 0.0), np.where(self.rates > 0, own_high, 0.0)

    def charge(self, thresholds: FloatArray) -> Charge:
        """What a row pays, for each unit of its weight, beyond these thresholds."""
        is_sloped = self.slopes > 0
        limit = min(float(thresholds[0]), FINITE) if self.has_peak else FINITE
        return Charge(thresholds[is_sloped], self.slopes[is_sloped], limit)


def coarsened(objective: Objective, ranking: Ranking, most_knots: int, loss: float) -> Objective:
    """An objective with few knots that never costs more than `objective`.

    V is concave, so its chords lie below it. Knots are chosen until the cost of `ranking` is within
    the share `loss`, or there are `most_knots`.
    """
    knots, sums = objective.knots, objective.sums
    if len(knots) <= 2:
        return objective
    tops = ranking.top(knots)
    full_cost = ranking.cost(objective)

    def chords(kept: list[int]) -> Objective:
        places = sorted([0, *kept, len(knots) - 1])
        return Objective(objective.peak, knots[places], sums[places])

    def cost_with(kept: list[int]) -> float:
        rough = chords(kept)
        places = np.searchsorted(knots, rough.knots[1:])
        return float(rough.mix @ tops[places]) + objective.peak * float(ranking.values[0])

    def with_best_addition(kept: list[int]) -> list[int]:
        return max(([*kept, place] for place in options if place not in kept), key=cost_with)

    options = np.unique(np.geomspace(1, len(knots) - 2, _KNOT_OPTIONS).astype(int)).tolist()
    options = sorted({*options, *np.linspace(1, len(knots) - 2, _KNOT_OPTIONS).astype(int)})
    kept: list[int] = []
    while len(kept) < min(most_knots - 1, len(options)):
        if cost_with(kept) >= (1 - loss) * full_cost:
            break
        kept = with_best_addition(kept)
        for _ in kept:
            kept = with_best_addition(kept[1:])
    return chords(kept)
