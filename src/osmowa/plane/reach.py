"""Who is within a straight line's limit of whom, for candidates or for every place."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.base.threads import map_threads
from osmowa.matrix.cover.reach import Keys, Parts
from osmowa.matrix.cover.runs import EdgeArray, Runs, neighbour_order
from osmowa.plane.cells import ROUNDOFF, CellTree
from osmowa.plane.distances import displacement, nearest

# Proofs depend on this: a ceiling reaches further than it must, by more than a distance can round.
_SLACK = 1 + 1e-12
# The smallest boxes around the points hold so many.
_LEAF = 8


@dataclass(frozen=True)
class _Tuning:
    # A thread takes so many discs at a time.
    batch: int = 512
    # Candidates are all listed if their number times the root of the number of points is no more.
    most_listed: float = 2e7
    # Free sites are first listed on so many of the points.
    first_sites: int = 1000
    # With more points, a ceiling takes in whole boxes that are narrower than its group.
    most_exact_rows: int = 100_000
    # A box is tried at its corner, a round number, once it is within this share of the limit.
    tiny_box: float = 1e-3


_TUNING = _Tuning()


class _Boxes(NamedTuple):
    """A binary tree over points in order: box i has the halves 2i and 2i + 1, and 1 is the root.

    Attributes:
        pads: Each point stands for a ball of this radius, which its boxes hold too.
    """

    points: FloatArray
    pads: FloatArray
    lows: FloatArray
    highs: FloatArray

    @classmethod
    def of(cls, points: FloatArray, pads: FloatArray) -> "_Boxes":
        firsts = np.arange(0, len(points), _LEAF)
        width = 1 << (len(firsts) - 1).bit_length()
        lows, highs = (np.full((2 * width, points.shape[1]), end) for end in (np.inf, -np.inf))
        for ends, pick, side in ((lows, np.minimum, -1), (highs, np.maximum, 1)):
            ends[width : width + len(firsts)] = pick.reduceat(points + side * pads[:, None], firsts)
            level = width
            while level > 1:
                halves = ends[level : 2 * level]
                ends[level // 2 : level] = pick(halves[::2], halves[1::2])
                level //= 2
        return cls(points, pads, lows, highs)


class _Discs:
    """What free sites and candidates share. A site is its coordinates.

    Attributes:
        rows: The points that some site covers, in the order of the solver's rows.
    """

    def __init__(self, points: FloatArray, rows: IntArray, limit: float) -> None:
        self.rows, self._limit = rows[neighbour_order(points[rows])], limit
        self._boxes = self._padded_boxes = _Boxes.of(points[self.rows], np.zeros(len(rows)))

    def named(self, sites: Keys) -> FloatArray:
        return sites

    def covers(self, sites: Keys) -> Runs:
        radii = np.full(len(sites), self._limit)
        return _within(self._boxes, sites, radii, np.zeros(len(sites)))

    def _ceilings(self, middles: FloatArray, radii: FloatArray) -> Runs:
        """At least the rows that any place within `radii` of the `middles` covers."""
        blurs = radii * (len(self.rows) > _TUNING.most_exact_rows)
        return _within(self._padded_boxes, middles, (self._limit + radii) * _SLACK, blurs)


class FreeReach(_Discs):
    """A site may be anywhere. A group is a box: its lowest corner, and its sides."""

    def __init__(self, points: FloatArray, limit: float, pads: FloatArray | None = None) -> None:
        """With `pads`, each point stands for others within that radius, and bounds hold for those.

        Ceilings then count a row as covered if any part of it may be.
        """
        super().__init__(points, np.arange(len(points)), limit)
        if pads is not None:
            self._padded_boxes = _Boxes.of(self._boxes.points, pads[self.rows])

    def roots(self) -> Parts:
        """A site outside the box around the points is no nearer to any than some site inside.

        Sides are powers of two, so that halving is exact and corners are round numbers.
        """
        boxes = self._padded_boxes
        points, low, high = boxes.points, boxes.lows[1], boxes.highs[1]
        steps = np.ldexp(1.0, np.frexp(high - low)[1])
        corner = np.where(high > low, np.floor(low / steps) * steps, low)
        box = np.stack((corner, np.where(high > low, 2 * steps, 0.0)))
        return Parts(points[:: -(-len(points) // _TUNING.first_sites)], box[None])

    def parts(self, groups: Keys) -> Parts:
        for _ in range(min(groups.shape[2], 2)):
            groups = np.repeat(groups, 2, axis=0)
            boxes, axes = np.arange(len(groups)), groups[:, 1].argmax(axis=1)
            groups[boxes, 1, axes] /= 2
            groups[boxes, 0, axes] += boxes % 2 * groups[boxes, 1, axes]
        return Parts(groups[:0, 0], groups)

    def ceilings(self, groups: Keys) -> Runs:
        middles = groups[:, 0] + groups[:, 1] / 2
        # The corners of boxes as small as the spacing of doubles have been rounded.
        drifts = 8 * ROUNDOFF * np.abs(middles).sum(axis=1)
        return self._ceilings(middles, np.linalg.norm(groups[:, 1], axis=1) / 2 + drifts)

    def site_in(self, groups: Keys) -> Keys:
        """Where points on a grid can just be covered together, only a round number will do."""
        is_tiny = groups[:, 1].max(axis=1, keepdims=True) <= _TUNING.tiny_box * self._limit
        sites: Keys = groups[:, 0] + np.where(is_tiny, 0.0, groups[:, 1] / 2)
        return sites

    def sites_for(self, rows: IntArray) -> Keys:
        return self._boxes.points[rows]


class CandidateReach(_Discs):
    """A site is one of the candidates. A group is a node of a k-d tree over them."""

    def __init__(
        self, points: FloatArray, rows: IntArray, candidates: FloatArray, limit: float
    ) -> None:
        super().__init__(points, rows, limit)
        self._tree = CellTree(candidates, np.ones(len(candidates)))

    @classmethod
    def of(
        cls, points: FloatArray, candidates: FloatArray, limit: float
    ) -> "CandidateReach | None":
        """None if no candidate covers any point."""
        rows = np.flatnonzero(_closest(points, candidates, limit)[0] <= limit)
        return cls(points, rows, candidates, limit) if len(rows) else None

    def roots(self) -> Parts:
        candidates, root = self._tree.points, self._tree.root.nodes
        if len(candidates) * max(np.sqrt(len(self.rows)), 100) <= _TUNING.most_listed:
            return Parts(candidates[neighbour_order(candidates)], root[:0])
        return self.parts(root)

    def parts(self, groups: Keys) -> Parts:
        cells = self._tree.cells(groups)
        for _ in range(2):
            cells, _ = self._tree.split(cells, np.ones(len(cells), bool))
        is_single = cells.radii == 0
        return Parts(cells.means[is_single], cells.nodes[~is_single])

    def ceilings(self, groups: Keys) -> Runs:
        cells = self._tree.cells(groups)
        return self._ceilings(cells.means, cells.radii)

    def site_in(self, groups: Keys) -> Keys:
        return self._tree.points[self._tree.members(self._tree.cells(groups))]

    def sites_for(self, rows: IntArray) -> Keys:
        candidates = self._tree.points
        return candidates[_closest(self._boxes.points[rows], candidates, self._limit)[1]]


def _within(boxes: _Boxes, middles: FloatArray, radii: FloatArray, blurs: FloatArray) -> Runs:
    middles = np.ascontiguousarray(middles)

    def batch_from(start: int) -> Runs:
        batch = slice(start, start + _TUNING.batch)
        found = _runs_within(boxes, middles[batch], radii[batch], blurs[batch])
        return Runs.of(*found, len(boxes.points))

    return Runs.joined(map_threads(batch_from, range(0, len(middles), _TUNING.batch)))


def _closest(points: FloatArray, sites: FloatArray, limit: float) -> tuple[FloatArray, IntArray]:
    """`nearest` for very many sites. A distance is within `limit` just if the least one is."""
    from scipy.spatial import KDTree

    labels = np.asarray(KDTree(sites).query(points)[1], np.int64)
    lengths = displacement(points, sites, labels)
    # The tree rounds in its own way, so it may miss the nearest site in a close call.
    close = np.flatnonzero((lengths > limit) & (lengths <= limit * _SLACK))
    lengths[close], labels[close] = nearest(points[close], sites)
    return lengths, labels


@kernel
def _runs_within(
    boxes: _Boxes, middles: FloatArray, radii: FloatArray, blurs: FloatArray
) -> tuple[IntArray, EdgeArray]:
    """The points in each disc, with all of any box that touches it and is narrower than its blur.

    Rounding keeps numbers in order, so a box is judged just as its points would be one by one.
    """
    points, pads, lows, highs = boxes
    first_leaf = len(lows) // 2
    lengths, edges, used = np.zeros(len(middles), np.int64), np.empty(0, np.uint32), 0
    for disc in range(len(middles)):
        if len(edges) < used + len(points) + 2:
            larger = np.empty(2 * used + len(points) + 2, np.uint32)
            for place in range(used):
                larger[place] = edges[place]
            edges = larger
        start, box, leaves, radius = used, 1, first_leaf, radii[disc]
        while box:
            near = far = width = 0.0
            for axis in range(points.shape[1]):
                below = lows[box, axis] - middles[disc, axis]
                above = middles[disc, axis] - highs[box, axis]
                gap, span = max(below, above, 0.0), min(below, above)
                near, far = near + gap * gap, far + span * span
                width = max(width, highs[box, axis] - lows[box, axis])
            if np.sqrt(near) <= radius:
                is_whole = np.sqrt(far) <= radius or width < blurs[disc]
                if not is_whole and leaves > 1:
                    box, leaves = 2 * box, leaves // 2
                    continue
                row = (box * leaves - first_leaf) * _LEAF
                stop = min(row + leaves * _LEAF, len(points))
                while row < stop:
                    square, end = 0.0, stop if is_whole else row + 1
                    for axis in range(0 if is_whole else points.shape[1]):
                        offset = points[row, axis] - middles[disc, axis]
                        square += offset * offset
                    if np.sqrt(square) <= radius + pads[row]:
                        if used == start or edges[used - 1] != row:
                            edges[used] = row
                            used += 2
                        edges[used - 1] = end
                    row = end
            # On to the next box that has not been visited, or to 0 at the end.
            while box & 1:
                box, leaves = box // 2, 2 * leaves
            box += box > 0
        lengths[disc] = used - start
    return lengths, edges[:used].copy()
