import brute
import numpy as np
import pytest
from instances import every_kind, instance

from osmowa.plane.bounds.gains import Demand, box_gains, coverage, padded, site_gains
from osmowa.plane.bounds.sites import Anywhere, greatest_gain
from osmowa.plane.cells import CellTree


@pytest.fixture(params=every_kind(), ids=str)
def priced(request):
    """Random prices on a coarse cut, and a plain twin that takes gains from the real points."""
    shape, d, weighted, seed = request.param
    points, weights = instance(shape, 600, d, seed, weighted)
    tree, rng = CellTree(points, weights), np.random.default_rng(seed)
    cells = tree.summary(int(rng.choice([5, 90, 600])))
    scale = np.median(brute.distances(points, points[:1])) + 0.01
    prices, t = scale * rng.lognormal(-1, 2, len(cells)), scale * rng.choice([0, 0.5])
    demand = Demand.of(cells)

    def true_gains(sites):
        costs = np.maximum(brute.cdist(sites, padded(points)) - t, 0)
        return np.maximum(prices[tree.labels(cells)] - costs, 0) @ weights

    sites = padded(points[:60] + scale * rng.normal(size=(60, d)))
    return (demand, demand.blocked(prices), t), true_gains, sites, scale


def test_no_site_gains_more_than_its_ceiling(priced):
    market, true_gains, sites, _ = priced
    assert (true_gains(sites) <= site_gains(*market, sites) * (1 + 1e-12)).all()


def test_no_site_gains_more_than_its_box(priced):
    market, true_gains, sites, scale = priced
    rng = np.random.default_rng(0)
    halves = scale * 10 ** rng.uniform(-3, 0.5, sites.shape)
    low, high = sites - halves, sites + halves
    ceilings = box_gains(*market, low, high) * (1 + 1e-12)
    for _ in range(20):
        inside = np.clip(sites + 2 * halves * rng.uniform(-1, 1, sites.shape), low, high)
        assert (true_gains(inside) <= ceilings).all()


@pytest.mark.parametrize("width", [1, 500])
def test_the_greatest_gain_holds_whatever_the_budget(priced, width):
    market, true_gains, sites, _ = priced
    everywhere = Anywhere(sites.min(axis=0)[None], sites.max(axis=0)[None])
    ceiling, probes, _ = greatest_gain(*market, everywhere, 0.0, width, 0.01)
    assert true_gains(np.vstack((sites, probes))).max() <= ceiling * (1 + 1e-12)


def test_coverage_is_the_slope_of_the_gains():
    points, weights = instance("uniform", 500, 2, 0)
    cells = CellTree(points, weights).summary(70)
    demand, sites, shares = Demand.of(cells), padded(points[:9]), np.linspace(0.1, 1, 9)
    prices = np.random.default_rng(0).uniform(0.01, 0.4, 70)

    def gained(prices):
        return site_gains(demand, demand.blocked(prices), 0.1, sites) @ shares

    slopes = np.array([gained(prices + step) - gained(prices) for step in 1e-8 * np.eye(70)]) / 1e-8
    cover = coverage(demand, demand.blocked(prices), 0.1, sites, shares).ravel()[:70]
    assert cover * cells.weights == pytest.approx(slopes, abs=1e-4)
