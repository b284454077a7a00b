import brute
import numpy as np
import pytest
from instances import every_kind, instance

from osmowa.plane.bounds.gains import CellGains, Demand, box_gains, padded, site_gains
from osmowa.plane.bounds.sites import Anywhere, survey_list, survey_regions
from osmowa.plane.cells import CellTree


@pytest.fixture(params=every_kind(), ids=str)
def priced(request):
    """Random prices on a coarse cut, and a plain twin that takes gains from the real points."""
    shape, d, weighted, seed = request.param
    points, weights = instance(shape, 600, d, seed, weighted)
    tree, rng = CellTree(points, weights), np.random.default_rng(seed)
    cells = tree.summary(int(rng.choice([5, 90, 600])))
    scale = np.median(brute.distances(points, points[:1])) + 0.01
    prices = scale * rng.lognormal(-1, 2, len(cells))
    t = scale * rng.choice([0, 0.5], len(cells))
    demand = Demand.of(cells, t)

    def true_gains(sites):
        costs = np.maximum(brute.cdist(sites, padded(points)) - t[tree.labels(cells)], 0)
        return np.maximum(prices[tree.labels(cells)] - costs, 0) @ weights

    sites = padded(points[:60] + scale * rng.normal(size=(60, d)))
    return (demand, demand.blocked(prices)), true_gains, sites, scale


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
    for level in (0.0, np.median(true_gains(sites))):
        survey = survey_regions(CellGains(*market), everywhere, 3, level, width, 0.01)
        assert 3 * true_gains(np.vstack((sites, survey.sites))).max() <= survey.gained * (1 + 1e-12)


def test_a_list_counts_its_k_largest_gains(priced):
    market, true_gains, sites, _ = priced
    gained = survey_list(CellGains(*market), sites, 3).gained
    assert np.sort(true_gains(sites))[-3:].sum() <= gained * (1 + 1e-12)
    assert gained <= 3 * site_gains(*market, sites).max() * (1 + 1e-12)
