import json
import subprocess
from contextlib import suppress

import brute
import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest
from commands import ROOT, SNAKEMAKE, jobs, snakemake

from osmowa import ordered_cost
from osmowa.geo.sources.addresses import parse_source

CONFIG = """
k: 3
eps: 0.2
frontier: [0.1]
regions:
  - {name: single, source: sample}
  - {name: sharded, source: [first.osm.pbf, second.osm.pbf], shards: 2}
"""
TARGETS = [
    f"results/{name}/{file}"
    for name in ("single", "sharded")
    for file in ("coresets/certified.parquet", "tables/frontier.csv")
]


def kill_when_it_starts(workflow, *words):
    while workflow.poll() is None:
        with suppress(psutil.Error):
            for job in psutil.Process(workflow.pid).children(recursive=True):
                line = job.cmdline()
                if "osmowa.workflow" in line and all(word in line[-1] for word in words):
                    return job.kill()
        with suppress(subprocess.TimeoutExpired):
            workflow.wait(0.1)
    return pytest.fail("The job never started.")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The sample, whole and from two overlapping files. One shard's job is killed on the way."""
    folder = tmp_path_factory.mktemp("shards")
    (folder / "config.yaml").write_text(CONFIG)
    for name, left_out in (("first", 0), ("second", 1)):
        with osmium.SimpleWriter(str(folder / f"{name}.osm.pbf")) as writer:
            for item in osmium.FileProcessor(str(parse_source("sample").path)):
                if item.id % 3 != left_out:
                    writer.add(item)
    command = [*SNAKEMAKE, "-s", ROOT / "Snakefile", "--keep-going", *TARGETS]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as workflow:
        kill_when_it_starts(workflow, "summarise_shard", "2-of-2")
    assert workflow.returncode == 1
    return folder / "results", snakemake(folder, *TARGETS)


def test_a_killed_shard_reruns_alone(runs):
    due = jobs(runs[1])
    assert due["summarise_shard"] == 1
    assert not {"index_sources", "extract_shard", "project_shard"} & set(due)


def test_the_shards_hold_each_point_of_the_single_run_once(runs):
    single = gpd.read_parquet(runs[0] / "single/points.parquet")
    shards = pd.concat(map(gpd.read_parquet, runs[0].glob("sharded/shards/*/points.parquet")))
    single, shards = (frame.sort_values(["osm_type", "osm_id"]) for frame in (single, shards))
    assert shards.osm_id.tolist() == single.osm_id.tolist()
    assert brute.coordinates(shards) == pytest.approx(brute.coordinates(single), abs=1e-6)


@pytest.mark.parametrize("name", ["single", "sharded"])
def test_both_keep_their_certificate_and_their_costs_on_the_full_data(runs, name):
    full, folder = gpd.read_parquet(runs[0] / "single/points.parquet"), runs[0] / name
    coreset = gpd.read_parquet(path := folder / "coresets/certified.parquet")
    proven = json.loads(pq.read_metadata(path).metadata[b"osmowa"])["certified_eps"]
    sites = gpd.read_file(folder / "sites.geojson").to_crs(full.crs)
    rng, points = np.random.default_rng(0), brute.coordinates(full)
    assert proven <= 0.2
    for row in pd.read_csv(folder / "tables/frontier.csv").itertuples():
        best = sites[sites.objective == row.objective]
        assert (
            row.lower_bound
            <= row.cost
            == pytest.approx(ordered_cost(full, best, row.objective), rel=1e-6)
        )
        for centers in (best, *rng.choice(points, (20, 3))):
            small = ordered_cost(coreset, centers, row.objective, weights=coreset.weight)
            assert small == pytest.approx(ordered_cost(points, centers, row.objective), rel=proven)
