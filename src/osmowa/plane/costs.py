"""The exact ordered cost of centers on weighted points."""

import math

import numpy as np
from numpy.typing import ArrayLike

from osmowa.base.arrays import (
    FloatArray,
    PointsLike,
    as_sites,
    as_unchecked_points,
    as_weights,
    require_finite,
    require_measurable,
)
from osmowa.base.limits import MIN_COORDINATE
from osmowa.base.threads import map_blocks, map_threads
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import ObjectiveLike, parse_objective
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.scale import warn_of_light_weights
from osmowa.plane.binning import condensed
from osmowa.plane.distances import (
    UNSERVED,
    UNWEIGHTED,
    nearest_distance,
    sorted_top_sums,
    split_at_band,
    top_sum,
    top_sums,
)

# So many points are ranked to guess the p-th distance. More narrow the band that holds it.
_SAMPLE = 8192
# The band reaches so many standard errors to each side. A miss costs a second pass.
_BAND_ERRORS = 4
# And so many sampled points further, for a p near either end.
_BAND_POINTS = 8
# Multiples of the golden ratio spread evenly over the rows, and fall in step with no pattern.
_SAMPLE_PLACES = np.sort(np.arange(_SAMPLE) * (math.sqrt(5) - 1) / 2 % 1)
# Up to so many points, neither a sample nor threads pay.
_FEW_POINTS = 4 * _SAMPLE
# Up to so many, sorting is as quick as selecting, and spares a small job a kernel to compile.
_SORTED_POINTS = 2000


def ordered_cost(
    points: PointsLike,
    centers: PointsLike,
    objective: ObjectiveLike,
    *,
    weights: ArrayLike | None = None,
) -> float:
    """The cost of serving `points` from their nearest `centers`.

    Args:
        points: An ``(n, d)`` array, or a projected GeoDataFrame.
        centers: A ``(k, d)`` array, or a GeoDataFrame in the same CRS.
        objective: A string such as ``"median"``, ``"center"``, ``"centrum:0.1n"``, ``"power:1.5"``
            or ``"centdian:0.3"``, or a non-increasing vector of weights for the ranked distances.
        weights: How many times each point counts. With them, n means the total weight.
    """
    array = as_unchecked_points(points, "points")
    sites = as_sites(centers, points, array.shape[1], "centers")
    masses = None if weights is None else as_weights(weights, len(array))
    n = len(array) if masses is None else float(masses.sum())
    parsed = parse_objective(objective, n)
    warn_of_light_weights(objective, n, len(array))
    normalised = parsed.normalised()
    with np.errstate(invalid="ignore", over="ignore"):
        cost = cost_of(array, masses, sites, normalised)
    # Scanning the points takes as long as the cost, so it is left until the cost is suspect.
    if not math.isfinite(cost):
        require_finite(array, "points")
    elif cost < MIN_COORDINATE * normalised.total:
        require_measurable(array, sites)
    return parsed.restored(cost)


def cost_of(
    points: FloatArray,
    weights: FloatArray | None,
    centers: FloatArray,
    objective: Objective,
    served: FloatArray = UNSERVED,
) -> float:
    """`ordered_cost` on arrays that have been checked.

    `served` is each point's distance to the nearest of any fixed centers.
    """
    if len(objective.knots) > 2 or len(points) <= _SORTED_POINTS:
        return Ranking.of(_distances(points, centers, served), weights).cost(objective)
    p, total = objective.knots[1], objective.sums[1]
    cost = 0.0
    if not objective.is_center:
        cost += total / p * _centrum_cost(points, weights, centers, served, p)
    if objective.peak:
        tops = map_blocks(lambda at: _distances(points[at], centers, served[at]).max(), len(points))
        cost += objective.peak * max(tops)
    return float(cost)


def _distances(points: FloatArray, centers: FloatArray, served: FloatArray) -> FloatArray:
    distances = nearest_distance(points, centers)
    return np.minimum(distances, served, out=distances) if len(served) else distances


def costs_of(
    points: FloatArray, weights: FloatArray | None, center_sets: FloatArray, objective: Objective
) -> FloatArray:
    """The cost of each center set in a ``(sets, k, d)`` array."""
    p = objective.p
    if p and len(points) <= _FEW_POINTS:
        masses = np.ones(len(points)) if weights is None else weights
        return top_sums(points, masses, center_sets, p) * (objective.total / p)
    if weights is not None and (weights == 1).all():
        weights = None
    return np.array([cost_of(points, weights, centers, objective) for centers in center_sets])


def centrum_costs(
    points: FloatArray, weights: FloatArray, center_sets: FloatArray, ps: FloatArray
) -> FloatArray:
    """cost_p with a row for each center set and a column for each of the rising `ps`.

    One ranking of a set's distances serves every p.
    """
    is_even = weights.min() == weights.max()

    def row(centers: FloatArray) -> FloatArray:
        distances, masses = nearest_distance(points, centers), weights
        if len(points) > _FEW_POINTS:
            distances, masses = condensed(distances, weights, ps)
        elif is_even:
            distances.sort()
            return sorted_top_sums(distances, weights, ps)
        order = np.argsort(distances)
        return sorted_top_sums(distances[order], masses[order], ps)

    if len(points) <= _FEW_POINTS:
        return np.array([row(centers) for centers in center_sets])
    return np.array(map_threads(row, center_sets))


def _centrum_cost(
    points: FloatArray,
    weights: FloatArray | None,
    centers: FloatArray,
    served: FloatArray,
    p: float,
) -> float:
    """One pass: add up what lies above a band around the p-th distance, and select within it."""
    masses = UNWEIGHTED if weights is None else weights
    n = len(points) if weights is None else weights.sum()

    def split(low: float, high: float) -> tuple[float, float, FloatArray, FloatArray]:
        parts = map_blocks(
            lambda at: split_at_band(points[at], masses[at], centers, served[at], low, high),
            len(points),
        )
        mass, total, band, band_weights = zip(*parts, strict=True)
        return sum(mass), sum(total), np.concatenate(band), np.concatenate(band_weights)

    if p >= n:
        _, total, _, _ = split(0.0, 0.0)
        return total
    mass, total, band, band_weights = split(*_likely_band(points, weights, centers, served, p / n))
    if not mass <= p <= mass + band_weights.sum():
        mass, total, band, band_weights = split(0.0, math.inf)
    return total + top_sum(band, band_weights, p - mass)


def _likely_band(
    points: FloatArray,
    weights: FloatArray | None,
    centers: FloatArray,
    served: FloatArray,
    share: float,
) -> tuple[float, float]:
    """Two distances between which, going by a sample, the top `share` of the weight ends."""
    if len(points) <= _FEW_POINTS:
        return -1.0, math.inf
    rows = (_SAMPLE_PLACES * len(points)).astype(np.int64)
    masses = np.ones(_SAMPLE) if weights is None else weights[rows]
    # `take` is quicker, but first copies an array that is not in C's order.
    sampled = points.take(rows, axis=0) if points.flags.c_contiguous else points[rows].copy()
    distances = _distances(sampled, centers, served[rows] if len(served) else served)
    sample = Ranking.of(distances, masses)
    noise = (masses**2).sum() / masses.sum() ** 2
    margin = _BAND_ERRORS * math.sqrt(share * (1 - share) * noise) + _BAND_POINTS * noise
    high, low = sample.at(np.array([share - margin, share + margin]) * sample.ranks[-1])
    return (
        math.nextafter(low, -1) if share + margin < 1 else -1.0,
        float(high) if share > margin else math.inf,
    )
