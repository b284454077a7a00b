"""A k-d tree that splits only when asked, and so summarises points at any level of detail.

A *cut* is an array of nodes that hold each point exactly once, in the tree's own order, which
keeps neighbours together. Cuts adapt to the data, so clusters of any scale are resolved alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.deadline import NEVER, Deadline
from osmowa.base.threads import BLOCK_ROWS, map_threads
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.distances import nearest_distance

ROUNDOFF = float(np.finfo(float).eps)
_WEIGHT, _RADIUS, _SPREAD, _DRIFT, _AXIS, _PLANE, _MEAN = range(7)
_START, _STOP, _CHILD, _MEMBER = range(4)


@dataclass(frozen=True, eq=False)
class Cells:
    """What is known of the points in each node of a cut.

    Attributes:
        nodes: The cut.
        means: Their weighted mean, as rounded.
        weights: Their total weight.
        radii: At least the largest distance from a point to the mean; 0 if all points are equal.
        spreads: At least the weighted mean of those distances.
        drifts: At least the distance from the rounded mean to the true one.
    """

    nodes: IntArray
    means: FloatArray
    weights: FloatArray
    radii: FloatArray
    spreads: FloatArray
    drifts: FloatArray

    def __len__(self) -> int:
        return len(self.nodes)


class CellTree:
    """The tree over one weighted point set. Threads may share it."""

    def __init__(self, points: FloatArray, weights: FloatArray) -> None:
        self.points, self.weights = points, weights
        self._columns = np.empty((points.shape[1] + 1, len(points)))
        self._columns[:-1], self._columns[-1] = points.T, weights
        self._rows = np.arange(len(points))
        self._links = np.array([[0, len(points), 0, 0]])
        self._facts = np.empty((1, _MEAN + points.shape[1]))
        self._size = 1
        self._lock = Lock()
        _describe(self._columns, 0, len(points), self._facts[0])
        self.root = self.cells(np.zeros(1, np.int64))
        self.low, self.high = self._columns[:-1].min(axis=1), self._columns[:-1].max(axis=1)

    def split(self, cells: Cells, chosen: BoolArray) -> tuple[Cells, IntArray]:
        """Halve the chosen cells. Also gives, for each cell of the new cut, its row in the old."""
        chosen = chosen & (cells.radii > 0)
        origin = np.repeat(np.arange(len(cells)), chosen + 1)
        nodes = cells.nodes[origin]
        with self._lock:
            parents = cells.nodes[chosen]
            self._grow(parents[self._links[parents, _CHILD] == 0])
            nodes[chosen[origin]] = (self._links[parents, _CHILD, None] + (0, 1)).ravel()
            return self.cells(nodes), origin

    def refine(
        self,
        cells: Cells,
        size: int,
        priority: Callable[[Cells], FloatArray],
        deadline: Deadline = NEVER,
    ) -> Cells:
        """Halve the cells of highest priority until there are `size`, or none has any."""
        while len(cells) < size and not deadline.passed:
            urgency = np.where(cells.radii > 0, priority(cells), 0.0)
            chosen = largest(urgency, size - len(cells)) & (urgency >= urgency.max() / 3)
            if not chosen.any():
                break
            cells, _ = self.split(cells, chosen)
        return cells

    def summary(self, size: int) -> Cells:
        """A cut of up to `size` cells for all objectives: none is wide, none wide and heavy."""
        cells = self.refine(self.root, size // 2, lambda cells: cells.radii)
        return self.refine(cells, size, lambda cells: cells.weights * cells.spreads)

    def sharpen(
        self,
        cells: Cells,
        more: int,
        centers: FloatArray,
        objective: Objective,
        deadline: Deadline = NEVER,
    ) -> Cells:
        """Add up to `more` cells where the cut may hide most of the cost of `centers`."""

        def hidden_cost(cells: Cells) -> FloatArray:
            distances = nearest_distance(cells.means, centers)
            ranking = Ranking.of(distances, cells.weights)
            ahead = np.searchsorted(-ranking.values, -(distances + cells.radii))
            rank = np.concatenate(([0.0], ranking.ranks))[ahead]
            share = objective.prefix(rank + cells.weights) - objective.prefix(rank)
            hidden = cells.radii * (share + objective.peak * (ahead == 0))
            return np.where(hidden > 1e-7 * ranking.cost(objective), hidden, 0.0)

        return self.refine(cells, len(cells) + more, hidden_cost, deadline)

    def labels(self, cells: Cells) -> IntArray:
        """Each point's row in `cells`."""
        labels = np.empty(len(self._rows), np.int64)
        with self._lock:
            counts = self._links[cells.nodes, _STOP] - self._links[cells.nodes, _START]
            labels[self._rows] = np.repeat(np.arange(len(cells)), counts)
        return labels

    def members(self, cells: Cells) -> IntArray:
        """The row of one real point in each cell."""
        return self._links[cells.nodes, _MEMBER]

    def extremes(self, cells: Cells, directions: FloatArray) -> IntArray:
        """The rows of each cell's first and last point along each direction."""
        with self._lock:
            return self._rows[_extremes(self._columns, self._links[cells.nodes], directions)]

    def cells(self, nodes: IntArray) -> Cells:
        """The facts of these nodes."""
        facts = self._facts[nodes]
        return Cells(nodes, facts[:, _MEAN:].copy(), *facts[:, :_AXIS].T.copy())

    def _grow(self, parents: IntArray) -> None:
        size = self._size + 2 * len(parents)
        if size > len(self._links):
            self._links = np.resize(self._links, (2 * size, self._links.shape[1]))
            self._facts = np.resize(self._facts, (2 * size, self._facts.shape[1]))
        self._links[parents, _CHILD] = np.arange(self._size, size, 2)
        self._size = size
        work = np.cumsum(self._links[parents, _STOP] - self._links[parents, _START])
        batches = np.split(parents, np.flatnonzero(np.diff(work // BLOCK_ROWS)) + 1)
        map_threads(
            lambda batch: _halve(self._columns, self._rows, self._links, self._facts, batch),
            batches,
        )


def largest(values: NDArray[np.floating], count: int) -> BoolArray:
    """Marks the `count` largest of the positive values, the earlier ones in a tie."""
    marked = np.zeros(len(values), bool)
    marked[np.argsort(-values, kind="stable")[:count]] = True
    return marked & (values > 0)


@kernel
def _halve(
    columns: FloatArray, rows: IntArray, links: IntArray, facts: FloatArray, parents: IntArray
) -> None:
    for parent in parents:
        start, stop, child = links[parent, _START], links[parent, _STOP], links[parent, _CHILD]
        key, plane = columns[int(facts[parent, _AXIS]), start:stop], facts[parent, _PLANE]
        left = 0
        for i in range(len(key)):
            left += key[i] <= plane
        too_early = _strays(key[:left], plane, True, start)
        too_late = _strays(key[left:], plane, False, start + left)
        for axis in range(len(columns)):
            column = columns[axis]
            for n in range(len(too_early)):
                i, j = too_early[n], too_late[n]
                column[i], column[j] = column[j], column[i]
        for n in range(len(too_early)):
            i, j = too_early[n], too_late[n]
            rows[i], rows[j] = rows[j], rows[i]
        for node, first, last in ((child, start, start + left), (child + 1, start + left, stop)):
            links[node, _START], links[node, _STOP], links[node, _CHILD] = first, last, 0
            links[node, _MEMBER] = rows[first]
            _describe(columns, first, last, facts[node])


@kernel
def _extremes(columns: FloatArray, links: IntArray, directions: FloatArray) -> IntArray:
    places = np.zeros((len(links), len(directions), 2), np.int64)
    for cell in range(len(links)):
        start, stop = links[cell, _START], links[cell, _STOP]
        for n in range(len(directions)):
            least, most = np.inf, -np.inf
            for i in range(start, stop):
                along = 0.0
                for axis in range(directions.shape[1]):
                    along += directions[n, axis] * columns[axis, i]
                if along < least:
                    least, places[cell, n, 0] = along, i
                if along > most:
                    most, places[cell, n, 1] = along, i
    return places


@kernel
def _strays(key: FloatArray, plane: float, above: bool, offset: int) -> IntArray:
    """The places, counted from `offset`, of the keys on the given side of `plane`."""
    places, count = np.empty(len(key) + 1, np.int64), 0
    for i in range(len(key)):
        places[count] = offset + i
        count += (key[i] > plane) == above
    return places[:count]


@vector_kernel
def _extent(values: FloatArray, weights: FloatArray) -> tuple[float, float, float, float]:
    """The least and greatest value, the weight, and the moment about the first value."""
    first = low = high = values[0]
    weight = moment = 0.0
    for i in range(len(values)):
        low, high = min(low, values[i]), max(high, values[i])
        weight += weights[i]
        moment += weights[i] * (values[i] - first)
    return low, high, weight, moment


@vector_kernel
def _scatter(columns: FloatArray, start: int, stop: int, mean: FloatArray) -> tuple[float, float]:
    """The largest and the weighted sum of the distances to `mean`."""
    squares = np.empty(min(stop - start, 1024))
    radius = total = 0.0
    for first in range(start, stop, len(squares)):
        weights = columns[-1, first : min(stop, first + len(squares))]
        squares[:] = 0.0
        for axis in range(len(mean)):
            values, middle = columns[axis, first:], mean[axis]
            for i in range(len(weights)):
                squares[i] += (values[i] - middle) ** 2
        for i in range(len(weights)):
            radius = max(radius, np.sqrt(squares[i]))
            total += weights[i] * np.sqrt(squares[i])
    return radius, total


@kernel
def _describe(columns: FloatArray, start: int, stop: int, facts: FloatArray) -> None:
    """Fill a node's facts. It will be halved across the middle of its longest side."""
    longest = magnitude = 0.0
    facts[_AXIS] = facts[_PLANE] = 0.0
    for axis in range(len(columns) - 1):
        low, high, weight, moment = _extent(columns[axis, start:stop], columns[-1, start:stop])
        facts[_WEIGHT], facts[_MEAN + axis] = weight, columns[axis, start] + moment / weight
        magnitude += abs(facts[_MEAN + axis])
        if high - low > longest:
            longest, middle = high - low, (low + high) / 2
            facts[_AXIS], facts[_PLANE] = axis, middle if middle < high else low
    radius, total = _scatter(columns, start, stop, facts[_MEAN:])
    drift = ROUNDOFF * (magnitude + 4 * (stop - start + len(columns)) * radius) if longest else 0.0
    facts[_RADIUS], facts[_DRIFT] = radius + 2 * drift, drift
    facts[_SPREAD] = min(total / facts[_WEIGHT], radius) + 2 * drift
