"""Ordered weights: how much each rank of distance counts."""

import math
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.objectives.totals import settled

# Power-law weights are summed one by one up to this rank, and in closed form beyond it.
_SUMMED_RANKS = 1024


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
        return float(self.knots[1]) if len(self.knots) == 2 and not self.peak else None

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
    def total(self) -> float:
        """The cost when every distance is 1."""
        return self.peak + float(self.sums[-1])

    @property
    def mix(self) -> FloatArray:
        """How much of cost_p the objective holds at each knot after the first (Lemma 4.7)."""
        return np.maximum(-np.diff(np.diff(self.sums) / np.diff(self.knots), append=0.0), 0)

    def prefix(self, ranks: FloatArray) -> FloatArray:
        """V at each of `ranks`, which need not be whole."""
        if self.alpha is not None:
            return _power_prefix(ranks, self.alpha)
        return np.interp(ranks, self.knots, self.sums)


def power_law(alpha: float, n: float) -> Objective:
    """The weights i^-α for points of total weight `n`."""
    if alpha == 0:
        return Objective.centrum(n)
    steps = np.arange(max(0, math.ceil(math.log(settled(n), 1.01))))
    ranks = np.unique(np.floor(1.01**steps))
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
    sums += (ranks - whole) * (whole + 1) ** -alpha
    early = ranks < start
    sums[early] = np.interp(ranks[early], first, table)
    return sums
