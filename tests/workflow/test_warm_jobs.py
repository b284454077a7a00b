"""A job that the server forks behaves as one that runs by itself."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from osmowa.workflow.warm.control import JobServer
from osmowa.workflow.warm.messenger import ADDRESS_VARIABLE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its jobs")

STEPS = """
import os, time
from pathlib import Path
from osmowa import OsmowaError

def tell() -> str:
    return f"{os.getppid()} {os.getcwd()} {os.environ['WORD']}"

def fail() -> None:
    raise OsmowaError("No such luck.")

def crash() -> None:
    os.kill(os.getpid(), 9)

def linger() -> None:
    Path("pid.draft").write_text(str(os.getpid()))
    Path("pid.draft").rename("pid")
    try:
        time.sleep(60)
    finally:
        Path("cleaned").touch()
"""
# This server loads nothing beforehand.
BARE_SERVER = """
import sys
from osmowa.workflow.warm import server
server.chores = list
server.main(sys.argv[1])
"""


def wait_until(is_done):
    for _ in range(3000):
        if is_done():
            return
        time.sleep(0.02)
    pytest.fail("It never happened.")


@pytest.fixture
def job(write, tmp_path, tmp_path_factory):
    """Starts a job. `job.server` is the server, whose process group the jobs join."""
    address = tmp_path_factory.mktemp("s") / "jobs"
    variables = {**os.environ, ADDRESS_VARIABLE: str(address)}
    write("steps.py", STEPS)
    write("region/logs/job.log", "")
    command = [sys.executable, write("bare.py", BARE_SERVER), address]

    def start(step, **more):
        words = ["--", f"steps:{step}", json.dumps({}), "logs/job.log"]
        return subprocess.Popen(
            [sys.executable, "-m", "osmowa.workflow", *words],
            cwd=tmp_path / "region",
            env=variables | more,
            stderr=subprocess.PIPE,
            text=True,
            process_group=server.pid,
        )

    with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as server:
        wait_until(address.exists)
        start.server = server
        yield start
    assert not address.parent.exists()


def ended(process):
    messages = process.communicate()[1]
    return process.returncode, messages


def test_a_worker_has_the_folder_and_variables_of_its_job(job, tmp_path):
    assert ended(job("tell", WORD="here")) == (0, "")
    log = (tmp_path / "region/logs/job.log").read_text()
    assert log == f"{job.server.pid} {tmp_path / 'region'} here\n"


def test_a_failure_is_passed_on_and_the_server_goes_on(job):
    assert ended(job("fail")) == (1, "Error: No such luck.\n")
    assert ended(job("crash")) == (128 + signal.SIGKILL, "")
    code, messages = ended(job("tell"))
    assert code == 1
    assert "KeyError: 'WORD'" in messages


def test_with_no_server_a_job_runs_by_itself(job, write, tmp_path):
    write("region/steps.py", STEPS)
    assert ended(job("tell", WORD="alone", **{ADDRESS_VARIABLE: "/nowhere"})) == (0, "")
    assert (tmp_path / "region/logs/job.log").read_text().startswith(f"{os.getpid()} ")


def test_a_killed_job_takes_its_worker_along(job, tmp_path):
    messenger, pid = job("linger"), tmp_path / "region/pid"
    wait_until(pid.exists)
    messenger.kill()
    ended(messenger)
    wait_until(lambda: not psutil.pid_exists(int(pid.read_text())))
    assert not (tmp_path / "region/cleaned").exists()


def test_ctrl_c_lets_the_worker_clean_up(job, tmp_path):
    messenger = job("linger")
    wait_until((tmp_path / "region/pid").exists)
    os.killpg(job.server.pid, signal.SIGINT)
    assert ended(messenger) == (130, "")
    assert (tmp_path / "region/cleaned").exists()


def test_the_benchmark_file_tells_what_the_worker_used(job, write):
    ended(job("tell", WORD=""))
    path = write("region/benchmarks/job.tsv", "s\tmax_rss\tmax_uss\tcpu_time\n2.5\t9.00\t5.00\t0\n")
    job.server.communicate()
    (row,) = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
    assert (row["s"], row["max_uss"]) == ("2.5", "NA")
    # The worker has imported NumPy.
    assert float(row["max_rss"]) > 20
    assert float(row["cpu_time"]) > 0


@pytest.mark.parametrize(
    ("jobs", "is_local", "is_off"), [(40, False, ""), (2, True, ""), (40, True, "1")]
)
def test_no_server_is_started_for_a_cluster_for_few_jobs_or_if_it_is_off(
    monkeypatch, jobs, is_local, is_off
):
    monkeypatch.setenv("OSMOWA_SEPARATE_JOBS", is_off)
    JobServer().start(jobs, is_local)
    assert ADDRESS_VARIABLE not in os.environ


@pytest.mark.parametrize("is_for_a_cluster", [False, True])
def test_a_server_that_warmed_up_for_nothing_leaves_nothing_behind(is_for_a_cluster):
    before = psutil.Process().children()
    with JobServer.warming_up():
        folder = Path(os.environ[ADDRESS_VARIABLE]).parent
        JobServer.for_run().start(40, is_local=not is_for_a_cluster)
        assert len(psutil.Process().children()) == len(before) + (not is_for_a_cluster)
    assert ADDRESS_VARIABLE not in os.environ
    assert psutil.Process().children() == before
    assert not folder.exists()
