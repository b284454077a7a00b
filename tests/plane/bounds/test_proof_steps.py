"""Each step of a bound, alone and where it is tight, so that no other's slack hides a fault."""

from itertools import combinations, count
from types import SimpleNamespace

import brute
import numpy as np
import pytest
from instances import instance
from refined import refined_bound

from osmowa.base import deadline
from osmowa.base.deadline import NEVER, Deadline
from osmowa.matrix.bounds.thresholds import Thresholds, concave_profile
from osmowa.objectives.ordered import Objective
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.bounds import branching
from osmowa.plane.bounds.flattening import Flattening
from osmowa.plane.bounds.nodes import bound_nodes
from osmowa.plane.bounds.packing import packing_corners
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.bounds.sites import Candidates, halve_boxes
from osmowa.plane.cells import CellTree
from osmowa.plane.problem import Problem


def on_candidates(seed, d=2):
    """A problem that is small enough to enumerate. Its lightest point lies far out."""
    rng = np.random.default_rng(seed)
    points, weights = rng.random((25, d)), rng.uniform(0.2, 4, 25)
    points[0], weights[0] = 1.6, 0.05
    return points, weights, 2, rng.random((8, d)), rng.random((seed % 2, d))


@pytest.mark.parametrize(("seed", "d"), [(0, 2), (1, 2), (2, 3), (3, 5)])
@pytest.mark.parametrize("looks_at_the_clock", [5, 90, np.inf])
def test_the_prover_stays_under_the_optimum_wherever_it_is_cut_short(
    monkeypatch, seed, d, looks_at_the_clock
):
    points, weights, k, candidates, fixed = on_candidates(seed, d)
    ps = np.array([0.01, 0.3, 8, weights.sum()])
    optima = brute.best_top_sums(points, weights, k, candidates, fixed, ps)
    existing = fixed if len(fixed) else None
    prover = Prover(CellTree(points, weights), k, existing)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=count().__next__))
    assert (prover.profile(Deadline(looks_at_the_clock)).top(ps) <= optima).all()
    for p, optimum in zip(ps, optima, strict=True):
        limit = Deadline.after(looks_at_the_clock)
        problem = Problem(points, weights, k, Objective.centrum(p), existing, candidates)
        bound = refined_bound(problem, candidates[:k], 2 * optimum, limit)
        assert bound <= optimum
        if looks_at_the_clock == np.inf and d <= 3:
            assert bound > 0.8 * optimum


@pytest.mark.parametrize("tolerance", [0.4, 0.05])
def test_exact_values_at_a_few_thresholds_bound_every_p(tolerance):
    points, weights, k, candidates, _ = on_candidates(0)
    lengths = np.array([brute.distances(points, pair) for pair in combinations(candidates, k)])
    ps, thresholds = np.geomspace(0.01, weights.sum(), 40), Thresholds(weights.sum(), lengths.max())
    thresholds.refine(lambda t: (np.maximum(lengths - t, 0) @ weights).min(), ps, tolerance, NEVER)
    bounds = concave_profile(thresholds.corners(), weights.sum()).top(ps)
    shares = bounds / brute.best_top_sums(points, weights, k, candidates, [], ps)
    assert 1 - 2 * tolerance <= shares.min() <= shares.max() <= 1 + 1e-12


def test_a_profile_joins_its_corners_and_adds_nothing_beyond_them():
    profile = concave_profile(np.array([[1.0, 4], [2, 1], [3, 6]]), 10)
    assert profile.top([0.5, 1, 2, 3, 10]).tolist() == [2, 4, 5, 6, 6]


@pytest.mark.parametrize("seed", range(6))
def test_a_packing_stays_under_the_optimum_and_reaches_it_for_small_p(seed):
    rng = np.random.default_rng(seed)
    x, weights, k = np.sort(rng.random(5)), rng.uniform(0.5, 3, 5), 2 + seed % 3
    corners = packing_corners(Problem(x[:, None], weights, k, Objective.centrum(1)))
    shares = [bound / brute.best_on_a_line(x, weights, k, p) for p, bound in corners]
    assert max(shares) <= 1 + 1e-9
    if k == 4:
        assert max(shares) == pytest.approx(1)


