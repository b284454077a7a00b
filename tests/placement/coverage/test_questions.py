"""What `cover:` and `fewest_sites` give back, and what they refuse."""

import pickle

import numpy as np
import pytest
from random_roads import Case
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye_array, hstack
from scipy.spatial.distance import cdist

import osmowa
from osmowa.base.deadline import NEVER
from osmowa.objectives.cover import Cover
from osmowa.placement.frontier import Level, trace_frontier
from osmowa.placement.solve import as_problem
from osmowa.study.records import as_json, from_json

HOMES = np.array([[0, 0], [1000, 0], [2000, 0], [9000, 0]], float)


@pytest.fixture(scope="module")
def town():
    """Too many choices to try them all."""
    rng = np.random.default_rng(1)
    points = rng.normal(size=(300, 2)) * 1000
    return points, rng.integers(1, 100, 300), points[:150]


def test_the_most_covered_is_that_of_the_textbook_program(town):
    points, weights, sites = town
    covers, count = cdist(points, sites) <= 450, len(sites)
    is_site = np.arange(count + len(points)) < count
    rules = [
        LinearConstraint(hstack((covers * 1.0, eye_array(len(points)))), lb=1),
        LinearConstraint(is_site * 1.0, ub=12),
    ]
    costs = np.append(np.zeros(count), weights)
    best = milp(costs, constraints=rules, integrality=is_site, bounds=Bounds(0, 1))

    solution = osmowa.solve(points, 12, "cover:450", weights=weights, candidates=sites)
    assert solution.cost == solution.lower_bound == round(best.fun)
    assert solution.cost == weights[~covers[:, solution.chosen].any(axis=1)].sum()
    assert (solution.labels == cdist(points, solution.centers).argmin(axis=1)).all()


def test_the_fewest_sites_are_those_of_the_textbook_program(town):
    points, _, _ = town
    rule = LinearConstraint(cdist(points, points) <= 600, lb=1)
    best = milp(np.ones(len(points)), constraints=rule, integrality=1, bounds=Bounds(0, 1))
    plan = osmowa.fewest_sites(points, "0.6km", candidates=points)
    assert plan.k == plan.lower_bound == round(best.fun)
    assert (points[plan.chosen] == plan.centers).all()
    assert plan.share == osmowa.evaluate(points, plan.centers).share_within(600) == 1


@pytest.mark.parametrize("shift", [0, 500_000.5])
def test_a_free_site_finds_the_one_place_that_is_just_within_reach_of_all(shift):
    on_a_circle = np.array([[5, 0], [-3, 4], [-4, -3]]) + shift
    solution = osmowa.solve(on_a_circle, 1, "cover:5")
    assert (solution.centers.tolist(), solution.cost) == ([[shift, shift]], 0)


def test_with_a_limit_of_zero_the_sites_go_on_the_heaviest_points():
    solution = osmowa.solve(HOMES + 0.1, 2, "cover:0", weights=[1, 5, 2, 7])
    assert (solution.centers == HOMES[[1, 3]] + 0.1).all()
    assert (solution.cost, solution.gap) == (3, 0)


@pytest.mark.parametrize("candidates", [None, HOMES])
def test_sites_that_are_not_needed_are_still_distinct(candidates):
    solution = osmowa.solve(HOMES, 3, "cover:20km", candidates=candidates)
    assert (len(np.unique(solution.centers, axis=0)), solution.cost) == (3, 0)


def test_no_new_site_is_needed_if_the_fixed_ones_reach_the_share():
    plan = osmowa.fewest_sites(HOMES, "1km", "75%", fixed=HOMES[1:2], candidates=HOMES)
    assert (plan.k, plan.lower_bound, plan.share) == (0, 0, 0.75)
    assert (plan.centers.shape, plan.chosen.tolist()) == ((0, 2), [])


def test_nine_of_ten_are_ninety_percent():
    assert osmowa.fewest_sites(np.arange(10.0)[:, None], 0.1, 0.9).k == 9


def test_a_share_out_of_reach_names_what_can_be_reached_and_who_is_left_out():
    given = {"weights": [1, 1, 2, 2], "candidates": HOMES[:2]}
    with pytest.raises(osmowa.UnreachableShareError, match=r"to 66\.66% or less") as caught:
        osmowa.fewest_sites(HOMES, "1km", 0.9, **given)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.reachable, error.left_out.tolist()) == (pytest.approx(2 / 3), [3])
    assert osmowa.fewest_sites(HOMES, "1km", error.reachable, **given).k == 1


def test_a_row_of_a_matrix_may_have_no_way_to_any_site():
    best = osmowa.solve_matrix(
        [[1, np.inf], [np.inf, 1], [np.inf] * 2], 1, "cover:1", weights=[1, 2, 4]
    )
    assert (best.cost, best.gap, best.assigned.tolist()) == (5, 0, [-1, 1, -1])


def test_a_matrix_of_minutes_does_not_pass_for_seconds_in_silence():
    with pytest.warns(osmowa.OsmowaWarning, match="to be in seconds"):
        osmowa.solve_matrix([[10, 20], [30, 5]], 1, "cover:15min")


@pytest.mark.parametrize(
    "call",
    [
        lambda: osmowa.solve(HOMES, 1, "cover:15min"),
        lambda: osmowa.ordered_cost(HOMES, HOMES, "cover:15min"),
        lambda: osmowa.fewest_sites(HOMES, "15min"),
    ],
)
def test_straight_lines_take_no_minutes(call):
    with pytest.raises(osmowa.OsmowaError, match="is a time, but the costs are distances"):
        call()


def test_on_roads_every_function_counts_a_trip_of_just_the_limit_as_within():
    case = Case.random(np.random.default_rng(3), nodes=40)
    site, costs, roads = case.sites[:1], case.costs[:, 0], {"travel": case.roads}
    for limit in costs[:8].tolist():
        beyond = np.count_nonzero(costs > limit * (1 + 1e-12))
        assert osmowa.ordered_cost(case.points, site, f"cover:{limit}", **roads) == beyond
        solution = osmowa.solve(case.points, 1, f"cover:{limit}", candidates=site, **roads)
        assert solution.cost == solution.lower_bound == beyond


def test_a_level_of_coverage_can_be_stored():
    (level,) = trace_frontier(
        as_problem(HOMES, 1, "median", None, None, HOMES), {"cover:1km": Cover(1000)}, 0, NEVER
    )
    stored = from_json(Level, as_json(level))
    assert (stored.objective, stored.chosen, stored.lower_bound) == (Cover(1000), [1], 1)
