"""Branch and bound over one box for each center, which closes the gap when k is small.

Within a node, each cell gets a floor on its points' mean distance, and the cost of the floors
bounds the node. The floors also fix feasible rank weights, under which the cost is a sum of
distances. Tangent planes bound that sum, and near an optimum their slopes cancel.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.plane.bounds.sites import halve_boxes
from osmowa.plane.cells import Cells, CellTree, largest
from osmowa.plane.problem import Problem


class _Tuning(NamedTuple):
    """What the branching trades. No proof depends on any of it."""

    # It gives up after so many nodes, or so many nodes times cells. More close more gaps.
    max_nodes: int = 40_000
    max_work: float = 4e7
    # A thread bounds so many nodes at a time.
    batch: int = 64
    # A round halves this share of the open nodes, from one batch up to so many. More at a time
    # run faster, but halve nodes that a finer summary would have closed.
    halved_share: float = 0.25
    max_batches: int = 8
    # The summary starts with so many cells, and as many again where the cost lies. Finer ones give
    # tighter bounds, and slow every node.
    first_cells: int = 400
    # Up to `max_cells`, it gains so many wherever centers come within this factor of the goal.
    more_cells: int = 100
    max_cells: int = 2500
    near_goal: float = 1.001
    # A box is halved by its width times its center's load, plus this share of all the load, so
    # that the box of an idle center shrinks too.
    idle_load: float = 0.3


_TUNING = _Tuning()

# The proof depends on this: far more than the share by which a length can round.
_SLACK = 1e-12


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Nodes of the search.

    Attributes:
        low: A row for each node, with the lower corners of its k boxes one after another.
        high: Likewise, the upper corners.
        bounds: No centers in a node's boxes cost less.
        axes: The column that is best halved next.
    """

    low: FloatArray
    high: FloatArray
    bounds: FloatArray
    axes: IntArray

    def __len__(self) -> int:
        return len(self.bounds)

    def where(self, is_kept: BoolArray) -> "_Nodes":
        return _Nodes(
            self.low[is_kept], self.high[is_kept], self.bounds[is_kept], self.axes[is_kept]
        )

    def joined(self, other: "_Nodes") -> "_Nodes":
        return _Nodes(
            np.concatenate((self.low, other.low)),
            np.concatenate((self.high, other.high)),
            np.concatenate((self.bounds, other.bounds)),
            np.concatenate((self.axes, other.axes)),
        )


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


def branch_and_bound(
    problem: Problem,
    tree: CellTree,
    centers: FloatArray,
    goal: float,
    deadline: Deadline,
    effort: float = 1.0,
) -> tuple[float, FloatArray]:
    """A lower bound on the optimum, and centers in the node that holds it down.

    It stops at `goal`, or when its budget of work is spent.
    `centers` are the best that are known: the summary is made finest where their cost lies.
    """

    def sharpened(cells: Cells, more: int, centers: FloatArray) -> Cells:
        return tree.sharpen(cells, more, problem.with_fixed(centers), problem.objective)

    cells = sharpened(tree.summary(_TUNING.first_cells), _TUNING.first_cells, centers)
    low, high = np.tile(tree.low, (1, problem.k)), np.tile(tree.high, (1, problem.k))
    nodes = _Nodes(low, high, *_bound(problem, cells, low, high))
    least_closed = np.inf
    made = work = 0
    while (
        made < effort * _TUNING.max_nodes
        and work < effort * _TUNING.max_work
        and not deadline.passed
    ):
        is_open = nodes.bounds < goal
        least_closed = min(least_closed, nodes.bounds[~is_open].min(initial=np.inf))
        nodes = nodes.where(is_open)
        if not len(nodes):
            break
        weakest = nodes.bounds.argmin()
        centers = ((nodes.low[weakest] + nodes.high[weakest]) / 2).reshape(centers.shape)
        cost = problem.on(cells.means, cells.weights).cost(centers)
        if cost < _TUNING.near_goal * goal and len(cells) < effort * _TUNING.max_cells:
            cells = sharpened(cells, _TUNING.more_cells, centers)
        count = min(int(_TUNING.halved_share * len(nodes)), _TUNING.max_batches * _TUNING.batch)
        chosen = largest(goal - nodes.bounds, max(_TUNING.batch, count))
        children = _children(problem, cells, nodes.where(chosen))
        nodes = nodes.where(~chosen).joined(children)
        made += len(children)
        work += len(children) * len(cells)
    return float(min(least_closed, nodes.bounds.min(initial=np.inf))), centers


