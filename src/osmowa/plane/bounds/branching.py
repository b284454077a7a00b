"""Branch and bound over one box for each center, which closes the gap when k is small.

Within a node, each cell gets a floor on its points' mean distance, and the cost of the floors
bounds the node. The floors also fix feasible rank weights, under which the cost is a sum of
distances. Tangent planes bound that sum, and near an optimum their slopes cancel.
"""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.plane.bounds.sites import halve_boxes
from osmowa.plane.cells import Cells, CellTree, largest
from osmowa.plane.problem import Problem

_BATCH = 64
_MAX_NODES = 40_000
_MAX_WORK = 4e7
_MAX_CELLS = 2500
_SLACK = 1e-12


def branch_and_bound(
    problem: Problem, tree: CellTree, centers: FloatArray, goal: float, deadline: Deadline
) -> tuple[float, FloatArray]:
    """A lower bound on the optimum, and centers in the node that holds it down.

    It stops at `goal`, or when its budget of work is spent.
    `centers` are the best that are known: the summary is made finest where their cost lies.
    """
    k, d = centers.shape
    cells = tree.sharpen(tree.summary(400), 400, problem.with_fixed(centers), problem.objective)
    low, high = np.tile(tree.low, (1, k)), np.tile(tree.high, (1, k))
    bounds, axes = _bound(problem, cells, low, high)
    closed, nodes, work = np.inf, 0, 0
    while nodes < _MAX_NODES and work < _MAX_WORK and not deadline.passed:
        is_open = bounds < goal
        closed = min(closed, bounds[~is_open].min(initial=np.inf))
        low, high, bounds, axes = low[is_open], high[is_open], bounds[is_open], axes[is_open]
        if not len(bounds):
            break
        weakest = bounds.argmin()
        centers = ((low[weakest] + high[weakest]) / 2).reshape(k, d)
        looks_better = problem.on(cells.means, cells.weights).cost(centers) < 1.001 * goal
        if looks_better and len(cells) < _MAX_CELLS:
            cells = tree.sharpen(cells, 100, problem.with_fixed(centers), problem.objective)
        chosen = largest(goal - bounds, max(_BATCH, min(len(bounds) // 4, 8 * _BATCH)))
        new_low, new_high = halve_boxes(low[chosen], high[chosen], axes[chosen])
        # The centers can be renumbered, so their first coordinates may be taken to rise.
        rising = (new_low[:, : (k - 1) * d : d] <= new_high[:, d::d]).all(axis=1)
        new_low, new_high = new_low[rising], new_high[rising]
        new_bounds, new_axes = _bound(problem, cells, new_low, new_high)
        new_bounds = np.maximum(new_bounds, np.tile(bounds[chosen], 2)[rising])
        low, high = np.vstack((low[~chosen], new_low)), np.vstack((high[~chosen], new_high))
        bounds, axes = np.append(bounds[~chosen], new_bounds), np.append(axes[~chosen], new_axes)
        nodes, work = nodes + len(new_low), work + len(new_low) * len(cells)
    return float(min(closed, bounds.min(initial=np.inf))), centers


def _bound(
    problem: Problem, cells: Cells, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Each node's lower bound, and the coordinate that is best halved next."""
    d = cells.means.shape[1]
    fixed = np.empty((0, d)) if problem.fixed is None else problem.fixed

    def bound(start: int) -> tuple[FloatArray, IntArray]:
        lows, highs = (
            side[start : start + _BATCH].reshape(-1, problem.k, d) for side in (low, high)
        )
        floors, owners = _floors(
            cells.means, cells.radii, cells.spreads, cells.drifts, fixed, lows, highs
        )
        pulls = _rank_weights(floors, cells.weights, problem)
        return _tangent_bounds(cells.means, cells.drifts, lows, highs, floors, owners, pulls)

    bounds, axes = zip(*map_threads(bound, range(0, len(low), _BATCH)), strict=True)
    return np.concatenate(bounds), np.concatenate(axes)


def _rank_weights(lengths: FloatArray, weights: FloatArray, problem: Problem) -> FloatArray:
    """For each row of lengths, the share of the objective that falls on each cell."""
    objective = problem.objective
    if problem.is_sum:
        return np.tile(weights * (objective.total / weights.sum()), (len(lengths), 1))
    order = np.argsort(-lengths, axis=1)
    sums = np.interp(np.cumsum(weights[order], axis=1), objective.knots, objective.sums)
    pulls = np.empty_like(lengths)
    np.put_along_axis(pulls, order, np.diff(sums, axis=1, prepend=-objective.peak), axis=1)
    return pulls


@kernel
def _floors(
    means: FloatArray,
    radii: FloatArray,
    spreads: FloatArray,
    drifts: FloatArray,
    fixed: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> tuple[FloatArray, IntArray]:
    """For each node and cell, a floor on the mean distance, and the center j that comes nearest.

    If j serves all of the cell throughout the node, the floor is the mean's own distance (Jensen)
    and the owner is j. Otherwise the cell's spread comes off, and the owner is -1 - j.
    """
    nodes, k, d = low.shape
    floors, owners = np.empty((nodes, len(means))), np.empty((nodes, len(means)), np.int64)
    for i in range(len(means)):
        fixed_first = fixed_second = np.inf
        for j in range(len(fixed)):
            square = 0.0
            for axis in range(d):
                square += (means[i, axis] - fixed[j, axis]) ** 2
            fixed_second = min(fixed_second, max(fixed_first, square))
            fixed_first = min(fixed_first, square)
        for node in range(nodes):
            first, second, reach, owner = fixed_first, fixed_second, fixed_first, k
            for j in range(k):
                near = far = 0.0
                for axis in range(d):
                    before = low[node, j, axis] - means[i, axis]
                    after = means[i, axis] - high[node, j, axis]
                    near += max(before, after, 0.0) ** 2
                    far += min(before, after) ** 2
                second = min(second, max(first, near))
                if near < first:
                    first, reach, owner = near, far, j
            sure = (np.sqrt(reach) + 2 * radii[i]) * (1 + _SLACK) < np.sqrt(second)
            floor = np.sqrt(first) * (1 - _SLACK) - (drifts[i] if sure else spreads[i])
            floors[node, i], owners[node, i] = max(floor, 0.0), owner if sure else -1 - owner
    return floors, owners


@kernel
def _tangent_bounds(
    means: FloatArray,
    drifts: FloatArray,
    low: FloatArray,
    high: FloatArray,
    floors: FloatArray,
    owners: IntArray,
    pulls: FloatArray,
) -> tuple[FloatArray, IntArray]:
    nodes, k, d = low.shape
    bounds, axes = np.empty(nodes), np.zeros(nodes, np.int64)
    slopes, loads, offset = np.empty((k, d)), np.empty(k + 1), np.empty(d)
    for node in range(nodes):
        slopes[:], loads[:] = 0.0, 0.0
        plain = tangent = 0.0
        for i in range(len(means)):
            pull, j = pulls[node, i], owners[node, i]
            if pull == 0:
                continue
            plain += pull * floors[node, i]
            loads[max(j, -1 - j)] += pull
            square = 0.0
            for axis in range(d if 0 <= j < k else 0):
                offset[axis] = (low[node, j, axis] + high[node, j, axis]) / 2 - means[i, axis]
                square += offset[axis] ** 2
            if square == 0:
                tangent += pull * floors[node, i]
                continue
            length = np.sqrt(square)
            tangent += pull * (length * (1 - _SLACK) - drifts[i])
            for axis in range(d):
                slopes[j, axis] += pull * offset[axis] / length
        widest = -1.0
        for j in range(k):
            for axis in range(d):
                middle = (low[node, j, axis] + high[node, j, axis]) / 2
                half = max(high[node, j, axis] - middle, middle - low[node, j, axis])
                tangent -= (abs(slopes[j, axis]) + _SLACK * loads[j]) * half * (1 + _SLACK)
                urgency = half * (loads[j] + 0.3 * loads.sum())
                if urgency > widest:
                    widest, axes[node] = urgency, j * d + axis
        bounds[node] = max(plain, tangent)
    return bounds, axes
