import brute
import numpy as np
import pytest
from instances import SHAPES, every_kind, instance, most_kinds, towns
from refined import refined_bound

from osmowa import lower_bound, solve
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.bounds.nodes import bound_nodes
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem

OBJECTIVES = ["median", "center", "centrum:0.2n", "power:0.7", "centdian:0.5"]


@pytest.mark.parametrize(("shape", "d", "weighted", "k"), [*most_kinds(), ("offset", 7, 1, 3)])
def test_no_bound_is_above_any_solution_found(shape, d, weighted, k):
    points, weights = instance(shape, 150, d, k, weighted)
    solution = solve(points, k, OBJECTIVES[(k + d + len(shape)) % 5], weights=weights)
    assert 0 < solution.lower_bound <= solution.cost


def test_a_profile_holds_above_three_dimensions():
    points, weights = instance("offset", 150, 7, 3, weighted=True)
    centers, ps = solve(points, 2, "median", weights=weights).centers, np.geomspace(1e-4, 1e5, 60)
    profile = Prover(CellTree(points, weights), 2).profile().top(ps)
    assert (profile > 0).all()
    assert (profile <= brute.top(brute.distances(points, centers), weights, ps)).all()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weighted", [False, True])
def test_the_general_bounds_stay_under_the_brute_force_optimum_on_a_line(shape, weighted):
    """The line is laid in the plane, and the hint is poor, so that no bound stops early."""
    x, weights = instance(shape, 8, 1, 0, weighted)
    x = np.sort(x[:, 0])
    points = np.column_stack((x, np.ones(8)))
    for p in np.geomspace(weights.min(), weights.sum(), 3):
        optimum = brute.best_on_a_line(x - x[0], weights, 2, p)
        problem = Problem(points, weights, 2, Objective.centrum(p))
        bound = refined_bound(problem, points[[0, 0]], 1.01 * optimum)
        assert 0.9 * optimum <= bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize(("shape", "d", "weighted", "k"), every_kind())
def test_no_centers_cost_less_than_their_node(shape, d, weighted, k):
    points, weights = instance(shape, 400, d, k, weighted)
    rng, objective = np.random.default_rng(k), OBJECTIVES[(k + d) % 5]
    fixed = points[-2:] + 0.1 if k % 2 else None
    problem = Problem(points, weights, k, parse_objective(objective, weights.sum()), fixed)
    middles = points[rng.integers(400, size=(40, k))].reshape(40, -1)
    halves = np.median(brute.distances(points, points[:1])) * 10 ** rng.uniform(-4, 0, (40, 1))
    low, high = middles - halves, middles + halves
    bounds, _ = bound_nodes(problem, CellTree(points, weights).summary(10 * k**3), low, high)
    for _ in range(8):
        inside = np.where(rng.random(low.shape) < 0.5, low, high)
        assert (bounds <= [problem.cost(row.reshape(k, d)) * (1 + 1e-12) for row in inside]).all()


@pytest.mark.parametrize(("k", "share"), [(2, 0.99), (5, 0.9)])
@pytest.mark.parametrize("objective", ["median", "centrum:0.1n", "center"])
def test_the_bound_is_tight_in_the_plane(k, share, objective):
    solution = solve(towns(8000), k, objective)
    assert share * solution.cost <= solution.lower_bound <= solution.cost


def test_a_known_optimum_is_bounded_closely():
    """One center for points on a unit circle belongs in the middle, for every objective."""
    angles = np.linspace(0, 2 * np.pi, 6000, endpoint=False)
    circle = np.column_stack((np.cos(angles), np.sin(angles)))
    for objective, optimum in (("median", 6000), ("center", 1), ("centrum:60", 60)):
        assert 0.99 * optimum <= lower_bound(circle, 1, objective) <= optimum


def test_no_more_distinct_points_than_centers_cost_nothing():
    assert lower_bound([[0, 0], [1, 1], [0, 0]], 2, "median") == 0
    assert lower_bound([[0, 0]], 5, "center") == 0
