"""The continuous step: move all centers downhill at once, for any ordered objective.

An ordered cost has a kink wherever two distances swap ranks, and for small p its minimum lies on
many kinks at once. So the descent follows a smoothed cost, and sharpens it stage by stage:

    max over rank weights y of  Σ w·y·d - (μ/2)·Σ w·y².

The best y comes from one sort and an isotonic regression. Each stage runs L-BFGS, scaled for each
center as in Weiszfeld's method, to which it reduces for the median.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.deadline import Deadline
from osmowa.plane.problem import Problem

_MEMORY = 12
# A kernel cannot see the clock. Under a time limit it returns after this much work, counted in
# coordinates of distances. Less keeps closer to the limit, but each return forgets the curvature.
_WORK_BETWEEN_CLOCKS = 3e8
# Ranking one point takes about as long as this much of that work.
_RANKING_WORK = 200


class _Terms(NamedTuple):
    """A problem as the kernels take it."""

    columns: FloatArray
    weights: FloatArray
    fixed_distance: FloatArray
    peak: float
    knots: FloatArray
    sums: FloatArray
    is_sum: bool


class Descent:
    """The continuous step for one problem.

    Attributes:
        passes: How often it has gone over the points: a measure of work that needs no clock.
    """

    def __init__(self, problem: Problem) -> None:
        self.passes = 0
        self._pass_work = len(problem.points) * (
            problem.k * problem.points.shape[1] + _RANKING_WORK
        )
        objective, weights = problem.objective, problem.weights
        self._terms = _Terms(
            np.ascontiguousarray(problem.points.T),
            np.ones_like(weights) if objective.p == 0 else weights,
            problem.fixed_distance,
            objective.peak,
            objective.knots,
            objective.sums,
            problem.is_sum,
        )

    def run(
        self, centers: FloatArray, blurs: Iterable[float], steps: int, deadline: Deadline
    ) -> tuple[float, FloatArray]:
        """The cost and the centers after a stage of up to `steps` at each blur.

        A blur is the width of the smoothing, as a share of the distances that make up the cost.
        """
        max_passes = _WORK_BETWEEN_CLOCKS / self._pass_work if deadline.is_set else np.inf
        for blur in blurs:
            steps_left = steps
            while steps_left and not deadline.passed:
                centers, passes, steps_left = _stage(
                    self._terms, centers, blur, steps_left, max_passes
                )
                self.passes += passes
        return self.score(_assign(self._terms, centers)[0]), centers

    def score(self, distances: FloatArray) -> float:
        """The cost of these distances. For a power law it is a hair low."""
        self.passes += 1
        return _smoothed(self._terms, distances, 0.0)[0]


@vector_kernel
def _assign(terms: _Terms, centers: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each point's distance and nearest center, which is -1 for a fixed one."""
    columns, count = terms.columns, len(terms.weights)
    lengths, labels, tile = np.empty(count), np.full(count, -1), np.empty(min(count, 512))
    for start in range(0, count, len(tile)):
        best, label = lengths[start : start + len(tile)], labels[start:]
        for i in range(len(best)):
            best[i] = terms.fixed_distance[start + i] ** 2
        for j in range(len(centers)):
            tile[:] = 0.0
            for axis in range(len(columns)):
                values, place = columns[axis, start:], centers[j, axis]
                for i in range(len(best)):
                    tile[i] += (values[i] - place) ** 2
            for i in range(len(best)):
                nearer = tile[i] < best[i]
                best[i] = tile[i] if nearer else best[i]
                label[i] = j if nearer else label[i]
        for i in range(len(best)):
            best[i] = np.sqrt(best[i])
    return lengths, labels


@kernel
def _bucket(place: float, count: int) -> int:
    """The whole part of `place`, as an index below `count` even if it is infinite or NaN."""
    return int(place) if 0 <= place < count else 0


