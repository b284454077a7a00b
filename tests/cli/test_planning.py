"""A planner's questions, each by one command, on a street that can be worked out by hand."""

import json
from functools import partial
from pathlib import Path

import click
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from commands import printed, summary
from pipeline import UTM, write_points

from osmowa import OsmowaError, OsmowaWarning
from osmowa.cli.reading import as_flag


def street(file, *metres, **columns):
    xy = np.column_stack((500_000.0 + np.array(metres), np.full(len(metres), 5_200_000.0)))
    return write_points(file, xy, **columns)


def sites(flag, file, *metres, **columns):
    return [f"--{flag}", street(file, *metres, **columns), f"--{flag}-source-crs", UTM]


@pytest.fixture
def villages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = {"Name": ["Ash", "Birch", "Cedar", "Dale"], "population": [10, 20, 60, 10]}
    source = street("villages.csv", 0, 1000, 5000, 9000, **columns, id=[*"abcd"])
    return [source, "--source-crs", UTM, "--crs", UTM, "--weight", "population"]


@pytest.fixture
def clinics(villages):
    return sites("fixed", "clinics.csv", 0, 1100, name=["Old", "沙田診所"], beds=[5, 7], id=[1, 2])


@pytest.fixture
def plots(villages):
    names = ["=1+1", "Far\x1b[2J field"]
    return sites("candidates", "plots.csv", 5200, 7000, Name=names, load=["x", "y"], id=[3, 4])


def test_the_answer_leads_with_the_change_and_names_the_site(villages, clinics, plots):
    text = printed("solve", *villages, *clinics, *plots, "-k", 1, "--within", "1km")
    assert text.startswith(
        "With 1 new site beside today's 2, the mean straight-line distance is 520"
    )
    assert "(today 3.15 km)" in text
    assert "90.0% are within 1 km (today 30.0%)." in text
    assert "70 people (70.0%) gain, by 3.76 km on average and by up to 4.10 km." in text
    assert "3.76 km      60  =1+1" in text


def test_a_cover_objective_gives_the_share_within_its_limit(villages, clinics, plots):
    text = printed("solve", *villages, *clinics, *plots, "-k", 1, "--objective", "cover:1km")
    assert "90.0% are within 1 km (today 30.0%)." in text
    assert "10 people beyond the limit" in text


def test_a_small_limit_without_a_unit_is_warned_of(villages, clinics):
    with pytest.warns(OsmowaWarning, match="so it is metres.*2km"):
        printed("evaluate", *villages, *clinics, "--within", 2)


@pytest.mark.parametrize("command", ["cover --within 1km", "solve -k 1 --objective cover:1km"])
def test_a_coreset_is_refused_for_coverage(villages, command):
    printed("coreset", *villages, "-k", 1, "-o", "small.parquet")
    with pytest.raises(OsmowaError, match="needs the real points"):
        printed(*command.split(), "small.parquet")


def test_a_name_cannot_control_the_terminal(villages, plots):
    assert "Far [2J field" in printed("solve", *villages, *plots, "-k", 2)


def test_a_free_site_is_described_by_the_nearest_named_point(villages, clinics):
    assert summary("solve", *villages, *clinics, "-k", 1)["sites"][0]["name"] == "near Cedar"


def test_sites_from_osm_data_keep_their_names_and_ids(opl_file):
    town = opl_file("""
        n1 Tbuilding=yes x10.00 y1
        n2 Tbuilding=yes x10.10 y1
        n3 Tamenity=clinic,name=Harbour x10.01 y1
        n4 Tplace=village,name=Eastwick x10.101 y1""")
    solved = summary("solve", town, "--tags", "building", "--fixed", "amenity=clinic", "-k", 1)
    new, old = solved["sites"]
    assert new["name"] == "near Eastwick"
    assert (old["name"], old["osm_type"], old["osm_id"]) == ("Harbour", "node", 3)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "geojson"])
def test_a_written_plan_keeps_names_and_columns_and_can_be_scored(villages, clinics, plots, suffix):
    path = f"plan.{suffix}"
    solved = summary("solve", *villages, *clinics, *plots, "-k", 1, "-o", path)
    scored = summary("evaluate", *villages, *clinics, *plots, "--sites", path)
    assert (scored["k"], scored["sites"][0]["name"]) == (1, "=1+1")
    assert scored["mean_m"] == pytest.approx(solved["mean_m"], abs=1e-3)
    read = {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="calamine")}.get(suffix)
    table = read(path) if read else gpd.read_file(path, layer=0)
    assert table.name[2] == "沙田診所"
    assert (table.beds[2], table.own_load[0], table.load[0]) == (7, "x", 70)


