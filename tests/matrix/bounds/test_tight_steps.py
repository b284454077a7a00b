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
    assert 10 < Walk(layers, 24.0, 0.1, NEVER).bound(pricing, start, lowest=0.0) <= 20
