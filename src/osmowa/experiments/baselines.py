"""The summaries that one would try before reaching for a coreset. Each takes a size."""

from collections.abc import Callable

import numpy as np

from osmowa.base.arrays import FloatArray, dense_labels
from osmowa.coresets.coreset import Coreset, exact_coreset, group_means
from osmowa.plane.distances import nearest, nearest_distance
from osmowa.plane.search.heuristic import draw_rows

Baseline = Callable[[FloatArray, FloatArray, int, int, np.random.Generator], Coreset]


def uniform_sample(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """Points drawn by their weight alone."""
    return _importance_sample(points, weights, weights, size, rng)


def sensitivity_sample(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """Points drawn by their share of a rough k-median cost, plus their share of their cluster."""
    distances, labels = nearest(
        points, _seeds(_thinned(points, weights, 20_000, rng), 2 * k, 1, rng)
    )
    costs = weights * distances
    shares = costs / (costs.sum() or 1) + weights / np.bincount(labels, weights)[labels] / (2 * k)
    return _importance_sample(points, weights, shares, size, rng)


def grid(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """The mean of each occupied square, with the side tuned to give about `size` of them."""
    x, y = (column - column.min() for column in points.T)
    side, tried = (max(x.max(), y.max()) or 1) / np.sqrt(size), []
    for _ in range(4):
        keys = (x / side).astype(np.int64) * int(y.max() / side + 1) + (y / side).astype(np.int64)
        tried.append(dense_labels(keys))
        side *= np.sqrt((tried[-1].max() + 1) / size)
    return group_means(points, weights, min(tried, key=lambda labels: abs(labels.max() + 1 - size)))


def kmeans(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """k-means++ and Lloyd's steps on a sample, then the means of all points by nearest center."""
    sample = _thinned(points, weights, min(max(30_000, 20 * size), 100_000), rng)
    means = _seeds(sample, size, 2, rng)
    for _ in range(15):
        labels = dense_labels(nearest(sample, means)[1])
        means = group_means(sample, np.ones(len(sample)), labels).points
    return group_means(points, weights, dense_labels(nearest(points, means)[1]))


BASELINES: dict[str, Baseline] = {
    "uniform": uniform_sample,
    "sensitivity": sensitivity_sample,
    "grid": grid,
    "kmeans": kmeans,
}


def _thinned(
    points: FloatArray, weights: FloatArray, size: int, rng: np.random.Generator
) -> FloatArray:
    return points[draw_rows(weights, size, rng)]


def _seeds(points: FloatArray, count: int, power: int, rng: np.random.Generator) -> FloatArray:
    """Each seed is drawn by its distance to the earlier ones, raised to `power`."""
    rows, distances = [0], np.full(len(points), np.inf)
    while len(rows) < count:
        distances = np.minimum(distances, nearest_distance(points, points[rows[-1:]]))
        rows.append(draw_rows(distances**power, 1, rng)[0])
    return points[rows]


def _importance_sample(
    points: FloatArray,
    weights: FloatArray,
    chances: FloatArray,
    size: int,
    rng: np.random.Generator,
) -> Coreset:
    rows = draw_rows(chances, size, rng)
    masses = weights[rows] / chances[rows]
    sample = exact_coreset(points[rows], masses * (weights.sum() / masses.sum()))
    return Coreset(sample.points, sample.weights, nearest(points, sample.points)[1])
