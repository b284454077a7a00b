"""No bound on roads lies above an optimum that was found by trying every choice."""

import brute
import numpy as np
import pytest
from random_roads import Case, scattered

from osmowa.base.deadline import NEVER, Deadline
from osmowa.matrix.charges import Charge
from osmowa.matrix.scoreboard import Target
from osmowa.network import solver
from osmowa.network.bounds.dominance import Dominance, neighbouring_sites
from osmowa.network.bounds.gains import Surveyor
from osmowa.network.bounds.market import RoadMarket
from osmowa.network.paths.sweeps import cost_matrix
from osmowa.network.profile import road_profile
from osmowa.network.summary import Summary
from osmowa.objectives.parsing import parse_objective

pytestmark = pytest.mark.usefixtures("in_miniature")
OBJECTIVES = ["median", "center", "centrum:1", "centrum:0.2n", "centdian:0.4", "power:0.7"]
NOISE = 1e-12


def random_charge(rng, costs):
    thresholds = np.quantile(costs, rng.random(rng.integers(1, 3)) / 3)
    limit = np.quantile(costs, rng.choice([0.8, 1])) + 1e-6
    return Charge(np.sort(thresholds)[::-1].copy(), rng.random(len(thresholds)) + 0.1, limit)


def solved(case, objective, target):
    problem = case.problem()
    parsed = parse_objective(objective, case.weights.sum())
    choice, bound = solver.RoadSolver(problem, 0).solve(parsed, target)
    assert len(set(choice)) == case.k
    v = brute.vector(objective, int(case.weights.sum()))
    served = np.minimum(case.costs[:, problem.site_rows[choice]].min(axis=1), case.fixed_cost)
    return case.ordered(served, v), bound, case.ordered(case.served_by_every_choice(), v).min()


@pytest.mark.parametrize("seed", range(30))
def test_a_survey_finds_the_greatest_gains_and_never_understates_them(seed):
    rng = np.random.default_rng(seed)
    problem = Case.random(rng, nodes=90, points=60, most_k=6).problem()
    costs = cost_matrix(problem.tree, problem.demand, problem.sites)
    charge, prices = random_charge(rng, costs), rng.random(60) * np.median(costs)
    gains = problem.weights @ np.maximum(prices[:, None] - charge.of(costs), 0)
    greatest = np.sort(gains)[-problem.k :].sum()

    surveyor = Surveyor(problem, charge, prices)
    exact = surveyor.survey(0.0, 0.0, NEVER)
    assert exact.most == pytest.approx(greatest, rel=NOISE)
    assert exact.gains == pytest.approx(gains[exact.sites], rel=NOISE)
    for level, slack in [(0.0, 0.2 * gains.max()), (2 * gains.max(), 0.0), (np.inf, 0.0)]:
        assert surveyor.survey(level, slack, NEVER).most >= greatest * (1 - NOISE)
    assert surveyor.survey(0.0, 0.0, Deadline.after(0)).most >= greatest * (1 - NOISE)


@pytest.mark.parametrize("seed", range(30))
def test_any_prices_prove_no_more_than_the_least_charge(seed):
    rng = np.random.default_rng(seed)
    case = Case.random(rng)
    problem, charge = case.problem(), random_charge(rng, case.costs)
    least = (charge.of(case.served_by_every_choice()) @ case.weights).min()
    summary = Summary.of(problem, 8, problem.weights)
    market = RoadMarket.of(summary, charge, np.arange(problem.sites.size), rng, NEVER)
    for scale in np.geomspace(0.02, 5, 8):
        prices = scale * case.costs.mean() * rng.random(summary.size)
        assert market.prove(prices, 0.0, 5, 0.0, NEVER).floor <= least


@pytest.mark.parametrize("seed", range(20))
def test_whatever_a_site_covers_a_needed_site_covers(seed):
    rng = np.random.default_rng(seed)
    problem = Case.random(rng, nodes=120, points=70).problem()
    costs = cost_matrix(problem.tree, problem.demand, problem.sites)
    radius = np.quantile(costs, rng.random()) + 1e-6
    rows = rng.permutation(70)[: rng.integers(2, 70)]
    dominance = Dominance(problem, neighbouring_sites(problem), radius)
    for part in np.array_split(rows, 2):
        dominance.add(part, NEVER)
    needed, covers = dominance.needed_sites(), costs[rows] <= radius
    assert len(needed) < problem.sites.size
    assert (covers[:, :, None] <= covers[:, None, needed]).all(axis=0).any(axis=1).all()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_bound_is_above_the_optimum_and_most_are_near_it(objective):
    shares = []
    for seed in range(8):
        case = Case.random(np.random.default_rng((seed, len(objective))))
        cost, bound, optimum = solved(case, objective, Target())
        assert bound <= optimum <= cost * (1 + NOISE)
        shares.append(bound / cost)
    assert np.median(shares) > 0.8


@pytest.mark.parametrize("objective", ["median", "center", "centrum:0.2n"])
@pytest.mark.parametrize("seed", range(4))
def test_a_gap_of_zero_gives_the_optimum(objective, seed):
    case = Case.random(np.random.default_rng(100 + seed), nodes=20, points=40)
    cost, bound, optimum = solved(case, objective, Target(gap=0.0))
    assert optimum * (1 - 2e-6) <= bound <= optimum
    assert cost == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_gap_refines_the_summary_where_no_whole_matrix_fits(seed, monkeypatch):
    monkeypatch.setattr(solver, "_LARGEST_MATRIX", 0)
    case = Case.random(np.random.default_rng(200 + seed), nodes=25, points=60)
    cost, bound, optimum = solved(case, "median", Target(gap=0.01))
    assert 0.99 * cost * (1 - 1e-6) <= bound <= optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_no_time_the_answer_is_whole_and_its_bound_holds(objective):
    case = Case.random(np.random.default_rng(3))
    _, bound, optimum = solved(case, objective, Target(deadline=Deadline.after(0)))
    assert bound <= optimum


@pytest.mark.parametrize("seed", range(16))
def test_the_profile_holds_for_every_p_and_for_sites_between_nodes(seed):
    rng = np.random.default_rng(seed)
    drawn = Case.random(rng, nodes=rng.choice([5, 30]), points=rng.choice([4, 30]), most_k=2)
    roads = drawn.roads
    on_road = roads.snapper.places(roads.snapper.snap(drawn.points))
    anywhere = np.concatenate((roads.stops[1], on_road, scattered(rng, roads, 20)))
    case = Case(roads, drawn.points, drawn.weights, drawn.k, drawn.fixed, anywhere)
    served = np.repeat(case.served_by_every_choice(), case.weights.astype(int), axis=1)
    optima = np.cumsum(-np.sort(-served), axis=1).min(axis=0)
    profile = road_profile(roads, case.points, case.weights, case.k, case.fixed)
    assert (profile.top(1.0 + np.arange(len(optima))) <= optima).all()
