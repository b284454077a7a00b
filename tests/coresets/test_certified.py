from dataclasses import replace

import brute
import numpy as np
import pytest
from instances import instance, most_kinds, towns

from osmowa import Coreset, OsmowaError, build_coreset, certify
from osmowa.base.deadline import NEVER
from osmowa.coresets.build import Recipe
from osmowa.objectives.ordered import Objective
from osmowa.plane.problem import Problem
from osmowa.plane.search.pool import center_pool


def worst_error(points, weights, coreset, center_sets):
    """The largest relative error over these center sets and p of every magnitude."""
    ps = np.geomspace(weights.min() / 2, weights.sum(), 40)
    return max(
        np.abs(
            brute.top(brute.distances(coreset.points, centers), coreset.weights, ps)
            / brute.top(brute.distances(points, centers), weights, ps)
            - 1
        ).max()
        for centers in center_sets
    )


def hard_centers(points, weights, coreset, k):
    """Centers that are best for the coreset, and centers on its points and on the data."""
    rng, n = np.random.default_rng(0), weights.sum()
    problem = Problem(coreset.points, coreset.weights, k, Objective.centrum(n))
    return [
        *center_pool(problem, np.array([weights.min(), n / 10, n]), 0, NEVER),
        *(rng.choice(source, k) for source in (points, coreset.points) for _ in range(5)),
    ]


@pytest.mark.parametrize(("shape", "d", "weighted", "k"), most_kinds())
def test_no_error_is_above_the_certificate_and_no_cost_below_its_bound(shape, d, weighted, k):
    points, weights = instance(shape, 1200, d, k, weighted)
    recipe = Recipe(points, weights, k, weights.sum())
    coreset = recipe.build("certified", 0.3)
    assert coreset.certified_eps <= 0.3
    assert np.bincount(coreset.labels, weights) == pytest.approx(coreset.weights)
    center_sets = hard_centers(points, weights, coreset, k)
    assert worst_error(points, weights, coreset, center_sets) <= coreset.certified_eps + 1e-12
    ps = np.geomspace(1e-4, weights.sum(), 60)
    assert (recipe.bound.top(ps) > 0).all()
    for centers in center_sets:
        costs = brute.top(brute.distances(points, centers), weights, ps)
        assert (recipe.bound.top(ps) <= costs).all()


@pytest.mark.parametrize("d", [1, 2])
def test_the_check_catches_a_certificate_that_is_halved(d):
    points, weights = instance("uniform", 1200, d, 0)
    coreset = build_coreset(points, 1, 0.3)
    error = worst_error(points, weights, coreset, hard_centers(points, weights, coreset, 1))
    assert coreset.certified_eps / 2 < error <= coreset.certified_eps


def test_the_size_does_not_follow_the_number_of_points():
    points = towns(200_000)
    whole, tenth = (build_coreset(some, 2, 0.1) for some in (points, points[::10]))
    assert len(whole) <= min(600, 1.5 * len(tenth))
    assert certify(points, whole, 2) == pytest.approx(whole.certified_eps)


@pytest.mark.parametrize(
    ("points", "k", "size"),
    [
        ([[1e7, 0.1]] * 5, 1, 1),
        ([[0, 0], [1, 1]] * 9, 2, 2),
        ([[0.3], [9]], 5, 2),
        (np.eye(6), 2, 6),
    ],
)
def test_what_cannot_shrink_comes_back_exact(points, k, size):
    coreset = build_coreset(points, k, 0.1)
    assert (len(coreset), coreset.certified_eps) == (size, 0)
    assert (coreset.points[coreset.labels] == points).all()


@pytest.mark.parametrize(("method", "p"), [("lines", None), ("lines", 1), ("published", "0.1n")])
def test_a_coreset_of_any_method_can_be_certified(method, p):
    points, weights = towns(3000), np.ones(3000)
    coreset = build_coreset(points, 2, 0.3, method=method, p=p)
    assert coreset.certified_eps is None
    error = worst_error(points, weights, coreset, hard_centers(points, weights, coreset, 2))
    assert error <= certify(points, coreset, 2) < np.inf


def test_wrong_weights_count_against_the_certificate():
    points = np.array([[0.0], [1.0], [5.0]])
    skewed = Coreset(points, np.array([1.5, 1.0, 0.5]), np.arange(3))
    assert worst_error(points, np.ones(3), skewed, [[[0.0]]]) <= certify(points, skewed, 1) == 0.5


def test_nothing_is_proved_where_the_optimum_is_free():
    merged = Coreset(np.array([[0.5]]), np.array([2.0]), np.zeros(2, int))
    assert certify([[0], [1]], merged, 2) == np.inf


def test_a_coreset_of_other_points_is_refused():
    points = towns(500)
    coreset = build_coreset(points, 2, 0.5)
    for arguments, weights in (
        ((points[1:], coreset), None),
        ((points, coreset), np.full(500, 2)),
        ((points, replace(coreset, labels=coreset.labels - 1)), None),
    ):
        with pytest.raises(OsmowaError, match="coreset"):
            certify(*arguments, 2, weights=weights)


@pytest.mark.parametrize(
    "change",
    [{"k": 0}, {"k": 2.5}, {"k": 1001}, {"eps": 0}, {"eps": 10}, {"eps": np.nan}, {"seed": -1}],
)
def test_a_parameter_past_its_limit_is_refused(change):
    with pytest.raises(OsmowaError, match=f"{next(iter(change))} must be"):
        build_coreset(**{"points": [[0.0]], "k": 1, "eps": 0.1, **change})
