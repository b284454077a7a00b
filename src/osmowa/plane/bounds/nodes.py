"""A lower bound for centers that each lie in a box: one *node* of the branching.

Each cell gets a floor on its points' mean distance, and the cost of the floors bounds the node. The
floors also fix feasible rank weights, under which the cost is a sum of distances. Tangent planes
bound that sum, and near an optimum their slopes cancel.
"""

from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.threads import map_threads
from osmowa.plane.cells import Cells
from osmowa.plane.problem import Problem

# A thread bounds so many nodes at a time.
BATCH = 64
# A box is halved by its width times its center's load, plus this share of all the load, so that the
# box of an idle center shrinks too.
_IDLE_LOAD = 0.3
# The p-th floor is sought to within this share, in at most so many halvings. A rougher search
# loosens the bound by as much, and it still holds.
_THRESHOLD_PRECISION = 1e-4
_MOST_HALVINGS = 60

# The proof depends on this: far more than the share by which a length can round.
_SLACK = 1e-12


class _Summary(NamedTuple):
    """Cells as the kernels take them.

    Attributes:
        columns: Their means, with a row for each axis.
        to_fixed: Two rows: the squared distance to the nearest fixed center, and to the next.
    """

    columns: FloatArray
    radii: FloatArray
    spreads: FloatArray
    drifts: FloatArray
    to_fixed: FloatArray


class _Floors(NamedTuple):
    """What is known of each cell in each node.

    Attributes:
        lengths: At most the mean distance of the cell's points.
        owners: The center that comes nearest, or k for a fixed one.
        is_sure: Whether that center serves all of the cell throughout the node.
    """

    lengths: FloatArray
    owners: IntArray
    is_sure: BoolArray


