import hashlib
import json
import shutil
import subprocess

import brute
import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from commands import ROOT, jobs, key_paths

from osmowa import ordered_cost, read_points
from osmowa.geo.sources.addresses import parse_source

pytestmark = pytest.mark.xdist_group("default run")
CREDIT = "© OpenStreetMap contributors, ODbL"
METHODS = ["published", "lines", "simultaneous", "certified"]


def test_offline_it_runs_on_the_sample_and_says_so_twice(default_run):
    results, _, output = default_run
    start, _, end = output.partition("(100%) done")
    for part in (start, end):
        assert "hong-kong is NOT built" in part
        assert "as its `source`" in part
    assert "Report: results/sample/report.html" in end
    assert [folder.name for folder in results.iterdir()] == ["sample"]
    for file in results.glob("**/*.*"):
        if file.suffix in (".html", ".json", ".geojson", ".md", ".tex", ".csv"):
            assert "hong" not in file.read_text().partition("base64")[0].lower()


def test_a_second_run_has_nothing_to_do(default_run):
    assert "Nothing to be done" in default_run[1]()


def test_the_next_run_online_builds_hong_kong(default_run, server):
    output = default_run[1]("--dry-run", OSMOWA_OFFLINE="")
    assert "results/hong-kong/report.html" in output
    assert "results/sample" not in output


@pytest.mark.parametrize(
    ("edit", "rerun", "kept"),
    [
        ("alphas=[1]", "measure_other_objectives", ["build_coresets", "measure_accuracy"]),
        ("samples=9", "measure_heuristic", ["bound_optimum", "score_trials", "search_sites"]),
        ("frontier=[0.3]", "search_sites", ["certify_coreset", "compare_methods"]),
        ("k_=3", "bound_optimum", ["extract_points", "project_points", "measure_hard_instance"]),
    ],
)
def test_an_edit_reruns_only_what_it_affects(default_run, edit, rerun, kept):
    due = jobs(default_run[1]("--dry-run", "--config", edit))
    assert rerun in due
    assert not set(kept) & set(due)


def test_the_tables_have_their_columns_and_keep_their_promises(sample):
    columns = {
        "accuracy": "method eps error size full_ms coreset_ms",
        "varying_p": "method p_fraction error",
        "power_law": "method alpha error",
        "heuristic": "p_fraction samples cost",
    }
    tables = {name: pd.read_csv(sample / f"tables/{name}.csv") for name in columns}
    for name, table in tables.items():
        assert " ".join(table.columns) == columns[name]
        assert name == "heuristic" or table.method.unique().tolist() == METHODS
    assert tables["accuracy"].query("method != 'published' and error > eps").empty
    assert tables["heuristic"].p_fraction.unique().tolist() == [1, 0.1]
    comparison = pd.read_csv(sample / "tables/comparison.csv")
    assert comparison.method.nunique() == 8
    assert (comparison.worst_error <= comparison.certified_eps).all()
    hard = pd.read_csv(sample / "tables/hard_instance.csv")
    assert (hard.bound <= hard[["certified", "simultaneous"]].min(axis=1)).all()


def test_the_frontier_is_exact_and_no_row_loses_to_another(sample):
    points = gpd.read_parquet(sample / "points.parquet")
    table = pd.read_csv(sample / "tables/frontier.csv")
    sites = dict(
        list(gpd.read_file(sample / "sites.geojson").to_crs(points.crs).groupby("objective"))
    )
    assert table.objective.iloc[[0, -1]].tolist() == ["median", "center"]
    for row in table.itertuples():
        costs = {name: ordered_cost(points, each, row.objective) for name, each in sites.items()}
        assert row.cost == pytest.approx(costs[row.objective], rel=1e-6)
        assert row.lower_bound <= row.cost <= min(costs.values()) * (1 + 1e-6)
        distances = brute.distances(
            brute.coordinates(points), brute.coordinates(sites[row.objective])
        )
        expected = [distances.mean(), *np.quantile(distances, (0.9, 0.99, 1))]
        assert [row.mean_m, row.p90_m, row.p99_m, row.max_m] == pytest.approx(expected, rel=1e-3)
        assert sites[row.objective].load.sum() == len(points)