@kernel
def _descending(values: FloatArray) -> IntArray:
    """The order of non-negative values from the largest down: buckets, then a Shell sort."""
    count, top = len(values), 0.0
    for value in values:
        top = max(top, value)
    scale = (count - 1) / top if top > 0 else 0.0
    places, order = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    for value in values:
        places[_bucket((top - value) * scale, count) + 1] += 1
    for bucket in range(count):
        places[bucket + 1] += places[bucket]
    for i in range(count):
        bucket = _bucket((top - values[i]) * scale, count)
        order[places[bucket]] = i
        places[bucket] += 1
    start = 0
    for stop in places[:count]:
        gap = stop - start
        while gap > 1:
            gap = max(1, gap * 5 // 14)
            for i in range(start + gap, stop):
                moving, place = order[i], i
                while place - gap >= start and values[order[place - gap]] < values[moving]:
                    order[place] = order[place - gap]
                    place -= gap
                order[place] = moving
        start = stop
    return order


@kernel
def _prefix(terms: _Terms, rank: float, knot: int) -> tuple[float, int]:
    """The peak plus V at `rank`, searching on from `knot`; and where that search ended."""
    knots, sums = terms.knots, terms.sums
    while knot < len(knots) and knots[knot] < rank:
        knot += 1
    if knot == len(knots):
        return terms.peak + sums[-1], knot
    share = (rank - knots[knot - 1]) / (knots[knot] - knots[knot - 1])
    return terms.peak + sums[knot - 1] + share * (sums[knot] - sums[knot - 1]), knot


@kernel
def _smoothed(
    terms: _Terms, lengths: FloatArray, mu: float
) -> tuple[float, FloatArray, FloatArray]:
    """The smoothed cost, with its first and (roughly) its second derivative in each length."""
    weights, count = terms.weights, len(lengths)
    pulls, bends = np.zeros(count), np.zeros(count)
    cost = 0.0
    if terms.is_sum:
        for i in range(count):
            pulls[i] = weights[i] * terms.sums[1] / terms.knots[1]
            cost += pulls[i] * lengths[i]
        return cost, pulls, bends
    # Neighbours in rank are pooled while they are too close to be told apart at this μ.
    order = _descending(lengths)
    ends, masses = np.empty(count, np.int64), np.empty(count)
    moments, shares = np.empty(count), np.empty(count)
    pools, knot, rank, before = 0, 1, 0.0, 0.0
    for place in range(count):
        mass, length = weights[order[place]], lengths[order[place]]
        rank += mass
        after, knot = _prefix(terms, rank, knot)
        moment, share, before = mass * length, after - before, after
        while mu > 0 and pools:
            last = pools - 1
            if (moments[last] - mu * shares[last]) * mass >= (moment - mu * share) * masses[last]:
                break
            mass, moment, share = mass + masses[last], moment + moments[last], share + shares[last]
            pools = last
        if share == 0 and knot == len(terms.knots):
            break
        ends[pools], masses[pools], moments[pools], shares[pools] = place + 1, mass, moment, share
        pools += 1
    start = 0
    for pool in range(pools):
        mean, level = moments[pool] / masses[pool], shares[pool] / masses[pool]
        cost += shares[pool] * (mean - mu * level / 2)
        for i in order[start : ends[pool]]:
            pulls[i] = weights[i] * level
            if ends[pool] - start > 1:
                cost += weights[i] * (lengths[i] - mean) ** 2 / (2 * mu)
                pulls[i] = max(0.0, pulls[i] + weights[i] * (lengths[i] - mean) / mu)
                bends[i] = weights[i] * (1 - weights[i] / masses[pool]) / (2 * mu)
        start = ends[pool]
    return cost, pulls, bends


@kernel
def _evaluate(
    terms: _Terms, centers: FloatArray, rounding: float, mu: float
) -> tuple[float, FloatArray, FloatArray]:
    """The smoothed cost, its gradient, and the inverse stiffness of each coordinate."""
    lengths, labels = _assign(terms, centers)
    for i in range(len(lengths)):
        lengths[i] = np.sqrt(lengths[i] ** 2 + rounding**2)
    cost, pulls, bends = _smoothed(terms, lengths, mu)
    d = centers.shape[1]
    gradient, stiffness = np.zeros(centers.size), np.zeros(len(centers))
    for i in range(len(lengths)):
        j = labels[i]
        if j >= 0 and pulls[i] > 0:
            pull = pulls[i] / lengths[i]
            stiffness[j] += pull + bends[i]
            for axis in range(d):
                gradient[j * d + axis] += pull * (centers[j, axis] - terms.columns[axis, i])
    give = np.zeros(centers.size)
    for j in range(len(centers)):
        if stiffness[j] > 0:
            give[j * d : (j + 1) * d] = 1 / stiffness[j]
    return cost, gradient, give


@vector_kernel
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _add(target: FloatArray, factor: float, source: FloatArray) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def _direction(
    gradient: FloatArray, give: FloatArray, moves: FloatArray, changes: FloatArray, stored: int
) -> FloatArray:
    """The uphill direction, by the two-loop recursion of L-BFGS."""
    direction, factors = gradient.copy(), np.empty(_MEMORY)
    for age in range(min(stored, _MEMORY)):
        n = (stored - 1 - age) % _MEMORY
        factors[n] = _dot(moves[n], direction) / _dot(moves[n], changes[n])
        _add(direction, -factors[n], changes[n])
    for i in range(len(direction)):
        direction[i] *= give[i]
    for age in range(min(stored, _MEMORY) - 1, -1, -1):
        n = (stored - 1 - age) % _MEMORY
        excess = factors[n] - _dot(changes[n], direction) / _dot(moves[n], changes[n])
        _add(direction, excess, moves[n])
    return direction


@kernel
def _smoothing(terms: _Terms, centers: FloatArray, blur: float) -> tuple[float, float]:
    """The length and the μ that blur the distances which make up the cost by this share."""
    lengths, _ = _assign(terms, centers)
    typical = _smoothed(terms, lengths, 0.0)[0] / (terms.peak + terms.sums[-1])
    mass = 0.0
    for i in range(len(lengths)):
        mass += terms.weights[i] if lengths[i] >= typical * (1 - blur) else 0.0
    return blur * typical, blur * typical * mass / _prefix(terms, mass, 1)[0]


@kernel
def _stage(
    terms: _Terms, centers: FloatArray, blur: float, steps: int, max_passes: float
) -> tuple[FloatArray, int, int]:
    """The centers after one stage, its passes, and the steps left if `max_passes` cut it short."""
    rounding, mu = _smoothing(terms, centers, blur)
    if not rounding**2 > 0:
        return centers, 1, 0
    cost, gradient, give = _evaluate(terms, centers, rounding, mu)
    moves, changes = np.empty((_MEMORY, centers.size)), np.empty((_MEMORY, centers.size))
    stored, passes, enough = 0, 2, abs(cost) * blur * 1e-4
    for step in range(steps):
        direction = _direction(gradient, give, moves, changes, stored)
        slope, size = _dot(direction, gradient), 1.0
        if not 0 < slope < np.inf:
            break
        while True:
            trial, passes = centers.copy(), passes + 1
            _add(trial.reshape(-1), -size, direction)
            trial_cost, trial_gradient, trial_give = _evaluate(terms, trial, rounding, mu)
            if trial_cost <= cost - 1e-4 * size * slope:
                break
            size /= 4
            if size == 0 or size * slope < enough * 1e-3:
                return centers, passes, 0
        _add(gradient, -1.0, trial_gradient)
        if _dot(gradient, direction) > 1e-9 * slope:
            for i in range(len(direction)):
                moves[stored % _MEMORY, i] = size * direction[i]
                changes[stored % _MEMORY, i] = gradient[i]
            stored += 1
        gain = cost - trial_cost
        centers, cost, gradient, give = trial, trial_cost, trial_gradient, trial_give
        if gain < enough and stored > 1:
            break
        if passes > max_passes:
            return centers, passes, steps - step - 1
    return centers, passes, 0
