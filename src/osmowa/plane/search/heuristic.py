"""The paper's heuristic: the best of many random samples of the points."""

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray
from osmowa.objectives.ordered import Objective
from osmowa.plane.costs import costs_of

# The authors' experiments used 50, though their text says that 30 suffice.
PAPER_SAMPLES = 50


def draw_rows(chances: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """Rows drawn with replacement, in proportion to `chances`. If all are 0, the first."""
    sums = np.cumsum(chances)
    return np.searchsorted(sums, rng.random(count) * sums[-1])


def sample_center_sets(
    points: FloatArray, weights: FloatArray, k: int, samples: int, rng: np.random.Generator
) -> FloatArray:
    """A ``(samples, k, d)`` array of points, drawn by weight."""
    rows = draw_rows(weights, samples * k, rng)
    return points[rows.reshape(samples, k)]


def best_of_samples(
    points: FloatArray, weights: FloatArray, k: int, objective: Objective, samples: int, seed: int
) -> FloatArray:
    """The cheapest of `samples` random sets of `k` points."""
    sets = sample_center_sets(points, weights, k, samples, np.random.default_rng(seed))
    return sets[costs_of(points, weights, sets, objective).argmin()]
