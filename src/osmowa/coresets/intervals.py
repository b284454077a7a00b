"""Cut the points of each line into intervals (the paper's sections 3 and 4.1).

The p *far* points get intervals of bounded cumulative error δ, the weighted distance of an
interval's points to its mean. The *near* ones get intervals of bounded length.
"""

import numpy as np

from osmowa.arrays import BoolArray, FloatArray, IntArray
from osmowa.compiled import kernel
from osmowa.objectives import Ranking


def far_points(
    distances: FloatArray, weights: FloatArray, starts: IntArray, ranking: Ranking, p: float
) -> tuple[BoolArray, FloatArray]:
    """Marks the p farthest points, however many tie; and gives each line's share of cost_p."""
    threshold = float(ranking.at(p))
    ahead = len(distances) - np.searchsorted(ranking.values[::-1], threshold, side="right")
    ties = p - (ranking.ranks[ahead - 1] if ahead else 0.0)
    return _far_points(distances, weights, starts, threshold, ties)


@kernel
def _far_points(
    distances: FloatArray, weights: FloatArray, starts: IntArray, threshold: float, ties: float
) -> tuple[BoolArray, FloatArray]:
    is_far, costs = np.zeros(len(distances), np.bool_), np.zeros(len(starts) - 1)
    for line in range(len(costs)):
        cost = 0.0
        for i in range(np.uint64(starts[line]), np.uint64(starts[line + 1])):
            if distances[i] > threshold:
                is_far[i] = True
                cost += weights[i] * distances[i]
            elif distances[i] == threshold and ties > 0:
                is_far[i] = True
                cost += min(weights[i], ties) * threshold
                ties -= weights[i]
        costs[line] = cost
    return is_far, costs


@kernel
def mark_cuts(
    positions: FloatArray,
    weights: FloatArray,
    starts: IntArray,
    is_far: BoolArray,
    max_errors: FloatArray,
    max_length: float,
    isolate: bool,
    cuts: BoolArray,
) -> None:
    """Mark in `cuts` where each maximal interval begins. Marks that are there already stay.

    Near and far points alternate along a line, and every change is a cut. With `isolate`, the far
    point that would overfill an interval becomes an interval of its own.
    """
    for line in range(len(max_errors)):
        first, stop = starts[line], starts[line + 1]
        while first < stop:
            cuts[first] = True
            if not is_far[first]:
                first += _near_run(positions[first:stop], is_far[first:stop], max_length)
                continue
            first += _far_run(
                positions[first:stop], weights[first:stop], is_far[first:stop], max_errors[line]
            )
            if isolate and first < stop and is_far[first]:
                cuts[first] = True
                first += 1


@kernel
def _near_run(positions: FloatArray, is_far: BoolArray, max_length: float) -> int:
    for i in range(len(positions)):
        if is_far[i] or positions[i] - positions[0] > max_length:
            return i
    return len(positions)


@kernel
def _far_run(
    positions: FloatArray, weights: FloatArray, is_far: BoolArray, max_error: float
) -> int:
    """How many points fit in one interval. δ is twice the moment on one side of the mean."""
    mass = moment = left_mass = left_moment = 0.0
    left = 0
    for i in range(len(positions)):
        mass += weights[i]
        moment += weights[i] * (positions[i] - positions[0])
        if not is_far[i]:
            return i
        # δ is at most twice the moment about the first point (Lemma 3.1).
        if 2 * moment > max_error:
            mean = moment / mass
            while left < i and positions[left] - positions[0] < mean:
                left_mass += weights[left]
                left_moment += weights[left] * (positions[left] - positions[0])
                left += 1
            if 2 * (left_mass * mean - left_moment) > max_error:
                return i
    return len(positions)
