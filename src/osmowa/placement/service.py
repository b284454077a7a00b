"""How well sites serve points that come in parts, exactly, without holding all distances.

A first pass over each part puts its distances into fine bins. The sum of the bins shows which bin
each rank of interest falls in, and a second pass collects the distances of those bins alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, group_sums
from osmowa.objectives.ranking import Ranking
from osmowa.plane.distances import nearest, nearest_distance

# The shares of the demand within the distances that are reported.
PERCENTILES = {"p90": 0.9, "p99": 0.99}
# 512 bins for each power of two from 2⁻²⁰ to 2⁴⁴; what lies outside joins the first or the last.
_BINS, _SHIFT = 1 << 15, 43
_FIRST_BIN = int(np.float64(2.0**-20).view(np.int64) >> _SHIFT)


@dataclass(frozen=True, eq=False)
class Service:
    """The distances to one set of sites.

    Attributes:
        ranking: The distances. It is exact at the ranks that were asked for, and at the ends.
        loads: The weight that each site serves.
    """

    ranking: Ranking
    loads: FloatArray

    @classmethod
    def of(cls, points: FloatArray, weights: FloatArray, sites: FloatArray) -> "Service":
        """The service of points that are all at hand."""
        distances, labels = nearest(points, sites)
        return cls(Ranking.of(distances, weights), group_sums(labels, weights, len(sites)))

    def distances(self) -> dict[str, float]:
        """The mean, the percentiles and the largest distance, named as metres."""
        n = self.ranking.ranks[-1]
        percentiles = {name: self.ranking.at(n - share * n) for name, share in PERCENTILES.items()}
        figures = {"mean": self.ranking.top(n) / n, **percentiles, "max": self.ranking.values[0]}
        return {f"{name}_m": float(value) for name, value in figures.items()}


def site_records(objective: str, loads: FloatArray, k: int) -> list[dict[str, object]]:
    """What is told of each site: first the `k` new ones, then the fixed ones."""
    return [
        {
            "objective": objective,
            "site": row + 1,
            "fixed": row >= k,
            "load": load,
            "share": load / loads.sum(),
        }
        for row, load in enumerate(loads.tolist())
    ]


def bin_distances(points: FloatArray, weights: FloatArray, sites: FloatArray) -> FloatArray:
    """The first pass: each bin's weight, each bin's weighted sum, and the loads. Parts add up."""
    distances, labels = nearest(points, sites)
    bins = _bin_of(distances)
    sums = group_sums(bins, weights * distances, _BINS)
    return np.concatenate(
        (group_sums(bins, weights, _BINS), sums, group_sums(labels, weights, len(sites)))
    )


def pick_distances(
    points: FloatArray,
    weights: FloatArray,
    sites: FloatArray,
    binned: FloatArray,
    ps: Sequence[float],
) -> FloatArray:
    """The second pass: rows of distance and weight, from the bins that decide a reported figure.

    `binned` is the sum of the first pass over all parts.
    """
    ranks = np.cumsum(binned[:_BINS][::-1])
    wanted = np.array([*ps, *(ranks[-1] * (1 - share) for share in PERCENTILES.values())])
    wanted = np.append(np.outer(wanted, (1 - 1e-9, 1 + 1e-9)), np.finfo(float).tiny)
    is_decisive = np.zeros(_BINS, bool)
    is_decisive[::-1][np.searchsorted(ranks, wanted[wanted < ranks[-1]])] = True
    distances = nearest_distance(points, sites)
    is_picked = is_decisive[_bin_of(distances)]
    values, copy = np.unique(distances[is_picked], return_inverse=True)
    return np.column_stack((values, group_sums(copy, weights[is_picked], len(values))))


def merged_service(binned: FloatArray, picked: FloatArray) -> Service:
    """The service of all parts: the picked distances, and each other bin as its mean."""
    masses, sums, loads = np.split(binned, (_BINS, 2 * _BINS))
    is_whole = masses > 0
    is_whole[_bin_of(picked[:, 0].copy())] = False
    values = np.concatenate((sums[is_whole] / masses[is_whole], picked[:, 0]))
    return Service(Ranking.of(values, np.concatenate((masses[is_whole], picked[:, 1]))), loads)


def _bin_of(distances: FloatArray) -> IntArray:
    return ((distances.view(np.int64) >> _SHIFT) - _FIRST_BIN).clip(0, _BINS - 1)
