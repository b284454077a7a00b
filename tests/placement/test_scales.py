"""Huge and tiny numbers are rescaled or refused, in every public function."""

import brute
import numpy as np
import pytest

from osmowa import (
    Coreset,
    OrderedKMedian,
    OsmowaError,
    build_coreset,
    certify,
    lower_bound,
    ordered_cost,
    solve,
)
from osmowa.objectives.rounding import _bin
from osmowa.plane.distances import nearest
from osmowa.plane.search.descent import _descending

POINTS = np.random.default_rng(0).random((30, 2))
CALLS = {
    "ordered_cost": lambda points: ordered_cost(points, points[:2], "median"),
    "solve": lambda points: solve(points, 2, "median"),
    "lower_bound": lambda points: lower_bound(points, 2, "center"),
    "build_coreset": lambda points: build_coreset(points, 2, 0.3),
    "certify": lambda points: certify(
        points, Coreset(points[:1], np.array([30.0]), np.zeros(30, int)), 2
    ),
    "fit": lambda points: OrderedKMedian(2).fit(points),
}


@pytest.mark.parametrize("scale", [1e305, 1e-305])
def test_a_huge_or_tiny_objective_only_scales_the_cost(scale):
    plain, scaled = (solve(POINTS, 3, [unit, unit / 2]) for unit in (1, scale))
    assert scaled.cost / scale == pytest.approx(plain.cost)
    assert scaled.cost == ordered_cost(POINTS, scaled.centers, [scale, scale / 2])
    assert scaled.gap == pytest.approx(plain.gap, abs=0.01)


@pytest.mark.parametrize(
    ("objective", "size"),
    [([1e305, 5e304], 1e9), ([1e308] * 3, 1), ([1e-305], 1e-9), ([1e-320], 1)],
)
def test_a_cost_that_no_double_holds_is_refused(objective, size):
    with pytest.raises(OsmowaError, match="Divide them all by the first"):
        ordered_cost(size * POINTS, [[0, 0]], objective)
    with pytest.raises(OsmowaError, match="Divide them all by the first"):
        solve(size * POINTS, 1, objective)


def test_the_steepest_power_law_is_the_largest_distance():
    cost = ordered_cost([[1], [5]], [[0]], "power:1e300", weights=[5000, 5000])
    assert cost == 5


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("points", "message"),
    [
        (POINTS * 1e-160, "too close to measure"),
        (POINTS * 1e-310, "too close to measure"),
        (POINTS * (1e-170, 0) + (0, 7), "too close to measure"),
        (np.vstack(([1, 1], POINTS[1:] * 1e-170)), "too close to measure"),
        (POINTS * 1e160, "not a finite point within"),
    ],
    ids=["tiny", "subnormal", "tiny extent", "tiny cluster", "huge"],
)
def test_points_that_cannot_be_measured_are_refused(call, points, message):
    with pytest.raises(OsmowaError, match=message):
        CALLS[call](points)


@pytest.mark.parametrize("sites", ["fixed", "candidates"])
def test_sites_that_cannot_be_told_from_the_points_are_refused(sites):
    with pytest.raises(OsmowaError, match="too close to measure"):
        solve([[0, 0]], 1, "median", **{sites: [[0, 1e-170]]})


def test_a_tiny_coordinate_among_ordinary_ones_is_taken():
    assert solve([[1e-300, 0], [0, 2]], 1, "center").cost == pytest.approx(1)


@pytest.mark.parametrize("size", [1e-95, 1e59])
@pytest.mark.parametrize("weight", [1e-60, 3e58, np.resize([1e-60, 1, 3e58], 30)], ids=np.size)
def test_the_proofs_hold_at_the_limits_of_coordinates_and_weights(size, weight):
    points, weights = size * POINTS, weight * np.ones(30)
    solution = solve(points, 2, "centdian:0.5", weights=weights)
    distances = brute.distances(POINTS, solution.centers / size)
    expected = (distances.max() + np.average(distances, weights=weights)) / 2
    assert solution.cost / size == pytest.approx(expected)
    assert 0 <= solution.gap < 0.5
    coreset = build_coreset(points, 2, 0.5, weights=weights)
    small = ordered_cost(coreset.points, solution.centers, "centdian:0.5", weights=coreset.weights)
    assert abs(small / solution.cost - 1) <= coreset.certified_eps + 1e-12


@pytest.mark.parametrize("bad", [np.nan, -np.nan, np.inf, -1.0])
def test_no_kernel_indexes_by_a_value_that_is_not_a_distance(bad):
    values = np.array([3.0, bad, 0.0, 1.0, bad])
    assert sorted(_descending(values)) == [0, 1, 2, 3, 4]
    assert _bin(values, np.ones(5), values[:1])[0].sum() == 5
    assert set(nearest(values[:, None].copy(), np.zeros((1, 1)))[1]) == {0}
