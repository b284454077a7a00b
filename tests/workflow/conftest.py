"""One run of the default config, offline, for all tests that look at a whole run."""

import shutil

import pytest
from commands import ROOT, snakemake


@pytest.fixture(scope="session")
def default_run(tmp_path_factory):
    """The folder of the run, a way to run again in it, and what the first run printed."""
    folder = tmp_path_factory.mktemp("default")
    shutil.copy(ROOT / "config.yaml", folder)

    def again(*arguments, **options):
        variables = {"OSMOWA_OFFLINE": "1", "OSMOWA_CACHE_DIR": str(folder / "cache")}
        return snakemake(folder, *arguments, **variables | options)

    return folder / "results", again, again()


@pytest.fixture(scope="session")
def sample(default_run):
    return default_run[0] / "sample"