def test_the_planners_files_agree_with_the_frontier(sample):
    frontier = pd.read_csv(sample / "tables/frontier.csv")
    access = pd.read_csv(sample / "tables/access.csv")
    assert access.mean_m.tolist() == frontier.mean_m.tolist()
    demand = gpd.read_file(sample / "plan.gpkg", layer="demand")
    assert demand.osm_id.tolist() == pd.read_parquet(sample / "points.parquet").osm_id.tolist()
    assert demand.cost_after_m.mean() == pytest.approx(frontier.mean_m[0])
    assert demand.cost_center_m.max() == pytest.approx(frontier.cost.iloc[-1])
    sites = pd.read_csv(sample / "tables/sites.csv")
    assert set(sites.site) == {1, 2}
    assert sites.name[0] in (sample / "summary.txt").read_text(encoding="utf-8")


def test_stored_files_are_geoparquet_with_their_facts(sample):
    points, coreset = (
        gpd.read_parquet(sample / name) for name in ("points.parquet", "coresets/certified.parquet")
    )
    assert (points.columns.tolist(), coreset.columns.tolist()) == (
        ["osm_type", "osm_id", "geometry"],
        ["weight", "geometry"],
    )
    assert set(points.osm_type) == {"node", "way", "relation"}
    assert points.crs.to_epsg() == coreset.crs.to_epsg() == 32635
    assert read_points(sample / "coresets/certified.parquet")["weight"].sum() == len(points)
    for file in (sample / "points.parquet", *sample.glob("coresets/*")):
        facts = json.loads(pq.read_metadata(file).metadata[b"osmowa"])
        assert (facts["format_version"], facts["attribution"]) == (1, CREDIT)
        assert facts["parameters"]
    assert json.loads((sample / "sites.geojson").read_text())["attribution"] == CREDIT


def test_the_provenance_names_the_data_and_the_settings(sample):
    facts = json.loads((sample / "provenance.json").read_text())
    assert (
        facts["sources"][0]["sha256"]
        == hashlib.sha256(parse_source("sample").path.read_bytes()).hexdigest()
    )
    assert (facts["seed"], facts["config"]["trials"], facts["versions"]["numpy"]) == (
        0,
        100,
        np.__version__,
    )


def test_every_figure_comes_in_both_formats_and_maps_carry_the_credit(sample):
    assert len([*sample.glob("figures/*.png")]) == len([*sample.glob("figures/*.pdf")]) == 8
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    for name in ("dataset", "coresets", "sites"):
        text = subprocess.check_output(
            ["pdftotext", sample / f"figures/{name}.pdf", "-"], text=True
        )
        assert CREDIT in text
        assert "Helsinki (sample)" in text


def test_the_latex_tables_compile(sample, pdflatex):
    pdflatex("".join(file.read_text() for file in sample.glob("tables/*.tex")))


def test_snakemakes_own_report_works(default_run, tmp_path):
    default_run[1]("--report", tmp_path / "report.html")
    assert "frontier.md" in (tmp_path / "report.html").read_text()


def test_the_released_files_are_there_with_their_columns_and_keys(sample):
    released = json.loads((ROOT / "tests/formats/v1/interface.json").read_text())
    for name in released["files in the order written"]:
        assert name.startswith("work/") or (sample / name).exists()
    for name, columns in released["columns"].items():
        is_csv = name.endswith(".csv")
        table = pd.read_csv(sample / name) if is_csv else gpd.read_parquet(sample / name)
        assert table.columns.tolist() == columns
    for name, keys in released["keys of files"].items():
        assert set(keys) <= key_paths(json.loads((sample / name).read_text()))
