import json
import sys

import geopandas as gpd
import pytest
from commands import osmowa, run
from pyproj import Transformer

from osmowa import __version__, ordered_cost


def summary(folder, *arguments):
    done = osmowa(folder, *arguments, "--json")
    assert "\r" not in done.stderr
    return json.loads(done.stdout)


def test_help_and_import_load_nothing_heavy(tmp_path):
    imports = run([sys.executable, "-X", "importtime", "-m", "osmowa", "--help"], tmp_path).stderr
    assert not {"numpy", "numba", "pydantic", "snakemake"} & set(imports.split())
    assert osmowa(tmp_path, "--version").stdout == f"osmowa {__version__}\n"


def test_extract_coreset_and_solve_make_a_chain(tmp_path):
    extracted = summary(
        tmp_path, "extract", "sample", "--tags", "building", "-o", "a/points.parquet"
    )
    points = gpd.read_parquet(tmp_path / "a/points.parquet")
    assert extracted["points"] == len(points)
    words = osmowa(
        tmp_path, "coreset", "a/points.parquet", "-k", "2", "--eps", "30%", "-o", "c.parquet"
    ).stdout
    coreset = gpd.read_parquet(tmp_path / "c.parquet")
    assert f"{len(points)} points became {len(coreset)}. The proven error is" in words
    solved = summary(tmp_path, "solve", "c.parquet", "-k", "2", "-o", "sites.geojson")
    sites = gpd.read_file(tmp_path / "sites.geojson").to_crs(points.crs)
    assert solved["cost"] == pytest.approx(
        ordered_cost(coreset, sites, "median", weights=coreset.weight)
    )
    assert sites.load.sum() == len(points)
    assert "OpenStreetMap" in json.loads((tmp_path / "sites.geojson").read_text())["attribution"]


def test_fixed_sites_and_candidates_come_from_tags(opl_file, tmp_path):
    opl_file("""
        n1 Tbuilding=yes x0.00 y0
        n2 Tbuilding=yes x0.10 y0
        n3 Tamenity=hospital x0.01 y0
        n4 Tamenity=school x0.02 y0
        n5 Tamenity=school x0.08 y0""")
    options = [
        "--tags",
        "building",
        "--fixed",
        "amenity=hospital",
        "--candidates",
        "amenity=school",
    ]
    solved = summary(tmp_path, "solve", "map.opl", "-k", "1", *options)
    assert [(round(site["lon"], 6), site["fixed"]) for site in solved["sites"]] == [
        (0.08, False),
        (0.01, True),
    ]
    assert solved["max_m"] == pytest.approx(2226, rel=2e-3)


def test_the_mend_for_a_file_of_sites_works(write, tmp_path):
    write("homes.csv", "lon,lat\n114.1,22.3\n114.2,22.3\n")
    write("plots.csv", "x,y\n835000,817000\n")
    solve = ("solve", "homes.csv", "-k", "1", "--candidates")
    error = osmowa(tmp_path, *solve, "plots.csv", code=1).stderr
    assert "Candidates: plots.csv" in error
    (site,) = summary(tmp_path, *solve, "plots.csv", "--candidates-source-crs", "2326")["sites"]
    expected = Transformer.from_crs(2326, 4326, always_xy=True).transform(835000, 817000)
    assert (site["lon"], site["lat"]) == pytest.approx(expected, abs=1e-7)


def test_a_far_point_is_warned_of(write, tmp_path):
    write("a.csv", "lon,lat\n" + "".join(f"{n / 1e4},1\n" for n in range(99)) + "1,1\n")
    arguments = ("solve", "a.csv", "-k", "1", "--objective", "center")
    assert "`clip`" in osmowa(tmp_path, *arguments).stderr
    assert not osmowa(tmp_path, *arguments, "--clip", "0,0,0.5,2").stderr


def test_regions_finds_ids(tmp_path):
    found = summary(tmp_path, "regions", "Georgia")
    assert [row["source"] for row in found] == ["geofabrik:georgia", "geofabrik:us/georgia"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("extract absent.pbf -o a.parquet", 1, "Cannot read absent.pbf"),
        ("extract mine.parquet -o mine.parquet", 1, "an input too"),
        ("extract sample -o a.csv", 2, "must end in .parquet"),
        ("extract sample -o config.yaml/a.parquet", 1, "Cannot write"),
        ("coreset sample -k 2 --eps 5 -o a.parquet", 2, "below 1"),
        ("solve sample -k 0", 2, "from 1 to 1000"),
        ("solve sample -k 1 --objective mean", 2, "Unknown objective"),
        ("regions qqqqqq", 1, "No Geofabrik region"),
        ("init", 1, "exists already"),
    ],
)
def test_a_mistake_gets_a_message_and_loses_nothing(write, tmp_path, arguments, code, message):
    files = [write(name, "mine") for name in ("config.yaml", "mine.parquet")]
    assert message in osmowa(tmp_path, *arguments.split(), code=code).stderr
    assert sorted(tmp_path.iterdir()) == files
    assert {file.read_text() for file in files} == {"mine"}


def test_a_full_disk_leaves_the_old_file(write, tmp_path):
    old = write("a.parquet", "old")
    limited = ["sh", "-c", 'ulimit -f 200 && exec "$@"', "sh", sys.executable, "-m", "osmowa"]
    assert (
        "Cannot write" in run([*limited, "extract", "sample", "-o", old], tmp_path, code=1).stderr
    )
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.parquet", "old")]


def test_run_needs_a_config(tmp_path):
    assert "osmowa init" in osmowa(tmp_path, "run", code=1).stderr
