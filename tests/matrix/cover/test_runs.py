"""Columns as runs, and the moves on them, beside plain tables of marks."""

from itertools import product

import numpy as np
import pytest

from osmowa.base.deadline import NEVER
from osmowa.matrix.costs import DenseCosts
from osmowa.matrix.cover.annealing import Annealer
from osmowa.matrix.cover.catalogue import Catalogue
from osmowa.matrix.cover.market import Market
from osmowa.matrix.cover.moves import Plan
from osmowa.matrix.cover.reach import MatrixReach
from osmowa.matrix.cover.runs import Runs

SEEDS = pytest.mark.parametrize("seed", range(10))


def catalogue_of(rng):
    """With a line of marks for each of its sites, and a weight for each row."""
    reach = MatrixReach.of(DenseCosts(rng.random((60, 20))), np.arange(60), np.arange(20), 0.15)
    catalogue = Catalogue(reach, NEVER)
    marks = (reach.costs.matrix[reach.lines][:, catalogue.sites] <= reach.limit).T
    return catalogue, marks, rng.uniform(1, 9, len(reach.rows))


@SEEDS
def test_runs_do_what_a_table_does(seed, monkeypatch):
    monkeypatch.setattr("osmowa.matrix.cover.runs._COMPARED_AT_ONCE", 5)
    rng = np.random.default_rng(seed)
    marks = rng.random((12, 9)) < rng.random((12, 1))
    runs, weights, shares = Runs.of_marks(marks), rng.random(9), rng.random(12)
    assert (runs.take(np.array([3, 1])).table().toarray() == marks[[3, 1]]).all()
    assert runs.sums(weights) == pytest.approx(marks @ weights)
    assert runs.spread(shares) == pytest.approx(shares @ marks)

    merged, totals = runs.merged(weights)
    assert merged.row_count == len(np.unique(marks.T, axis=0))
    assert merged.sums(totals) == pytest.approx(marks @ weights)

    is_inside = (marks[:, None] <= marks[runs.undominated()]).all(axis=2)
    assert is_inside.any(axis=1).all()
    assert (is_inside[runs.undominated()].sum(axis=1) == 1).all()


@SEEDS
def test_after_polishing_no_swap_helps(seed):
    catalogue, marks, weights = catalogue_of(np.random.default_rng(seed))
    plan = Plan(catalogue, weights, np.arange(4))
    plan.polish(100, 0, NEVER)
    for place, site in product(range(4), range(len(marks))):
        swapped = np.append(np.delete(plan.choice, place), site)
        assert weights[~marks[swapped].any(axis=0)].sum() >= plan.left_out - 1e-9


@SEEDS
def test_annealing_finds_the_best_three_and_prices_do_not_rule_them_out(seed):
    rng = np.random.default_rng(seed)
    catalogue, marks, weights = catalogue_of(rng)
    left_out = ~(marks[:, None, None] | marks[:, None] | marks) @ weights
    annealer = Annealer(catalogue.covers, weights, np.arange(3), np.arange(0), len(weights))
    found = annealer.annealed(np.arange(3), 5 * weights.sum() / 20, 1e7, rng, NEVER)
    assert left_out[tuple(found)] == pytest.approx(left_out.min())

    quote = Market(catalogue, weights).quote(weights * rng.uniform(0.7, 1, len(weights)), 3)
    for cutoff in left_out.min() + np.array([1e-9, 5, 15]):
        assert np.isin(np.nonzero(left_out < cutoff), quote.columns_below(cutoff)).all()
