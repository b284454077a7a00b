"""The exact solvers' bounds, which are tight and so have no slack to spare."""

from itertools import count
from types import SimpleNamespace

import brute
import numpy as np
import pytest

from osmowa.base import deadline
from osmowa.base.deadline import NEVER, Deadline
from osmowa.placement import exact
from osmowa.placement.solve import as_problem
from osmowa.plane.cells import CellTree

X = np.sort(np.random.default_rng(4).random(9))


def solved(points, k, objective, limit=NEVER, fixed=None, candidates=None):
    problem = as_problem(points, k, objective, None, fixed, candidates)
    return exact.solve_exactly(problem, CellTree(problem.points, problem.weights), limit)


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves on by a second each time that it is read."""
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=count().__next__))


@pytest.mark.parametrize(
    ("objective", "p", "factor"),
    [("center", 1, 1), ([0.25] * 3, 3, 0.25), ("centdian:0", 9, 1 / 9)],
)
def test_a_line_is_bounded_at_the_scale_of_its_objective(objective, p, factor):
    optimum = factor * brute.best_on_a_line(X, np.ones(9), 2, p)
    _, bound = solved(X[:, None], 2, objective)
    assert optimum * (1 - 1e-8) <= bound <= optimum


def test_a_line_that_is_cut_short_anywhere_stays_bounded(ticking):
    optimum = brute.best_on_a_line(X, np.ones(9), 3, 4)
    limits = [*range(90), None]
    answers = [solved(X[:, None], 3, "centrum:4", Deadline.after(looks)) for looks in limits]
    bounds = [bound for _, bound in filter(None, answers)]
    assert bounds[0] == 0
    assert optimum * (1 - 1e-8) <= max(bounds) <= optimum


def test_the_error_of_a_lines_summary_comes_off_its_bound(monkeypatch):
    """A cell that straddles two centers' points has its mean far from both."""
    limits = exact._Limits(line_for_extreme_p=0, line_summary=0, cells_for_a_center=1)
    monkeypatch.setattr(exact, "_LIMITS", limits)
    monkeypatch.setattr(CellTree, "summary", lambda tree, size: tree.refine(tree.root, 4, radii))
    for seed in range(60):
        x = np.sort(np.random.default_rng(seed).random(12))
        splits = (np.split(x, [cut]) for cut in range(1, 12))
        optimum = min(
            sum(np.abs(part - np.median(part)).sum() for part in parts) for parts in splits
        )
        _, bound = solved(x[:, None], 2, "median")
        assert bound <= optimum


def radii(cells):
    return cells.radii


def test_subsets_that_are_cut_short_prove_nothing_wrong(ticking):
    points, candidates = np.split(np.random.default_rng(0).random((26, 2)), [20])
    optimum = brute.best_on_candidates(points, 2, np.ones(20), candidates, [])
    for looks in range(20):
        _, bound = solved(points, 2, "median", Deadline.after(looks), candidates=candidates)
        assert bound < optimum
    assert bound == pytest.approx(optimum)


def test_a_fixed_center_or_a_second_dimension_keeps_a_problem_from_the_line_solver():
    assert solved(X[:, None], 2, "median", fixed=[[0.5]]) is None
    assert solved(np.column_stack((X, X)), 2, "median") is None
