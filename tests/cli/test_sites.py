"""How ``osmowa solve`` takes fixed sites and candidates."""

import json

import click
import geopandas as gpd
import pytest
from commands import printed, summary
from instances import towns
from pipeline import UTM, Pipeline, write_points

from osmowa import OsmowaError, OsmowaWarning
from osmowa.cli.reading import as_flag
from osmowa.study.settings import SolveSettings


@pytest.fixture
def town(opl_file, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.csv", "lon,lat\n10.03,1\n")
    write("b.csv", "name,lat,lon\nB,1,10.04\nC,1,10.05\n")
    return opl_file("""
        n1 Tbuilding=yes x10.00 y1
        n2 Tbuilding=yes x10.10 y1
        n3 Tamenity=hospital,emergency=yes x10.01 y1
        n4 Tamenity=clinic x10.02 y1""")


@pytest.mark.parametrize("role", ["fixed", "candidates"])
def test_repeated_flags_add_up_and_are_counted(town, role):
    texts = ["a.csv", "amenity=hospital", "b.csv", "amenity=clinic", "emergency", "a.csv"]
    flags = ["-k", 5 if role == "candidates" else 1, *(f"--{role}={text}" for text in texts)]
    solved = summary("solve", town, "--tags", "building", *flags)
    assert solved[role]["points"] == 5
    places = sorted(round(site["lon"], 6) for site in solved["sites"][-5:])
    assert places == [10.01, 10.02, 10.03, 10.04, 10.05]


def test_the_counts_of_sites_are_printed(town):
    words = printed("solve", town, "-k", 1, "--fixed", "amenity=clinic", "--candidates", "b.csv")
    assert "Fixed sites: Read 4, kept 1, skipped 3" in words
    assert "Candidates: Read 2, kept 2, skipped 0" in words


def test_a_file_of_osm_sites_takes_tags_and_gives_its_credit(town, tmp_path):
    flags = ["--fixed", town, "--fixed-tags", "amenity=clinic", "-o", "sites.geojson"]
    assert summary("solve", "b.csv", "-k", 1, *flags)["fixed"]["points"] == 1
    assert "OpenStreetMap" in json.loads((tmp_path / "sites.geojson").read_text())["attribution"]


def test_an_option_for_sites_that_are_not_given_is_a_mistake(town):
    with pytest.raises(click.UsageError, match="need --fixed"):
        printed("solve", town, "-k", 1, "--fixed-layer", "a")


def test_a_file_of_sites_is_not_overwritten(town, write):
    write("old.geojson", "mine")
    with pytest.raises(OsmowaError, match="an input too"):
        printed("solve", town, "-k", 1, "--fixed", "old.geojson", "-o", "old.geojson")


@pytest.mark.parametrize("name", ["sites.geojson", "converted.gpkg"])
def test_of_the_workflows_sites_one_objective_is_fixed_and_not_all(tmp_path, name):
    xy = towns(100)
    region = Pipeline.of(tmp_path, xy, candidates=[write_points(tmp_path / "plots.csv", xy[:6])])
    center = region.answer(SolveSettings(2, frontier=[0.1])).outcomes[-1]
    gpd.read_file(tmp_path / "sites.geojson").to_file(tmp_path / "converted.gpkg")
    solve = ["solve", region.demand, "-k", 1, "--crs", UTM, "--fixed", tmp_path / name]
    with pytest.raises(OsmowaError, match=r"median, centrum:0\.1n, center") as raised:
        printed(*solve)
    assert "--fixed-objective" in raised.value.worded(as_flag)
    solved = summary(*solve, "--fixed-objective", "center")
    assert solved["fixed"]["points"] == 2
    assert [site["lon"] for site in solved["sites"][1:]] == pytest.approx(
        [site.lon for site in center.sites], abs=1e-8
    )


@pytest.mark.parametrize("objective", ["median", "centrum:0.5n", "power:1", "center"])
def test_a_far_point_is_warned_of_for_every_objective(town, write, objective):
    write("far.csv", "lon,lat\n" + "".join(f"{10 + n / 1e4},1\n" for n in range(99)) + "11,1\n")
    with pytest.warns(OsmowaWarning, match="1 of 100 lie"):
        printed("solve", "far.csv", "-k", 1, "--objective", objective, "--candidates", "b.csv")