def bound_nodes(
    problem: Problem, cells: Cells, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Each node's lower bound, and the coordinate that is best halved next.

    A row of `low` has the lower corners of a node's k boxes, one after another.
    """
    columns, to_fixed = cells.means.T.copy(), np.full((2, len(cells)), np.inf)
    if problem.fixed is not None:
        _lower_to_fixed(columns, problem.fixed, to_fixed)
    summary = _Summary(columns, cells.radii, cells.spreads, cells.drifts, to_fixed)

    def bound(start: int) -> tuple[FloatArray, IntArray]:
        lows = low[start : start + BATCH].reshape(-1, problem.k, len(columns))
        highs = high[start : start + BATCH].reshape(lows.shape)
        shape = len(lows), len(cells)
        floors = _Floors(np.empty(shape), np.empty(shape, np.int64), np.empty(shape, bool))
        _fill_floors(summary, lows, highs, floors)
        pulls = _rank_weights(floors.lengths, cells.weights, problem)
        return _tangent_bounds(cells.means, cells.drifts, lows, highs, floors, pulls)

    bounds, axes = zip(*map_threads(bound, range(0, len(low), BATCH)), strict=True)
    return np.concatenate(bounds), np.concatenate(axes)


def _rank_weights(lengths: FloatArray, weights: FloatArray, problem: Problem) -> FloatArray:
    """For each row of lengths, the share of the objective that falls on each cell."""
    objective = problem.objective
    if problem.is_sum:
        return np.tile(weights * (objective.total / weights.sum()), (len(lengths), 1))
    pulls = np.zeros_like(lengths)
    if len(objective.knots) > 2:
        order = np.argsort(-lengths, axis=1)
        sums = np.interp(np.cumsum(weights[order], axis=1), objective.knots, objective.sums)
        np.put_along_axis(pulls, order, np.diff(sums, axis=1, prepend=0.0), axis=1)
    elif not objective.is_center:
        p = objective.knots[1]
        _fill_top_pulls(lengths, weights, p, objective.sums[1] / p, pulls)
    if objective.peak:
        pulls[np.arange(len(lengths)), lengths.argmax(axis=1)] += objective.peak
    return pulls


@kernel
def _fill_top_pulls(
    lengths: FloatArray, weights: FloatArray, p: float, rate: float, pulls: FloatArray
) -> None:
    """Give `rate` to each of the p units of weight that have about the greatest lengths.

    Bisection finds a narrow band around the p-th length, whose cells share what is left of p. That
    is several times as quick as a sort, since all of its passes use SIMD.
    """
    for node in range(len(lengths)):
        row = lengths[node]
        # At most p of the weight lies above `high`, and at least p above `low`.
        low, high, above_high = -1.0, 0.0, _weight_between(row, weights, 0.0, np.inf)
        if above_high > p:
            low, high, above_high = 0.0, _largest(row), 0.0
        for _ in range(_MOST_HALVINGS):
            if high == 0 or high - low <= _THRESHOLD_PRECISION * high:
                break
            middle = (low + high) / 2
            above = _weight_between(row, weights, middle, np.inf)
            if above > p:
                low = middle
            else:
                high, above_high = middle, above
        # The band is weighed by itself, as a difference of two sums could lose all of its digits.
        in_band = _weight_between(row, weights, low, high)
        share = (p - above_high) / in_band if in_band > p - above_high else 1.0
        for i in range(len(row)):
            part = 1.0 if row[i] > high else share
            pulls[node, i] = rate * weights[i] * part if row[i] > low else 0.0


@vector_kernel
def _largest(values: FloatArray) -> float:
    top = 0.0
    for i in range(len(values)):
        top = max(top, values[i])
    return top


@vector_kernel
def _weight_between(values: FloatArray, weights: FloatArray, low: float, high: float) -> float:
    total = 0.0
    for i in range(len(values)):
        weight = weights[i]
        total += weight if (values[i] > low) & (values[i] <= high) else 0.0
    return total


@kernel
def _lower_to_fixed(columns: FloatArray, fixed: FloatArray, to_fixed: FloatArray) -> None:
    first, second, squares = to_fixed[0], to_fixed[1], np.empty(columns.shape[1])
    for j in range(len(fixed)):
        for axis in range(len(columns)):
            values, place = columns[axis], fixed[j, axis]
            for i in range(len(values)):
                offset = values[i] - place
                squares[i] = (squares[i] if axis else 0.0) + offset * offset
        for i in range(len(squares)):
            second[i] = min(second[i], max(first[i], squares[i]))
            first[i] = min(first[i], squares[i])


@kernel
def _fill_floors(cells: _Summary, low: FloatArray, high: FloatArray, floors: _Floors) -> None:
    """If one center surely serves a cell, the floor is the mean's own distance (Jensen).

    Otherwise the cell's spread comes off. Every inner loop runs over the cells, and so uses SIMD.
    """
    columns, radii, spreads, drifts, to_fixed = cells
    nodes, k, d = low.shape
    count = len(radii)
    # Squared distances: to the nearest box, to the next, and to the first's far corner.
    first, second, reach = np.empty(count), np.empty(count), np.empty(count)
    # And those to the near and to the far corner of one box.
    near, far = np.empty(count), np.empty(count)
    for node in range(nodes):
        lengths, owners, is_sure = floors.lengths[node], floors.owners[node], floors.is_sure[node]
        for i in range(count):
            first[i] = reach[i] = to_fixed[0, i]
            second[i], owners[i] = to_fixed[1, i], k
        for j in range(k):
            for axis in range(d):
                values, start, end = columns[axis], low[node, j, axis], high[node, j, axis]
                for i in range(count):
                    before, after = start - values[i], values[i] - end
                    gap, span = max(max(before, after), 0.0), min(before, after)
                    near[i] = (near[i] if axis else 0.0) + gap * gap
                    far[i] = (far[i] if axis else 0.0) + span * span
            for i in range(count):
                if near[i] < first[i]:
                    reach[i], owners[i] = far[i], j
            for i in range(count):
                second[i] = min(second[i], max(first[i], near[i]))
                first[i] = min(first[i], near[i])
        for i in range(count):
            is_sure[i] = (np.sqrt(reach[i]) + 2 * radii[i]) * (1 + _SLACK) < np.sqrt(second[i])
        for i in range(count):
            drift, spread = drifts[i], spreads[i]
            doubt = drift if is_sure[i] else spread
            lengths[i] = max(np.sqrt(first[i]) * (1 - _SLACK) - doubt, 0.0)


@kernel
def _tangent_bounds(
    means: FloatArray,
    drifts: FloatArray,
    low: FloatArray,
    high: FloatArray,
    floors: _Floors,
    pulls: FloatArray,
) -> tuple[FloatArray, IntArray]:
    """For each node, the larger of the floors' cost and the least of the tangent planes' sum."""
    nodes, k, d = low.shape
    lengths, owners, is_sure = floors
    bounds, axes = np.empty(nodes), np.empty(nodes, np.int64)
    slopes, loads, offset = np.empty((k, d)), np.empty(k + 1), np.empty(d)
    for node in range(nodes):
        slopes[:] = 0.0
        loads[:] = 0.0
        plain = tangent = all_loads = 0.0
        for i in range(len(means)):
            pull, j = pulls[node, i], owners[node, i]
            if pull == 0:
                continue
            plain += pull * lengths[node, i]
            loads[j] += pull
            all_loads += pull
            square = 0.0
            if is_sure[node, i] and j < k:
                for axis in range(d):
                    offset[axis] = (low[node, j, axis] + high[node, j, axis]) / 2 - means[i, axis]
                    square += offset[axis] * offset[axis]
            if square == 0:
                tangent += pull * lengths[node, i]
                continue
            length = np.sqrt(square)
            tangent += pull * (length * (1 - _SLACK) - drifts[i])
            for axis in range(d):
                slopes[j, axis] += pull * offset[axis] / length
        most_urgent, axes[node] = -1.0, 0
        for j in range(k):
            for axis in range(d):
                middle = (low[node, j, axis] + high[node, j, axis]) / 2
                half = max(high[node, j, axis] - middle, middle - low[node, j, axis])
                tangent -= (abs(slopes[j, axis]) + _SLACK * loads[j]) * half * (1 + _SLACK)
                urgency = half * (loads[j] + _IDLE_LOAD * all_loads)
                if urgency > most_urgent:
                    most_urgent = urgency
                    axes[node] = j * d + axis
        bounds[node] = max(plain, tangent)
    return bounds, axes
