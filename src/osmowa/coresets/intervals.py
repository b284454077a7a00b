"""Cut the points of each line into intervals (the paper's sections 3 and 4.1).

The p *far* points get intervals of bounded cumulative error δ, the weighted distance of an
interval's points to its mean. The *near* ones get intervals of bounded length.
"""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.objectives.ranking import Ranking

# A near interval grows by so many points at once, which one vector instruction can test.
_STRIDE = 8


class Rule(NamedTuple):
    """How to cut for each of several p.

    Attributes:
        thresholds: The p-th largest distance.
        ties: How much of the weight at exactly that distance is among the p farthest.
        max_lengths: The longest that a near interval may be.
        error_share: The largest δ of a far interval, as a share of its line's part of cost_p.
        isolate: Whether the far point that would overfill an interval becomes one of its own.
    """

    thresholds: FloatArray
    ties: FloatArray
    max_lengths: FloatArray
    error_share: float
    isolate: bool


def far_limits(ranking: Ranking, ps: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The `thresholds` and `ties` that pick out exactly the p farthest points."""
    thresholds = ranking.at(ps)
    rising = ranking.values[::-1]
    count_beyond = len(rising) - np.searchsorted(rising, thresholds, side="right")
    weight_beyond = np.where(count_beyond > 0, ranking.ranks[count_beyond - 1], 0.0)
    return thresholds, ps - weight_beyond


@kernel
def cut_lines(
    positions: FloatArray,
    weights: FloatArray,
    distances: FloatArray,
    starts: IntArray,
    rule: Rule,
    cuts: BoolArray,
) -> None:
    """Mark the cuts of every p. All p take their turn on a line while it is in the cache."""
    ties, is_far = rule.ties.copy(), np.empty(len(positions), np.bool_)
    for line in range(len(starts) - 1):
        rows = slice(starts[line], starts[line + 1])
        along, masses, far = positions[rows], weights[rows], is_far[rows]
        if len(along) == 0:
            continue
        for n in range(len(ties)):
            cost, ties[n] = mark_far(distances[rows], masses, rule.thresholds[n], ties[n], far)
            max_error = rule.error_share * cost
            mark_cuts(along, masses, far, max_error, rule.max_lengths[n], rule.isolate, cuts[rows])


@vector_kernel
def mark_far(
    distances: FloatArray, weights: FloatArray, threshold: float, ties: float, is_far: BoolArray
) -> tuple[float, float]:
    """Mark a line's far points. Gives their part of cost_p, and the `ties` left for later lines."""
    cost, tied = 0.0, 0
    for i in range(len(distances)):
        is_far[i] = distances[i] > threshold
    for i in range(len(distances)):
        cost += weights[i] * (distances[i] if distances[i] > threshold else 0.0)
        tied += 1 if distances[i] == threshold else 0
    if tied == 0:
        return cost, ties
    for i in range(len(distances)):
        if distances[i] == threshold and ties > 0:
            is_far[i] = True
            cost += min(weights[i], ties) * threshold
            ties -= weights[i]
    return cost, ties


@kernel
def mark_cuts(
    positions: FloatArray,
    weights: FloatArray,
    is_far: BoolArray,
    max_error: float,
    max_length: float,
    isolate: bool,
    cuts: BoolArray,
) -> None:
    """Mark where each maximal interval of one line begins. Marks that are there already stay.

    Near and far points alternate along a line, and every change is a cut.
    """
    first = 0
    while first < len(positions):
        cuts[first] = True
        if not is_far[first]:
            first = _near_end(positions, is_far, first, max_length)
            continue
        first += _far_run(positions[first:], weights[first:], is_far[first:], max_error)
        if isolate and first < len(positions) and is_far[first]:
            cuts[first] = True
            first += 1


@kernel
def _near_end(positions: FloatArray, is_far: BoolArray, first: int, max_length: float) -> int:
    """Where the interval from `first` ends. It grows by whole strides while they fit."""
    end, limit = first, positions[first] + max_length
    while end + _STRIDE <= len(positions) and positions[end + _STRIDE - 1] <= limit:
        any_far = False
        for i in range(_STRIDE):
            any_far |= is_far[np.uint64(end + i)]
        if any_far:
            break
        end += _STRIDE
    while end < len(positions) and positions[end] <= limit and not is_far[end]:
        end += 1
    return end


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
