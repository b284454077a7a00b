"""The exactly nearest of many segments, found in a tree of boxes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.threads import map_blocks

# In place of a segment, where none is within reach.
NOT_FOUND = -1

# Larger leaves make a smaller tree, and more segments to measure for each point.
_LEAF_SEGMENTS = 8
# Segments are ordered along a Hilbert curve through a grid with 2 to this power cells a side.
_CURVE_BITS = 20
# A search holds at most one waiting box for each level of the tree.
_MOST_LEVELS = 64
# Exactness depends on this. A box is passed over only if it is farther than the best segment by
# this factor of the squared distance, so that rounding cannot hide an equally near segment.
_ROUNDING_MARGIN = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Nearest:
    """For each point: a segment or `NOT_FOUND`, the fraction along it, and the distance there."""

    segments: IntArray
    fractions: FloatArray
    distances: FloatArray


class _Tree(NamedTuple):
    """A complete binary tree. Box 1 is the root, and box b holds boxes 2b and 2b + 1.

    Attributes:
        lines: For each segment, in the order of the leaves: x and y of its start and of its end.
        numbers: The caller's number of each of those segments.
        labels: The label of each of those segments.
        boxes: The least x and y, and the greatest x and y, in each box.
        label_ranges: The least and the greatest label in each box.
    """

    lines: FloatArray
    numbers: IntArray
    labels: IntArray
    boxes: FloatArray
    label_ranges: FloatArray


class SegmentIndex:
    """At least one segment, ready for searches.

    Of equally near places, the end of a segment wins over the inside of one, and then the segment
    that was given first. So the answer for a point never depends on the other points.
    """

    def __init__(self, starts: FloatArray, ends: FloatArray) -> None:
        self._order = np.argsort(_curve_places((starts + ends) / 2))
        self._lines = np.column_stack((starts, ends))[self._order]
        lows = np.minimum(self._lines[:, :2], self._lines[:, 2:])
        highs = np.maximum(self._lines[:, :2], self._lines[:, 2:])
        self._boxes = _nested_ranges(lows, highs)

    def nearest(self, xy: FloatArray, reach: float = np.inf) -> Nearest:
        """The nearest place to each point, if one is within `reach`."""
        labels = np.zeros(len(self._order), np.int64)
        no_label = np.ones(len(xy), np.int64)
        return self.nearest_outside(xy, labels, no_label, no_label, reach)

    def nearest_outside(
        self,
        xy: FloatArray,
        labels: IntArray,
        lowest: IntArray,
        highest: IntArray,
        reach: float = np.inf,
    ) -> Nearest:
        """`nearest`, but each point ignores the segments with a label in its own range.

        Args:
            xy: The points.
            labels: A number for each segment.
            lowest: For each point, the least label to ignore.
            highest: For each point, the greatest label to ignore.
            reach: The greatest distance to search.
        """
        ordered = labels[self._order].astype(np.int64)
        column = ordered[:, np.newaxis].astype(np.float64)
        tree = _Tree(self._lines, self._order, ordered, self._boxes, _nested_ranges(column, column))
        points = np.require(xy, np.float64, ["C", "W"])
        ignored = np.column_stack((lowest, highest)).astype(np.int64, copy=False)
        found = Nearest(np.empty(len(xy), np.int64), np.empty(len(xy)), np.empty(len(xy)))

        def search(rows: slice) -> None:
            found.segments[rows], found.fractions[rows], found.distances[rows] = _search(
                tree, points[rows], ignored[rows], float(reach)
            )

        map_blocks(search, len(xy))
        return found


def _nested_ranges(lows: FloatArray, highs: FloatArray) -> FloatArray:
    """For each box of the tree, the least of its segments' `lows`, then the greatest `highs`."""
    firsts = np.arange(0, len(lows), _LEAF_SEGMENTS)
    leaves = 1 << (len(firsts) - 1).bit_length()
    least = np.full((2 * leaves, lows.shape[1]), np.inf)
    greatest = -least
    least[leaves : leaves + len(firsts)] = np.minimum.reduceat(lows, firsts)
    greatest[leaves : leaves + len(firsts)] = np.maximum.reduceat(highs, firsts)
    level = leaves // 2
    while level:
        left, right = slice(2 * level, 4 * level, 2), slice(2 * level + 1, 4 * level, 2)
        least[level : 2 * level] = np.minimum(least[left], least[right])
        greatest[level : 2 * level] = np.maximum(greatest[left], greatest[right])
        level //= 2
    return np.column_stack((least, greatest))


