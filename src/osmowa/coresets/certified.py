"""The certified coreset: split groups of points where it helps most, until the proof holds.

The work is done on *atoms*, cells of the tree that are kept several times narrower than the group
they are in. Only the last few rounds, which include the proof, look at the real points.
"""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class _Tuning:
    """What the construction trades. The proof is made afterwards, and depends on none of it."""

    # A group is at least so many atoms wide. More guide the splits better, in more time.
    atoms_across: int = 4
    # Lloyd's steps save about a fifth of the points, but take too long past these limits.
    lloyd_steps: int = 2
    max_lloyd_size: int = 30_000
    max_lloyd_dimension: int = 3
    # A round halves a share of the groups: this times the share by which the error is too large,
    # within the range. More take fewer rounds, and overshoot the size.
    split_rate: float = 0.8
    split_range: tuple[float, float] = (0.005, 0.3)
    # The steps of the power iteration that finds a group's long axis. More cut straighter.
    axis_steps: int = 4
    # An error is only worth having if fewer than this share of the distinct points are kept.
    worthwhile_size: float = 0.75


_TUNING = _Tuning()
# So many neighbouring atoms share one list of nearby means. Longer runs have longer lists.
_RUN = 128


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
        proven = with_roundoff(ratio, len(points))
        if proven <= eps:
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
    """The exact coreset, if this one saves too few of the distinct points to be worth an error."""
    if len(coreset) < _TUNING.worthwhile_size * atoms:
        return coreset
    exact = exact_coreset(tree.points, tree.weights)
    return coreset if len(coreset) < _TUNING.worthwhile_size * len(exact) else exact


class _Groups:
    """A partition of the atoms, with the mean of each group."""

    def __init__(self, tree: CellTree, bound: Ranking, eps: float) -> None:
        self._tree, self._bound, self._eps = tree, bound, eps
        self.atoms = tree.root
        self._regroup(np.zeros(1, np.int64))

    def grow(self, max_size: int, deadline: Deadline) -> bool:
        """Split until the atoms suggest that the proof holds. False if that cannot be reached."""
        while len(self.means) < max_size and not deadline.passed:
            size, dimension = self.means.shape
            if size <= _TUNING.max_lloyd_size and dimension <= _TUNING.max_lloyd_dimension:
                for _ in range(_TUNING.lloyd_steps):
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
        share = np.clip(_TUNING.split_rate * (ratio / self._eps - 1), *_TUNING.split_range)
        chosen = largest(gains, max(1, int(share * size)))
        rows = np.flatnonzero(chosen[self.labels])
        offsets = self.atoms.means[rows] - self.means[self.labels[rows]]
        number_among_chosen = np.cumsum(chosen) - 1
        group = number_among_chosen[self.labels[rows]]
        labels = self.labels.copy()
        leaving = _far_side(offsets, excess[rows], group, int(np.count_nonzero(chosen)))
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
            too_wide = self.atoms.radii * _TUNING.atoms_across > widths[labels]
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
    # Each axis starts at the group's farthest atom with any excess, which is written last.
    order = np.argsort(np.where(excess > 0, squares, 0.0), kind="stable")
    axes = np.empty((groups, offsets.shape[1]))
    axes[group[order]] = offsets[order]
    excess = excess / total(excess)[group]
    for _ in range(_TUNING.axis_steps):
        sizes = np.abs(axes).max(axis=1, keepdims=True)
        axes /= np.maximum(sizes, np.finfo(float).tiny)
        along = (offsets * axes[group]).sum(axis=1)
        axes = np.column_stack([total(excess * along * column) for column in offsets.T])
    middle = total(excess * along)[group] / 2
    return np.where(middle < 0, along < middle, along > middle)


@kernel
def _reassign(atoms: FloatArray, means: FloatArray, labels: IntArray) -> IntArray:
    """Each atom's nearest mean. A run of neighbouring atoms tries only the means near the run."""
    nearest, d = labels.copy(), atoms.shape[1]
    # Squared distances: from each atom to its best mean, and from the run's box to each mean.
    best, nearby = np.empty(_RUN), np.empty(len(means))
    for start in range(0, len(atoms), _RUN):
        run = atoms[start : start + _RUN]
        reach = 0.0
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
            if nearby[j] >= reach:
                continue
            for i in range(len(run)):
                square = 0.0
                for axis in range(d):
                    square += (run[i, axis] - means[j, axis]) ** 2
                if square < best[i]:
                    best[i] = square
                    nearest[start + i] = j
    return nearest
