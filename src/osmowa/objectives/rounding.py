"""Rank very many values without sorting them."""

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.compiled import kernel
from osmowa.objectives.ranking import Ranking

# Positive doubles are in the order of their bits. Without the last 42, 1,024 bins are left for
# each power of two, and there are bins for 64 of those.
_DROPPED_BITS = 42
_BINS = 1 << 16


def rounded_up(values: FloatArray, weights: FloatArray) -> Ranking:
    """Rank many values in one pass, by raising each by 0.1% at most so that it ties with others.

    The ranking's top_p is at least the true one for every p, and equal for the smallest.
    """
    if len(values) <= _BINS:
        return Ranking.of(values, weights)
    masses, tops = _bin(values, weights, np.array([values.max()]))
    is_used = masses > 0
    return Ranking(tops[is_used], np.cumsum(masses[is_used]))


@kernel
def _bin(values: FloatArray, weights: FloatArray, top: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weight and the largest value in each bin, counted down from `top` by leading bits."""
    masses, tops = np.zeros(_BINS), np.zeros(_BINS)
    bits, top_bits = values.view(np.int64), top.view(np.int64)[0]
    for i in range(len(values)):
        place = (top_bits - bits[i]) >> _DROPPED_BITS
        place = min(max(place, 0), _BINS - 1)
        masses[place] += weights[i]
        tops[place] = max(tops[place], values[i])
    return masses, tops
