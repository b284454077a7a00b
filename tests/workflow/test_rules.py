"""The rules and the functions that they call fit together. One dry run shows every command."""

import json
import re
import shlex
from dataclasses import replace

import pytest
from commands import ROOT, jobs, snakemake

from osmowa.workflow.arguments import Job

pytestmark = pytest.mark.xdist_group("rules")
RELEASED = json.loads((ROOT / "tests/formats/v1/interface.json").read_text())
CONFIG = """
regions:
  - {name: sample, source: sample}
  - {name: sites, source: sample, fixed: amenity=clinic, candidates: [building, sample]}
  - {name: sharded, source: sample, shards: 2, fixed: amenity=clinic}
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
        r"(?ms)^(?:local)?rule (\w+):$(?:(?!^\w*rule ).)*? -m osmowa\.workflow (.*?)$", dry_run
    )
    return [(rule, Job.parse(shlex.split(words))) for rule, words in found]


def test_every_rule_passes_what_its_step_takes(planned):
    assert {rule for rule, _ in planned} == set(RULES)
    for _, job in planned:
        job.bound()


def test_a_rule_has_the_name_of_its_function(planned):
    for rule, job in planned:
        assert job.step.endswith(":" + rule.replace("project_shard", "project_points"))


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
