import gzip
import json
import os
import re
import sys
import zipfile

import pandas as pd
import pytest
from commands import ROOT, SNAKEMAKE, jobs, osmowa, run, snakemake
from instances import towns

from osmowa import read_points
from osmowa.geo.sources.addresses import parse_source

FINLAND = "/europe/finland-latest.osm.pbf"
HONG_KONG = "/asia/china/hong-kong-latest.osm.pbf"


def test_a_geofabrik_region_is_downloaded_and_clipped_to_its_outline(server, write, tmp_path):
    server.publish(FINLAND, b"n1 x24.9 y60.2\nn2 x25 y60.3\nn3 x18.1 y59.3\n")
    write("config.yaml", "regions:\n- {name: no, source: 'geofabrik:finland'}")
    snakemake(tmp_path, "results/no/points.parquet")
    assert read_points(tmp_path / "results/no/points.parquet").osm_id.tolist() == [1, 2]


def test_a_password_stays_out_of_the_provenance(server, write, tmp_path):
    server.publish("/a.opl", b"n1 x24.9 y60.2\n")
    private = server.url.replace("://", "://me:s3cret@")
    region = {"name": "a", "source": f"{private}/a.opl"}
    write("config.yaml", json.dumps({"regions": [region], "geofabrik_url": private}))
    snakemake(tmp_path, "results/a/provenance.json")
    text = (tmp_path / "results/a/provenance.json").read_text()
    assert json.loads(text)["sources"][0]["source"] == f"{server.url}/a.opl"
    assert "s3cret" not in text


@pytest.mark.parametrize("fault", ["HTTP 404", "checksum"])
def test_a_host_that_answers_badly_is_an_error_and_no_reason_to_fall_back(server, tmp_path, fault):
    if fault == "checksum":
        server.files |= {HONG_KONG: b"n1 x114 y22.3\n", f"{HONG_KONG}.md5": b"0" * 32}
    output = snakemake(tmp_path, "--until", "fetch_sources", code=1)
    assert re.search(f"(?m)^Error: .*{fault}", output[-900:])
    assert not (tmp_path / "results/sample").exists()


def test_a_silent_host_falls_back_unless_hong_kong_is_asked_for(server, tmp_path):
    server.stop()
    assert "its host cannot be reached" in snakemake(tmp_path, "--dry-run")
    target = "results/hong-kong/points.parquet"
    assert "OSMOWA_OFFLINE is set" in snakemake(tmp_path, target, code=1, OSMOWA_OFFLINE="1")


def test_the_preset_runs_on_a_file_shaped_like_the_authors(write, tmp_path):
    lonlat = (towns(3000) - (500_000, 5_000_000)) / 1e5 + (114, 22.2)
    write("data/data.csv.gz", gzip.compress("".join(f"{x},{y}\n" for x, y in lonlat).encode()))
    osmowa(tmp_path, "init", "--preset", "paper")
    osmowa(
        tmp_path,
        "run",
        *(
            f"results/paper/{file}"
            for file in ("tables/accuracy.md", "figures/heuristic.png", "figures/coresets.png")
        ),
    )
    results = tmp_path / "results/paper"
    assert pd.read_csv(results / "tables/heuristic.csv").cost.max() < 3000 * 0.5
    assert re.search(
        r"published \| 10% \| [\d.]+% \| 7.0% \| [\d,]+ \| 1,603",
        (results / "tables/accuracy.md").read_text(),
    )


