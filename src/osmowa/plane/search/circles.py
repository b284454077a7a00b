"""The places where a disc of a given radius covers as much as it can.

A disc can be moved until two of its points lie on its edge, and lose none. So the centers of the
circles through two points, with the points themselves, are all the sites that a cover needs.
"""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.matrix.lists import nearby
from osmowa.plane.matrix import DistanceMatrix

# A circle is drawn this much smaller than the radius, so that rounding leaves its points inside.
_INSIDE = 1 - 1e-9
# At most so many circles are drawn, and only as many as have so many points inside in all.
_MOST_CIRCLES = 100_000
_MOST_ENTRIES = 3_000_000
# Pairs are taken among at most so many points.
_MOST_POINTS = 1500


def circle_centers(
    points: FloatArray, deciding: FloatArray, radius: float, rng: np.random.Generator
) -> FloatArray:
    """Sites for covering `points` in the plane: circles through pairs of the `deciding` ones.

    Of circles with the same points inside, one is kept. Too many are thinned out at random.
    """
    deciding = deciding[np.sort(rng.permutation(len(deciding))[:_MOST_POINTS])]
    rows, reach = np.arange(len(deciding)), _INSIDE * radius
    pairs = nearby(DistanceMatrix(deciding, deciding), rows, rows, np.full(len(rows), 2 * reach))
    firsts = np.repeat(rows, pairs.lengths)
    # A disc has about a quarter of the points that lie within twice its radius.
    inside = len(pairs.items) / len(rows) / 4 * len(points) / len(deciding)
    count = int(min(_MOST_CIRCLES, _MOST_ENTRIES / max(inside, 1)))
    kept = np.sort(rng.permutation(np.flatnonzero(pairs.costs > 0))[:count])
    start, end, lengths = deciding[firsts[kept]], deciding[pairs.items[kept]], pairs.costs[kept]
    rise = np.sqrt(np.maximum(reach**2 - (lengths / 2) ** 2, 0)) / lengths
    to_the_left = (end - start)[:, ::-1] * (-1, 1)
    sites = np.concatenate((deciding, (start + end) / 2 + rise[:, None] * to_the_left))
    return _distinct_discs(points, sites, radius, rng)


def _distinct_discs(
    points: FloatArray, sites: FloatArray, radius: float, rng: np.random.Generator
) -> FloatArray:
    """One site for each set of points inside, which is told by the sum of random keys."""
    matrix = DistanceMatrix(sites, points)
    inside = nearby(
        matrix, np.arange(len(sites)), np.arange(len(points)), np.full(len(sites), radius)
    )
    keys = rng.integers(2**63, size=len(points), dtype=np.uint64)
    sums = np.concatenate((np.zeros(1, np.uint64), np.cumsum(keys[inside.items])))
    _, firsts = np.unique(np.diff(sums[inside.starts]), return_index=True)
    return sites[np.sort(firsts)]
