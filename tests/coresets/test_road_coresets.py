"""No error on roads is above its certificate."""

import brute
import numpy as np
import pytest
from random_roads import any_roads, roads_of, scattered, town
from road_reference import point_costs

from osmowa import Coreset, OsmowaError, build_coreset, certify, ordered_cost


def worst_error(roads, points, weights, coreset, k, rng):
    """The largest relative error for any p, over many sets of centers, on and off the nodes."""
    sites = np.concatenate((roads.stops[1], coreset.points, scattered(rng, roads, 30)))
    real, small = (point_costs(roads.graph, xy, sites) for xy in (points, coreset.points))
    ps, worst = np.geomspace(0.5, weights.sum(), 12), 0.0
    for _ in range(300):
        centers = rng.integers(len(sites), size=k)
        full = brute.top(real[:, centers].min(axis=1), weights, ps)
        summarised = brute.top(small[:, centers].min(axis=1), coreset.weights, ps)
        worst = max(worst, np.abs(summarised / full - 1).max())
    return worst


@pytest.mark.parametrize("seed", range(8))
def test_a_built_coreset_keeps_its_certificate(seed):
    rng = np.random.default_rng(seed)
    roads, k, eps = any_roads(rng, 60), int(rng.integers(1, 3)), rng.choice([0.3, 0.8])
    points, weights = scattered(rng, roads, 300), rng.lognormal(size=300)
    coreset = build_coreset(points, k, eps, weights=weights, travel=roads)
    assert worst_error(roads, points, weights, coreset, k, rng) <= coreset.certified_eps + 1e-12
    assert coreset.certified_eps <= eps
    assert certify(points, coreset, k, weights=weights, travel=roads) <= eps


@pytest.mark.parametrize("seed", range(8))
def test_any_grouping_gets_a_certificate_that_holds(seed):
    rng = np.random.default_rng(50 + seed)
    roads = any_roads(rng, 40)
    points, weights = scattered(rng, roads, 40), np.ones(40)
    moved = points.copy()
    moved[:2] += rng.normal(0, 25, (2, 2))
    coreset = Coreset(moved, weights, np.arange(40))
    proven = certify(points, coreset, 1, travel=roads)
    assert 0 < worst_error(roads, points, weights, coreset, 1, rng) <= proven < np.inf


@pytest.mark.parametrize("shift", [-10.0, 10.0])
def test_a_step_along_a_one_way_street_counts_as_the_trip_round_the_block(shift):
    size = 100
    angles = 2 * np.pi * np.arange(size) / size
    xy = 500 * np.c_[np.cos(angles), np.sin(angles)]
    ring = np.arange(size)
    roads = roads_of(xy, ring, np.roll(ring, -1), np.ones(size), np.full(size, np.inf))
    points, weights = xy[::4], np.ones(size // 4)
    moved = points.copy()
    moved[0, 1] += shift
    coreset = Coreset(moved, weights, np.arange(len(points)))
    error = worst_error(roads, points, weights, coreset, 1, np.random.default_rng(0))
    assert 0.05 < error <= certify(points, coreset, 1, travel=roads)


def test_a_town_shrinks_and_its_coreset_is_scored_like_any_points():
    rng = np.random.default_rng(0)
    roads = town(rng, 600)
    points = scattered(rng, roads, 5000)
    coreset = build_coreset(points, 2, 0.3, travel=roads)
    assert len(coreset) < 500
    assert coreset.weights.sum() == 5000
    for objective in ["median", "center", "power:1"]:
        full = ordered_cost(points, points[:2], objective, travel=roads)
        small = ordered_cost(
            coreset.points, points[:2], objective, weights=coreset.weights, travel=roads
        )
        assert 0 < abs(small / full - 1) <= coreset.certified_eps


def test_points_that_k_sites_serve_for_nothing_stay_as_they_are():
    roads = town(np.random.default_rng(0), 20)
    points = np.repeat(roads.stops[1][:3], 2, axis=0)
    coreset = build_coreset(points, 3, 0.5, travel=roads)
    assert (len(coreset), coreset.certified_eps) == (3, 0)
    assert certify(points, coreset, 3, travel=roads) == 0


def test_the_papers_methods_are_refused_on_roads():
    roads = town(np.random.default_rng(0), 20)
    with pytest.raises(OsmowaError, match="no guarantee on roads"):
        build_coreset(roads.stops[1], 2, 0.5, method="lines", travel=roads)