def test_a_workbook_and_a_parquet_file_list_the_demand_with_its_own_columns(villages, clinics):
    for path, read in {
        "a.xlsx": lambda p: pd.read_excel(p, "demand", engine="calamine"),
        "a.parquet": pd.read_parquet,
    }.items():
        printed("evaluate", *villages, *clinics, "--within", 3900, "-o", path)
        demand = read(path).set_index("Name")
        assert demand.cost_today_m.to_dict() == {
            "Ash": 0,
            "Birch": 100,
            "Cedar": 3900,
            "Dale": 7900,
        }
        assert demand.is_within.tolist() == [True, True, True, False]
    sheets = pd.read_excel("a.xlsx", None, engine="calamine")
    assert sheets["demand"].site_today_name.tolist() == ["Old", *["沙田診所"] * 3]
    assert "in metres" in sheets["columns"].set_index("column").meaning["cost_today_m"]


def test_a_poor_plan_is_told_how_far_it_is_from_the_best(villages, clinics, plots):
    flags = [*villages, *clinics, *plots, *sites("sites", "mine.csv", 7000)]
    scored = summary("evaluate", *flags)
    assert (scored["cost"], scored["best_cost"]) == (142_000, 52_000)
    assert scored["best_sites"][0]["name"] == "=1+1"
    assert "173.1% worse than the best plan of 1 site" in printed("evaluate", *flags)
    assert "cost" not in summary("evaluate", *flags, "--no-best")


def test_a_plan_of_more_sites_than_candidates_is_still_scored(villages, plots):
    with pytest.warns(OsmowaWarning, match="not compared"):
        scored = summary("evaluate", *villages, *plots, *sites("sites", "mine.csv", 0, 1000, 5000))
    assert scored["mean_m"] == 400


def test_the_fixed_sites_alone_give_the_closures(villages, clinics):
    text = printed("evaluate", *villages, *clinics, "-o", "closures.csv")
    assert "Missed least: Old. Without it, 10 people would have farther to go, by 1.10 km" in text
    closures = pd.read_csv("closures.csv")
    assert closures.name.tolist() == ["Old", "沙田診所"]
    assert closures.overall_mean_m.tolist() == pytest.approx([3260, 4100])


def test_the_only_site_is_missed_by_everyone(villages):
    (closure,) = summary("evaluate", *villages, *sites("fixed", "one.csv", 0))["closures"]
    assert (closure["loss_weight"], closure["loss_mean_m"]) == (100, None)


@pytest.mark.parametrize(("share", "k"), [("30%", 0), ("0.9", 1), ("91%", 2)])
def test_cover_counts_the_sites_that_are_needed(villages, clinics, share, k):
    found = summary(
        "cover", *villages, *clinics, "--within", "1km", "--share", share, "-o", "a.gpkg"
    )
    assert (found["k"], found["lower_bound"], found["is_reached"]) == (k, k, True)
    assert found["left_out"]["weight"] == pytest.approx(100 * (1 - found["share"]))


def test_a_share_out_of_reach_gets_what_can_be_reached_and_who_is_left(villages, clinics, plots):
    with pytest.warns(OsmowaWarning, match="90.0% that can be reached"):
        text = printed("cover", *villages, *clinics, *plots, "--within", "1km")
    assert "1 new site can bring the most that can be reached, 90.0%, within 1 km." in text
    assert "Left beyond 1 km: 10 people" in text
    assert "10 people, near Dale" in text


def test_the_commands_take_a_matrix(villages, clinics, plots, write):
    rows = ["a,1,2", "b,1,9", "b,2,3", "c,2,40", "c,3,30", "c,4,5", "d,3,8", "d,4,20"]
    write("trips.csv", "\n".join(["from_id,to_id,travel_time", *rows]))
    flags = [*villages, *clinics, *plots, "--matrix", "trips.csv", "--unit", "minutes"]
    solved = summary("solve", *flags, "-k", 1, "-o", "plan.geojson")
    assert (solved["sites"][0]["id"], solved["cost"]) == (4, 60 * (20 + 60 + 300 + 200))
    assert solved["access"][0]["unserved"] == 10
    assert json.loads(Path("plan.geojson").read_text())["osmowa"]["travel"]["mode"] == "matrix"
    assert summary("cover", *flags, "--within", "10min")["k"] == 2
    assert "no way to a site for 10 people" in printed("evaluate", *flags)


def test_minutes_for_straight_lines_are_refused_with_the_flag_to_add(villages):
    with pytest.raises(OsmowaError) as caught:
        printed("cover", *villages, "--within", "5min")
    assert "--travel" in caught.value.worded(as_flag)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate", "Give the --sites"),
        ("evaluate --fixed a.csv --sites-sheet 2", "need --sites too"),
        ("cover --within soon", "not a limit"),
        ("cover --within 2km --share 95", "like 95% or 0.95"),
        ("solve -k 1 -o plan.shp", "must end in .csv"),
        ("solve -k 1 --matrix a.csv", "--candidates"),
        ("solve -k 1 --matrix a.csv --travel walk", "no use beside --matrix"),
        ("solve -k 1 --unit minutes", "needs --matrix"),
    ],
)
def test_flags_that_do_not_fit_are_refused_before_any_work(command, message):
    with pytest.raises(click.UsageError, match=message):
        printed(*command.split(), "missing.csv")
