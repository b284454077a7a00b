"""The solver against enumeration, with its own enumeration turned off."""

import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import pytest
from matrices import KINDS, OBJECTIVES, Case

from osmowa import OsmowaError
from osmowa.base.deadline import Deadline
from osmowa.matrix import ordered, solver
from osmowa.matrix.scoreboard import Target
from osmowa.matrix.solver import choose_columns

EVERY_PAIR = range(len(KINDS) * len(OBJECTIVES))


@pytest.fixture(autouse=True)
def without_shortcuts(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_SUBSETS", 0)
    monkeypatch.setattr(ordered, "_LIFTS", [effort.scaled(0.1) for effort in ordered._LIFTS])


def solved(case, target):
    """The cost and the bound, after checking them against the optimum."""
    optimum = case.optimum()
    choice = choose_columns(case.selection(), target, seed=0)
    assert len(set(choice.columns) & set(case.allowed)) == case.k
    assert choice.lower_bound <= optimum * (1 + 1e-14)
    return case.costs_of(choice.columns)[0] / (optimum or 1), choice.lower_bound / (optimum or 1)


def servable(seed, **sizes):
    cases = (Case.seeded(seed + 168 * turn, **sizes) for turn in count())
    return next(case for case in cases if np.isfinite(case.optimum()))


@pytest.mark.parametrize("seed", EVERY_PAIR)
def test_default_effort_comes_close_and_never_bounds_above_the_optimum(seed):
    cost, _ = solved(servable(seed), Target())
    assert cost <= 1.02


@pytest.mark.parametrize("seed", EVERY_PAIR)
def test_a_gap_of_0_proves_the_optimum(seed):
    case = servable(seed + 56, n=12, m=9)
    if case.objective == "power:1":
        # Each unit of weight is a layer of a power law, and HiGHS is slow with many.
        case.weights *= min(1, 20 / case.weights.sum())
    cost, bound = solved(case, Target(gap=0))
    assert cost - bound <= 2e-6
    assert bound <= cost * (1 + 1e-14)


@dataclass(frozen=True)
class AfterLooks(Deadline):
    """Passes once it has been looked at so often, wherever in the work that is."""

    looks: list = field(default_factory=list)

    @property
    def passed(self):
        self.looks[0] -= 1
        return self.looks[0] < 0

    def share(self, fraction):
        return self


@pytest.mark.parametrize("seed", EVERY_PAIR)
def test_a_time_limit_may_cut_in_anywhere(seed):
    case = servable(seed + 112, n=12, m=9)
    for looks in np.random.default_rng(seed).integers(0, [3, 15, 60, 250]):
        solved(case, Target(gap=0, deadline=AfterLooks(math.inf, [looks])))


@pytest.mark.parametrize("seed", range(12))
def test_demand_that_no_k_columns_serve_is_refused_and_no_other(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((16, 12)) < 0.68, np.inf, rng.random((16, 12)))
    costs[np.arange(16), rng.integers(12, size=16)] = 1.0
    case = Case(costs, 3, "median", np.ones(16), [])
    if np.isfinite(case.optimum()):
        assert solved(case, Target())[0] == pytest.approx(1)
    else:
        with pytest.raises(OsmowaError, match="No 3 of the columns can serve every row"):
            solved(case, Target())


@pytest.mark.parametrize("objective", ["median", "center", "centdian:0.4"])
def test_a_seed_fixes_the_answer_on_any_number_of_cores(monkeypatch, objective):
    case, answers = Case.seeded(1, n=60, m=40), []
    case.objective, case.k = objective, 5
    for cores in (1, 3):
        monkeypatch.setattr("osmowa.base.threads.thread_count", lambda cores=cores: cores)
        choice = choose_columns(case.selection(), Target(), seed=3)
        answers.append((choice.columns.tolist(), choice.lower_bound))
    assert answers[0] == answers[1]


def test_the_cost_and_the_bound_are_reported_as_they_close():
    case, reports = Case.seeded(0, n=60, m=40), []
    case.k = 5
    choice = choose_columns(
        case.selection(), Target(0, report=lambda *both: reports.append(both)), 0
    )
    costs, bounds = np.array(reports).T
    assert (np.diff(costs) <= 0).all()
    assert (np.diff(bounds) >= 0).all()
    assert bounds[-1] == choice.lower_bound == pytest.approx(costs[-1], rel=1e-6)
