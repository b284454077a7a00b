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


class _Tuning(NamedTuple):
    """What the descent trades. No proof depends on any of it."""

    # The steps whose curvature is remembered. More follow a narrow valley better, and cost more.
    memory: int = 12
    # A stage ends once a step gains less than this share of what its blur hides.
    least_gain: float = 1e-4
    # A step must gain this share of what its slope promises (Armijo's rule).
    promise_kept: float = 1e-4
    # A step that does not is shortened by this factor. A larger one takes fewer, worse trials.
    shortening: float = 4.0
    # Trials end when a step promises less than this share of the least gain.
    least_promise: float = 1e-3
    # A step along which the slope changes by less than this share says nothing of the curvature.
    least_bend: float = 1e-9
    # A mix of several p is smoothed to suit the first ranks that hold this share of its weight.
    # More smooths those ranks away, and less leaves the later ones with kinks.
    first_ranks: float = 0.2
    # A kernel cannot see the clock, so under a time limit it returns after this much work, in
    # coordinates of distances. Less keeps closer to the limit, but forgets the curvature sooner.
    work_between_clocks: float = 3e8
    # Ranking one point takes about as long as this much of that work.
    ranking_work: int = 200


_TUNING = _Tuning()
# So many points are measured at a time, to stay in the fastest cache while centers stream by.
_TILE = 512
# The label of a point that a fixed center serves.
_FIXED = -1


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
        distance_work = problem.k * problem.points.shape[1]
        self._pass_work = len(problem.points) * (distance_work + _TUNING.ranking_work)
        self._terms = _Terms(
            columns=np.ascontiguousarray(problem.points.T),
            weights=problem.search_weights,
            fixed_distance=problem.fixed_distance,
            peak=problem.objective.peak,
            knots=problem.objective.knots,
            sums=problem.objective.sums,
            is_sum=problem.is_sum,
        )

    def run(
        self, centers: FloatArray, blurs: Iterable[float], steps: int, deadline: Deadline
    ) -> tuple[float, FloatArray]:
        """The cost and the centers after a stage of up to `steps` at each blur.

        A blur is the width of the smoothing, as a share of the distances that make up the cost.
        """
        max_passes = _TUNING.work_between_clocks / self._pass_work if deadline.is_set else np.inf
        for blur in blurs:
            steps_left = steps
            while steps_left and not deadline.passed:
                centers, passes, steps_left, _ = _stage(
                    self._terms, centers, blur, steps_left, max_passes
                )
                self.passes += passes
        return self.score(centers), centers

    def score(self, centers: FloatArray) -> float:
        """The cost of these centers. For a power law it is a hair low."""
        self.passes += 1
        # A stage of no steps gives it, which spares compiling the ranking a second time.
        _, _, _, cost = _stage(self._terms, centers, 0.0, 0, 0.0)
        return cost


