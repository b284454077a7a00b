"""Project points on a few lines through their nearest centers (the paper's section 4.2)."""

import math
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray, dense_labels
from osmowa.base.compiled import kernel
from osmowa.base.threads import map_blocks, map_threads
from osmowa.coresets.coreset import Coreset
from osmowa.plane.distances import nearest

# With more lines than this, one sort of everything beats a sort for each line.
_MANY_LINES = 20_000
# A quotient that falls short of a whole number by less than this is that number.
_WHOLE = 1e-9


@dataclass(frozen=True, eq=False)
class Projection:
    """Weighted points on lines, sorted by line and then along it.

    Attributes:
        origins: A point of each line.
        directions: Each line's unit vector.
        starts: Where each line's points begin, and at the end their count.
        rows: Each sorted point's row in the input.
        positions: How far along its line each sorted point lies.
    """

    origins: FloatArray
    directions: FloatArray
    starts: IntArray
    rows: IntArray
    positions: FloatArray
    weights: FloatArray

    def points(self) -> FloatArray:
        """The coordinates of the sorted, projected points."""
        return _place(self.origins, self.directions, self.starts, self.positions)

    def coreset(self, cuts: BoolArray) -> Coreset:
        """The mean of each interval. `cuts` marks where one begins, and so every line's start."""
        labels, positions, weights, starts = _interval_means(
            self.positions, self.weights, self.rows, self.starts, cuts
        )
        return Coreset(_place(self.origins, self.directions, starts, positions), weights, labels)


def project_on_net(
    points: FloatArray, weights: FloatArray, centers: FloatArray, eps: float
) -> Projection:
    """Project each point on its center's nearest line, which is within an angle of ε/2."""
    _, owners = nearest(points, centers)
    if points.shape[1] == 1:
        used, lines = np.flatnonzero(np.bincount(owners)), dense_labels(owners)
        return _sorted(points, weights, centers[used], np.ones((len(used), 1)), lines)
    if points.shape[1] == 2:
        count = math.ceil(math.pi / eps)
        return _fan(points, weights, centers, owners, count, math.pi / count, rounding=0.5)
    # The net is a grid on each face of a cube, and only its lines that get a point are made.
    offsets = points - centers[owners]
    faces = np.abs(offsets).argmax(axis=1)
    heights = offsets[np.arange(len(points)), faces][:, None]
    step = eps / math.sqrt(points.shape[1] - 1)
    grid = np.round(offsets / np.where(heights == 0, 1.0, heights) / step)
    grid[np.arange(len(points)), faces] = 0.0
    lines = owners * points.shape[1] + faces
    # Number the lines one coordinate at a time. A coordinate takes fewer than `span` values.
    span = 2 / step + 3
    for column in grid.T:
        _, lines = np.unique(lines * span + column, return_inverse=True)
    members = np.empty(lines.max() + 1, np.int64)
    members[lines] = np.arange(len(points))
    directions = grid[members] * step
    directions[np.arange(len(members)), faces[members]] = 1.0
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return _sorted(points, weights, centers[owners[members]], directions, lines)


def project_on_sector_edges(
    points: FloatArray, weights: FloatArray, centers: FloatArray, eps: float
) -> Projection:
    """As behind the printed tables: ⌊2/ε⌋ sectors from the angle -π, each onto its first edge."""
    count = math.floor(2 / eps + _WHOLE)
    _, owners = nearest(points, centers)
    return _fan(points, weights, centers, owners, count, 2 * math.pi / count, rounding=0.0)


