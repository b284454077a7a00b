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
_CURVE_BITS = 16
# A search holds at most one waiting box for each level of the tree.
_MOST_LEVELS = 64
# Exactness depends on this. A box is passed over only if it is farther than the best segment by
# this factor of the squared distance, so that rounding cannot hide an equally near segment.
_ROUNDING_MARGIN = 1 + 1e-9

# The x and y of a line's start and of its end, or of a box's least and greatest corner.
_Corners = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Nearest:
    """What was found for each point, or for each line.

    Attributes:
        segments: The nearest segment, or `NOT_FOUND`.
        fractions: How far along that segment it is nearest.
        own_fractions: How far along the line it is nearest. For a point, 0.
    """

    segments: IntArray
    fractions: FloatArray
    own_fractions: FloatArray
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
        order = np.argsort(_curve_places((starts + ends) / 2))
        starts, ends = starts.take(order, axis=0), ends.take(order, axis=0)
        boxes = _nested_ranges(np.minimum(starts, ends), np.maximum(starts, ends))
        self._tree = _Tree(
            lines=np.column_stack((starts, ends)),
            numbers=order,
            labels=np.zeros(len(order), np.int64),
            boxes=boxes,
            label_ranges=np.zeros((len(boxes), 2)),
        )

    def nearest(self, xy: FloatArray, reach: float = np.inf) -> Nearest:
        """The nearest place to each point, if one is within `reach`."""
        unused_label = np.ones((len(xy), 2), np.int64)
        return _search_in_blocks(self._tree, xy, xy, unused_label, reach)

    def nearest_outside(
        self,
        starts: FloatArray,
        ends: FloatArray,
        labels: IntArray,
        lowest: IntArray,
        highest: IntArray,
        reach: float = np.inf,
    ) -> Nearest:
        """The nearest segment to each line, which ignores those with a label in a range of its own.

        A line and a segment that cross, as a bridge and a road do, are as far apart as the nearest
        end of either is from the other.

        Args:
            starts: Where each line begins.
            ends: Where it ends. For a point, that is the same place.
            labels: A number for each segment.
            lowest: For each line, the least label to ignore.
            highest: For each line, the greatest label to ignore.
            reach: The greatest distance to search.
        """
        ordered = labels[self._tree.numbers].astype(np.int64)
        column = ordered[:, np.newaxis].astype(np.float64)
        tree = self._tree._replace(labels=ordered, label_ranges=_nested_ranges(column, column))
        ignored = np.column_stack((lowest, highest)).astype(np.int64)
        return _search_in_blocks(tree, starts, ends, ignored, reach)


def _search_in_blocks(
    tree: _Tree, starts: FloatArray, ends: FloatArray, ignored: IntArray, reach: float
) -> Nearest:
    segments = np.empty(len(starts), np.int64)
    places = np.empty((3, len(starts)))

    def search(block: slice) -> None:
        # Neighbours are searched one after another, so that their boxes stay in the cache.
        rows = block.start + np.argsort(_curve_places(starts[block]))
        queries = np.ascontiguousarray(np.hstack((starts[rows], ends[rows])), np.float64)
        segments[rows], places[:, rows] = _search(tree, queries, ignored[rows], float(reach))

    map_blocks(search, len(starts))
    return Nearest(segments, *places)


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
    shifted = xy - (xy[:, 0].min(), xy[:, 1].min())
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
    tree: _Tree, queries: FloatArray, ignored: IntArray, reach: float
) -> tuple[IntArray, FloatArray]:
    """Each query's segment; and rows of fractions, own fractions and distances."""
    lines, numbers, labels, boxes, label_ranges = tree
    segments = np.full(len(queries), NOT_FOUND, np.int64)
    places = np.zeros((3, len(queries)))
    first_leaf = len(boxes) // 2
    waiting = np.empty(_MOST_LEVELS, np.int64)
    for row in range(len(queries)):
        query = _row(queries, row)
        x0, y0, x1, y1 = query
        extent = (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
        lowest, highest = ignored[row, 0], ignored[row, 1]
        best, best_rank = reach * reach, 2 * len(lines)
        waiting[0], count = 1, 1
        while count:
            count -= 1
            box = waiting[count]
            if lowest <= label_ranges[box, 0] and label_ranges[box, 1] <= highest:
                continue
            if _between_boxes(_row(boxes, box), extent) > best * _ROUNDING_MARGIN:
                continue
            if box < first_leaf:
                near, far = 2 * box, 2 * box + 1
                to_near = _between_boxes(_row(boxes, near), extent)
                if _between_boxes(_row(boxes, far), extent) < to_near:
                    near, far = far, near
                waiting[count], waiting[count + 1] = far, near
                count += 2
                continue
            first = (box - first_leaf) * _LEAF_SEGMENTS
            for line in range(first, min(first + _LEAF_SEGMENTS, len(lines))):
                squared, fraction, own_fraction = _between_lines(_row(lines, line), query)
                if squared > best or lowest <= labels[line] <= highest:
                    continue
                rank = numbers[line] + len(lines) if 0 < fraction < 1 else numbers[line]
                if squared < best or rank < best_rank:
                    best, best_rank = squared, rank
                    segments[row] = numbers[line]
                    places[0, row], places[1, row] = fraction, own_fraction
        places[2, row] = np.inf if segments[row] == NOT_FOUND else np.sqrt(best)
    return segments, places


@kernel
def _row(table: FloatArray, row: int) -> _Corners:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3]


@kernel
def _between_boxes(box: _Corners, other: _Corners) -> float:
    """The squared distance between two boxes."""
    east = max(box[0] - other[2], other[0] - box[2], 0.0)
    north = max(box[1] - other[3], other[1] - box[3], 0.0)
    return east * east + north * north


@kernel
def _between_lines(line: _Corners, other: _Corners) -> tuple[float, float, float]:
    """The least squared distance from an end of one line to the other, and its fraction of each."""
    squared, fraction = _to_line(line, other[0], other[1])
    best = (squared, fraction, 0.0)
    if other[0] == other[2] and other[1] == other[3]:
        return best
    squared, fraction = _to_line(line, other[2], other[3])
    if squared < best[0]:
        best = (squared, fraction, 1.0)
    squared, fraction = _to_line(other, line[0], line[1])
    if squared < best[0]:
        best = (squared, 0.0, fraction)
    squared, fraction = _to_line(other, line[2], line[3])
    if squared < best[0]:
        best = (squared, 1.0, fraction)
    return best


@kernel
def _to_line(line: _Corners, x: float, y: float) -> tuple[float, float]:
    """The squared distance from a point to a line, and the fraction of the line at that place."""
    x0, y0, x1, y1 = line
    east, north, run, rise = x - x0, y - y0, x1 - x0, y1 - y0
    along, squared_length = east * run + north * rise, run * run + rise * rise
    if along <= 0:
        return east * east + north * north, 0.0
    if along >= squared_length:
        return (x - x1) ** 2 + (y - y1) ** 2, 1.0
    across = east * rise - north * run
    return across * across / squared_length, along / squared_length
