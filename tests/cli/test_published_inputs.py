"""The commands and the config on files as they are published. Advice is tested by following it."""

import shlex

import pytest
from commands import printed, summary
from instances import towns
from pipeline import Pipeline
from published import AB, CSV, clinics, workbook, write_raster

from osmowa import OsmowaError
from osmowa.cli.reading import as_flag
from osmowa.geo.options import Role
from osmowa.study.demand import read_demand
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import load_sites
from osmowa.workflow.config import validate
from osmowa.workflow.config_files import read_config
from osmowa.workflow.plan import Plan
from osmowa.workflow.wording import as_key

ROWS = [["lon", "lat"], *AB.tolist()]
# For each file: its content, and a value for each option that the advice names without one.
NEEDING_ADVICE = {
    "swapped.csv": ("Longitude (°),#geo+lat\n22.3,114.17\n22.33,114.19\n", {}),
    "one cell.csv": ('id,lat lon\n1,"114.17, 22.3"\n2,"114.19, 22.33"\n', {}),
    "rivals.csv": ("lon,lat,lng,latitude\n114.17,22.3,114.1,22.4\n114.19,22.33,114.1,22.5\n", {}),
    "unnamed.csv": (CSV.replace("lon,lat", "a,b"), {"lon_column": "a", "lat_column": "b"}),
    "grid.csv": (clinics().to_crs(2326).get_coordinates().to_csv(), {"source_crs": "EPSG:2326"}),
    "sheets.xlsx": (workbook({"old": ROWS[:2], "new": ROWS}), {"sheet": "new"}),
}


