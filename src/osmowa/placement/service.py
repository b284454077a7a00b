"""How well centers serve points that come in parts, exactly, without holding all distances.

A first pass over each part puts its distances into fine bins. The sum of the bins shows which bin
each rank of interest falls in, and a second pass collects the distances of those bins alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray, group_sums
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.totals import TOTAL_NOISE
from osmowa.placement.measures import Measure

# A distance's bin is its exponent and the first 9 of the 52 bits of its mantissa: 512 bins for each
# of the 64 powers of two from 2⁻²⁰ up. What lies outside joins the first or the last bin.
_DROPPED_BITS = 52 - 9
_BINS = 64 * 512
_FIRST_BIN = int(np.float64(2.0**-20).view(np.int64) >> _DROPPED_BITS)
# Exactness depends on this: a rank that is off by the noise of summing must still be picked.
_RANK_MARGIN = 3 * TOTAL_NOISE


@dataclass(frozen=True, eq=False)
class Trips:
    """Each point's distance to the nearest of `center_count` centers, in any measure.

    Attributes:
        labels: That center's row.
    """

    distances: FloatArray
    labels: IntArray
    weights: FloatArray
    center_count: int

    @classmethod
    def of(
        cls, measure: Measure, points: FloatArray, weights: FloatArray, centers: FloatArray
    ) -> Self:
        return cls(*measure.nearest(points, centers), weights, len(centers))

    @property
    def loads(self) -> FloatArray:
        """The weight that each center serves."""
        return group_sums(self.labels, self.weights, self.center_count)


@dataclass(frozen=True, eq=False)
class Service:
    """The distances to one set of centers.

    Attributes:
        ranking: The distances. It is exact at the ranks that were asked for, and at the ends.
        loads: The weight that each center serves.
    """

    ranking: Ranking
    loads: FloatArray

    @classmethod
    def of(cls, trips: Trips) -> Self:
        """The service of points that are all at hand."""
        return cls(Ranking.of(trips.distances, trips.weights), trips.loads)

    @property
    def mean(self) -> float:
        total = self.ranking.ranks[-1]
        return float(self.ranking.top(total) / total)

    @property
    def largest(self) -> float:
        return float(self.ranking.values[0])

    def weight_beyond(self, limit: float) -> float:
        """The weight that is farther than `limit`."""
        farther = np.count_nonzero(self.ranking.values > limit)
        return float(self.ranking.ranks[farther - 1]) if farther else 0.0

    def percentile(self, share: float) -> float:
        """A distance that `share` of the weight is within."""
        rank = self.ranking.ranks[-1] * (1 - share)
        # A rank that falls between two points takes the farther, however the weights were added.
        return float(self.ranking.at(rank * (1 - TOTAL_NOISE)))


@dataclass(frozen=True, eq=False)
class Histogram:
    """The first pass, over one part or over all.

    Attributes:
        weights: The weight in each bin, from the shortest distances up.
        sums: The weighted sum of the distances in each bin.
        loads: The weight that each center serves.
    """

    weights: FloatArray
    sums: FloatArray
    loads: FloatArray

    @classmethod
    def of(cls, trips: Trips) -> Self:
        distances, weights = trips.distances, trips.weights
        bins = _bin_of(distances)
        return cls(
            weights=group_sums(bins, weights, _BINS),
            sums=group_sums(bins, weights * distances, _BINS),
            loads=trips.loads,
        )

    def __add__(self, other: "Histogram") -> "Histogram":
        return Histogram(
            self.weights + other.weights, self.sums + other.sums, self.loads + other.loads
        )

    def decisive_bins(
        self, ranks: Sequence[float], shares: Sequence[float], limits: Sequence[float] = ()
    ) -> BoolArray:
        """Marks the bins of the largest distance, the `ranks`, the percentiles and the `limits`."""
        ranks_so_far = np.cumsum(self.weights[::-1])
        total = ranks_so_far[-1]
        is_decisive = np.zeros(_BINS, bool)
        is_decisive[np.argmax(ranks_so_far > 0)] = True
        for rank in (*ranks, *(total * (1 - share) for share in shares)):
            margins = rank * (1 - _RANK_MARGIN), rank * (1 + _RANK_MARGIN)
            first, last = np.searchsorted(ranks_so_far, margins)
            is_decisive[first : last + 1] = True
        is_decisive = is_decisive[::-1]
        is_decisive[_bin_of(np.array(limits, float))] = True
        return is_decisive


@dataclass(frozen=True, eq=False)
class Picked:
    """The second pass over one part: its distinct distances in the decisive bins, with weights."""

    distances: FloatArray
    weights: FloatArray

    @classmethod
    def of(cls, trips: Trips, is_decisive: BoolArray) -> Self:
        distances, weights = trips.distances, trips.weights
        is_picked = is_decisive[_bin_of(distances)]
        distinct, copy_of = np.unique(distances[is_picked], return_inverse=True)
        return cls(distinct, group_sums(copy_of, weights[is_picked], len(distinct)))

    @classmethod
    def join(cls, parts: Sequence["Picked"]) -> Self:
        distances = np.concatenate([part.distances for part in parts])
        return cls(distances, np.concatenate([part.weights for part in parts]))


def merged_service(whole: Histogram, parts: Sequence[Picked]) -> Service:
    """The service of all parts: the picked distances, and each other bin as its mean."""
    picked = Picked.join(parts)
    is_averaged = whole.weights > 0
    is_averaged[_bin_of(picked.distances)] = False
    means = whole.sums[is_averaged] / whole.weights[is_averaged]
    distances = np.concatenate((means, picked.distances))
    weights = np.concatenate((whole.weights[is_averaged], picked.weights))
    return Service(Ranking.of(distances, weights if len(weights) else None), whole.loads)


def _bin_of(distances: FloatArray) -> IntArray:
    return ((distances.view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN).clip(0, _BINS - 1)
