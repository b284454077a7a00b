"""The instance of Theorem 4.9, on which a simultaneous coreset must grow with log n."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from osmowa.base.arrays import FloatArray
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.lines import Starts, simultaneous_coreset
from osmowa.matrix.bounds.thresholds import concave_profile
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.ground import rounding_of
from osmowa.plane.cells import CellTree

# The optimum is kept at so many values of p. Between them it is bounded by chords.
_CORNERS = 500


def hard_points(n: int) -> FloatArray:
    """Points on a line whose p largest add up to √p."""
    ranks = np.arange(1.0, n + 1)[:, None]
    return 1 / (np.sqrt(ranks) + np.sqrt(ranks - 1))


def one_center_profile(tree: CellTree) -> Ranking:
    """A ranking whose top_p is at most OPT_p, for one center and unweighted points on a line.

    The i-th point from the left and the i-th from the right are together at least as far from any
    center as from each other. For an even p, the best center pays just that for p/2 pairs.
    """
    x = np.sort(tree.points[:, 0])
    pairs = len(x) // 2
    costs = np.cumsum(x[::-1][:pairs] - x[:pairs]) * (1 - rounding_of(tree))
    counts = np.unique(np.geomspace(1, pairs, _CORNERS).round().astype(np.int64))
    return concave_profile(np.column_stack((2 * counts, costs[counts - 1])), len(x))


def size_bound(n: int, eps: float) -> int:
    """A size that no simultaneous coreset can be under: the proof's argument, with exact numbers.

    From the center 0, a coreset's cost is linear in p between two of its points, and must stay
    within 1 ± ε of √p. This counts stretches of p that no one line can follow.
    """

    def is_too_long(first: int, last: int) -> bool:
        middle = math.isqrt(first * last)
        chord = np.interp(middle, (first, last), np.sqrt((first, last)))
        return (1 + eps) * float(chord) < (1 - eps) * math.sqrt(middle)

    pieces, first = 0, 1
    while first <= n:
        first += bisect_left(range(first, n + 1), True, key=partial(is_too_long, first))
        pieces += 1
    return pieces


def hard_instance_sizes(
    seed: int,
    counts: Sequence[int] = (100, 1000, 10_000, 100_000, 1_000_000),
    eps_values: Sequence[float] = (0.2, 0.05),
) -> pd.DataFrame:
    """The sizes of both simultaneous coresets for k = 1, beside the bound."""
    rows = []
    for n in counts:
        tree = CellTree(hard_points(n), np.ones(n))
        bound, starts = one_center_profile(tree), Starts.for_all_p(tree, 1, seed)
        for eps in eps_values:
            certified = certified_coreset(tree, bound, eps)
            simultaneous = simultaneous_coreset(starts, eps)
            rows.append((eps, n, size_bound(n, eps), len(certified), len(simultaneous)))
    frame = pd.DataFrame(rows, columns=["eps", "n", "bound", "certified", "simultaneous"])
    return frame.sort_values(["eps", "n"], ascending=[False, True])