def test_a_packing_counts_the_fixed_centers():
    points = np.array([[0.0], [10.0]])
    problem = Problem(points, np.ones(2), 1, Objective.centrum(1), fixed=np.array([[1.0]]))
    assert packing_corners(problem)[:, 1].max() <= 1


@pytest.mark.parametrize("far", [0, 1e9])
def test_flattening_lengthens_no_distance_by_more_than_its_blur(far):
    """The points lie in three of six dimensions, so that their distances do not shrink either."""
    rng = np.random.default_rng(0)
    flat = rng.random((60, 3))
    flat[::2] += far
    flat[40:] = flat[:20] + 1e-12 * rng.random((20, 3))
    points = flat @ rng.normal(size=(3, 6))
    problem = Problem(points, np.ones(60), 1, Objective.centrum(1), points[:9], points[9:])
    flattening = Flattening.of(problem)
    image = flattening.problem(problem)
    before = brute.cdist(points, points)
    after = brute.cdist(image.points, np.vstack((image.fixed, image.candidates)))
    assert (after <= before + flattening.blur).all()
    assert after.sum() == pytest.approx(before.sum())


def test_the_halves_of_a_box_fill_it():
    low, high = halve_boxes(np.array([[0.0, 2]]), np.array([[1.0, 6]]), np.array([1]))
    assert (low.tolist(), high.tolist()) == ([[0, 2], [0, 4]], [[1, 4], [1, 6]])


def test_every_candidate_lies_in_the_box_of_its_region():
    candidates, weights = instance("heavy_tail", 200, 3, 0)
    tree = CellTree(candidates, weights)
    regions = Candidates(tree, tree.root)
    for _ in range(8):
        regions = regions.halves(np.ones(len(regions.cells), bool))
        is_inside = (regions.low[:, None] <= candidates) & (candidates <= regions.high[:, None])
        assert is_inside.all(axis=2).any(axis=0).all()


@pytest.mark.parametrize("max_nodes", [30, 3000])
@pytest.mark.parametrize(("k", "p"), [(1, 0.1), (1, 3), (2, 0.1), (2, 5), (3, 2)])
def test_branching_stays_under_the_optimum_though_its_goal_is_above(monkeypatch, max_nodes, k, p):
    rng = np.random.default_rng(k)
    x, weights = np.sort(rng.random(7)), rng.uniform(0.8, 2, 7)
    optimum = brute.best_on_a_line(x, weights, k, p)
    problem = Problem(x[:, None], weights, k, Objective.centrum(p))
    monkeypatch.setattr(branching, "_TUNING", branching._TUNING._replace(max_nodes=max_nodes))
    tree = CellTree(problem.points, weights)
    for goal in (0.9 * optimum, 1.5 * optimum):
        bound, _ = branching.branch_and_bound(problem, tree, np.zeros((k, 1)), goal, NEVER)
        assert bound <= optimum * (1 + 1e-9)
        if max_nodes == 3000:
            assert bound >= 0.9 * optimum


@pytest.mark.parametrize("objective", ["median", "centrum:0.3n", "centdian:0.5"])
@pytest.mark.parametrize("fixed", [None, np.array([[0.5, 0.5]])], ids=["alone", "fixed"])
def test_a_node_of_one_place_costs_no_more_than_that_place_on_wide_cells(objective, fixed):
    points, weights = instance("uniform", 300, 2, 0)
    problem = Problem(points, weights, 3, parse_objective(objective, 300), fixed)
    places = np.random.default_rng(0).uniform(-0.3, 1.3, (150, 6))
    costs = [problem.cost(row.reshape(3, 2)) for row in places]
    for size in (1, 2, 6, 300):
        bounds, _ = bound_nodes(problem, CellTree(points, weights).summary(size), places, places)
        assert (bounds <= costs).all()
    assert bounds == pytest.approx(costs)
