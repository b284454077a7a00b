"""The summaries that one would try before reaching for a coreset. Each takes a size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osmowa.base.arrays import FloatArray, dense_labels
from osmowa.coresets.coreset import Coreset, exact_coreset, group_means
from osmowa.plane.distances import nearest, nearest_distance
from osmowa.plane.search.heuristic import draw_rows

Baseline = Callable[[FloatArray, FloatArray, int, int, np.random.Generator], Coreset]


@dataclass(frozen=True)
class _Effort:
    """The work that the baselines get. More makes them a little better, and slower."""

    # The rough clustering behind the sensitivities: its sample, and its seeds for each center.
    sensitivity_sample: int = 20_000
    seeds_for_a_center: int = 2
    # The sides that the grid tries.
    grid_tries: int = 4
    # k-means runs on so many points for each mean, within the range.
    sample_for_a_mean: int = 20
    sample_range: tuple[int, int] = (30_000, 100_000)
    lloyd_steps: int = 15


_EFFORT = _Effort()


def uniform_sample(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """Points drawn by their weight alone."""
    return _importance_sample(points, weights, weights, size, rng)


def sensitivity_sample(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """Points drawn by their share of a rough k-median cost, plus their share of their cluster."""
    clusters = _EFFORT.seeds_for_a_center * k
    sample = _thinned(points, weights, _EFFORT.sensitivity_sample, rng)
    distances, labels = nearest(points, _seeds(sample, clusters, power=1, rng=rng))
    costs = weights * distances
    share_of_cost = costs / (costs.sum() or 1)
    share_of_cluster = weights / np.bincount(labels, weights)[labels]
    shares = share_of_cost + share_of_cluster / clusters
    return _importance_sample(points, weights, shares, size, rng)


def grid(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """The mean of each occupied square, with the side tuned to give about `size` of them."""
    x, y = (column - column.min() for column in points.T)
    side = (max(x.max(), y.max()) or 1) / np.sqrt(size)
    tried = []
    for _ in range(_EFFORT.grid_tries):
        columns, rows = (x / side).astype(np.int64), (y / side).astype(np.int64)
        labels = dense_labels(columns * int(y.max() / side + 1) + rows)
        tried.append(labels)
        side *= np.sqrt((labels.max() + 1) / size)
    closest = min(tried, key=lambda labels: abs(labels.max() + 1 - size))
    return group_means(points, weights, closest)


def kmeans(
    points: FloatArray, weights: FloatArray, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """k-means++ and Lloyd's steps on a sample, then the means of all points by nearest center."""
    sample_size = int(np.clip(_EFFORT.sample_for_a_mean * size, *_EFFORT.sample_range))
    sample = _thinned(points, weights, sample_size, rng)
    means = _seeds(sample, size, power=2, rng=rng)
    for _ in range(_EFFORT.lloyd_steps):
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
