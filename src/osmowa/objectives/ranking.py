"""Ranked distances, and what an objective makes of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import FloatArray
from osmowa.objectives.cover import Cover
from osmowa.objectives.ordered import Objective


@dataclass(frozen=True, eq=False)
class Ranking:
    """Weighted distances from the largest down: all that any objective needs to know of them.

    Attributes:
        values: The distances, in non-increasing order.
        ranks: The total weight up to and including each one.
    """

    values: FloatArray
    ranks: FloatArray

    @classmethod
    def of(cls, values: FloatArray, weights: FloatArray | None = None) -> "Ranking":
        """Rank `values`, each counted `weights` times."""
        if weights is None:
            return cls(np.sort(values)[::-1], np.arange(1.0, len(values) + 1))
        if weights.min() == weights.max():
            return cls(np.sort(values)[::-1], np.arange(1.0, len(values) + 1) * weights[0])
        order = np.argsort(values)[::-1]
        return cls(values[order], np.cumsum(weights[order]))

    def top(self, p: ArrayLike) -> FloatArray:
        """The paper's top_p, for each p: the sum of the p largest values."""
        p = np.minimum(np.asarray(p, float), self.ranks[-1])
        rows = np.searchsorted(self.ranks, p)
        # Only the values down to the largest p are added up.
        needed = rows.max(initial=0) + 1
        values, ranks = self.values[:needed], self.ranks[:needed]
        sums_before = np.zeros(len(values) + 1)
        np.cumsum(values * np.diff(ranks, prepend=0.0), out=sums_before[1:])
        weight_before = np.where(rows > 0, ranks[rows - 1], 0.0)
        return sums_before[rows] + (p - weight_before) * values[rows]

    def at(self, p: ArrayLike) -> FloatArray:
        """The p-th largest value, for each p."""
        rows = np.searchsorted(self.ranks, np.asarray(p, float))
        return self.values[np.minimum(rows, len(self.values) - 1)]

    def beyond(self, limit: float) -> float:
        """The weight of the values above `limit`."""
        count = np.count_nonzero(self.values > limit)
        return float(self.ranks[count - 1]) if count else 0.0

    def cost(self, objective: Objective | Cover) -> float:
        """The objective's cost. An ordered one is summed by parts, so every term is positive."""
        if isinstance(objective, Cover):
            return self.beyond(objective.limit)
        if np.isinf(self.values[0]):
            return np.inf
        drops = -np.diff(self.values, append=0.0)
        return float(objective.peak * self.values[0] + (objective.prefix(self.ranks) * drops).sum())
