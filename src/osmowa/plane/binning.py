"""Exact top_p of very many distances for many p at once, with hardly any sorting.

Distances go into bins. A bin in which no p ends counts whole or not at all, so its mean stands for
it, and only the few other bins are opened.
"""

import numpy as np

from osmowa.base.arrays import BoolArray, FloatArray, IntArray
from osmowa.base.compiled import kernel
from osmowa.objectives.ranking import Ranking
from osmowa.objectives.totals import TOTAL_NOISE

# More bins leave fewer distances to sort, until they outgrow the processor's cache.
_BINS = 1 << 14
# Up to so many distances are sorted as they are.
_FEW_DISTANCES = 2 * _BINS


def ranked_for(distances: FloatArray, weights: FloatArray, ps: FloatArray) -> Ranking:
    """A ranking whose `top` and `at` are exact at each of `ps`."""
    if len(distances) <= _FEW_DISTANCES:
        return Ranking.of(distances, weights)
    return Ranking.of(*condensed(distances, weights, ps))


def condensed(
    distances: FloatArray, weights: FloatArray, ps: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Fewer distances and their weights, with the same top_p for each of `ps`."""
    longest = distances.max()
    scale = (_BINS - 1) / longest if longest > 0 else 0.0
    totals = np.zeros((_BINS, 2))
    _add_up(distances, weights, scale, totals)
    masses, sums = totals.T
    # Weights that are added in another order may move a p's end into the next bin.
    ranks = np.outer(ps, (1 - TOTAL_NOISE, 1, 1 + TOTAL_NOISE))
    bins_before = np.searchsorted(np.cumsum(masses[::-1]), ranks)
    is_opened = np.zeros(_BINS, bool)
    is_opened[np.maximum(_BINS - 1 - bins_before, np.argmax(masses > 0))] = True
    rows = np.empty(len(distances), np.int64)
    rows = rows[: _list_rows(distances, scale, is_opened, rows)]
    is_whole = (masses > 0) & ~is_opened
    means = sums[is_whole] / masses[is_whole]
    return np.append(means, distances[rows]), np.append(masses[is_whole], weights[rows])


@kernel
def _add_up(distances: FloatArray, weights: FloatArray, scale: float, totals: FloatArray) -> None:
    """Each bin's weight, and the weighted sum of its distances."""
    for i in range(len(distances)):
        place = np.uint32(distances[i] * scale)
        totals[place, 0] += weights[i]
        totals[place, 1] += weights[i] * distances[i]


@kernel
def _list_rows(distances: FloatArray, scale: float, is_opened: BoolArray, rows: IntArray) -> int:
    """Fill in the rows of the distances in opened bins. Gives their count."""
    count = 0
    for i in range(len(distances)):
        if is_opened[np.uint32(distances[i] * scale)]:
            rows[count] = i
            count += 1
    return count
