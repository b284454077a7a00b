"""A user's own table of costs, through the workflow's steps, against enumeration."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from instances import towns
from pipeline import OPTIONS, Pipeline, write_points

from osmowa import OsmowaError, OsmowaWarning
from osmowa.study.answer import Answer
from osmowa.study.exports.tables import frontier_rows
from osmowa.study.records import load_record
from osmowa.study.settings import MatrixSettings, Selection, SolveSettings
from osmowa.workflow.steps.placement import choose_from_matrix
from osmowa.workflow.steps.travel import join_matrix
from osmowa.workflow.wording import as_key

RNG = np.random.default_rng(0)
XY, WEIGHTS = towns(30), RNG.integers(1, 50, 30).astype(float)
HOMES = [f"{number:03}" for number in range(30)]
# Six candidates, and a fixed site.
SITES = [11, 12, 13, 14, 15, 16, 99]
MINUTES = RNG.integers(1, 60, (30, 7)).astype(float)
MINUTES[RNG.random(MINUTES.shape) < 0.1] = np.inf


def long_table(minutes=MINUTES):
    """As r5py writes it, in no order."""
    rows = [
        (home, site, cost if np.isfinite(cost) else None)
        for home, costs in zip(HOMES, minutes, strict=True)
        for site, cost in zip(SITES, costs, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["from_id", "to_id", "travel_time"])
    return table.sample(frac=1, random_state=0)


def best_median(minutes, weights):
    choices = combinations(range(6), 2)
    return min(weights @ minutes[:, [*each, 6]].min(axis=1) for each in choices)


@pytest.fixture
def solved(tmp_path):
    def solve(table, csv_options=(), fixed_id=99, **options):
        plots = write_points(tmp_path / "plots.csv", XY[:6] + 1, id=SITES[:6])
        clinic = write_points(tmp_path / "clinic.csv", XY[20:21], ID=[fixed_id])
        region = Pipeline.of(tmp_path, XY, WEIGHTS, fixed=[clinic], candidates=[plots])
        homes = write_points(tmp_path / "homes.csv", XY, weight=WEIGHTS, id=HOMES)
        source = tmp_path / "trips.csv"
        table.to_csv(source, **{"index": False, **dict(csv_options)})
        files = {"matrix": tmp_path / "matrix.npz", "travel": tmp_path / "travel.json"}
        files |= region.sites
        settings = MatrixSettings(str(source), **{"unit": "minutes", **options})
        files["selection"] = Selection([homes], OPTIONS)
        join_matrix([], **files, settings=settings)
        names = {"table": "frontier.csv", "sites": "sites.geojson", "answer": "answer.json"}
        outputs = {key: tmp_path / name for key, name in names.items()}
        wanted = SolveSettings(2, frontier=[], gap=0)
        choose_from_matrix(**files, survey=tmp_path / "survey.json", **outputs, settings=wanted)
        return load_record(outputs["answer"], Answer)

    return solve


def test_the_best_candidates_are_found_and_proved(solved):
    answer = solved(long_table())
    median, center = answer.outcomes
    assert median.cost == 60 * best_median(MINUTES, WEIGHTS)
    assert median.gap < 1e-6
    columns = [SITES.index(site.columns.get("id", 99)) for site in center.sites]
    assert center.cost == 60 * MINUTES[:, columns].min(axis=1).max()
    assert np.array_equal(center.xy[:2], XY[columns[:2]] + 1)
    assert [site.is_fixed for site in center.sites] == [False, False, True]
    assert frontier_rows(answer)[0]["mean_s"] == pytest.approx(median.cost / WEIGHTS.sum())


LAYOUTS = {
    "without the rows that have no way": (long_table().dropna(), {}),
    "with pandas's index": (long_table(), {"csv_options": {"index": True}}),
    "as R writes it": (long_table(), {"csv_options": {"na_rep": "NA", "quoting": 2}}),
    "with inf beside empty cells": (long_table().fillna({"travel_time": np.inf}, limit=3), {}),
    "with decimal commas": (long_table(), {"csv_options": {"sep": ";", "decimal": ","}}),
    "with ids as floats": (long_table().astype({"to_id": float}), {}),
    "with repeated rows": (pd.concat([long_table()] * 2), {}),
    "from the sites": (
        long_table().set_axis(["to_id", "from_id", "travel_time"], axis=1),
        {"direction": "from_site"},
    ),
    "with its unit in a name": (
        long_table().set_axis(["Origin", "Destination", "Time (min)"], axis=1),
        {"unit": None},
    ),
    "with names of its own": (
        long_table().set_axis(["von", "nach", "Dauer"], axis=1),
        {"origin_column": "von", "destination_column": "nach", "cost_column": "Dauer"},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_is_read_as_routers_write_it(solved, layout):
    table, options = LAYOUTS[layout]
    assert solved(table, **options).outcomes[0].cost == 60 * best_median(MINUTES, WEIGHTS)


@pytest.mark.parametrize(
    ("name", "assumed", "factor", "unit"),
    [
        ("travel_time", "minutes", 60, "s"),
        ("duration", "seconds", 1, "s"),
        ("distance", "metres", 1, "m"),
        ("cost", "seconds", 1, "s"),
    ],
)
def test_a_unit_is_never_assumed_in_silence(solved, name, assumed, factor, unit):
    with pytest.warns(OsmowaWarning, match=f"'{name}' is taken to be in {assumed}"):
        answer = solved(long_table().rename(columns={"travel_time": name}), unit=None)
    assert answer.outcomes[0].cost == factor * best_median(MINUTES, WEIGHTS)
    assert answer.travel.unit == unit
    assert f"assumed to be in {assumed}" in answer.travel.notes[0]


def test_demand_with_no_way_is_left_out_only_when_asked(solved):
    table = long_table().query("from_id != '007'")
    with pytest.raises(OsmowaError, match=r"1 point .*'007'") as caught:
        solved(table)
    assert "`travel.unreachable: skip`" in caught.value.worded(as_key)
    with pytest.warns(OsmowaWarning, match="Left out"):
        answer = solved(table, unreachable="skip")
    rest = np.arange(30) != 7
    assert answer.outcomes[0].cost == 60 * best_median(MINUTES[rest], WEIGHTS[rest])
    assert answer.travel.cut_off.weight == WEIGHTS[7]


def test_an_encoding_is_never_guessed_in_silence(solved):
    with pytest.warns(OsmowaWarning, match="trips.csv is not valid UTF-8"):
        solved(long_table().assign(town="Besançon"), csv_options={"encoding": "cp1252"})


def test_a_site_without_costs_is_warned_of(solved):
    with pytest.warns(OsmowaWarning, match="no cost for 1 of the sites, such as '12'"):
        solved(long_table().query("to_id != 12"))


FAULTS = {
    "another cost in another row": (pd.concat([long_table(), long_table(MINUTES + 1)]), {}),
    r"line \d+: '-1.0' is no cost": (long_table().fillna(-1), {}),
    r"line \d+: 'soon' is no cost": (long_table().astype(object).fillna("soon"), {}),
    "none of the demand ids": (long_table(), {"direction": "from_site"}),
    "no column 'code'": (long_table(), {"site_id": "code"}),
    "different places have the id '11'": (long_table(), {"fixed_id": 11}),
    "which column holds each trip's cost": (long_table().assign(distance=1), {}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_table_that_does_not_fit_is_refused(solved, message):
    table, options = FAULTS[message]
    with pytest.raises(OsmowaError, match=message):
        solved(table, **options)
