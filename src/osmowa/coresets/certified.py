"""The certified coreset: split groups of points where it helps most, until the proof holds.

The work is done on *atoms*, cells of the tree that are kept several times narrower than the group
they are in. Only the last few rounds, which include the proof, look at the real points.
"""

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray, dense_labels, group_sums
from osmowa.base.compiled import kernel
from osmowa.base.deadline import NEVER, Deadline
from osmowa.coresets.certificate import with_roundoff, worst_ratio
from osmowa.coresets.coreset import Coreset, exact_coreset, group_means
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.rounding import rounded_up
from osmowa.plane.cells import CellTree, largest
from osmowa.plane.distances import displacement

_ATOMS_ACROSS = 4
# Lloyd's steps save about a fifth of the points, but past this size they take too long.
_MAX_LLOYD_SIZE = 30_000


def certified_coreset(tree: CellTree, bound: Ranking, eps: float) -> Coreset:
    """A coreset with ``certified_eps <= eps``, given a ranking whose top_p is at most OPT_p."""
    points, weights = tree.points, tree.weights
    groups = _Groups(tree, bound, eps)
    is_growing = groups.grow(len(points), NEVER)
    while is_growing:
        atom_of = tree.labels(groups.atoms)
        labels = groups.labels[atom_of]
        moves = displacement(points, groups.means, labels)
        ratio, p = worst_ratio(rounded_up(moves, weights), bound)
        if (proven := with_roundoff(ratio, len(points))) <= eps:
            coreset = Coreset(groups.means, group_sums(labels, weights), labels, proven)
            return _unless_hardly_smaller(coreset, tree, len(groups.atoms))
        excess = np.maximum(moves - eps * bound.at(p), 0, out=moves)
        is_growing = groups.split(group_sums(atom_of, excess * weights), proven)
    return exact_coreset(points, weights)


def search_coreset(
    tree: CellTree, bound: Ranking, eps: float, max_size: int, deadline: Deadline
) -> Coreset:
    """The same construction for a search, which needs no proof: it may stop short of `eps`.

    Its labels are those of the atoms.
    """
    groups = _Groups(tree, bound, eps)
    groups.grow(max_size, deadline)
    return group_means(groups.atoms.means, groups.atoms.weights, groups.labels)


def _unless_hardly_smaller(coreset: Coreset, tree: CellTree, atoms: int) -> Coreset:
    """An error is not worth saving less than a quarter of the distinct points."""
    if len(coreset) < 0.75 * atoms:
        return coreset
    exact = exact_coreset(tree.points, tree.weights)
    return coreset if len(coreset) < 0.75 * len(exact) else exact


class _Groups:
    """A partition of the atoms, with the mean of each group."""

    def __init__(self, tree: CellTree, bound: Ranking, eps: float) -> None:
        self._tree, self._bound, self._eps = tree, bound, eps
        self.atoms = tree.root
        self._regroup(np.zeros(1, np.int64))

    def grow(self, max_size: int, deadline: Deadline) -> bool:
        """Split until the atoms suggest that the proof holds. False if that cannot be reached."""
        while len(self.means) < max_size and not deadline.passed:
            if self.means.shape[1] <= 3 and len(self.means) <= _MAX_LLOYD_SIZE:
                for _ in range(2):
                    self._regroup(_reassign(self.atoms.means, self.means, self.labels))
            moves = np.hypot(self._offsets, self.atoms.spreads)
            ratio, p = worst_ratio(rounded_up(moves, self.atoms.weights), self._bound)
            if ratio <= self._eps:
                return True
            excess = np.maximum(moves - self._eps * self._bound.at(p), 0) * self.atoms.weights
            if ratio == np.inf or not self.split(excess, ratio):
                return False
        return True

    def split(self, excess: FloatArray, ratio: float) -> bool:
        """Halve the groups whose atoms have the most `excess`: more, the larger `ratio` is."""
        size = len(self.means)
        gains = group_sums(self.labels, excess, size)
        share = np.clip(0.8 * (ratio / self._eps - 1), 0.005, 0.3)
        chosen = largest(gains, max(1, int(share * size)))
        rows = np.flatnonzero(chosen[self.labels])
        offsets = self.atoms.means[rows] - self.means[self.labels[rows]]
        group = (np.cumsum(chosen) - 1)[self.labels[rows]]
        labels = self.labels.copy()
        leaving = _far_side(offsets, excess[rows], group, int(chosen.sum()))
        labels[rows[leaving]] = size + group[leaving]
        self._regroup(labels)
        return len(self.means) > size

    def _regroup(self, labels: IntArray) -> None:
        """Take these labels, and halve the atoms that are now too wide for their group."""
        labels = dense_labels(labels)
        self.means = group_means(self.atoms.means, self.atoms.weights, labels).points
        while True:
            self._offsets = displacement(self.atoms.means, self.means, labels)
            widths = np.zeros(len(self.means))
            np.maximum.at(widths, labels, self._offsets + self.atoms.radii)
            too_wide = self.atoms.radii * _ATOMS_ACROSS > widths[labels]
            if not too_wide.any():
                break
            self.atoms, origin = self._tree.split(self.atoms, too_wide)
            labels = labels[origin]
        self.labels = labels


def _far_side(offsets: FloatArray, excess: FloatArray, group: IntArray, groups: int) -> BoolArray:
    """Marks the atoms that leave each group: those on one side of a cut across its long axis.

    The axis is the principal one of the excess. The cut runs halfway between the group's mean and
    that of its excess, so it halves an even group and cuts an outlier off an uneven one.
    """

    def total(values: FloatArray) -> FloatArray:
        return group_sums(group, values, groups)

    squares = (offsets**2).sum(axis=1)
    order = np.argsort(squares * (excess > 0), kind="stable")
    axes = np.empty((groups, offsets.shape[1]))
    axes[group[order]] = offsets[order]
    excess = excess / total(excess)[group]
    for _ in range(4):
        axes /= np.maximum(np.abs(axes).max(axis=1, keepdims=True), 1e-300)
        along = (offsets * axes[group]).sum(axis=1)
        axes = np.column_stack([total(excess * along * column) for column in offsets.T])
    middle = total(excess * along)[group] / 2
    return np.where(middle < 0, along < middle, along > middle)


@kernel
def _reassign(atoms: FloatArray, means: FloatArray, labels: IntArray) -> IntArray:
    """Each atom's nearest mean. A run of neighbouring atoms tries only the means near the run."""
    nearest, d = labels.copy(), atoms.shape[1]
    best, nearby = np.empty(128), np.empty(len(means))
    for start in range(0, len(atoms), len(best)):
        run, reach = atoms[start : start + len(best)], 0.0
        for i in range(len(run)):
            best[i] = 0.0
            for axis in range(d):
                best[i] += (run[i, axis] - means[labels[start + i], axis]) ** 2
            reach = max(reach, best[i])
        nearby[:] = 0.0
        for axis in range(d):
            low = high = run[0, axis]
            for i in range(len(run)):
                low, high = min(low, run[i, axis]), max(high, run[i, axis])
            for j in range(len(means)):
                nearby[j] += max(low - means[j, axis], means[j, axis] - high, 0.0) ** 2
        for j in range(len(means)):
            for i in range(len(run) if nearby[j] < reach else 0):
                square = 0.0
                for axis in range(d):
                    square += (run[i, axis] - means[j, axis]) ** 2
                if square < best[i]:
                    best[i], nearest[start + i] = square, j
    return nearest
