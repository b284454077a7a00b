"""A k-d tree that splits only when asked, and so summarises points at any level of detail.

A *cut* is an array of nodes that hold each point exactly once, in the tree's own order, which
keeps neighbours together. Cuts adapt to the data, so clusters of any scale are resolved alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel, vector_kernel
from osmowa.base.deadline import NEVER, Deadline
from osmowa.base.threads import BLOCK_ROWS, map_threads
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.distances import nearest_distance

# Proofs depend on this: twice the largest share by which one operation on doubles can round.
ROUNDOFF = float(np.finfo(float).eps)

# A round of refining halves the cells within this factor of the most urgent. With a smaller
# factor the cut is better, and takes more rounds.
_URGENCY_SPAN = 3
# A cell that can hide no more than this share of a cost is not worth halving.
_NEGLIGIBLE = 1e-7
# Rows that are put in order stay as they are within runs of about so many neighbours.
_RUN = 16
# So many distances are held at a time, to stay in the fastest cache.
_TILE = 1024
# So many points change sides at a time, so that their places take little memory.
_MOST_STRAYS = 1 << 14

# A node holds the points from `start` up to `stop`, in the tree's order, and `member` is the row of
# one of them. It is halved at `plane` on `axis`, into the node `child` and the one after; until
# then `child` is 0. The other fields are those of `Cells`.
_NODE = np.dtype(
    [(name, np.int64) for name in ("start", "stop", "member", "child", "axis")]
    + [(name, np.float64) for name in ("plane", "weight", "radius", "spread", "drift")],
    align=True,
)
Nodes = NDArray[np.void]


class _Sorted(NamedTuple):
    """The points in the tree's order, with a row of `columns` for each axis.

    Attributes:
        is_even: Whether all weights are equal. They are then the caller's own, and never moved.
    """

    columns: FloatArray
    weights: FloatArray
    rows: NDArray[np.unsignedinteger]
    is_even: bool

    @classmethod
    def of(cls, points: FloatArray, weights: FloatArray) -> "_Sorted":
        is_even = bool(weights.min() == weights.max())
        row_type: type = np.uint32 if len(points) < 2**32 else np.uint64
        rows: NDArray[np.unsignedinteger] = np.arange(len(points), dtype=row_type)
        own_weights = np.ascontiguousarray(weights) if is_even else weights.copy()
        return cls(points.T.copy(), own_weights, rows, is_even)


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

    def where(self, is_kept: BoolArray) -> "Cells":
        """Some of the cells, which are then no longer a cut."""
        return Cells(*(getattr(self, each.name)[is_kept] for each in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """The cells of several cuts, one after another."""
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class CellTree:
    """The tree over one weighted point set. Threads may share it."""

    def __init__(self, points: FloatArray, weights: FloatArray) -> None:
        self.points, self.weights = points, weights
        self._sorted = _Sorted.of(points, weights)
        self._nodes: Nodes = np.zeros(1, _NODE)
        self._means = np.empty((1, points.shape[1]))
        self._size = 1
        self._lock = Lock()
        self._nodes["stop"] = len(points)
        _describe(self._sorted, self._nodes, self._means, np.zeros(1, np.int64))
        self.root = self.cells(np.zeros(1, np.int64))
        self.low = self._sorted.columns.min(axis=1)
        self.high = self._sorted.columns.max(axis=1)

    def split(self, cells: Cells, chosen: BoolArray) -> tuple[Cells, IntArray]:
        """Halve the chosen cells. Also gives, for each cell of the new cut, its row in the old."""
        chosen = chosen & (cells.radii > 0)
        origin = np.repeat(np.arange(len(cells)), np.where(chosen, 2, 1))
        nodes, parents = cells.nodes[origin], cells.nodes[chosen]
        with self._lock:
            self._grow(parents[self._nodes["child"][parents] == 0])
            first_children = self._nodes["child"][parents]
            nodes[chosen[origin]] = np.column_stack((first_children, first_children + 1)).ravel()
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
            is_urgent = urgency >= urgency.max() / _URGENCY_SPAN
            chosen = largest(urgency, size - len(cells)) & is_urgent
            if not chosen.any():
                break
            cells, _ = self.split(cells, chosen)
        return cells

    def even_cut(self, size: int) -> Cells:
        """A cut of up to `size` cells of about equal width."""
        return self.refine(self.root, size, lambda cells: cells.radii)

    def summary(self, size: int) -> Cells:
        """A cut of up to `size` cells for all objectives: none is wide, none wide and heavy."""
        cells = self.even_cut(size // 2)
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
            # The earliest rank that a cell's farthest point could have.
            ahead = np.searchsorted(-ranking.values, -(distances + cells.radii))
            rank = np.concatenate(([0.0], ranking.ranks))[ahead]
            share = objective.prefix(rank + cells.weights) - objective.prefix(rank)
            share += np.where(ahead == 0, objective.peak, 0.0)
            hidden = cells.radii * share
            return np.where(hidden > _NEGLIGIBLE * ranking.cost(objective), hidden, 0.0)

        return self.refine(cells, len(cells) + more, hidden_cost, deadline)

    def in_order(self, rows: IntArray) -> IntArray:
        """These rows of the points, with neighbours together."""
        few = CellTree(self.points[rows], np.ones(len(rows)))
        return rows[np.argsort(few.labels(few.summary(len(rows) // _RUN + 1)), kind="stable")]

    def labels(self, cells: Cells) -> IntArray:
        """Each point's row in `cells`."""
        labels = np.empty(len(self.points), np.int64)
        with self._lock:
            labels[self._sorted.rows] = np.repeat(np.arange(len(cells)), self._counts(cells.nodes))
        return labels

    def members(self, cells: Cells) -> IntArray:
        """The row of one real point in each cell."""
        return self._nodes["member"][cells.nodes]

    def extremes(self, cells: Cells, directions: FloatArray) -> IntArray:
        """The rows of each cell's first and last point along each direction."""
        with self._lock:
            places = _extremes(self._sorted.columns, self._nodes.take(cells.nodes), directions)
            return self._sorted.rows[places].astype(np.int64)

    def cells(self, nodes: IntArray) -> Cells:
        """The facts of these nodes."""
        facts = self._nodes.take(nodes)
        return Cells(
            nodes=nodes,
            means=self._means.take(nodes, axis=0),
            weights=facts["weight"].copy(),
            radii=facts["radius"].copy(),
            spreads=facts["spread"].copy(),
            drifts=facts["drift"].copy(),
        )

    def _counts(self, nodes: IntArray) -> IntArray:
        return self._nodes["stop"][nodes] - self._nodes["start"][nodes]

    def _grow(self, parents: IntArray) -> None:
        """Make the children of these nodes, in batches of about equal work."""
        size = self._size + 2 * len(parents)
        if size > len(self._nodes):
            self._nodes = np.resize(self._nodes, 2 * size)
            self._means = np.resize(self._means, (2 * size, self._means.shape[1]))
        self._nodes["child"][parents] = np.arange(self._size, size, 2)
        self._size = size
        batch_numbers = np.cumsum(self._counts(parents)) // BLOCK_ROWS
        batches = np.split(parents, np.flatnonzero(np.diff(batch_numbers)) + 1)
        map_threads(self._make_children, batches)

    def _make_children(self, parents: IntArray) -> None:
        _halve(self._sorted, self._nodes, parents)
        children = self._nodes["child"][parents, None] + (0, 1)
        _describe(self._sorted, self._nodes, self._means, children.ravel())


