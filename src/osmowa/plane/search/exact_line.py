"""Optimal p-Centrum centers on a line, for any k, in polynomial time (the paper's Lemma 2.2).

cost_p = min over t of p·t + Σ w·(d - t)₊. For one t, the best centers lie at x ± t for points x,
and a dynamic program finds them. The best t is 0 or half the distance between two points, and
branch and bound over those O(n²) values tries few of them.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import NEVER, Deadline
from osmowa.objectives.totals import covers_total
from osmowa.plane.cells import ROUNDOFF

# The cost is often flat around the best t, where a proof to the last digit would try O(n) values.
_PRECISION = 1e-9
# So many halvings narrow a width down to its last digit.
_BISECTIONS = 64


def solve_line(
    positions: FloatArray, weights: FloatArray, k: int, p: float, deadline: Deadline = NEVER
) -> tuple[FloatArray, float]:
    """The best `k` centers, and a lower bound that only rounding or the deadline keeps below OPT.

    `positions` must be sorted. With ``p = 0`` the cost is the largest distance.

    Raises:
        TimeoutError: If the deadline passes before there are any centers.
    """
    origin = positions[len(positions) // 2]
    x = positions - origin
    span = x[-1] - x[0]
    if p == 0:
        centers, bound = _k_center(x, k)
        return centers + origin, max(0.0, bound - 4 * ROUNDOFF * span)
    centers, bound = _centrum(x, weights, k, p, deadline)
    # The proof depends on this: each center's terms round in the prefix sums, and at each level of
    # the divide and conquer.
    operations = 2 * k * (len(x) + 64 * math.log2(2 * len(x)))
    rounding = operations * ROUNDOFF * weights.sum() * span
    return centers + origin, max(0.0, bound - rounding)


def _k_center(x: FloatArray, k: int) -> tuple[FloatArray, float]:
    """Bisect on the width of k windows, which are best laid from the left."""

    def cover(width: float) -> tuple[list[float], bool]:
        middles: list[float] = []
        first = 0
        while first < len(x) and len(middles) < k:
            after = int(np.searchsorted(x, x[first] + width, side="right"))
            middles.append((x[first] + x[after - 1]) / 2)
            first = after
        return middles, first == len(x)

    too_narrow, enough = 0.0, 2 * (x[-1] - x[0])
    for _ in range(_BISECTIONS):
        width = (too_narrow + enough) / 2
        _, covers_all = cover(width)
        if covers_all:
            enough = width
        else:
            too_narrow = width
    middles, _ = cover(enough)
    return np.resize(middles, k), too_narrow / 2


class _Interval(NamedTuple):
    """Thresholds between `low` and `high`, at which no centers cost less than `bound`."""

    bound: float
    low: float
    high: float


def _centrum(
    x: FloatArray, weights: FloatArray, k: int, p: float, deadline: Deadline
) -> tuple[FloatArray, float]:
    masses = np.concatenate(([0.0], np.cumsum(weights)))
    moments = np.concatenate(([0.0], np.cumsum(weights * x)))
    leeway = 4 * ROUNDOFF * (x[-1] - x[0])

    def relaxed(low: float, high: float) -> tuple[float, FloatArray]:
        """The least of p·low + Σ w·(d - low) over d > high: the tangent at high, taken to low."""
        sites = np.unique(np.concatenate((x - high, x + high)))
        before = np.searchsorted(x, sites - high - leeway)
        after = np.searchsorted(x, sites + high + leeway, side="right")
        cost, chosen = _best_sites(
            _Line(x, masses, moments, sites, before, after, low), k, deadline
        )
        return p * low + cost, sites[chosen]

    best, centers = relaxed(0.0, 0.0)
    if covers_total(p, masses[-1]):
        return centers, best * min(1.0, p / masses[-1])
    # An optimum lies at a t that has been tried, or inside one of these intervals. A cost is
    # convex in t, so it lies above its tangent, which is lowest at one end of the interval.
    intervals = [_Interval(bound=0.0, low=0.0, high=x[-1] - x[0])]
    while intervals and intervals[0].bound < best * (1 - _PRECISION) and not deadline.passed:
        weakest = heapq.heappop(intervals)
        t = _half_gap_between(x, weakest.low, weakest.high)
        if math.isnan(t):
            continue
        try:
            cost, sites = relaxed(t, t)
            if cost < best:
                best, centers = cost, sites
            for low, high in ((weakest.low, t), (t, weakest.high)):
                bound, _ = relaxed(low, high)
                heapq.heappush(intervals, _Interval(bound, low, high))
        except TimeoutError:
            heapq.heappush(intervals, weakest)
    bound = min(best, intervals[0].bound) if intervals else best
    return np.clip(centers, x[0], x[-1]), bound


@kernel
def _half_gap_between(x: FloatArray, low: float, high: float) -> float:
    """The half distance between two points that is nearest the middle of (low, high), or NaN."""
    middle = (low + high) / 2
    best, best_miss = np.nan, np.inf
    j = 0
    for i in range(len(x)):
        while j + 1 < len(x) and (x[j] - x[i]) / 2 < middle:
            j += 1
        for half in ((x[max(j - 1, 0)] - x[i]) / 2, (x[j] - x[i]) / 2):
            if low < half < high and abs(half - middle) < best_miss:
                best, best_miss = half, abs(half - middle)
    return best


class _Line(NamedTuple):
    """Sorted points, and the places where a center may stand at the threshold `t`.

    Attributes:
        masses: The weight of the points before each row.
        moments: Likewise, the weighted sum of their positions.
        before: For each site, the first point that it covers.
        after: For each site, the first point beyond those.
    """

    x: FloatArray
    masses: FloatArray
    moments: FloatArray
    sites: FloatArray
    before: IntArray
    after: IntArray
    t: float


def _best_sites(line: _Line, k: int, deadline: Deadline) -> tuple[float, IntArray]:
    """The least Σ w·(d - t) over points that no chosen site covers, and the k sites."""
    costs, rest = _end_costs(line)
    previous = np.zeros((k, len(costs)), np.int32)
    for layer in range(1, k):
        if deadline.passed:
            raise TimeoutError
        costs = _next_layer(line, costs, previous[layer])
    costs += rest
    chosen = np.full(k, costs.argmin())
    for layer in range(k - 1, 0, -1):
        chosen[layer - 1] = previous[layer, chosen[layer]]
    return float(costs.min()), chosen


@kernel
def _end_costs(line: _Line) -> tuple[FloatArray, FloatArray]:
    """For each site, the cost of all points to its left, and of all to its right."""
    masses, moments, t = line.masses, line.moments, line.t
    left, right = np.empty(len(line.sites)), np.empty(len(line.sites))
    for s, site in enumerate(line.sites):
        first, after = line.before[s], line.after[s]
        left[s] = masses[first] * (site - t) - moments[first]
        right[s] = (moments[-1] - moments[after]) - (masses[-1] - masses[after]) * (site + t)
    return left, right


@kernel
def _next_layer(line: _Line, earlier: FloatArray, previous: NDArray[np.int32]) -> FloatArray:
    """The least cost up to each site with one more center, whose `previous` site is filled in.

    The best previous site moves right with the next one, so this can divide and conquer.
    """
    x, masses, moments, sites, before, after, t = line

    def to_left(first: int, last: int, site: float) -> float:
        return (masses[last] - masses[first]) * (site - t) - (moments[last] - moments[first])

    def to_right(first: int, last: int, site: float) -> float:
        return (moments[last] - moments[first]) - (masses[last] - masses[first]) * (site + t)

    costs = np.full(len(sites), np.inf)
    # Each entry is a stretch of sites, and the stretch in which their previous sites lie.
    todo = [(0, len(sites) - 1, 0, len(sites) - 1)]
    while todo:
        first, last, first_choice, last_choice = todo.pop()
        b = (first + last) // 2
        choice = first_choice
        border = np.searchsorted(x, (sites[first_choice] + sites[b]) / 2)
        for a in range(first_choice, min(last_choice, b) + 1):
            while border < len(x) and x[border] < (sites[a] + sites[b]) / 2:
                border += 1
            cost = earlier[a]
            if after[a] < before[b]:
                split = min(max(border, after[a]), before[b])
                from_a = to_right(after[a], split, sites[a])
                cost += from_a + to_left(split, before[b], sites[b])
            if cost < costs[b]:
                costs[b], choice = cost, a
        previous[b] = choice
        if first < b:
            todo.append((first, b - 1, first_choice, choice))
        if b < last:
            todo.append((b + 1, last, choice, last_choice))
    return costs