def _curve_places(xy: FloatArray) -> IntArray:
    """How far along a Hilbert curve each point is. Points close on it are close on the map."""
    shifted = xy - xy.min(axis=0)
    cells = shifted * ((2**_CURVE_BITS - 1) / max(shifted.max(), 1.0))
    return _hilbert(cells.astype(np.int64, order="C"))


@kernel
def _hilbert(cells: IntArray) -> IntArray:
    places = np.empty(len(cells), np.int64)
    for row in range(len(cells)):
        x, y, place = cells[row, 0], cells[row, 1], 0
        for bit in range(_CURVE_BITS - 1, -1, -1):
            east, north = (x >> bit) & 1, (y >> bit) & 1
            # The curve visits the quarters in the order SW, NW, NE, SE, and turns in the south.
            place = 4 * place + ((3 * east) ^ north)
            if north == 0:
                x, y = (~y, ~x) if east == 1 else (y, x)
        places[row] = place
    return places


@kernel
def _search(
    tree: _Tree, xy: FloatArray, ignored: IntArray, reach: float
) -> tuple[IntArray, FloatArray, FloatArray]:
    lines, numbers, labels, boxes, label_ranges = tree
    segments = np.full(len(xy), NOT_FOUND, np.int64)
    fractions = np.zeros(len(xy))
    distances = np.full(len(xy), np.inf)
    first_leaf = len(boxes) // 2
    waiting = np.empty(_MOST_LEVELS, np.int64)
    for row in range(len(xy)):
        x, y = xy[row, 0], xy[row, 1]
        lowest, highest = ignored[row, 0], ignored[row, 1]
        best, best_rank = reach * reach, 2 * len(lines)
        waiting[0], count = 1, 1
        while count:
            count -= 1
            box = waiting[count]
            if lowest <= label_ranges[box, 0] and label_ranges[box, 1] <= highest:
                continue
            if _squared_to_box(boxes, box, x, y) > best * _ROUNDING_MARGIN:
                continue
            if box < first_leaf:
                near, far = 2 * box, 2 * box + 1
                if _squared_to_box(boxes, far, x, y) < _squared_to_box(boxes, near, x, y):
                    near, far = far, near
                waiting[count], waiting[count + 1] = far, near
                count += 2
                continue
            first = (box - first_leaf) * _LEAF_SEGMENTS
            for line in range(first, min(first + _LEAF_SEGMENTS, len(lines))):
                squared, fraction = _squared_to_line(lines, line, x, y)
                if squared > best or lowest <= labels[line] <= highest:
                    continue
                rank = numbers[line] + len(lines) if 0 < fraction < 1 else numbers[line]
                if squared < best or rank < best_rank:
                    best, best_rank = squared, rank
                    segments[row], fractions[row] = numbers[line], fraction
        if segments[row] != NOT_FOUND:
            distances[row] = np.sqrt(best)
    return segments, fractions, distances


@kernel
def _squared_to_box(boxes: FloatArray, box: int, x: float, y: float) -> float:
    east = max(boxes[box, 0] - x, x - boxes[box, 2], 0.0)
    north = max(boxes[box, 1] - y, y - boxes[box, 3], 0.0)
    return east * east + north * north


@kernel
def _squared_to_line(lines: FloatArray, line: int, x: float, y: float) -> tuple[float, float]:
    """The squared distance to a segment, and the fraction of it at which it is nearest."""
    east, north = x - lines[line, 0], y - lines[line, 1]
    run, rise = lines[line, 2] - lines[line, 0], lines[line, 3] - lines[line, 1]
    along, squared_length = east * run + north * rise, run * run + rise * rise
    if along <= 0:
        return east * east + north * north, 0.0
    if along >= squared_length:
        east, north = x - lines[line, 2], y - lines[line, 3]
        return east * east + north * north, 1.0
    across = east * rise - north * run
    return across * across / squared_length, along / squared_length