def largest(values: NDArray[np.floating], count: int) -> BoolArray:
    """Marks the `count` largest of the positive values, the earlier ones in a tie."""
    is_positive = values > 0
    if np.count_nonzero(is_positive) <= count:
        return is_positive
    marked = np.zeros(len(values), bool)
    marked[np.argsort(-values, kind="stable")[:count]] = True
    return marked


@kernel
def _halve(points: _Sorted, nodes: Nodes, parents: IntArray) -> None:
    """Sort each parent's points to the two sides of its plane, and give each child its side."""
    for row in parents:
        parent = nodes[row]
        start, stop, plane = parent["start"], parent["stop"], parent["plane"]
        key = points.columns[parent["axis"], start:stop]
        below = 0
        for i in range(len(key)):
            below += 1 if key[i] <= plane else 0
        middle = start + below
        key, early, late = points.columns[parent["axis"]], start, middle
        while True:
            too_early = _strays(key[early:middle], plane, True, early)
            too_late = _strays(key[late:stop], plane, False, late)
            for axis in range(len(points.columns)):
                _swap(points.columns[axis], too_early, too_late)
            if not points.is_even:
                _swap(points.weights, too_early, too_late)
            _swap(points.rows, too_early, too_late)
            if len(too_early) < _MOST_STRAYS:
                break
            early, late = too_early[-1], too_late[-1]
        first, second = nodes[parent["child"]], nodes[parent["child"] + 1]
        first["start"], first["stop"] = start, middle
        second["start"], second["stop"] = middle, stop


