"""The result of every coreset method."""

from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, group_sums


@dataclass(frozen=True, eq=False)
class Coreset:
    """A few weighted points that stand in for many.

    Attributes:
        points: The ``(m, d)`` representatives.
        weights: The total weight that each one stands for.
        labels: Each input point's row in `points`.
        certified_eps: The proven relative error for every objective and every set of k centers,
            or None where none has been proved.

    Example:
        >>> import osmowa
        >>> coreset = osmowa.build_coreset([[0, 0], [0, 0], [5, 5]], k=2, eps=0.1)
        >>> len(coreset), coreset.weights.tolist(), coreset.labels.tolist(), coreset.certified_eps
        (2, [2.0, 1.0], [0, 0, 1], 0.0)
    """

    points: FloatArray
    weights: FloatArray
    labels: IntArray
    certified_eps: float | None = None

    def __len__(self) -> int:
        return len(self.points)


def group_means(points: FloatArray, weights: FloatArray, labels: IntArray) -> Coreset:
    """Replace each group by its weighted mean. Labels run from 0, and none is unused.

    Means are taken relative to a member, so a group of equal points keeps its exact place.
    """
    totals = group_sums(labels, weights)
    member = np.empty(len(totals), np.int64)
    member[labels] = np.arange(len(labels))
    means = points[member]
    for axis in range(points.shape[1]):
        offsets = points[:, axis] - means[:, axis].take(labels)
        means[:, axis] += group_sums(labels, weights * offsets) / totals
    return Coreset(means, totals, labels)


def exact_coreset(points: FloatArray, weights: FloatArray) -> Coreset:
    """The distinct points, in sorted order, with the weights of their copies added up."""
    order = np.lexsort(points.T[::-1])
    differs_from_last = (np.diff(points[order], axis=0) != 0).any(axis=1)
    is_new = np.concatenate(([True], differs_from_last))
    labels = np.empty(len(points), np.int64)
    labels[order] = np.cumsum(is_new) - 1
    return Coreset(points[order[is_new]], group_sums(labels, weights), labels, certified_eps=0.0)
