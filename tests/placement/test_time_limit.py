"""`time_limit` is kept, by a clock that moves only with the work done."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from instances import towns

from osmowa import solve
from osmowa.base import deadline
from osmowa.objectives.ranking import Ranking


def _distances(result, points, centers):
    return 30_000 + 2 * len(points) + points.size * len(centers) / 2


def _gains(result, demand, prices, sites, *more):
    return 30_000 + prices.size * len(sites) / 4


def _sweep(result, rows, sites, shares, steps, is_moved, *more):
    return 100_000 + np.diff(rows.starts)[is_moved].sum() * sites.columns.size / 20


def _descent(result, terms, centers, *more):
    return result[1] * len(terms.weights) * (centers.size / 2 + 100)


# The nanoseconds that each dear step takes on a slow machine, from its result and its arguments.
PRICES = {
    "nearest": _distances,
    "nearest_distance": _distances,
    "split_at_band": lambda result, points, _, centers, *band: _distances(result, points, centers),
    "site_gains": _gains,
    "box_gains": _gains,
    "_distances": lambda block, *_: 30_000 + 3 * block.size,
    "nearby": lambda lists, *_: 40 * len(lists.items),
    "ascend": lambda result, *_: 8 * result[1],
    "step_bands": _sweep,
    "search_swaps": lambda work, *_: 5 * work,
    "search_cover": lambda result, *_: 4 * result[1],
    "_pull": lambda _, points, springs, centers, *more: len(points) * (200 + centers.size),
    "_stage": _descent,
    "_next_layer": lambda result, *_: 200 * len(result),
}


@pytest.fixture
def clock(monkeypatch):
    """Stands in for the clock."""
    clock = SimpleNamespace(seconds=0.0)

    def timed(function, price):
        def run(*arguments):
            result = function(*arguments)
            clock.seconds += price(result, *arguments) / 1e9
            return result

        return run

    modules = [module for name, module in sys.modules.items() if name.startswith("osmowa.")]
    for name, price in PRICES.items():
        users = [module for module in modules if name in vars(module)]
        assert users, f"{name} is gone: price what took its place"
        for module in users:
            monkeypatch.setattr(module, name, timed(getattr(module, name), price))
    monkeypatch.setattr(Ranking, "of", timed(Ranking.of, lambda ranked, *_: 80 * len(ranked.ranks)))
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    return clock


@pytest.mark.parametrize("has_candidates", [False, True])
@pytest.mark.parametrize(
    ("objective", "k", "limit"),
    [
        ("power:1", 200, 1),
        ("median", 1000, 0),
        ("center", 1000, 0.5),
        ("centrum:0.1n", 1000, 1),
        ("centdian:0.5", 60, 0.5),
        ([3, 2, 1], 10, 0.2),
    ],
    ids=str,
)
def test_the_limit_is_overrun_by_less_than_a_second(clock, objective, k, limit, has_candidates):
    points = towns(12_000)
    candidates = points[::3] if has_candidates else None
    solution = solve(points, k, objective, candidates=candidates, time_limit=limit)
    assert 0 < clock.seconds < limit + 1
    assert solution.lower_bound > 0
    assert len(np.unique(solution.centers, axis=0)) == k


@pytest.mark.parametrize(("objective", "k"), [("median", 1000), ("centrum:0.1n", 20)])
def test_the_exact_solver_on_a_line_keeps_the_limit(clock, objective, k):
    solve(towns(10_000)[:, :1], k, objective, time_limit=0.5)
    assert 0.2 < clock.seconds < 1.5


def test_time_is_kept_back_to_score_many_points(clock):
    solve(towns(400_000), 1000, "median", time_limit=1.5)
    assert 1 < clock.seconds < 2.5
