import csv

import brute
import numpy as np
import pytest
from instances import SHAPES, instance, towns
from sklearn.cluster import KMeans

from osmowa import OsmowaError, ordered_cost, solve
from osmowa.base.deadline import NEVER
from osmowa.placement import exact
from osmowa.placement.solve import as_problem
from osmowa.plane.cells import CellTree
from osmowa.plane.search.exact_line import solve_line


@pytest.mark.parametrize("objective", ["center", "centrum:3", "power:1"])
@pytest.mark.parametrize(("n", "k", "fixed"), [(5, 2, 0), (4, 1, 1), (4, 2, 1)])
def test_it_matches_brute_force_in_the_plane(objective, n, k, fixed):
    rng = np.random.default_rng((n, len(objective)))
    points, existing = rng.random((n, 2)), rng.random((fixed, 2))
    optimum = brute.best_in_the_plane(points, k, brute.vector(objective, n), existing)
    solution = solve(points, k, objective, fixed=existing)
    assert solution.cost == pytest.approx(optimum, rel=1e-5)
    assert 0.99 * optimum <= solution.lower_bound <= solution.cost <= optimum * (1 + 1e-7)


@pytest.mark.parametrize("objective", ["median", "center", "centrum:5", "power:1"])
@pytest.mark.parametrize(("sites", "fixed"), [(9, 0), (9, 2), (36, 0), (36, 2)])
def test_it_matches_brute_force_on_candidates(objective, sites, fixed):
    """Nine candidates are enumerated, and 36 are too many for that."""
    rng = np.random.default_rng((sites, fixed))
    points, candidates, existing = (rng.random((count, 2)) for count in (40, sites, fixed))
    optimum = brute.best_on_candidates(points, 3, brute.vector(objective, 40), candidates, existing)
    solution = solve(points, 3, objective, candidates=candidates, fixed=existing)
    assert solution.cost == pytest.approx(optimum)
    assert 0.75 * optimum <= solution.lower_bound <= solution.cost
    assert len(set(map(tuple, solution.centers)) & set(map(tuple, candidates))) == 3


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("k", "weighted"), [(1, True), (2, False), (3, False), (4, True)])
def test_the_line_solver_matches_brute_force(shape, k, weighted):
    x = np.sort(instance(shape, 8, 1, k)[0][:, 0])
    weights = np.random.default_rng(k).uniform(0.5, 3, 8) if weighted else np.ones(8)
    for p in (0.4, 2.5, weights.sum()):
        optimum = brute.best_on_a_line(x - x[0], weights, k, p)
        centers, bound = solve_line(x, weights, k, p)
        cost = brute.top(brute.distances(x[:, None], centers[:, None]), weights, p)[0]
        assert cost == pytest.approx(optimum, abs=1e-7)
        assert optimum * (1 - 1e-3) <= bound <= optimum + 1e-9
    radius = brute.best_on_a_line(x - x[0], weights, k, 0.4) / 0.4
    assert solve_line(x, weights, k, 0)[1] == pytest.approx(radius, abs=1e-7)


@pytest.mark.parametrize("objective", ["median", "center", "centrum:0.1n"])
def test_one_dimension_has_no_gap(objective):
    assert 0 <= solve(instance("collinear", 800, 1, 0)[0], 5, objective).gap < 1e-6


def test_a_long_line_is_solved_on_a_summary_and_stays_bounded(monkeypatch):
    points = instance("collinear", 800, 1, 0)[0]
    optimum = solve(points, 2, "centrum:0.1n").cost
    monkeypatch.setattr(exact, "_LIMITS", exact._Limits(line_for_other_p=0, line_summary=400))
    problem = as_problem(points, 2, "centrum:0.1n", None, None, None)
    _, bound = exact.solve_exactly(problem, CellTree(points, problem.weights), NEVER)
    assert 0.97 * optimum <= bound <= optimum


def test_it_reaches_the_best_known_costs_of_p654(test_data):
    points = np.loadtxt(test_data / "tsplib/p654.tsp", skiprows=6, max_rows=654)[:, 1:]
    for row in csv.DictReader((test_data / "tsplib/best_known.csv").read_text().splitlines()):
        k, best = int(row["k"]), float(row["value"])
        solution = solve(points, k, "median")
        assert solution.lower_bound <= best
        assert solution.cost <= best * (1.0001 if k <= 15 else 1.003)


@pytest.mark.parametrize("objective", ["median", "centrum:0.1n", "center", "centdian:0.5"])
def test_a_large_answer_is_scored_on_all_points_and_beats_kmeans(objective):
    points, weights = towns(30_000), np.random.default_rng(0).integers(1, 9, 30_000)
    fixed = points[-2:]
    solution = solve(points, 2, objective, weights=weights, fixed=fixed)
    everything = np.vstack((solution.centers, fixed))
    assert solution.cost == ordered_cost(points, everything, objective, weights=weights)
    assert (solution.labels == brute.cdist(points, everything).argmin(axis=1)).all()
    assert 0 <= solution.gap == 1 - solution.lower_bound / solution.cost
    means = KMeans(2, random_state=0).fit(points, sample_weight=weights).cluster_centers_
    assert solution.cost < ordered_cost(points, [*means, *fixed], objective, weights=weights)


def test_many_candidates_give_a_small_gap():
    points = towns(20_000)
    candidates = points[points[:, 0] > np.median(points[:, 0])]
    solution = solve(points, 4, "median", candidates=candidates)
    assert not brute.distances(solution.centers, candidates).any()
    assert 0 <= solution.gap < 0.03


@pytest.mark.parametrize(
    ("n", "k", "objective"), [(300_000, 2, "centrum:0.2n"), (9000, 5, "median")]
)
def test_a_seed_gives_one_answer_on_any_number_of_cores(monkeypatch, n, k, objective):
    answers = []
    for threads in ("1", "2"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        solution = solve(towns(n), k, objective, seed=5)
        answers.append((solution.centers.tolist(), solution.cost, solution.lower_bound))
    assert answers[0] == answers[1]


@pytest.mark.parametrize("d", [1, 2])
def test_no_time_still_gives_an_answer_with_an_honest_gap(d):
    points = towns(8000)[:, :d]
    hurried, calm = (solve(points, 2, "centrum:0.5n", time_limit=limit) for limit in (0, None))
    assert hurried.cost == ordered_cost(points, hurried.centers, "centrum:0.5n")
    assert hurried.lower_bound <= calm.cost
    assert hurried.gap > calm.gap


def test_spare_centers_repeat_and_cost_nothing():
    solution = solve([[0, 0], [1, 1], [5, 5]], 4, "center", fixed=[[5, 5]])
    assert (solution.centers.shape, solution.cost, solution.gap) == ((4, 2), 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"candidates": [[0, 0], [0, 0]]}, "1 distinct candidates"),
        ({"fixed": [[0, 0, 0]]}, "fixed has 3 coordinates"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_an_impossible_request_is_refused(change, message):
    with pytest.raises(OsmowaError, match=message):
        solve(np.eye(2), 2, "median", **change)
