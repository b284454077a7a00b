"""The rules and the functions that they call fit together. One dry run shows every command."""

import json
import re
import shlex
from dataclasses import replace

import pytest
from commands import ROOT, jobs, snakemake

from osmowa.workflow.arguments import Job

RELEASED = json.loads((ROOT / "tests/formats/v1/interface.json").read_text())
CONFIG = """
regions:
  - {name: sample, source: sample}
  - {name: sites, source: sample, fixed: amenity=clinic, candidates: [building, sample]}
  - {name: sharded, source: sample, shards: 2, fixed: amenity=clinic, within: 1km, plans: {a: shop}}
  - {name: walk, source: sample, travel: walk, gap: 1%, time_limit: 60}
  - {name: far, source: sample, shards: 2, travel: {mode: drive, speeds: {residential: 20}}}
  - {name: own, source: sample, candidates: amenity=clinic, travel: {matrix: trips.csv, unit: min}}
"""
RULES = re.findall(
    r"(?m)^(?:use rule \w+ as|rule) (\w+)",
    "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk")),
)


@pytest.fixture(scope="module")
def dry_run(tmp_path_factory):
    """The region `sample` has the files of a run by the first release, apart from the report."""
    folder = tmp_path_factory.mktemp("rules")
    (folder / "config.yaml").write_text(CONFIG)
    (folder / "trips.csv").touch()
    for name in RELEASED["files in the order written"]:
        if name != "report.html":
            path = folder / "results/sample" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
    return snakemake(folder, "--dry-run", "--printshellcmds")


@pytest.fixture(scope="module")
def planned(dry_run):
    """Each job with the name of its rule."""
    found = re.findall(
        r"(?ms)^(?:local)?rule (\w+):$(?:(?!^\w*rule ).)*? -m osmowa\.workflow (.*?) 3>&2 ", dry_run
    )
    return [(rule, Job.parse(shlex.split(words))) for rule, words in found]


def test_every_rule_passes_what_its_step_takes(planned):
    assert {rule for rule, _ in planned} == set(RULES)
    for _, job in planned:
        job.bound()


def test_a_rule_has_the_name_of_its_function(planned):
    for rule, job in planned:
        assert job.step.endswith(":" + rule.replace("project_shard", "project_points"))


def jobs_of(planned, region):
    return {rule: job.arguments for rule, job in planned if job.log.parts[1] == region}


def test_the_graph_depends_on_nothing_but_its_source_its_settings_and_the_crs(planned):
    arguments = jobs_of(planned, "walk")["build_roads"]
    assert arguments.keys() == {"manifest", "survey", "roads", "settings"}
    assert arguments["settings"].keys() == {"sources", "mode", "measure", "direction", "speeds"}


def test_only_the_search_and_the_provenance_see_the_gap_and_the_time_limit(planned):
    arguments = jobs_of(planned, "walk")
    for key in ('"gap"', '"time_limit"'):
        seen_by = {rule for rule in arguments if key in json.dumps(arguments[rule])}
        assert seen_by == {"search_sites", "record_provenance"}
    assert arguments["search_sites"]["settings"]["gap"] == 0.01


def test_sites_go_by_roads_and_the_experiments_by_straight_lines(planned):
    arguments = jobs_of(planned, "walk")
    on_roads = {rule for rule in arguments if arguments[rule].get("roads")}
    assert on_roads == {
        *("build_roads", "snap_shard", "check_coverage"),
        *("certify_coreset", "search_sites", "bin_shard", "pick_shard", "write_plan"),
    }
    assert arguments["search_sites"]["bound"] is arguments["certify_coreset"]["bound"] is None
    assert arguments["compare_methods"]["points"] == "results/walk/points.parquet"
    assert jobs_of(planned, "far")["summarise_shard"]["roads"]
    assert not jobs_of(planned, "own").keys() & {"certify_coreset", "search_sites"}


def test_a_wrong_unknown_or_missing_argument_is_refused(planned):
    job = dict(planned)["certify_coreset"]
    without_fixed = {name: value for name, value in job.arguments.items() if name != "fixed"}
    wrong = [{"k": "2"}, {"eps": None}, {"demand": ["a", "b"]}, {"seed": 0}]
    for arguments in (without_fixed, *(job.arguments | each for each in wrong)):
        with pytest.raises(TypeError):
            replace(job, arguments=arguments).bound()


def test_work_files_of_the_first_release_are_made_again_before_they_are_read(dry_run):
    def work_files(kind):
        lines = re.findall(rf"(?m)^ +{kind}: (.*)", dry_run)
        return set(re.findall(r"results/sample/work/[^,\s]+", " ".join(lines)))

    assert work_files("input")
    assert work_files("input") <= work_files("output")


def test_the_released_rules_are_still_there(dry_run):
    assert set(RELEASED["rules"]) <= jobs(dry_run).keys()