@kernel
def _strays(key: FloatArray, plane: float, above: bool, offset: int) -> IntArray:
    """The places, counted from `offset`, of the first keys on the given side of `plane`."""
    places = np.empty(min(len(key) + 1, _MOST_STRAYS), np.int64)
    count = 0
    for i in range(len(key)):
        # Writing every place, stray or not, spares a branch that cannot be predicted.
        places[count] = offset + i
        count += 1 if (key[i] > plane) == above else 0
        if count == _MOST_STRAYS:
            break
    return places[:count]


@kernel
def _swap(values: NDArray[np.number], these: IntArray, those: IntArray) -> None:
    for n in range(len(these)):
        i, j = these[n], those[n]
        values[i], values[j] = values[j], values[i]


@kernel
def _extremes(columns: FloatArray, nodes: Nodes, directions: FloatArray) -> IntArray:
    places = np.zeros((len(nodes), len(directions), 2), np.int64)
    for cell in range(len(nodes)):
        for n in range(len(directions)):
            least, most = np.inf, -np.inf
            for i in range(nodes[cell]["start"], nodes[cell]["stop"]):
                along = 0.0
                for axis in range(directions.shape[1]):
                    along += directions[n, axis] * columns[axis, i]
                if along < least:
                    least = along
                    places[cell, n, 0] = i
                if along > most:
                    most = along
                    places[cell, n, 1] = i
    return places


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
def _scatter(
    points: _Sorted, start: int, stop: int, mean: FloatArray, squares: FloatArray
) -> tuple[float, float]:
    """The largest and the weighted sum of the distances to `mean`. `squares` is room to work in."""
    radius = total = 0.0
    for first in range(start, stop, len(squares)):
        weights = points.weights[first : min(stop, first + len(squares))]
        for axis in range(len(mean)):
            values, middle = points.columns[axis, first:], mean[axis]
            for i in range(len(weights)):
                offset = values[i] - middle
                squares[i] = (squares[i] if axis else 0.0) + offset * offset
        for i in range(len(weights)):
            radius = max(radius, np.sqrt(squares[i]))
            total += weights[i] * np.sqrt(squares[i])
    return radius, total


@kernel
def _describe(points: _Sorted, nodes: Nodes, means: FloatArray, rows: IntArray) -> None:
    """Fill in new nodes. Each will be halved across the middle of its longest side."""
    squares = np.empty(_TILE)
    for row in rows:
        node, mean = nodes[row], means[row]
        start, stop = node["start"], node["stop"]
        node["member"] = points.rows[start]
        node["child"] = node["axis"] = 0
        longest = magnitude = 0.0
        for axis in range(len(mean)):
            values = points.columns[axis, start:stop]
            low, high, weight, moment = _extent(values, points.weights[start:stop])
            node["weight"] = weight
            mean[axis] = values[0] + moment / weight
            magnitude += abs(mean[axis])
            if high - low > longest:
                longest = high - low
                middle = (low + high) / 2
                node["axis"] = axis
                # Between neighbouring doubles, the middle rounds to one of them.
                node["plane"] = middle if middle < high else low
        radius, total = _scatter(points, start, stop, mean, squares)
        # Proofs depend on the drift. The mean rounds once at its own magnitude, and each operation
        # of its sums at that of the radius. The mean of equal points is exact.
        operations = 4 * (stop - start + len(mean) + 1)
        drift = ROUNDOFF * (magnitude + operations * radius) if longest else 0.0
        node["drift"] = drift
        node["radius"] = radius + 2 * drift
        node["spread"] = min(total / node["weight"], radius) + 2 * drift
