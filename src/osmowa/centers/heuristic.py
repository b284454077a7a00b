"""The paper's heuristic: the best of many random samples of the points."""

import numpy as np

from osmowa.arrays import FloatArray
from osmowa.costs import costs_of
from osmowa.objectives import Objective

# The authors' experiments used 50, though their text says that 30 suffice.
PAPER_SAMPLES = 50


def sample_center_sets(
    points: FloatArray, weights: FloatArray, k: int, samples: int, rng: np.random.Generator
) -> FloatArray:
    """A ``(samples, k, d)`` array of points, drawn by weight."""
    chances = np.cumsum(weights)
    return points[np.searchsorted(chances, rng.random((samples, k)) * chances[-1])]


def best_of_samples(
    points: FloatArray, weights: FloatArray, k: int, objective: Objective, samples: int, seed: int
) -> FloatArray:
    """The cheapest of `samples` random sets of `k` points."""
    sets = sample_center_sets(points, weights, k, samples, np.random.default_rng(seed))
    return sets[costs_of(points, weights, sets, objective).argmin()]
