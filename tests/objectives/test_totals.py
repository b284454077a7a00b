"""An objective is the same however its total weight was summed, and says when it is too light."""

import warnings

import numpy as np
import pytest

from osmowa import OsmowaError, OsmowaWarning, build_coreset, lower_bound, ordered_cost, solve
from osmowa.objectives.parsing import parse_objective, parse_p
from osmowa.objectives.scale import warn_of_light_weights


def noisy(total):
    return [total * (1 + noise) for noise in (-2e-10, -1e-13, -2e-16, 0, 2e-16, 1e-13, 2e-10)]


@pytest.mark.parametrize(
    ("share", "total", "p"),
    [("0.001n", 1500, 2), ("0.1n", 25, 3), ("0.2n", 12.5, 3), ("0.5n", 1_000_001, 500_001)],
)
def test_a_share_that_lands_on_a_half_rounds_up_for_every_order_of_summing(share, total, p):
    assert {parse_p(share, n) for n in noisy(total)} == {p}


def test_a_p_at_the_total_is_taken_and_one_more_is_refused():
    for n in noisy(1500):
        assert parse_objective("centrum:1500", n).reported_p == 1500
        with pytest.raises(OsmowaError, match="more than the total weight"):
            parse_p(1501, n)


@pytest.mark.parametrize(
    ("objective", "total"), [([1, 1, 1, 0.5], 3), ("power:1", 1), ("power:1", 40), ("median", 7.5)]
)
def test_noise_in_the_total_adds_no_rank(objective, total):
    parsed = [parse_objective(objective, n) for n in noisy(total)]
    assert len({(len(each.knots), each.reported_p) for each in parsed}) == 1


def test_a_whole_total_is_never_rounded():
    assert parse_p("0.5n", 8_123_456_789_012) == 4_061_728_394_506


@pytest.mark.parametrize(
    ("objective", "total", "count", "effect"),
    [
        ("centrum:0.1n", 1, 500, "the same as median"),
        ("centrum:0.7n", 1 + 1e-15, 500, "the same as median"),
        ("power:1.5", 1 + 1e-15, 5, "the same as median"),
        ("centrum:1", 0.3, 5, "the same as median"),
        ([3, 2, 1], 1, 500, "the same as median"),
        ("centrum:0.001n", 100, 5000, "the farthest 1% of the weight"),
        ("power:1.5", 100, 5000, "about 50 points for one"),
    ],
)
def test_light_weights_that_change_the_objective_are_warned_of(objective, total, count, effect):
    with pytest.warns(OsmowaWarning, match=f"{effect}.*multiply them by"):
        warn_of_light_weights(objective, total, count)


@pytest.mark.parametrize(
    ("objective", "total", "count"),
    [
        *((name, 1, 500) for name in ("median", "center", "centdian:0.5", "power:0", "centrum:n")),
        ("centrum:0.1n", 100, 5000),
        ("centrum:0.001n", 10, 10),
        ("centrum:0.001n", 1500, 15_000),
        ("power:1.5", 20, 40),
        ("power:1.5", 3e6, 10**8),
    ],
)
def test_weights_that_leave_the_objective_alone_are_not(objective, total, count):
    with warnings.catch_warnings(action="error"):
        warn_of_light_weights(objective, total, count)


@pytest.mark.parametrize(
    "call",
    [
        lambda points, **more: ordered_cost(points, points[:1], "power:1.5", **more),
        lambda points, **more: solve(points, 8, "centrum:0.1n", **more),
        lambda points, **more: lower_bound(points, 8, "centrum:0.1n", **more),
        lambda points, **more: build_coreset(points, 8, 0.5, method="lines", p="0.1n", **more),
    ],
    ids=["ordered_cost", "solve", "lower_bound", "build_coreset"],
)
def test_each_function_warns_once_of_weights_that_add_up_to_one(call):
    with pytest.warns(OsmowaWarning, match="add up to only 1,") as caught:
        call(np.arange(16.0).reshape(8, 2), weights=np.full(8, 1 / 8))
    assert len(caught) == 1
