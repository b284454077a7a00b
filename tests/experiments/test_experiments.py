import brute
import numpy as np
import pytest
from instances import instance, towns

from osmowa import build_coreset, ordered_cost
from osmowa.coresets.build import Recipe
from osmowa.experiments.adversary import Adversary
from osmowa.experiments.baselines import BASELINES
from osmowa.experiments.comparison import compare
from osmowa.experiments.hard_instance import hard_points, one_center_profile, size_bound
from osmowa.experiments.paper import heuristic_costs
from osmowa.experiments.trials import Trials, relative_errors
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.cells import CellTree
from osmowa.plane.costs import centrum_costs


@pytest.mark.parametrize("objective", ["centrum:300", "median", "power:0.5", "power:3"])
def test_one_scoring_of_the_trials_gives_the_error_of_every_objective(objective):
    points, weights = towns(5000), np.random.default_rng(0).uniform(0.5, 2, 5000)
    coreset = build_coreset(points, 2, 0.4, method="published", p=300, weights=weights)
    trials = Trials.random(points, weights, 2, 10, [300], seed=0)
    expected = max(
        abs(
            ordered_cost(coreset.points, centers, objective, weights=coreset.weights)
            / ordered_cost(points, centers, objective, weights=weights)
            - 1
        )
        for centers in trials.center_sets
    )
    (error,) = trials.errors(
        coreset.points, coreset.weights, [parse_objective(objective, trials.n)]
    )
    assert error == pytest.approx(expected, rel=1e-4)


def test_more_samples_never_cost_more():
    table = heuristic_costs((towns(2000), np.ones(2000)), 2, "0.1n", 30, seed=0)
    for _, rows in table.groupby("p_fraction"):
        assert rows.cost.is_monotonic_decreasing
        assert rows.cost.iloc[-1] < rows.cost.iloc[0]


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_has_about_its_size_and_is_right_for_the_median(name):
    points, weights = towns(20_000), np.full(20_000, 3.0)
    summary = BASELINES[name](points, weights, 2, 400, np.random.default_rng(0))
    assert len(summary) == pytest.approx(400, rel=0.1)
    small = ordered_cost(summary.points, points[:2], "median", weights=summary.weights)
    assert small == pytest.approx(3 * ordered_cost(points, points[:2], "median"), rel=0.1)


def test_the_adversary_finds_what_random_centers_hide():
    points, weights, ps = towns(20_000), np.ones(20_000), np.array([2000.0])
    coreset = build_coreset(points, 2, 0.3)
    sets = Adversary(CellTree(points, weights), 2, ps, seed=0).attack(coreset)
    found = relative_errors(
        centrum_costs(coreset.points, coreset.weights, sets, ps),
        centrum_costs(points, weights, sets, ps),
    )
    trials = Trials.random(points, weights, 2, 100, ps, seed=0)
    (random,) = trials.errors(
        coreset.points, coreset.weights, [parse_objective("centrum:2000", 20_000)]
    )
    assert random < found.max() <= coreset.certified_eps


@pytest.mark.parametrize(("shape", "n"), [("uniform", 1), ("duplicates", 90), ("collinear", 300)])
def test_the_comparison_copes_with_little_data(shape, n):
    points, weights = instance(shape, n, 2, 0)
    trials = Trials.random(points, weights, 2, 5, [1.0], seed=0)
    table, _ = compare(Recipe(points, weights, 2, 1.0), 0.1, trials)
    assert len(table) == 24
    assert (table.worst_error <= table.certified_eps + 1e-12).all()


@pytest.mark.parametrize("n", [2, 7, 40])
def test_the_profile_of_one_center_on_a_line_is_the_optimum_for_even_p_and_never_above_it(n):
    points, weights, ps = hard_points(n), np.ones(n), np.arange(1.0, n + 1)
    midpoints = ((points + points.T) / 2).reshape(-1, 1, 1)
    optima = centrum_costs(points, weights, midpoints, ps).min(axis=0)
    bounds = one_center_profile(CellTree(points, weights)).top(ps)
    assert (bounds <= optima).all()
    assert bounds[1::2] == pytest.approx(optima[1::2])


def test_the_hard_instance_needs_more_points_as_n_grows():
    points = hard_points(10_000)
    assert brute.top(points[:, 0], np.ones(10_000), [1, 4, 10_000]) == pytest.approx([1, 2, 100])
    assert size_bound(100, 0.05) < size_bound(10_000, 0.05) <= len(build_coreset(points, 1, 0.05))
