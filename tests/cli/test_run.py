import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from commands import ROOT, osmowa

from osmowa import OsmowaError
from osmowa.cli.run import snakemake_arguments

SLURM = str(ROOT / "workflow/profiles/slurm")
CONFIG = "regions:\n\t- name: no\n\t  source: sample\n\t  k: 3\n"


@pytest.fixture(autouse=True)
def project(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("config.yaml", CONFIG)


@pytest.mark.parametrize(
    ("given", "passed"),
    [
        (["--profile", "slurm"], ["--profile", SLURM]),
        (["--profile=slurm"], [f"--profile={SLURM}"]),
        (["--workflow-profile=slurm", "slurm"], [f"--workflow-profile={SLURM}", "slurm"]),
        (["--profile", "mine"], ["--profile", "mine"]),
        (["--config", "seed=1", "k=5", "p=9"], ["--config", "seed=1", "k_=5", "p_=9"]),
        (["--config=k=5"], ["--config=k_=5"]),
        (["-Ck=5"], ["-Ck_=5"]),
        (["--resources", "k=5"], ["--resources", "k=5"]),
    ],
)
def test_values_are_translated_however_they_are_attached(given, passed):
    assert snakemake_arguments(given)[-len(passed) :] == passed


@pytest.mark.parametrize("flag", ["--configfile", "--configfiles", "--configfile="])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_config_file_goes_through_the_tolerant_reader(write, flag, encoding):
    write("other.yaml", CONFIG.encode(encoding))
    given = [f"{flag}other.yaml"] if flag.endswith("=") else [flag, "other.yaml"]
    copy = Path(snakemake_arguments(given)[-1].removeprefix("--configfile="))
    assert json.loads(copy.read_text())["regions"][0]["name"] == "no"


def test_a_missing_config_file_is_named():
    with pytest.raises(OsmowaError, match=r"absent\.yaml"):
        snakemake_arguments(["--configfile", "absent.yaml"])


def test_a_run_takes_utf_16_and_says_what_an_override_misses(write, tmp_path):
    write("other.yaml", CONFIG.replace("no", "010").encode("utf-16"))
    done = osmowa(tmp_path, "run", "-n", "--configfile", "other.yaml", "--config", "k=8")
    assert "results/010/report.html" in done.stdout + done.stderr
    assert "Warning: k=8 does not apply to the region '010'" in done.stderr


def has_a_job(process):
    try:
        return any("osmowa.workflow" in each.cmdline() for each in process.children(recursive=True))
    except psutil.Error:
        return False


def is_loading_snakemake(process):
    return "yaml" in "".join(each.path for each in process.memory_maps())


@pytest.mark.parametrize("moment", [is_loading_snakemake, has_a_job])
def test_an_interrupt_ends_a_run_quietly_with_code_130(moment):
    command = [sys.executable, "-m", "osmowa", "run", "--cores", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0) as run:
        while run.poll() is None and not moment(psutil.Process(run.pid)):
            time.sleep(0.02)
        # A terminal sends Ctrl-C to the whole group.
        os.killpg(run.pid, signal.SIGINT)
        messages = run.communicate()[1]
    assert "Traceback" not in messages
    assert run.returncode == 130