def _children(problem: Problem, cells: Cells, parents: _Nodes) -> _Nodes:
    """The halves of these nodes that need to be searched."""
    d = cells.means.shape[1]
    low, high = halve_boxes(parents.low, parents.high, parents.axes)
    # The centers can be renumbered, so their first coordinates may be taken to rise.
    first_low, first_high = low[:, ::d], high[:, ::d]
    can_rise = (first_low[:, :-1] <= first_high[:, 1:]).all(axis=1)
    low, high = low[can_rise], high[can_rise]
    bounds, axes = _bound(problem, cells, low, high)
    inherited = np.tile(parents.bounds, 2)[can_rise]
    return _Nodes(low, high, np.maximum(bounds, inherited), axes)


def _bound(
    problem: Problem, cells: Cells, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Each node's lower bound, and the coordinate that is best halved next."""
    d = cells.means.shape[1]
    fixed = np.empty((0, d)) if problem.fixed is None else problem.fixed

    def bound(start: int) -> tuple[FloatArray, IntArray]:
        batch = slice(start, start + _TUNING.batch)
        lows = low[batch].reshape(-1, problem.k, d)
        highs = high[batch].reshape(-1, problem.k, d)
        floors = _floors(cells.means, cells.radii, cells.spreads, cells.drifts, fixed, lows, highs)
        pulls = _rank_weights(floors.lengths, cells.weights, problem)
        return _tangent_bounds(cells.means, cells.drifts, lows, highs, floors, pulls)

    bounds, axes = zip(*map_threads(bound, range(0, len(low), _TUNING.batch)), strict=True)
    return np.concatenate(bounds), np.concatenate(axes)


def _rank_weights(lengths: FloatArray, weights: FloatArray, problem: Problem) -> FloatArray:
    """For each row of lengths, the share of the objective that falls on each cell."""
    objective = problem.objective
    if problem.is_sum:
        return np.tile(weights * (objective.total / weights.sum()), (len(lengths), 1))
    order = np.argsort(-lengths, axis=1)
    ranks = np.cumsum(weights[order], axis=1)
    sums = np.interp(ranks, objective.knots, objective.sums)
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
) -> _Floors:
    """If one center surely serves a cell, the floor is the mean's own distance (Jensen).

    Otherwise the cell's spread comes off.
    """
    nodes, k, d = low.shape
    lengths = np.empty((nodes, len(means)))
    owners = np.empty(lengths.shape, np.int64)
    is_sure = np.empty(lengths.shape, np.bool_)
    for i in range(len(means)):
        fixed_first = fixed_second = np.inf
        for j in range(len(fixed)):
            square = 0.0
            for axis in range(d):
                square += (means[i, axis] - fixed[j, axis]) ** 2
            fixed_second = min(fixed_second, max(fixed_first, square))
            fixed_first = min(fixed_first, square)
        for node in range(nodes):
            # Squared distances: to the nearest box, to the next, and to the first's far corner.
            first, second, reach = fixed_first, fixed_second, fixed_first
            owner = k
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
            doubt = drifts[i] if sure else spreads[i]
            lengths[node, i] = max(np.sqrt(first) * (1 - _SLACK) - doubt, 0.0)
            owners[node, i] = owner
            is_sure[node, i] = sure
    return _Floors(lengths, owners, is_sure)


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
    bounds, axes = np.empty(nodes), np.zeros(nodes, np.int64)
    slopes, loads, offset = np.empty((k, d)), np.empty(k + 1), np.empty(d)
    for node in range(nodes):
        slopes[:] = 0.0
        loads[:] = 0.0
        plain = tangent = 0.0
        for i in range(len(means)):
            pull, j = pulls[node, i], owners[node, i]
            if pull == 0:
                continue
            plain += pull * lengths[node, i]
            loads[j] += pull
            square = 0.0
            if is_sure[node, i] and j < k:
                for axis in range(d):
                    offset[axis] = (low[node, j, axis] + high[node, j, axis]) / 2 - means[i, axis]
                    square += offset[axis] ** 2
            if square == 0:
                tangent += pull * lengths[node, i]
                continue
            length = np.sqrt(square)
            tangent += pull * (length * (1 - _SLACK) - drifts[i])
            for axis in range(d):
                slopes[j, axis] += pull * offset[axis] / length
        most_urgent = -1.0
        for j in range(k):
            for axis in range(d):
                middle = (low[node, j, axis] + high[node, j, axis]) / 2
                half = max(high[node, j, axis] - middle, middle - low[node, j, axis])
                tangent -= (abs(slopes[j, axis]) + _SLACK * loads[j]) * half * (1 + _SLACK)
                urgency = half * (loads[j] + _TUNING.idle_load * loads.sum())
                if urgency > most_urgent:
                    most_urgent = urgency
                    axes[node] = j * d + axis
        bounds[node] = max(plain, tangent)
    return bounds, axes
