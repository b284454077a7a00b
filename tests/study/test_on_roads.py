"""Studies on roads, by the commands and by the workflow's steps, against SciPy's costs."""

import json

import click
import numpy as np
import pandas as pd
import pytest
from commands import printed, summary
from fjord import ISLANDERS, MAINLAND, Fjord
from pipeline import Pipeline, write_points
from road_reference import point_costs

from osmowa import OsmowaError, OsmowaWarning
from osmowa.cli.reading import as_flag
from osmowa.geo.store import Stored
from osmowa.study.settings import SKIP, RoadSettings, SolveSettings


@pytest.fixture(scope="module")
def fjord(tmp_path_factory):
    return Fjord(tmp_path_factory.mktemp("fjord"))


@pytest.mark.parametrize(
    ("flags", "options", "unit"),
    [
        ([], {}, "s"),
        (["--measure", "distance"], {"measure": "distance"}, "m"),
        (["--direction", "from_site"], {"direction": "from_site"}, "s"),
        (["--speeds", "residential=10,walk=4"], {"speeds": {"residential": 10, "walk": 4}}, "s"),
    ],
)
def test_the_command_reports_the_costs_on_the_roads(fjord, tmp_path, flags, options, unit):
    output = tmp_path / "sites.geojson"
    data = summary("solve", *fjord.flags, "-k", 2, "--travel", "drive", *flags, "-o", output)
    costs = fjord.costs(fjord.sites_in(data), **options)
    assert data["cost"] == pytest.approx(fjord.weights @ costs, rel=1e-9)
    assert data[f"max_{unit}"] == pytest.approx(costs.max(), rel=1e-9)
    assert ("max_m" in data) == (unit == "m")
    assert data["travel"].items() >= {"mode": "drive", "unit": unit, **options}.items()
    written = json.loads(output.read_text())
    assert written["osmowa"]["travel"] == data["travel"]
    assert "OpenStreetMap" in written["attribution"]


def test_the_summary_counts_the_ways_and_the_demand_on_links(fjord):
    text = printed("solve", *fjord.flags, "-k", 2, "--travel", "drive")
    share = 100 * fjord.weights[MAINLAND:].sum() / fjord.weights.sum()
    assert "Costs are driving time to the nearest site, in seconds." in text
    assert "Ways: Read 6, kept 5, skipped 1 (" in text
    assert f"straight link, at walking speed: {ISLANDERS} points ({share:.3g}% of" in text


def test_straight_line_sites_are_scored_on_the_roads(fjord):
    straight = summary("solve", *fjord.flags[:-2], "-k", 2)
    data = summary("solve", *fjord.flags, "-k", 2, "--travel", "drive", "--compare-straight")
    expected = fjord.weights @ fjord.costs(fjord.sites_in(straight))
    assert straight["travel"]["mode"] == "straight"
    assert data["straight_sites_cost"] == pytest.approx(expected, rel=1e-6)
    assert data["straight_sites_cost"] > 1.1 * data["cost"]


def test_a_stored_coreset_is_for_the_roads_and_says_so(fjord, tmp_path):
    output = tmp_path / "coreset.parquet"
    data = summary("coreset", *fjord.flags, "-k", 1, "--travel", "drive", "-o", output)
    stored = Stored.open(output)
    points, sites = stored.points(), fjord.graph.xy[fjord.graph.is_stop]
    small = points.weights @ point_costs(fjord.graph, points.xy, sites)
    whole = fjord.weights @ point_costs(fjord.graph, fjord.xy, sites)
    assert len(points) < len(fjord.xy) / 2
    assert np.abs(small / whole - 1).max() <= data["certified_eps"] <= 0.1
    assert stored.facts["travel"] == data["travel"]


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("is_skipped", [False, True])
def test_steps_give_exact_costs_and_true_bounds(fjord, tmp_path, recwarn, shards, is_skipped):
    region = Pipeline.of(tmp_path, fjord.xy, fjord.weights, shards)
    region = region.on_roads(RoadSettings([fjord.source], "drive"), SKIP if is_skipped else "keep")
    answer = region.answer(SolveSettings(2, frontier=[], compare_straight=True))
    rows = slice(MAINLAND if is_skipped else None)
    (median, center), weights = answer.outcomes, fjord.weights[rows]
    assert median.cost == pytest.approx(weights @ fjord.costs(median.xy)[rows], rel=1e-9)
    assert center.cost == pytest.approx(fjord.costs(center.xy)[rows].max(), rel=1e-9)
    assert 0.9 * median.cost < median.lower_bound <= fjord.best_median(2, rows)
    assert median.straight_sites_cost > median.cost
    assert sum(site.load for site in median.sites) == weights.sum()
    assert answer.travel.cut_off.points == ISLANDERS
    assert any("Left out" in str(each.message) for each in recwarn) == is_skipped
    coreset = Stored.open(tmp_path / "coreset.parquet")
    assert coreset.points().weights.sum() == weights.sum()
    assert coreset.facts["travel"]["mode"] == "drive"
    assert not [name for name in pd.read_csv(tmp_path / "frontier.csv") if name.endswith("_m")]


def test_a_shard_may_lose_all_its_demand(fjord, tmp_path):
    # The shards take turns, so the second gets only islanders.
    rows = np.column_stack((np.arange(ISLANDERS), MAINLAND + np.arange(ISLANDERS))).ravel()
    with pytest.warns(OsmowaWarning, match="12 points .50%"):
        region = Pipeline.of(tmp_path, fjord.xy[rows], shards=2).on_roads(
            RoadSettings([fjord.source], "drive"), SKIP
        )
    (outcome,) = region.answer(SolveSettings(1, ["median"])).outcomes
    assert outcome.cost == pytest.approx(fjord.costs(outcome.xy)[:ISLANDERS].sum())


def test_the_roads_are_not_clipped_with_the_demand(fjord):
    (west, south), (east, north) = fjord.map.lonlat((-50, -100)), fjord.map.lonlat((1000, 600))
    clip = f"--clip={west},{south},{east},{north}"
    data = summary("solve", *fjord.flags, clip, "-k", 1, "--travel", "drive", "--measure=distance")
    assert data["points"] < MAINLAND / 2
    assert data["travel"]["cut_off"]["points"] == 0
    assert data["max_m"] > 3000


def test_a_table_has_no_roads_and_the_error_names_the_flag(fjord):
    with pytest.raises(OsmowaError) as caught:
        summary("solve", *fjord.flags[:-2], "-k", 1, "--travel", "walk")
    assert "Give --roads an OSM extract" in caught.value.worded(as_flag)


def test_skipping_all_demand_is_refused(fjord, tmp_path):
    homes = write_points(tmp_path / "island.csv", fjord.xy[MAINLAND:])
    with pytest.raises(OsmowaError, match="No demand is left"):
        summary("solve", homes, *fjord.flags[1:], "-k", 1, "--travel=drive", "--unreachable=skip")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve --roads sample", "--roads needs --travel"),
        ("solve --measure time", "--measure needs --travel"),
        ("solve --compare-straight", "--compare-straight needs --travel"),
        ("solve --travel drive --speeds 30", "is not like residential=20"),
        ("solve --travel drive --speeds residental=30", "Did you mean 'residential'"),
        ("solve --gap 1", "For 1%, write 0.01"),
        ("coreset -o a.parquet --travel walk --method lines", "no guarantee on roads"),
    ],
)
def test_flags_that_do_not_fit_are_refused_before_any_work(command, message):
    with pytest.raises(click.UsageError, match=message):
        printed(*command.split(), "missing.csv", "-k", 1)
