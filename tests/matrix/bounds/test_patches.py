"""Whole columns within patches, against every subset."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matrices import Case
from scipy.linalg import block_diag

from osmowa import solve_matrix
from osmowa.base.deadline import NEVER, Deadline
from osmowa.matrix.bounds import patches
from osmowa.matrix.bounds.market import ColumnMarket
from osmowa.matrix.charges import Charge
from osmowa.matrix.radius import _raise_by_patches
from osmowa.matrix.scoreboard import Scoreboard, Target


def smallest_cover(case, radius):
    def has_cover(size):
        subsets = np.array([*combinations(case.allowed, size)])
        return (case.served(subsets) <= radius).all(axis=1).any()

    return next(filter(has_cover, range(1, len(case.allowed) + 1)))


def ring(n):
    """Each column covers two neighbouring rows at a cost of 1, and the others at 2."""
    return 2.0 - np.eye(n) - np.roll(np.eye(n), 1, axis=0)


def rings(*sizes):
    costs = block_diag(*map(ring, sizes))
    return np.where(costs > 0, costs, 2.0)


@pytest.mark.parametrize("seed", range(24))
def test_no_cover_is_smaller_than_its_patches_say(monkeypatch, seed):
    monkeypatch.setattr(patches, "_EFFORT", patches._Effort(columns=1.5, smoothing_steps=20))
    case, rng = Case.seeded(seed, n=25, m=12), np.random.default_rng(seed)
    radius = case.served(case.allowed).max()
    size = smallest_cover(case, radius)
    selection = replace(case, k=size).selection()
    for prices in (np.ones(25), rng.exponential(size=25), 10 ** rng.uniform(-3, 6, 25)):
        for deadline in (NEVER, Deadline.after(0)):
            assert patches.least_cover_size(selection, radius, prices, deadline) <= size


def test_patches_count_whole_columns_where_prices_count_halves(monkeypatch):
    monkeypatch.setattr(patches, "_EFFORT", patches._Effort(columns=3))
    selection = Case(rings(5, 5), 5, "center", np.ones(10), []).selection()
    by_prices = patches.least_cover_size(selection, 1.0, np.ones(10), Deadline.after(0))
    assert by_prices == pytest.approx(5)
    assert 5.999 < patches.least_cover_size(selection, 1.0, np.ones(10), NEVER) <= 6


@pytest.mark.parametrize("columns", [2, 3, 4, 100])
def test_rows_between_patches_are_paid_for_once(monkeypatch, columns):
    monkeypatch.setattr(patches, "_EFFORT", patches._Effort(columns=columns))
    selection = Case(ring(16), 8, "center", np.ones(16), []).selection()
    assert 7.999 < patches.least_cover_size(selection, 1.0, np.ones(16), NEVER) <= 8


def test_the_default_effort_proves_what_prices_alone_cannot():
    solution = solve_matrix(rings(5, 5, 5, 5), 11, "center")
    assert solution.cost == solution.lower_bound == 2


def test_a_radius_that_k_columns_just_cover_is_not_ruled_out():
    selection, poor = Case(rings(5, 5), 6, "center", np.ones(10), []).selection(), np.arange(6)
    board = Scoreboard(lambda _: 2.0, poor, Target(), bound=1.0)
    market = ColumnMarket(selection, Charge.covering(2.0))
    _raise_by_patches(selection, market.first_pricing(poor, np.random.default_rng(0)), board, NEVER)
    assert board.bound == 1
