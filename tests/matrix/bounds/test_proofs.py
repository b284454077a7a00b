"""Each proof by itself, against every subset, and with no good answer to stop at."""

import numpy as np
import pytest
from matrices import Case

from osmowa.base.deadline import NEVER
from osmowa.matrix.bounds.boxes import Box, Boxes
from osmowa.matrix.bounds.closing import close_boxes
from osmowa.matrix.bounds.lifting import threshold_range
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.bounds.pricing import Round, next_round
from osmowa.matrix.charges import Charge, Layers, coarsened
from osmowa.matrix.scoreboard import Scoreboard, Target
from osmowa.objectives.ranking import Ranking


@pytest.mark.parametrize("seed", range(24))
def test_any_prices_give_the_lagrangian_bound_and_no_more(seed):
    case, rng = Case.seeded(seed), np.random.default_rng(seed)
    low, middle, high = np.quantile(case.costs[case.costs < np.inf], [0.05, 0.2, 0.9])
    charge = Charge(np.array([middle, low]), np.array([2.0, 0.5]), high)

    def charges(costs):
        paid = 2 * np.maximum(costs - middle, 0) + 0.5 * np.maximum(costs - low, 0)
        return np.where(costs <= high, paid, np.inf)

    prices = rng.random(len(case.weights)) * charges(high)
    floor = ColumnMarket(case.selection(), charge).prove(prices, 0, 5, 0, NEVER).floor
    assert floor <= (charges(case.served(case.subsets)) @ case.weights).min()
    prices = np.minimum(prices, charges(case.selection().fixed_cost))
    gains = case.weights @ np.maximum(prices[:, None] - charges(case.costs[:, case.allowed]), 0)
    paid = case.weights @ prices
    assert floor == pytest.approx(paid - np.sort(gains)[-case.k :].sum(), abs=1e-11 * paid)


class Enumerated:
    """A case with the cost and the thresholds of each subset that serves all rows."""

    def __init__(self, seed):
        case = self.case = Case.seeded(seed, n=12, m=9)
        if case.objective == "power:1":
            case.weights *= min(1, 30 / case.weights.sum())
        case.costs[:, case.allowed[0]] = np.minimum(case.costs[:, case.allowed[0]], 1e8)
        self.selection, costs = case.selection(), case.costs_of(case.subsets)
        self.subsets, self.costs = case.subsets[costs < np.inf], costs[costs < np.inf]
        rankings = [Ranking.of(each, case.weights) for each in case.served(self.subsets)]
        objective = coarsened(self.selection.objective, rankings[0], 3, 0)
        self.layers = Layers.of(objective, case.weights)
        self.thresholds = np.array([self.layers.thresholds(each) for each in rankings])

    def pricing(self, thresholds):
        market = ColumnMarket(self.selection, self.layers.charge(thresholds))
        return market.first_pricing(self.subsets[0], np.random.default_rng(0))

    def holds(self, box):
        return ((box.low <= self.thresholds) & (self.thresholds <= box.high)).all(axis=1)


@pytest.mark.parametrize("seed", range(28))
def test_every_subset_lies_in_a_box_whose_bound_it_reaches(seed):
    known = Enumerated(seed)
    low, high = threshold_range(known.layers, known.costs.max(), 0.0)
    boxes = Boxes(known.layers, known.pricing(high), low, high, known.selection.is_whole)
    for _ in range(15):
        boxes.advance(np.inf, NEVER)
    is_held = np.zeros(len(known.costs), bool)
    for box in boxes.below(np.inf):
        is_held |= known.holds(box)
        assert (box.bound <= known.costs[known.holds(box)] * (1 + 1e-12)).all()
    assert is_held.all()


@pytest.mark.parametrize("seed", range(56))
def test_highs_finds_the_best_subset_of_a_box_from_a_poor_start(seed):
    known = Enumerated(seed)
    ranked = np.argsort(known.costs)
    pair = known.thresholds[ranked[[0, len(ranked) // 3]]]
    pricing = known.pricing(pair.max(axis=0))
    for pace in (0.2, 0.05):
        pricing = next_round(pricing, Round(pace, 100, 0), np.inf, NEVER)
    box = Box(pair.min(axis=0), pair.max(axis=0), pricing, 0.0)
    board = Scoreboard(known.selection.cost, known.subsets[ranked[len(ranked) // 2]], Target(0))
    if board.cost > 0:
        bound = close_boxes(known.selection, known.layers, [box], board)
        assert known.costs.min() * (1 - 1e-5) - 1e-6 * known.costs.max() <= bound
        assert bound <= known.costs.min() * (1 + 1e-14)