@pytest.fixture(autouse=True)
def demand(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write("demand.csv", CSV + "c,114.13,22.37\n")


def advised(error, wording, values):
    """Each option that the advice names, in a front end's words and with its value."""
    mentions = []

    def note(mention):
        value = mention.value or values[mention.name]
        mentions.append(wording(type(mention)(mention.name, value, mention.role)))
        return ""

    error.worded(note)
    return mentions


@pytest.mark.parametrize("role", [Role.DEMAND, Role.FIXED, Role.CANDIDATES])
@pytest.mark.parametrize("name", NEEDING_ADVICE)
def test_advice_on_the_command_line_works_when_followed(write, name, role):
    content, values = NEEDING_ADVICE[name]
    write(name, content)
    sources = [name] if role is Role.DEMAND else ["demand.csv", f"--{role}", name]
    with pytest.raises(OsmowaError) as raised:
        printed("solve", *sources, "-k", 1)
    flags = shlex.split(" ".join(advised(raised.value, as_flag, values)))
    solved = summary("solve", *sources, "-k", 1, *flags)
    assert solved.get(role, solved)["points"] == 2


@pytest.mark.parametrize("name", NEEDING_ADVICE)
def test_advice_on_a_plan_works_when_followed(write, name):
    content, values = NEEDING_ADVICE[name]
    write(name, content)
    command = ["evaluate", "demand.csv", "--sites", name]
    with pytest.raises(OsmowaError) as raised:
        printed(*command)
    flags = shlex.split(" ".join(advised(raised.value, as_flag, values)))
    assert summary(*command, *flags)["plans"]["points"] == 2


@pytest.mark.parametrize("role", [Role.DEMAND, Role.FIXED])
@pytest.mark.parametrize("name", NEEDING_ADVICE)
def test_advice_in_a_config_works_when_followed(write, name, role):
    content, values = NEEDING_ADVICE[name]
    write(name, content)

    def count(keys):
        lines = [f"source: {name}", *(key.strip("`").removeprefix("fixed.") for key in keys)]
        if role is Role.FIXED:
            lines = ["source: demand.csv", "fixed:", *(f"  {line}" for line in lines)]
        text = "regions:\n  - name: a\n" + "".join(f"    {line}\n" for line in lines)
        selections = Plan(validate(read_config(write("c.yaml", text)))).selections("a", role)
        if role is Role.FIXED:
            return len(load_sites(role, selections).xy)
        return len(read_demand(selections[0], "auto").points)

    with pytest.raises(OsmowaError) as raised:
        count([])
    assert count(advised(raised.value, as_key, values)) == 2


@pytest.mark.parametrize("role", ["fixed", "candidates"])
def test_a_list_on_another_continent_is_refused_also_beside_a_good_one(write, role):
    write("paris.csv", "lon,lat\n2.35,48.85\n")
    with pytest.raises(OsmowaError, match=r"from paris.csv: They lie about 9,6\d\d km"):
        printed("solve", "demand.csv", "-k", 1, f"--{role}=demand.csv", f"--{role}=paris.csv")


def test_far_sites_are_refused_in_the_workflow_too(write, tmp_path):
    xy = towns(20)
    sites = write("sites.csv", f"x,y\n{xy[0, 0]},{xy[0, 1] - 3e6}\n")
    with pytest.raises(OsmowaError, match=r"sites.csv: They lie about"):
        Pipeline.of(tmp_path, xy, fixed=[str(sites)]).answer(SolveSettings(1, frontier=[]))


def test_swapped_sites_below_90_degrees_are_caught_by_the_demand(write):
    write("paris.csv", "lon,lat\n2.35,48.85\n2.36,48.86\n")
    write("sites.csv", "lon,lat\n48.85,2.35\n")
    solve = ["solve", "paris.csv", "-k", 1, "--fixed", "sites.csv"]
    with pytest.raises(OsmowaError, match="axes look swapped") as raised:
        printed(*solve)
    flags = advised(raised.value, as_flag, {"lon_column": "lat", "lat_column": "lon"})
    assert summary(*solve, *shlex.split(" ".join(flags)))["fixed"]["points"] == 1


def test_the_summary_says_how_each_file_was_read(write):
    write("people.csv", "名稱,經度,緯度,人口\n診所,114.17,22.3,5\n".encode("big5"))
    write("sites.xlsx", workbook({"Clinics": ROWS}))
    words = printed(
        "solve",
        "people.csv",
        "-k",
        1,
        "--weight",
        "人口",
        "--encoding",
        "big5",
        "--candidates",
        "sites.xlsx",
    )
    crs = "CRS WGS 84 (EPSG:4326)."
    assert (
        f"people.csv: coordinates from '經度' and '緯度', weights from '人口', encoding big5, {crs}"
        in words
    )
    assert f"sites.xlsx: sheet 'Clinics', coordinates from 'lon' and 'lat', {crs}" in words


def test_a_raster_is_solved_with_no_option_and_gives_candidates(tmp_path):
    write_raster(tmp_path / "people.tif", [[1, 0, 0], [0, 9, 1]])
    (site,) = summary("solve", "people.tif", "-k", 1, "--candidates", "people.tif")["sites"]
    assert (site["lon"], site["lat"], site["load"]) == pytest.approx((114.015, 22.485, 11))


def test_the_workflow_watches_the_files_beside_a_source_or_a_clip(write, tmp_path):
    for name in ("a.TIF", "a.tfw", "a.tif.ovr", "b.shp", "b.PRJ"):
        write(name, "")
    region = {"name": "a", "source": "a.TIF", "clip": "b.shp"}
    plan = Plan(validate({"regions": [region, {**region, "name": "b", "clip": "geofabrik:china"}]}))
    assert plan.local_files("a", "demand") == ["a.TIF", "a.tfw"]
    assert (plan.clip_files("a", "demand"), plan.clip_files("b", "demand")) == (
        ["b.shp", "b.PRJ"],
        [],
    )


def test_a_pasted_no_break_space_in_a_label_is_a_plain_one():
    config = validate({"regions": [{"name": "a", "source": "a.csv", "label": "Sha\xa0Tin"}]})
    assert config.regions[0].label == "Sha Tin"
