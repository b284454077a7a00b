"""Branch and bound over one box for each center, which closes the gap when k is small."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.deadline import Deadline
from osmowa.plane.bounds.nodes import BATCH, bound_nodes
from osmowa.plane.bounds.sites import halve_boxes
from osmowa.plane.cells import Cells, CellTree, largest
from osmowa.plane.problem import Problem


class _Tuning(NamedTuple):
    """What the branching trades. No proof depends on any of it."""

    # It gives up after so many nodes, or so many nodes times cells. More close more gaps.
    max_nodes: int = 40_000
    max_work: float = 5e7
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


_TUNING = _Tuning()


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
    nodes = _Nodes(low, high, *bound_nodes(problem, cells, low, high))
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
        count = min(int(_TUNING.halved_share * len(nodes)), _TUNING.max_batches * BATCH)
        chosen = largest(goal - nodes.bounds, max(BATCH, count))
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
    bounds, axes = bound_nodes(problem, cells, low, high)
    inherited = np.tile(parents.bounds, 2)[can_rise]
    return _Nodes(low, high, np.maximum(bounds, inherited), axes)