def test_weights_fixed_sites_and_hostile_names_reach_the_report(write, tmp_path):
    label = "<script>alert(1)</script> $x^2$ 100% & `touch pwned` {a}"
    write("a $(touch pwned).csv", "lon;lat;pop\n1;1;5\n1,1;1;0\n1,2;1;7\n1,3;1,1;1\n1,9;1,1;2\n")
    write("clinic.csv", "lon,lat\n1.9,1.1\n")
    region = {
        "name": "沙田 1",
        "label": label,
        "source": "a $(touch pwned).csv",
        "weight": "pop",
    }
    config = {"regions": [region | {"fixed": "clinic.csv", "k": 1}], "experiments": False}
    write("config.yaml", json.dumps(config | {"results_dir": "my results; touch pwned"}))
    snakemake(tmp_path)
    results = tmp_path / "my results; touch pwned/沙田 1"
    sites = json.loads((results / "sites.geojson").read_text())["features"]
    assert [(site["properties"]["fixed"], site["properties"]["load"]) for site in sites[:2]] == [
        (False, 13),
        (True, 2),
    ]
    assert sites[0]["geometry"]["coordinates"] == pytest.approx([1.2, 1])
    assert "<script>alert" not in (page := (results / "report.html").read_text())
    assert "&lt;script&gt;alert" in page
    assert not (tmp_path / "pwned").exists()
    assert "<h3>Fixed sites</h3>" in page
    (counted,) = json.loads((results / "provenance.json").read_text())["sites"]["fixed"]["counts"]
    assert (counted["outcome"], counted["count"]) == ("kept", 1)


def test_a_jobs_warning_is_printed_once_at_the_end(opl_file, write, tmp_path):
    opl_file("n1 Tamenity=clinic x10 y1")
    write("config.yaml", "regions:\n- {name: a, source: map.opl, fixed: 'amenity=clinic,hospitl'}")
    output = snakemake(tmp_path, "results/a/work/fixed.sites.parquet")
    assert output.count("Warning: Fixed sites") == 1
    assert re.search("Warning: Fixed sites .*hospitl", output.partition("(100%) done")[2])


def test_a_bad_config_stops_before_any_job(write, tmp_path):
    write("config.yaml", "regions:\n- name: a\n  source: absent.pbf\n")
    assert "absent.pbf is not a file" in snakemake(tmp_path, code=1)
    write("other.yaml", "regions:\n- name: 010\n  source: sample\nsed: 1\n")
    assert "Did you mean 'seed'" in snakemake(tmp_path, "--configfile", "other.yaml", code=1)
    write("other.yaml", "regions:\n- name: 010\n  source: sample\n")
    assert "results/010/" in snakemake(tmp_path, "--dry-run", "--configfile", "other.yaml")


def test_the_workflow_loads_as_a_module(write, tmp_path):
    regions = [{"name": "a", "source": "sample"}, {"name": "b", "source": "sample", "shards": 2}]
    write("config.yaml", "something: else\n")
    write(
        "Snakefile",
        f"""
configfile: "config.yaml"
module osmowa:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: {{"regions": {regions}}}
use rule * from osmowa as osmowa_*
""",
    )
    assert jobs(run([*SNAKEMAKE, "--dry-run"], tmp_path).stdout)["osmowa_write_report"] == 2
    run([*SNAKEMAKE, "results/a/points.parquet"], tmp_path)
    assert len(read_points(tmp_path / "results/a/points.parquet")) == len(
        read_points(parse_source("sample").path)
    )


def test_the_docs_explain_every_finding_of_lint(tmp_path):
    findings = set(re.findall(r"(?m)^ +\* (.*?)\.?:$", snakemake(tmp_path, "--lint", code=1)))
    assert findings
    explained = (ROOT / "docs/architecture.md").read_text()
    assert not [finding for finding in findings if finding not in explained]


def test_the_wheel_carries_the_workflow(tmp_path):
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], ROOT)
    zipfile.ZipFile(*tmp_path.glob("*.whl")).extractall(site := tmp_path / "site")
    installed = {"PYTHONPATH": os.fspath(site), "OSMOWA_OFFLINE": "1"}
    osmowa(tmp_path, "init", "study", **installed)
    ask_for_home = [sys.executable, "-c", "from osmowa.workflow import home; print(home())"]
    assert run(ask_for_home, tmp_path, **installed).stdout.strip() == str(site / "osmowa/_packaged")
    done = osmowa(tmp_path / "study", "run", "--dry-run", **installed)
    assert jobs(done.stdout)["write_report"] == 1
    templates = "osmowa/report/page/files"
    assert {file.name for file in (site / templates).rglob("*")} == {
        file.name for file in (ROOT / "src" / templates).rglob("*")
    }
