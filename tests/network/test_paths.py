"""Every search agrees with SciPy's Dijkstra, on random directed graphs."""

import numpy as np
import pytest
from random_roads import any_roads, roads_of, scattered
from road_reference import point_costs

from osmowa.matrix.charges import Charge
from osmowa.network.graph import Places
from osmowa.network.paths import dijkstra
from osmowa.network.paths.hierarchy import contract
from osmowa.network.paths.sweeps import Sweeper, cost_matrix, nearest_sites

SEEDS = range(25)


def close(values):
    return pytest.approx(values, rel=1e-12, abs=1e-9)


class Trips:
    """Demand and sites on random roads, as places in the hierarchy, with SciPy's costs."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.roads = any_roads(rng, rng.choice([4, 30, 200]))
        self.points = scattered(rng, self.roads, rng.choice([1, 20, 150]))
        self.centers = scattered(rng, self.roads, rng.choice([1, 5, 70]))
        self.expected = point_costs(self.roads.graph, self.points, self.centers)
        self.network, self.places = self.roads.joined(self.points, self.centers)
        self.tree, numbers = contract(self.network)
        self.demand, self.sites = (Places(numbers[each.nodes], each.walks) for each in self.places)


@pytest.fixture(scope="module", params=SEEDS)
def trips(request):
    return Trips(request.param)


def test_sweeps_give_every_cost(trips):
    assert cost_matrix(trips.tree, trips.demand, trips.sites) == close(trips.expected)


def test_both_searches_find_the_nearest_site(trips):
    for costs, labels in (
        nearest_sites(trips.tree, trips.demand, trips.sites),
        dijkstra.nearest(trips.network, *trips.places),
    ):
        assert costs == close(trips.expected.min(axis=1))
        assert costs == close(trips.expected[np.arange(len(costs)), labels])


@pytest.mark.parametrize("limit_quantile", [0.4, 1.0])
def test_a_sweep_that_stops_at_each_reach_misses_no_gain(trips, limit_quantile):
    rng, expected = np.random.default_rng(0), trips.expected
    thresholds = np.quantile(expected, [0.3, 0.1])
    charge = Charge(thresholds, np.array([2.0, 0.5]), np.quantile(expected, limit_quantile) + 1e-6)
    prices = rng.choice([0, 0.1, 1], len(expected)) * rng.random(len(expected)) * expected.mean()
    weights, slots = rng.random(len(expected)), np.zeros(len(expected), np.int64)
    lanes = np.unique(rng.integers(50, size=trips.sites.size), return_inverse=True)[1]
    lanes.sort()
    sweeper = Sweeper(trips.tree, trips.demand, charge.reach(prices))

    def gains_of(seeds):
        return sweeper.gains(seeds, slots, weights, prices, charge, 1)[0][0]

    batches = sweeper.each_batch(trips.sites, gains_of, lanes=lanes)
    to_groups = np.array([expected[:, lanes == lane].min(axis=1) for lane in np.unique(lanes)])
    gains = np.maximum(prices - charge.of(to_groups), 0) @ weights
    assert np.concatenate([found for _, found in batches]) == close(gains)


def test_a_move_is_the_most_that_the_costs_of_two_points_differ_by(trips):
    graph, (demand, sites) = trips.roads.graph, trips.places
    labels = np.random.default_rng(0).integers(sites.size, size=demand.size)
    moves = dijkstra.Mover(trips.network, demand).moves(sites, labels)
    everywhere = np.concatenate((trips.points, trips.centers))
    own, others = (point_costs(graph, xy, everywhere) for xy in (trips.points, trips.centers))
    assert moves == close(np.abs(own - others[labels]).max(axis=1))


def test_stand_ins_keep_all_costs_and_are_as_near_as_any_place_on_a_road(trips):
    network, (demand,) = trips.roads.joined(trips.points)
    widened, stops = network.with_stand_ins()
    tree, numbers = contract(widened)
    rows = Places(numbers[demand.nodes], demand.walks)
    to_stops = cost_matrix(tree, rows, Places.at(numbers[stops]))
    for column in trips.expected.T:
        assert (to_stops <= column[:, None] + 1e-9).all(axis=0).any()
    nodes, xy = trips.roads.stops
    expected = point_costs(trips.roads.graph, trips.points, xy[:10])
    assert cost_matrix(tree, rows, Places.at(numbers[nodes[:10]])) == close(expected)


def test_points_on_one_one_way_segment_go_directly_or_round_the_block():
    corners = [[0, 0], [100, 0], [50, 500]]
    roads = roads_of(corners, [0, 1, 2], [1, 2, 0], [10, 20, 30], [np.inf] * 3)
    points = [[20, 0], [70, 0]]
    assert roads.costs(points, points) == close(np.array([[0, 5], [55, 0]]))


def test_a_grid_of_equal_streets_keeps_its_costs():
    side = 25
    xy = 10.0 * np.argwhere(np.ones((side, side)))
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.concatenate((nodes[1:].ravel(), nodes[:, 1:].ravel()))
    heads = np.concatenate((nodes[:-1].ravel(), nodes[:, :-1].ravel()))
    roads = roads_of(xy, tails, heads, *np.full((2, len(tails)), 0.1))
    assert roads.costs(xy, xy[::7]) == close(np.abs(xy[:, None] - xy[::7]).sum(axis=2) / 100)
