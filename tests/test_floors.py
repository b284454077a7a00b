"""The lowest versions that osmowa allows. `make test-lowest` runs all tests with them."""

import re
import tomllib

import pytest
from commands import ROOT
from packaging.requirements import Requirement
from packaging.version import Version

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
ALLOWED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


def floor(name):
    (version,) = (each.version for each in ALLOWED[name] if each.operator == ">=")
    return Version(version)


@pytest.mark.parametrize(
    ("name", "last_bad_version"),
    [
        pytest.param("snakemake", "9.1.4", id="snakemake leaves stale results after an edit of k"),
        pytest.param("pydantic", "2.8.2", id="pydantic cannot build the config's model"),
        pytest.param("python-calamine", "0.5.3", id="calamine misreads escaped characters"),
    ],
)
def test_versions_with_known_faults_are_not_allowed(name, last_bad_version):
    assert floor(name) > Version(last_bad_version)


def test_the_snakefile_asks_for_the_same_snakemake():
    (version,) = re.findall(r'min_version\("(.+)"\)', (ROOT / "Snakefile").read_text())
    assert Version(version) == floor("snakemake")


def test_every_dependency_has_a_floor_and_is_pinned_at_or_above_it():
    pins = re.findall(r"(?m)^([\w-]+)==(\S+)", (ROOT / "constraints.txt").read_text())
    for name in ALLOWED:
        versions = [Version(version) for each, version in pins if each == name.replace(".", "-")]
        assert min(versions) >= floor(name), name
