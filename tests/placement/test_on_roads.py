"""`travel=` through the public interface."""

import pickle

import brute
import numpy as np
import pytest
from random_roads import Case, scattered, town
from road_reference import point_costs

from osmowa import OsmowaError, OsmowaWarning, lower_bound, ordered_cost, read_roads, solve
from osmowa.base import threads

OBJECTIVES = ["median", "center", "centrum:0.2n", "centdian:0.4", "power:1"]
ONE_WAY_BLOCK = """
    n1 x10 y50
    n2 x10.01 y50
    n3 x10.01 y50.001
    n4 x10 y50.001
    w1 Thighway=residential,oneway=yes Nn1,n2,n3,n4,n1
"""


@pytest.fixture(scope="module")
def large():
    """Roads and demand with too many pairs for a whole matrix."""
    rng = np.random.default_rng(0)
    roads = town(rng, 130)
    return roads, scattered(rng, roads, 2500)


@pytest.fixture
def block(opl_file):
    return opl_file(ONE_WAY_BLOCK)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_a_small_problem_gets_its_optimum_with_exact_costs_and_labels(objective, seed):
    case = Case.random(np.random.default_rng((seed, len(objective))))
    given = {"weights": case.weights, "fixed": case.fixed, "candidates": case.candidates}
    solution = solve(case.points, case.k, objective, travel=case.roads, **given)
    v = brute.vector(objective, int(case.weights.sum()))
    optimum = case.ordered(case.served_by_every_choice(), v).min()
    assert solution.cost == pytest.approx(optimum, rel=1e-12)
    assert optimum * (1 - 1e-6) <= solution.lower_bound <= optimum

    sites = solution.centers if case.fixed is None else np.vstack((solution.centers, case.fixed))
    costs = point_costs(case.roads.graph, case.points, sites)
    assert costs[np.arange(len(costs)), solution.labels] == pytest.approx(costs.min(axis=1))
    scored = ordered_cost(case.points, sites, objective, weights=case.weights, travel=case.roads)
    assert scored == pytest.approx(optimum, rel=1e-12)
    if case.candidates is not None:
        assert np.array_equal(case.candidates[solution.chosen], solution.centers)


@pytest.mark.parametrize(
    ("objective", "gap"), [("median", 0.01), ("center", 0.01), ("centrum:0.1n", 0.03)]
)
def test_a_large_problem_gets_a_narrow_gap_against_every_pair_of_nodes(large, objective, gap):
    roads, points = large
    solution = solve(points, 2, objective, travel=roads)
    costs = point_costs(roads.graph, points, roads.stops[1]).T
    v = brute.vector(objective, len(points))[::-1]
    optimum = min((np.sort(np.minimum(one, costs[i:])) @ v).min() for i, one in enumerate(costs))
    assert (1 - gap) * solution.cost <= solution.lower_bound <= optimum


@pytest.mark.parametrize("objective", ["median", "center", "centrum:0.1n"])
def test_a_seed_fixes_the_answer_on_any_number_of_cores(large, objective, monkeypatch):
    roads, points = large
    answers = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "_core_count", lambda cores=cores: cores)
        monkeypatch.setenv("OMP_NUM_THREADS", str(cores))
        solution = solve(points, 4, objective, fixed=points[:2], travel=roads, seed=7, gap=0.04)
        answers.append((solution.centers.tolist(), solution.cost, solution.lower_bound))
    assert answers[0] == answers[1]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_no_time_there_is_an_answer_with_its_exact_cost(large, objective):
    roads, points = large
    solution = solve(points, 5, objective, travel=roads, time_limit=0)
    served = point_costs(roads.graph, points, solution.centers).min(axis=1)
    assert len(np.unique(solution.centers, axis=0)) == 5
    assert solution.cost == pytest.approx(-np.sort(-served) @ brute.vector(objective, len(points)))


def test_the_direction_decides_which_way_round_a_one_way_block_trips_go(block):
    to_site, from_site = (
        read_roads(block, measure="distance", direction=each) for each in ("to_site", "from_site")
    )
    corners = to_site.nodes.sort_values("osm_id")
    costs = to_site.costs(corners, corners)
    assert costs[1, 2] == pytest.approx(111.2, abs=0.1)
    assert costs[2, 1] == pytest.approx(2 * 716.9 + 111.2, abs=0.3)
    assert from_site.costs(corners, corners) == pytest.approx(costs.T)
    assert to_site.unit == "m"
    assert lower_bound(corners, 2, "center", travel=to_site) == pytest.approx(costs[1, 2])


def test_roads_can_be_pickled(block):
    roads = read_roads(block, "walk")
    costs = roads.costs(roads.nodes, roads.nodes)
    assert np.array_equal(pickle.loads(pickle.dumps(roads)).costs(roads.nodes, roads.nodes), costs)


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("name", ["points", "fixed", "candidates"])
def test_a_frame_in_another_crs_is_refused_with_the_mend(block, name, crs):
    roads = read_roads(block)
    arguments = {"points": roads.nodes, name: roads.nodes.to_crs(crs)}
    with pytest.raises(OsmowaError, match=rf"Pass {name}\.to_crs\(roads\.crs\)"):
        solve(k=1, objective="median", travel=roads, **arguments)


def test_what_cannot_be_measured_is_refused(block):
    roads = read_roads(block)
    with pytest.raises(OsmowaError, match="roads do not cover the demand"):
        solve([[10, 50]], 1, "median", travel=roads)
    with pytest.raises(OsmowaError, match="roads take 2"):
        solve([[1, 2, 3]], 1, "median", travel=roads)
    with pytest.raises(OsmowaError, match="k = 5 is more than the 4 road nodes"):
        solve(roads.nodes, 5, "median", travel=roads)
    with pytest.raises(OsmowaError, match=r"travel must be roads, not str.*read_roads"):
        solve(roads.nodes, 1, "median", travel="drive")
    with pytest.raises(OsmowaError, match="path must name a file"):
        read_roads([])


def test_a_site_far_from_any_road_is_scored_with_a_warning(block):
    roads = read_roads(block, measure="distance")
    homes = roads.nodes.get_coordinates().to_numpy()
    with pytest.warns(OsmowaWarning, match="centers: 1 of 1 are more than 1 km from any road"):
        assert ordered_cost(homes, homes[:1] - (0, 9000), "center", travel=roads) > 9000
