"""Steps of a proof on cases where they are tight, so that no other step's slack hides a fault."""

import numpy as np
import pytest

from osmowa.base.deadline import NEVER
from osmowa.matrix.bounds.boxes import Box
from osmowa.matrix.bounds.closing import _gainful_columns
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.bounds.pricing import Pricing
from osmowa.matrix.bounds.walking import Walk
from osmowa.matrix.charges import Layers
from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.selection import Selection
from osmowa.objectives.ordered import Objective


def selection_of(costs, k, p):
    rows, columns = costs.shape
    no_fixed = np.full(rows, np.inf)
    weights, objective = np.ones(rows), Objective.centrum(p)
    return Selection(DenseCosts(costs), weights, k, objective, np.arange(columns), no_fixed)


def test_prices_rule_out_a_useless_column_and_none_of_the_best():
    """The first two columns cost 2 together, and any pair with the third costs 11."""
    selection = selection_of(np.array([[1.0, 10, 10], [10, 1, 10]]), k=2, p=2)
    layers, zero = Layers.of(selection.objective, selection.weights), np.zeros(1)
    market = ColumnMarket(selection, layers.charge(zero))
    box = Box(zero, zero, Pricing.starting(market, np.full(2, 10.0), selection.allowed), 0.0)
    assert sorted(_gainful_columns(selection, layers, box, cutoff=3.0)) == [0, 1]


@pytest.mark.parametrize("start", [7.0, 8.5, 10.5])
def test_a_walk_stays_under_an_optimum_that_lies_between_its_steps(start):
    """Every row costs 10, so the two largest add up to 20, and only at the threshold 10."""
    selection = selection_of(np.full((12, 2), 10.0), k=1, p=2)
    layers = Layers.of(selection.objective, selection.weights)
    market = ColumnMarket(selection, layers.charge(np.array([start])))
    pricing = market.first_pricing(np.array([0]), np.random.default_rng(0))
    walk = Walk(layers, 24.0, 0.1, NEVER)
    # The first step up is far too long, so the walk keeps within its loss only by going back.
    assert 20 - walk.loss <= walk.bound(pricing, start, lowest=0.0) <= 20


@pytest.mark.parametrize("part_of_gap", [0.0, 0.3])
@pytest.mark.parametrize("seed", range(12))
def test_a_walk_from_anywhere_ends_under_the_optimum_and_near_it(seed, part_of_gap):
    rng = np.random.default_rng(seed)
    costs, p = rng.lognormal(size=(30, 7)), int(rng.integers(2, 20))
    optimum = np.sort(costs, axis=0)[-p:].sum(axis=0).min()
    selection, start = selection_of(costs, k=1, p=p), rng.uniform(0, 2 * optimum / p)
    layers = Layers.of(selection.objective, selection.weights)
    market = ColumnMarket(selection, layers.charge(np.array([start])))
    pricing = market.first_pricing(np.array([0]), rng)
    walk = Walk(layers, 1.05 * optimum, 0.02, NEVER)
    # With one site, the relaxation is exact at each threshold.
    assert 0.9 * optimum <= walk.bound(pricing, start, 0.0, part_of_gap) <= optimum