@vector_kernel
def _assign(terms: _Terms, centers: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each point's distance and nearest center."""
    columns, count = terms.columns, len(terms.weights)
    lengths, labels = np.empty(count), np.full(count, _FIXED)
    tile = np.empty(min(count, _TILE))
    for start in range(0, count, len(tile)):
        best, label = lengths[start : start + len(tile)], labels[start:]
        for i in range(len(best)):
            to_fixed = terms.fixed_distance[start + i]
            best[i] = to_fixed * to_fixed
        for j in range(len(centers)):
            tile[:] = 0.0
            for axis in range(len(columns)):
                values, place = columns[axis, start:], centers[j, axis]
                for i in range(len(best)):
                    offset = values[i] - place
                    tile[i] += offset * offset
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
    count = len(values)
    top = 0.0
    for value in values:
        top = max(top, value)
    scale = (count - 1) / top if top > 0 else 0.0
    # `places` counts each bucket's values, then says where it starts, and at last where it ends.
    places = np.zeros(count + 1, np.int64)
    for value in values:
        places[_bucket((top - value) * scale, count) + 1] += 1
    for bucket in range(count):
        places[bucket + 1] += places[bucket]
    order = np.empty(count, np.int64)
    for i in range(count):
        bucket = _bucket((top - values[i]) * scale, count)
        order[places[bucket]] = i
        places[bucket] += 1
    start = 0
    for stop in places[:count]:
        if stop - start > 1:
            _shell_sort(values, order, start, stop)
        start = stop
    return order


@kernel
def _shell_sort(values: FloatArray, order: IntArray, start: int, stop: int) -> None:
    """Sort one stretch of `order` by falling value, with gaps that shrink by a factor of 2.8."""
    gap = stop - start
    while gap > 1:
        gap = max(1, gap * 5 // 14)
        for i in range(start + gap, stop):
            moving, place = order[i], i
            while place - gap >= start and values[order[place - gap]] < values[moving]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving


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


class _Pools(NamedTuple):
    """Runs of neighbours in rank that are too close to be told apart.

    Attributes:
        ends: The place in the ranking after each pool's last point.
        masses: Its weight.
        moments: The weighted sum of its lengths.
        shares: How much of the objective falls on its ranks.
    """

    ends: IntArray
    masses: FloatArray
    moments: FloatArray
    shares: FloatArray


@kernel
def _pool(terms: _Terms, lengths: FloatArray, order: IntArray, mu: float) -> _Pools:
    """The isotonic regression at this μ, by pooling adjacent violators, while ranks still count."""
    ends, masses = np.empty(len(order), np.int64), np.empty(len(order))
    moments, shares = np.empty(len(order)), np.empty(len(order))
    count, knot = 0, 1
    rank = before = 0.0
    for place in range(len(order)):
        mass = terms.weights[order[place]]
        moment = mass * lengths[order[place]]
        rank += mass
        after, knot = _prefix(terms, rank, knot)
        share = after - before
        before = after
        while mu > 0 and count > 0:
            last = count - 1
            if (moments[last] - mu * shares[last]) * mass >= (moment - mu * share) * masses[last]:
                break
            mass += masses[last]
            moment += moments[last]
            share += shares[last]
            count = last
        if share == 0 and knot == len(terms.knots):
            break
        ends[count] = place + 1
        masses[count], moments[count], shares[count] = mass, moment, share
        count += 1
    return _Pools(ends[:count], masses[:count], moments[:count], shares[:count])


@kernel
def _smoothed(
    terms: _Terms, lengths: FloatArray, mu: float
) -> tuple[float, FloatArray, FloatArray]:
    """The smoothed cost, with its first and (roughly) its second derivative in each length."""
    weights = terms.weights
    pulls, bends = np.zeros(len(lengths)), np.zeros(len(lengths))
    cost = 0.0
    if terms.is_sum:
        for i in range(len(lengths)):
            pulls[i] = weights[i] * terms.sums[1] / terms.knots[1]
            cost += pulls[i] * lengths[i]
        return cost, pulls, bends
    order = _descending(lengths)
    ends, masses, moments, shares = _pool(terms, lengths, order, mu)
    start = 0
    for pool in range(len(ends)):
        mean = moments[pool] / masses[pool]
        level = shares[pool] / masses[pool]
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
        lengths[i] = np.sqrt(lengths[i] * lengths[i] + rounding * rounding)
    cost, pulls, bends = _smoothed(terms, lengths, mu)
    d = centers.shape[1]
    gradient, stiffness = np.zeros(centers.size), np.zeros(len(centers))
    for i in range(len(lengths)):
        j = labels[i]
        if j != _FIXED and pulls[i] > 0:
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
    """The uphill direction, by the two-loop recursion of L-BFGS.

    `moves` and `changes` are rings that hold the last steps, and what each did to the gradient.
    """
    memory = len(moves)
    direction, factors = gradient.copy(), np.empty(memory)
    for age in range(min(stored, memory)):
        n = (stored - 1 - age) % memory
        factors[n] = _dot(moves[n], direction) / _dot(moves[n], changes[n])
        _add(direction, -factors[n], changes[n])
    for i in range(len(direction)):
        direction[i] *= give[i]
    for age in range(min(stored, memory) - 1, -1, -1):
        n = (stored - 1 - age) % memory
        excess = factors[n] - _dot(changes[n], direction) / _dot(moves[n], changes[n])
        _add(direction, excess, moves[n])
    return direction


@kernel
def _smoothing(terms: _Terms, centers: FloatArray, blur: float) -> tuple[float, float, float]:
    """The cost; and the length and the μ that blur the distances behind it by this share."""
    lengths, _ = _assign(terms, centers)
    cost, _, _ = _smoothed(terms, lengths, 0.0)
    if blur == 0:
        return cost, 0.0, 0.0
    typical = cost / (terms.peak + terms.sums[-1])
    sharpest, mass = typical, 0.0
    if terms.peak > 0 or len(terms.knots) > 2:
        # A mix has its sharpest kinks among the first ranks, far beyond the typical distance.
        enough = _TUNING.first_ranks * (terms.peak + terms.sums[-1])
        rank, knot = 0.0, 1
        for i in _descending(lengths):
            rank += terms.weights[i]
            share, knot = _prefix(terms, rank, knot)
            if share >= enough:
                sharpest = max(typical, lengths[i])
                break
    for i in range(len(lengths)):
        mass += terms.weights[i] if lengths[i] >= sharpest * (1 - blur) else 0.0
    share, _ = _prefix(terms, mass, 1)
    return cost, blur * typical, blur * typical * mass / share


@kernel
def _stage(
    terms: _Terms, centers: FloatArray, blur: float, steps: int, max_passes: float
) -> tuple[FloatArray, int, int, float]:
    """The centers after one stage, its passes, and the steps left if `max_passes` cut it short.

    Last comes the cost of the centers that it began with.
    """
    first_cost, rounding, mu = _smoothing(terms, centers, blur)
    passes = 1
    if not rounding**2 > 0:
        return centers, passes, 0, first_cost
    cost, gradient, give = _evaluate(terms, centers, rounding, mu)
    passes += 1
    least_gain = abs(cost) * blur * _TUNING.least_gain
    moves = np.empty((_TUNING.memory, centers.size))
    changes = np.empty((_TUNING.memory, centers.size))
    stored = 0
    for step in range(steps):
        direction = _direction(gradient, give, moves, changes, stored)
        slope = _dot(direction, gradient)
        if not 0 < slope < np.inf:
            break
        size = 1.0
        while True:
            trial = centers.copy()
            _add(trial.reshape(-1), -size, direction)
            trial_cost, trial_gradient, trial_give = _evaluate(terms, trial, rounding, mu)
            passes += 1
            if trial_cost <= cost - _TUNING.promise_kept * size * slope:
                break
            size /= _TUNING.shortening
            if size == 0 or size * slope < least_gain * _TUNING.least_promise:
                return centers, passes, 0, first_cost
        change = gradient
        _add(change, -1.0, trial_gradient)
        if _dot(change, direction) > _TUNING.least_bend * slope:
            for i in range(len(direction)):
                moves[stored % _TUNING.memory, i] = size * direction[i]
                changes[stored % _TUNING.memory, i] = change[i]
            stored += 1
        gain = cost - trial_cost
        centers, cost, gradient, give = trial, trial_cost, trial_gradient, trial_give
        if gain < least_gain and stored > 1:
            break
        if passes > max_passes:
            return centers, passes, steps - step - 1, first_cost
    return centers, passes, 0, first_cost
