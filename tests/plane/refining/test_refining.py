"""Bounds and answers on cells, where the points are too many to be the rows of a matrix."""

import brute
import numpy as np
import pytest
from instances import instance, towns
from refined import refined_bound
from scipy.spatial.distance import cdist

from osmowa import solve, solve_matrix
from osmowa.objectives.parsing import parse_objective
from osmowa.placement import placer
from osmowa.plane.problem import Problem
from osmowa.plane.refining import ordered


@pytest.mark.parametrize(
    ("objective", "shape", "fixed_count"),
    [
        ("median", "heavy_tail", 1),
        ("center", "uniform", 1),
        ("center", "offset", 0),
        ("centrum:0.2n", "outlier", 0),
        ("centdian:0.5", "uniform", 1),
        ("power:1", "duplicates", 0),
    ],
)
def test_coarse_cells_never_bound_above_the_best_candidates(objective, shape, fixed_count):
    """The claimed cost is far too high, so nothing but the proof holds the bound down."""
    points, weights = instance(shape, 120, 2, 0)
    candidates, fixed = np.unique(points[:9], axis=0), points[:fixed_count] + 0.3
    optimum = brute.best_on_candidates(points, 2, brute.vector(objective, 120), candidates, fixed)
    parsed, existing = parse_objective(objective, 120), fixed if fixed_count else None
    problem = Problem(points, weights, 2, parsed, existing, candidates)
    bound = refined_bound(problem, candidates[:2], 1.5 * optimum, cells=12)
    assert 0.7 * optimum < bound <= optimum


@pytest.mark.parametrize("objective", ["median", "center"])
def test_cells_come_close_to_the_whole_matrix_and_a_gap_of_0_reaches_it(monkeypatch, objective):
    points = towns(600)
    candidates = points[::10]
    best = solve_matrix(cdist(points, candidates), 5, objective, gap=0)
    few = placer._Sizes(cells=100, rows=100, rows_for_a_center=20, rows_for_a_sum=100)
    monkeypatch.setattr(placer, "_SIZES", few)
    usual = solve(points, 5, objective, candidates=candidates)
    assert 0.9 * best.cost < usual.lower_bound <= best.cost
    assert usual.cost < 1.02 * best.cost
    exact = solve(points, 5, objective, candidates=candidates, gap=0)
    assert exact.cost == pytest.approx(best.cost)
    assert exact.gap < 1e-6


def test_a_walk_along_the_threshold_stays_under_the_best_candidates(monkeypatch):
    monkeypatch.setattr(ordered, "MANY_CENTERS", 1)
    points, weights = instance("uniform", 120, 2, 1)
    candidates, v = np.unique(points[:9], axis=0), brute.vector("centrum:20", 120)
    optimum = brute.best_on_candidates(points, 3, v, candidates, [])
    problem = Problem(points, weights, 3, parse_objective("centrum:20", 120), None, candidates)
    assert 0.9 * optimum < refined_bound(problem, candidates[:3], 1.2 * optimum) <= optimum


def test_free_centers_are_worked_on_until_a_gap_is_proved():
    points = towns(3000)
    usual = solve(points, 2, "median")
    assert solve(points, 2, "median", gap=usual.gap / 3).gap <= usual.gap / 3