def _fan(
    points: FloatArray,
    weights: FloatArray,
    centers: FloatArray,
    owners: IntArray,
    count: int,
    step: float,
    rounding: float,
) -> Projection:
    """Project in the plane on `count` lines for each center, `step` apart from the angle -π.

    With a `rounding` of 0.5 a point goes to the nearest line, and with 0 to the one before it.
    """
    lines = np.empty(len(points), np.int64)

    def choose_lines(rows: slice) -> None:
        x, y = (points[rows, axis] - centers[:, axis].take(owners[rows]) for axis in (0, 1))
        turns = ((np.arctan2(y, x) + math.pi) / step + rounding).astype(np.int64)
        lines[rows] = owners[rows] * count + turns % count

    map_blocks(choose_lines, len(points))
    angles = np.tile(np.arange(count) * step - math.pi, len(centers))
    directions = np.column_stack((np.cos(angles), np.sin(angles)))
    return _sorted(points, weights, centers.repeat(count, axis=0), directions, lines)


def _sorted(
    points: FloatArray,
    weights: FloatArray,
    origins: FloatArray,
    directions: FloatArray,
    lines: IntArray,
) -> Projection:
    starts = np.concatenate(([0], np.cumsum(np.bincount(lines, minlength=len(origins)))))
    rows, positions = _group(points, origins, directions, lines, starts)

    def sort(stretch: slice) -> None:
        order = np.argsort(positions[stretch])
        rows[stretch], positions[stretch] = rows[stretch][order], positions[stretch][order]

    if len(origins) > _MANY_LINES:
        order = np.lexsort((positions, lines[rows]))
        rows, positions = rows[order], positions[order]
    else:
        unsorted = np.flatnonzero(np.diff(starts) > 1)
        map_threads(sort, (slice(starts[line], starts[line + 1]) for line in unsorted))
    is_even = weights.min() == weights.max()
    return Projection(
        origins, directions, starts, rows, positions, weights if is_even else weights[rows]
    )


@kernel
def _group(
    points: FloatArray,
    origins: FloatArray,
    directions: FloatArray,
    lines: IntArray,
    starts: IntArray,
) -> tuple[IntArray, FloatArray]:
    """The rows of the points line by line, and each one's position along its line."""
    rows, positions = np.empty(len(points), np.int64), np.empty(len(points))
    places = starts.copy()
    for i in range(len(points)):
        line = lines[i]
        position = 0.0
        for axis in range(points.shape[1]):
            position += (points[i, axis] - origins[line, axis]) * directions[line, axis]
        rows[places[line]] = i
        positions[places[line]] = position
        places[line] += 1
    return rows, positions


@kernel
def _place(
    origins: FloatArray, directions: FloatArray, starts: IntArray, positions: FloatArray
) -> FloatArray:
    points = np.empty((len(positions), origins.shape[1]))
    for line in range(len(origins)):
        for i in range(starts[line], starts[line + 1]):
            for axis in range(origins.shape[1]):
                points[i, axis] = origins[line, axis] + positions[i] * directions[line, axis]
    return points


@kernel
def _interval_means(
    positions: FloatArray, weights: FloatArray, rows: IntArray, starts: IntArray, cuts: BoolArray
) -> tuple[IntArray, FloatArray, FloatArray, IntArray]:
    """The input's labels; the intervals' means and weights; and each line's first interval.

    Neighbouring intervals that are one and the same point become one.
    """
    labels, firsts = np.empty(len(rows), np.int64), np.empty(len(starts), np.int64)
    means, masses = np.empty(len(rows)), np.empty(len(rows))
    count = 0
    for line in range(len(starts) - 1):
        firsts[line] = count
        first = starts[line]
        while first < starts[line + 1]:
            after = first + 1
            mass, moment = weights[first], 0.0
            while after < starts[line + 1] and not cuts[after]:
                mass += weights[after]
                moment += weights[after] * (positions[after] - positions[first])
                after += 1
            mean = positions[first] + moment / mass
            if count == firsts[line] or mean != means[count - 1]:
                means[count], masses[count] = mean, 0.0
                count += 1
            masses[count - 1] += mass
            for i in range(first, after):
                labels[rows[i]] = count - 1
            first = after
    firsts[-1] = count
    return labels, means[:count].copy(), masses[:count].copy(), firsts
