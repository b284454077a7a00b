"""Seeded point sets of the shapes that break geometric code."""

import numpy as np


def _outlier(rng, n, d):
    return np.vstack((rng.normal(size=(n - 1, d)), np.full((1, d), 1e4)))


def _tight_clusters(rng, n, d):
    return rng.uniform(0, 1e5, (3, d))[rng.integers(3, size=n)] + rng.normal(0, 0.01, (n, d))


SHAPES = {
    "uniform": lambda rng, n, d: rng.random((n, d)),
    "duplicates": lambda rng, n, d: rng.integers(0, 6, (n, d)).astype(float),
    "collinear": lambda rng, n, d: rng.exponential(size=(n, 1)) * rng.normal(size=d),
    "outlier": _outlier,
    "tight_clusters": _tight_clusters,
    "offset": lambda rng, n, d: rng.normal(size=(n, d)) + 1e7,
    "heavy_tail": lambda rng, n, d: rng.standard_cauchy((n, d)),
}


def instance(shape, n, d, seed, weighted=False):
    """Points, and weights that are all 1 or spread from 0.001 to a million."""
    rng = np.random.default_rng((seed, n, d))
    points = SHAPES[shape](rng, n, d)
    return points, 10 ** rng.uniform(-3, 6, n) if weighted else np.ones(n)


def every_kind():
    """Each shape in each dimension, with and without weights, and with k from 1 to 4."""
    kinds = [(shape, d, weighted) for shape in SHAPES for d in (1, 2, 3) for weighted in (0, 1)]
    return [(*kind, 1 + (3 * number + number // 4) % 4) for number, kind in enumerate(kinds)]


def most_kinds():
    """For slow proofs. In three dimensions, the shapes have weights by turns."""
    turn = {shape: number % 2 for number, shape in enumerate(SHAPES)}
    return [kind for kind in every_kind() if kind[1] < 3 or kind[2] == turn[kind[0]]]


def towns(n, seed=0):
    """A landscape in metres: towns of many sizes, and a thin scatter between them."""
    rng = np.random.default_rng(seed)
    places, sizes = rng.uniform(0, 30_000, (12, 2)), rng.uniform(200, 2000, 12)
    town = rng.choice(12, n, p=sizes / sizes.sum())
    points = places[town] + rng.normal(size=(n, 2)) * sizes[town, None]
    points[: n // 20] = rng.uniform(-5000, 35_000, (n // 20, 2))
    return points + np.array([500_000, 5_000_000])
