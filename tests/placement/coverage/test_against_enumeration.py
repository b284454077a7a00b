"""Answers and bounds of coverage, beside every choice of sites tried in turn."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, count

import numpy as np
import pytest
from random_roads import Case
from scipy.spatial.distance import cdist

import osmowa
from osmowa.base.deadline import Deadline
from osmowa.matrix.cover import catalogue, questions, solver
from osmowa.network import reach as road_reach
from osmowa.network import site_tree
from osmowa.placement.coverage.curve import coverage_curve, matrix_curve
from osmowa.placement.coverage.fewest import fewest_columns
from osmowa.plane import reach as plane_reach

pytestmark = pytest.mark.filterwarnings("ignore::osmowa.OsmowaWarning")

MOST_K = 3


@dataclass
class Instance:
    """`covers` has a column for each allowed site, and the functions have their arguments bound."""

    covers: np.ndarray
    by_fixed: np.ndarray
    weights: np.ndarray
    solve: object
    fewest: object
    curve: object

    def __post_init__(self):
        sets = np.unique(self.covers.T | self.by_fixed, axis=0)
        is_inside = (sets[:, None] <= sets[None]).all(axis=2).sum(axis=1) > 1
        self.sets = sets[~is_inside]

    def least_left_out(self, k):
        if not k:
            return self.weights[~self.by_fixed].sum()
        choices = np.array([*combinations(range(len(self.sets)), min(k, len(self.sets)))])
        return (~self.sets[choices].any(axis=1) @ self.weights).min()


def any_weights(rng, size):
    return [np.ones(size), rng.integers(1, 9, size) * 1.0, 10 ** rng.uniform(-3, 6, size)][
        rng.integers(3)
    ]


def on_matrix(rng):
    costs = rng.integers(1, 12, (30, 14)).astype(float)
    costs[rng.random(costs.shape) < rng.choice([0, 0.4])] = np.inf
    limit, fixed, weights = rng.integers(1, 5), np.arange(rng.integers(3)), any_weights(rng, 30)
    covers, given = costs <= limit, {"weights": weights, "fixed": fixed}
    return Instance(
        covers[:, len(fixed) :],
        covers[:, fixed].any(axis=1),
        weights,
        partial(osmowa.solve_matrix, costs, objective=f"cover:{limit}", **given),
        partial(fewest_columns, costs, limit, **given),
        partial(matrix_curve, costs, limit, **given),
    )


def of_points(points, limit, covers, by_fixed, **given):
    return Instance(
        covers,
        by_fixed,
        given["weights"],
        partial(osmowa.solve, points, objective=f"cover:{limit}", **given),
        partial(osmowa.fewest_sites, points, limit, **given),
        partial(coverage_curve, points, limit, **given),
    )


def in_space(rng, points, sites, limit, **given):
    fixed = points[: rng.integers(3)] + 1
    by_fixed, weights = (cdist(points, fixed) <= limit).any(axis=1), any_weights(rng, len(points))
    covers = cdist(points, sites) <= limit
    return of_points(points, limit, covers, by_fixed, weights=weights, fixed=fixed, **given)


def on_candidates(rng):
    """On a grid, so that many distances are just the limit."""
    dimension = rng.integers(1, 4)
    points, sites = (
        rng.integers([50, 14, 8][dimension - 1], size=(n, dimension)) for n in (40, 16)
    )
    return in_space(rng, points, sites, rng.choice([3, 5]), candidates=sites)


def anywhere(rng):
    """A disc can be moved until it is centered on a point, or has two on its edge."""
    points, limit = rng.random((14, 2)) * 10 + rng.choice([0, 1e6]), rng.uniform(1, 2.5)
    starts, ends = (points[each] for each in np.nonzero(~np.eye(len(points), dtype=bool)))
    halves = np.linalg.norm(ends - starts, axis=1, keepdims=True) / 2
    rises = np.sqrt(np.maximum((limit - 1e-7) ** 2 - halves**2, 0)) / (2 * halves)
    middles = (starts + ends) / 2 + rises * (ends - starts)[:, ::-1] * (-1, 1)
    return in_space(rng, points, np.concatenate((points, middles)), limit)


def on_roads(rng):
    """The limit is the cost of some trip."""
    case = Case.random(rng, nodes=16, points=30)
    limit = float(np.quantile(case.costs, rng.uniform(0.1, 0.3), method="nearest"))
    covers, by_fixed = (costs <= limit * (1 + 1e-12) for costs in (case.costs, case.fixed_cost))
    given = {"fixed": case.fixed, "candidates": case.candidates, "travel": case.roads}
    return of_points(case.points, limit, covers, by_fixed, weights=any_weights(rng, 30), **given)


KINDS = pytest.mark.parametrize("kind", [on_matrix, on_candidates, anywhere, on_roads])


@pytest.fixture
def as_if_large(monkeypatch):
    """Sites come in groups, rows are taken together, and HiGHS is never asked."""
    for name in ("USUAL", "LIGHT"):
        small = {"rounds": 2, "restarts": 1, "rows": 8, "splits": 4, "chains": 1, "work": 1e4}
        effort = replace(getattr(questions, name), entries=0, columns=0, **small)
        monkeypatch.setattr(questions, name, effort)
    monkeypatch.setattr(catalogue, "_SIZES", replace(catalogue._SIZES, first_groups=4))
    tuning = replace(plane_reach._TUNING, most_listed=0, first_sites=1, most_exact_rows=0)
    monkeypatch.setattr(plane_reach, "_TUNING", tuning)
    monkeypatch.setattr("osmowa.placement.coverage.curve._MANY_POINTS", 0)
    monkeypatch.setattr("osmowa.placement.coverage.curve._FINEST_CELL", 0.5)
    monkeypatch.setattr("osmowa.placement.coverage.curve._WIDEST_CELL", 0.5)
    monkeypatch.setattr(road_reach, "_MOST_LISTED", 0)
    monkeypatch.setattr(road_reach, "_SITES_TO_GROUP_FOR", 0)
    monkeypatch.setattr(site_tree, "_SPARE_REGIONS", 2)


def check_best_sites(instance, k, is_exact, **options):
    solution, optimum = instance.solve(k=k, **options), instance.least_left_out(k)
    assert solution.lower_bound <= optimum * (1 + 1e-14) <= solution.cost * (1 + 1e-13)
    if is_exact:
        assert solution.cost == pytest.approx(optimum)
        assert solution.gap <= 1e-6


def check_fewest_sites(instance, rng, is_exact, **options):
    """The share is just what the best k sites reach, or a little less."""
    total, k = instance.weights.sum(), rng.integers(1, MOST_K + 1)
    share = (1 - instance.least_left_out(k) / total) * rng.choice([1, 0.97])
    share = max(share, 0)
    optimum = next(k for k in count() if 1 - instance.least_left_out(k) / total >= share - 1e-14)
    plan = instance.fewest(share, **options)
    assert plan.lower_bound <= optimum <= plan.k
    assert plan.share >= share - 1e-12
    if is_exact:
        assert plan.lower_bound == plan.k


def check_curve(instance, is_exact):
    curve, total = instance.curve(MOST_K), instance.weights.sum()
    assert [point.k for point in curve] == [*range(len(curve))]
    for point in curve:
        best = 1 - instance.least_left_out(point.k) / total
        assert point.share - 1e-12 <= best <= point.most
        if is_exact:
            assert (point.share, point.most) == pytest.approx((best, best), abs=1e-6)


@KINDS
@pytest.mark.parametrize("seed", range(6))
def test_small_problems_are_solved_to_the_optimum(kind, seed):
    rng = np.random.default_rng(seed)
    instance = kind(rng)
    check_best_sites(instance, rng.integers(1, MOST_K + 1), True, seed=seed)
    check_fewest_sites(instance, rng, True, seed=seed)
    check_curve(instance, True)


@KINDS
@pytest.mark.parametrize("seed", range(6, 14))
def test_bounds_hold_by_prices_and_groups_alone(kind, seed, as_if_large):
    rng = np.random.default_rng(seed)
    instance = kind(rng)
    check_best_sites(instance, rng.integers(1, MOST_K + 1), False)
    check_fewest_sites(instance, rng, False)
    check_curve(instance, False)


@KINDS
@pytest.mark.parametrize("seed", range(14, 20))
def test_bounds_hold_wherever_the_time_runs_out(kind, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    instance = kind(rng)
    monkeypatch.setattr(solver, "_TUNING", replace(solver._TUNING, few_entries=0))
    for check in (
        partial(check_best_sites, instance, 2),
        partial(check_fewest_sites, instance, rng),
    ):
        monkeypatch.setattr(Deadline, "passed", passing_after(rng.integers(30)))
        check(False, time_limit=1000)


def passing_after(patience):
    """A clock by which the time is up after so many looks."""
    looks = count()
    return property(lambda deadline: deadline.is_set and next(looks) >= patience)
