"""Limits as users write them, and the objective that counts the weight beyond one."""

import numpy as np
import pytest

import osmowa
from osmowa import OsmowaError
from osmowa.objectives.cover import Cover, limit_text, parse_limit
from osmowa.objectives.parsing import parse_any_objective, parse_objective
from osmowa.objectives.ranking import Ranking


@pytest.mark.parametrize(
    ("limit", "unit", "value"),
    [
        (2000, "m", 2000),
        (np.float32(0.5), "s", 0.5),
        ("2e3", "s", 2000),
        ("0", "m", 0),
        ("500 m", "m", 500),
        (" 1.001KM ", "m", 1001),
        ("1mi", "m", 1609.344),
        ("90s", "s", 90),
        ("15 minutes", "s", 900),
        ("1.1h", None, 3960),
    ],
)
def test_a_limit_is_read_in_metres_or_seconds(limit, unit, value):
    assert parse_limit(limit, unit) == value


@pytest.mark.parametrize(
    "limit", ["", "km", "-1km", "1,5km", "2 furlongs", "1h30min", "1e999", -1, np.nan, True, None]
)
def test_anything_else_is_no_limit(limit):
    with pytest.raises(OsmowaError, match="is not a limit"):
        parse_limit(limit)


@pytest.mark.parametrize(
    ("limit", "unit", "words"), [("15min", "m", "is a time"), ("15m", "s", "such as 15min")]
)
def test_a_unit_must_fit_the_measure(limit, unit, words):
    with pytest.raises(OsmowaError, match=words):
        parse_any_objective(f"cover:{limit}", 10, unit)


@pytest.mark.parametrize("text", ["500 m", "2.5 km", "45 s", "100 s", "2.5 min", "70 min", "1.5 h"])
def test_a_limit_is_read_out_as_it_is_written(text):
    assert limit_text(parse_limit(text), "m" if text.endswith("m") else "s") == text


def test_a_cost_equal_to_the_limit_is_within():
    ranking = Ranking.of(np.array([1, 2, 2, 3, np.inf]), np.array([1.0, 2, 4, 8, 16]))
    assert [ranking.cost(Cover(limit)) for limit in (0, 1, 2, 3)] == [31, 30, 24, 16]
    assert ranking.cost(parse_objective("median", 31)) == np.inf


def test_coresets_refuse_coverage_with_the_reason():
    with pytest.raises(OsmowaError, match="may cross the limit"):
        osmowa.build_coreset(np.eye(3), 1, 0.1, p="cover:2km")
