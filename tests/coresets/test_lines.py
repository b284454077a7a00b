from itertools import pairwise

import brute
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import every_kind, instance, towns

from osmowa import OsmowaError, build_coreset
from osmowa.base.deadline import NEVER
from osmowa.coresets.intervals import far_limits, mark_cuts, mark_far
from osmowa.coresets.projection import project_on_net, project_on_sector_edges
from osmowa.objectives.ordered import Objective
from osmowa.objectives.ranking import Ranking
from osmowa.plane.problem import Problem
from osmowa.plane.search.local import Search

WEIGHTED_LINE = st.lists(st.tuples(st.floats(-99, 99), st.floats(0.01, 99)), min_size=1)


def cumulative_error(x, weights):
    return weights @ np.abs(x - np.average(x, weights=weights))


def one_line(x, weights, is_far, max_error, max_length, isolate=False):
    """Where the intervals of one line begin, and at the end its length."""
    cuts = np.zeros(len(x), bool)
    mark_cuts(x, weights, is_far, max_error, max_length, isolate, cuts)
    return [*np.flatnonzero(cuts), len(x)]


@given(WEIGHTED_LINE, st.floats(-200, 200))
def test_a_mean_stands_in_for_its_interval_up_to_the_cumulative_error(rows, z):
    """The paper's Lemmas 2.1 and 3.1."""
    x, weights = np.array(sorted(rows)).T.copy()
    line = project_on_net(x[:, None].copy(), weights, np.zeros((1, 1)), 0.5)
    coreset = line.coreset(np.arange(len(x)) == 0)
    cost, error = weights @ np.abs(x - z), cumulative_error(x, weights)
    change = abs(cost - coreset.weights[0] * abs(coreset.points[0, 0] - z))
    assert change <= error + 1e-6
    if not x[0] < z < x[-1]:
        assert change <= 1e-6
        assert error <= 2 * cost + 1e-6


@given(WEIGHTED_LINE, st.floats(0.1, 500), st.floats(0.1, 50), st.randoms(use_true_random=False))
def test_intervals_are_of_one_kind_within_their_limit_and_maximal(rows, error, length, random):
    x, weights = np.array(sorted(rows)).T.copy()
    is_far = np.array([random.random() < 0.8 for _ in x])

    def excess(first, stop):
        if is_far[first]:
            return cumulative_error(x[first:stop], weights[first:stop]) - error
        return x[stop - 1] - x[first] - length

    for first, stop in pairwise(one_line(x, weights, is_far, error, length)):
        assert len(set(is_far[first:stop])) == 1
        assert excess(first, stop) <= 1e-6
        if stop < len(x) and is_far[stop] == is_far[first]:
            assert excess(first, stop + 1) > -1e-6


def test_the_published_variant_keeps_the_point_at_each_cut():
    line = (np.arange(7.0), np.ones(7), np.ones(7, bool), 1.0, 0.0)
    assert one_line(*line) == [0, 2, 4, 6, 7]
    assert one_line(*line, isolate=True) == [0, 2, 3, 5, 6, 7]


def test_ties_give_exactly_p_far_points():
    distances, is_far = np.array([1.0, 2, 2, 3, 2, 2]), np.empty(6, bool)
    (threshold,), (ties,) = far_limits(Ranking.of(distances), np.array([3.0]))
    costs = []
    for line in (slice(3), slice(3, 6)):
        cost, ties = mark_far(distances[line], np.ones(3), threshold, ties, is_far[line])
        costs.append(cost)
    assert (is_far.sum(), costs) == (3, [4, 3])


@pytest.mark.parametrize("d", [1, 2, 3, 6])
def test_projection_moves_a_point_by_half_of_eps_times_its_distance(d):
    points, weights = instance("offset", 25_000, d, 0)
    centers = points[:3]
    projection = project_on_net(points, weights, centers, 0.2)
    points = points[projection.rows]
    moves = np.linalg.norm(projection.points() - points, axis=1)
    assert (moves <= 0.1 * brute.distances(points, centers) + 1e-8).all()
    assert set(np.flatnonzero(np.diff(projection.positions) < 0) + 1) <= set(projection.starts)


def test_the_published_variant_projects_on_the_first_edge_of_a_sector():
    point = np.array([[1.0, 5.0]])
    projection = project_on_sector_edges(point, np.ones(1), np.zeros((1, 2)), 0.5)
    assert projection.points() == pytest.approx(np.array([[1, 0]]))


@pytest.mark.parametrize(("shape", "d", "weighted", "k"), every_kind())
def test_the_error_stays_within_eps_also_near_the_optimum(shape, d, weighted, k):
    points, weights = instance(shape, 1500, d, k, weighted)
    rng = np.random.default_rng(0)
    simultaneous = build_coreset(points, k, 0.3, method="lines", weights=weights)
    for p in (1, 20, int(0.1 * weights.sum()), int(weights.sum())):
        single = build_coreset(points, k, 0.3, method="lines", p=p, weights=weights)
        for coreset in (single, simultaneous):
            assert np.bincount(coreset.labels, weights) == pytest.approx(coreset.weights)
            problem = Problem(coreset.points, coreset.weights, k, Objective.centrum(p))
            best = Search(problem, rng).run(3, NEVER).centers
            for centers in (best, rng.choice(points, k), rng.choice(coreset.points, k)):
                full = brute.top(brute.distances(points, centers), weights, p)[0]
                assert problem.cost(centers) == pytest.approx(full, rel=0.3)


@pytest.mark.parametrize("p", [1, 50, 2000])
def test_one_center_on_a_line_has_section_threes_error_and_size(p):
    points, weights = instance("heavy_tail", 2000, 1, 0)
    coreset, eps = build_coreset(points, 1, 0.1, method="lines", p=p), 0.1
    centers = np.concatenate((points[::20], coreset.points))[:, None]
    full, small = (
        np.array([brute.top(brute.distances(x, center), w, p)[0] for center in centers])
        for x, w in ((points, weights), (coreset.points, coreset.weights))
    )
    assert np.abs(full - small).max() <= eps * full.min()
    assert len(coreset) <= 2 * (21 / eps + 4) + 6 / eps + 1


def test_a_seed_fixes_the_published_coreset():
    sizes = [
        build_coreset(towns(5000), 2, 0.2, method="published", p="0.1n", seed=seed).points.tolist()
        for seed in (0, 0, 1)
    ]
    assert sizes[0] == sizes[1] != sizes[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"p": None}, "for one p"), ({"points": np.eye(3)}, "plane"), ({"method": "x"}, "Unknown")],
)
def test_the_published_variant_says_what_it_needs(change, message):
    with pytest.raises(OsmowaError, match=message):
        build_coreset(
            **{"points": np.eye(2), "method": "published", "p": 1, **change}, k=1, eps=0.5
        )
