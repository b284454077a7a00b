"""Where on the map the trips are longest."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.study.access.demand_map import Costs

# The circle's radius, as a share of the longer side of the demand, and in cells of the search.
_RADIUS_SHARE, _RADIUS_CELLS = 0.03, 3
# So much of the demand at each edge does not count for that side.
_STRAY_SHARE = 0.002
# A circle with less of the demand than this is a lone house, and no district.
LEAST_SHARE = 0.002
# Where the worst-served are too scattered for that, these shares are tried in turn, until a
# circle's mean is worse than the trips of so much of the demand.
_SMALLER_SHARES, _BETTER_SERVED = (LEAST_SHARE / 10, LEAST_SHARE / 100, 0), 0.95


@dataclass(frozen=True, eq=False)
class District:
    """A circle, the weight and the mean cost of the demand in it, and a phrase for where it is."""

    xy: FloatArray
    radius: float
    weight: float
    mean: float
    place: str | None = None


def worst_district(xy: FloatArray, weights: FloatArray, costs: Costs) -> District | None:
    """A small circle of the highest mean cost, among those that hold `LEAST_SHARE` of the demand.

    Points without a cost do not count. There is none if no trip costs anything.
    """
    counts = np.isfinite(costs) & (weights > 0)
    xy, weights, costs = xy[counts], weights[counts], costs[counts]
    if not costs.any():
        return None
    low, high = np.quantile(xy, (_STRAY_SHARE, 1 - _STRAY_SHARE), axis=0)
    side = max((high - low).max(), 1.0)
    radius = _RADIUS_SHARE * side
    # Far strays are left at the edge of the search, which keeps its grid small.
    cells = (xy.clip(low - side, high + side) - low + side) * _RADIUS_CELLS / radius
    columns, rows = cells.astype(int).T
    held, burden = (_sums_around(columns, rows, each) for each in (weights, weights * costs))
    means = burden / held
    long_trip = np.quantile(costs, _BETTER_SERVED, weights=weights, method="inverted_cdf")
    for share in (LEAST_SHARE, *_SMALLER_SHARES):
        is_district = held >= min(share * weights.sum(), held.max())
        if means[is_district].max() >= long_trip:
            break
    found = xy[np.argmax(np.where(is_district, means, -1.0))]
    near = np.hypot(*(xy - found).T) <= radius
    middle = np.average(xy[near], axis=0, weights=weights[near])
    near = np.hypot(*(xy - middle).T) <= radius
    mean = np.average(costs[near], weights=weights[near])
    return District(middle, float(radius), float(weights[near].sum()), float(mean))


def _sums_around(columns: IntArray, rows: IntArray, values: FloatArray) -> FloatArray:
    """For each point, the sum of the values in the circle around its cell."""
    grid = np.zeros((columns.max() + 1, rows.max() + 1))
    np.add.at(grid, (columns, rows), values)
    reach = np.arange(-_RADIUS_CELLS, _RADIUS_CELLS + 1)
    circle = np.hypot(reach[:, None], reach) < _RADIUS_CELLS
    return np.asarray(convolve(grid, circle.astype(float), mode="constant")[columns, rows])
