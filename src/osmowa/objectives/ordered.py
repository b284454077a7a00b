"""Ordered weights: how much each rank of distance counts."""

import math
import sys
from dataclasses import dataclass, replace

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError
from osmowa.objectives.totals import settled

# Power-law weights are summed one by one up to this rank, and in closed form beyond it.
_SUMMED_RANKS = 1024
# The ratio between a power law's knots. Nearer to 1, its bounds lose less and take longer.
_KNOT_RATIO = 1.01
# From this exponent on, every weight of a power law but the first is 0 as a double.
_STEEPEST_POWER = 1100.0
# With a total in this range, costs of any allowed points stay far from overflow and underflow.
_LEAST_TOTAL, _GREATEST_TOTAL = 1e-70, 1e70


@dataclass(frozen=True, eq=False)
class Objective:
    """The cost ``peak × largest distance + Σ v_i × i-th largest distance``.

    Weighted points fill stretches of ranks, so v is held as its prefix sums V: a concave function
    of the rank that is linear between `knots` and flat after the last.

    Attributes:
        peak: The weight of the largest distance, however light its point.
        knots: Ranks, rising from 0.
        sums: V at each knot.
        alpha: For a power law, the exponent. The knots then only bound V from below.
    """

    peak: float
    knots: FloatArray
    sums: FloatArray
    alpha: float | None = None

    @classmethod
    def centrum(cls, p: float) -> "Objective":
        """The sum of the `p` largest distances."""
        return cls(0.0, np.array([0.0, p]), np.array([0.0, p]))

    @property
    def p(self) -> float | None:
        """The p of a multiple of p-Centrum, 0 for one of k-center, and None for any other."""
        if self.is_center:
            return 0.0
        if self.peak or len(self.knots) > 2:
            return None
        return float(self.knots[1])

    @property
    def is_center(self) -> bool:
        """Whether only the largest distance counts."""
        return bool(self.sums[-1] == 0)

    @property
    def reported_p(self) -> float | None:
        """The p that goes with a result: 1 for k-center, and free of the noise in a total."""
        if self.is_center:
            return 1.0
        return None if self.p is None else settled(self.p)

    @property
    def decisive_ranks(self) -> list[float]:
        """The ranks at which a ranking must be exact, for this objective's cost to be exact."""
        return list(self.knots[1:])

    @property
    def decisive_costs(self) -> list[float]:
        """The costs at which it must be."""
        return []

    @property
    def total(self) -> float:
        """The cost when every distance is 1."""
        return self.peak + float(self.sums[-1])

    @property
    def mix(self) -> FloatArray:
        """How much of cost_p the objective holds at each knot after the first (Lemma 4.7)."""
        slopes = np.diff(self.sums) / np.diff(self.knots)
        return np.maximum(-np.diff(slopes, append=0.0), 0)

    @property
    def unit(self) -> float:
        """The power of two that `normalised` divides by: 1 unless the weights are huge or tiny."""
        if _LEAST_TOTAL <= self.total <= _GREATEST_TOTAL:
            return 1.0
        return 2.0 ** (math.frexp(self.total)[1] - 1)

    def normalised(self) -> "Objective":
        """The same objective at a scale that is safe to compute with."""
        return replace(self, peak=self.peak / self.unit, sums=self.sums / self.unit)

    def restored(self, cost: float) -> float:
        """A `cost` under the normalised objective, at this one's scale."""
        scaled = cost * self.unit
        if cost and self.unit != 1 and not sys.float_info.min <= scaled < math.inf:
            raise out_of_range()
        return scaled

    def prefix(self, ranks: FloatArray) -> FloatArray:
        """V at each of `ranks`, which need not be whole."""
        if self.alpha is not None:
            return _power_prefix(ranks, self.alpha)
        return np.interp(ranks, self.knots, self.sums)


def out_of_range() -> OsmowaError:
    """The error for an objective whose costs no double can hold."""
    return OsmowaError(
        "The objective's weights make the cost too large or too small for a floating-point number. "
        "Divide them all by the first one: that does not change which centers are best."
    )


def power_law(alpha: float, n: float) -> Objective:
    """The weights i^-α for points of total weight `n`."""
    if alpha == 0:
        return Objective.centrum(n)
    alpha = min(alpha, _STEEPEST_POWER)
    steps = np.arange(max(0, math.ceil(math.log(settled(n), _KNOT_RATIO))))
    ranks = np.unique(np.floor(_KNOT_RATIO**steps))
    knots = np.concatenate(([0.0], ranks[ranks < settled(n)], [n]))
    return Objective(0.0, knots, _power_prefix(knots, alpha), alpha)


def _power_prefix(ranks: FloatArray, alpha: float) -> FloatArray:
    """Σ i^-α up to each rank, by the Euler-Maclaurin formula where the ranks are many."""
    first = np.arange(_SUMMED_RANKS + 1.0)
    table = np.concatenate(([0.0], np.cumsum(first[1:] ** -alpha)))

    def end_terms(rank: FloatArray, term: FloatArray) -> FloatArray:
        third = (alpha + 1) * (alpha + 2) / (60 * rank * rank)
        return term * (0.5 - alpha / (12 * rank) * (1 - third))

    start = first[-1:]
    whole = np.maximum(np.floor(ranks), start)
    growth = np.log(whole / start)
    rise = 1 - alpha
    integral = start**rise * (np.expm1(rise * growth) / rise if rise else growth)
    sums = table[-1] - end_terms(start, start**-alpha) + integral + end_terms(whole, whole**-alpha)
    # A part of a rank has that part of the next weight.
    sums += (ranks - whole) * (whole + 1) ** -alpha
    early = ranks < start
    sums[early] = np.interp(ranks[early], first, table)
    return sums
