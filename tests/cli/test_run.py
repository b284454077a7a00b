import json
import logging
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from commands import ROOT, osmowa, run
from snakemake_interface_logger_plugins.common import LogEvent

from osmowa import OsmowaError
from osmowa.cli.run import is_brief, snakemake_arguments
from osmowa.cli.run_progress import STAGES, Progress

SLURM = str(ROOT / "workflow/profiles/slurm")
CONFIG = "regions:\n\t- name: no\n\t  source: sample\n\t  k: 3\n"
COUNT_TIMERS = """
import threading
from osmowa.cli.main import main
try:
    main()
finally:
    timers = [each for each in threading.enumerate() if isinstance(each, threading.Timer)]
    print("Timers:", sum(not timer.finished.is_set() for timer in timers))
"""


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


def test_a_run_leaves_no_timer_for_python_to_wait_for(tmp_path):
    target = "results/no/work/demand.manifest.json"
    done = run([sys.executable, "-c", COUNT_TIMERS, "run", target], tmp_path)
    assert "Timers: 0" in done.stdout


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


@pytest.mark.parametrize(
    "arguments",
    ["", "paper", "--cores 4 --config k=5", "-c2 -Ck=5 --profile=slurm", "-k -F -- all"],
)
def test_flags_that_only_say_what_to_build_keep_the_output_short(arguments):
    assert is_brief(arguments.split())


@pytest.mark.parametrize(
    "arguments", ["-n", "--dry-run", "-kn", "-c2 --dag", "--summary", "-p", "--unlock", "--verbose"]
)
def test_other_flags_bring_snakemakes_own_output(arguments):
    assert not is_brief(arguments.split())


def test_every_stage_is_begun_by_rules_that_exist():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    assert {rule for rules in STAGES.values() for rule in rules} <= set(
        re.findall(r"(?m)^rule (\w+):", text)
    )


def test_a_failed_job_ends_a_run_with_its_own_error(write, tmp_path):
    write("towns.csv", "lon,lat,people\n1,1,5\n1.1,1,many\n")
    write("config.yaml", "regions: [{name: a, source: towns.csv, weight: people}]")
    done = osmowa(tmp_path, "run", "--cores", "1", "results/a/points.parquet", code=1)
    *progress, error, last = done.stderr.splitlines()
    assert progress[-1].endswith("a: Reading the demand")
    assert error.startswith("Error: towns.csv, line 3: the weight 'many' is not a plain number.")
    assert last.startswith("The run failed.")
    (log,) = tmp_path.glob(".snakemake/log/*.log")
    assert "Error in rule extract_points" in log.read_text()


@pytest.mark.parametrize(
    ("log", "from_snakemake", "told"),
    [
        ("Traceback (most recent call last):\nKeyError: 'x'\n", "status 1", "with KeyError: 'x'"),
        (None, "Command 'x' died with <Signals.SIGKILL: 9>.", "memory ran out"),
        ("Done.\n", "MissingOutputException in rule draw_map", "MissingOutputException"),
    ],
)
def test_a_failure_without_an_error_of_ours_is_still_explained(write, log, from_snakemake, told):
    path = write("job.log", log) if log else "job.log"
    progress = Progress()
    failure = {"event": LogEvent.JOB_ERROR, "jobid": 1, "rule_name": "draw_map", "log": [path]}
    for fields in ({"msg": from_snakemake}, failure):
        progress.follow(logging.makeLogRecord({"levelno": logging.ERROR, **fields}))
    (line,) = progress.failure_lines()
    assert told in line
