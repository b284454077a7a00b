"""Run osmowa and Snakemake as a user does."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from osmowa.cli.main import cli

ROOT = Path(__file__).resolve().parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "4"]


def run(command, folder, code=0, **variables):
    """The finished process, which must have this exit code and show no traceback."""
    done = subprocess.run(
        [*map(str, command)],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == code, done.stdout[-2000:] + done.stderr[-4000:]
    assert "Traceback" not in done.stderr
    return done


def osmowa(folder, *arguments, **options):
    return run([sys.executable, "-m", "osmowa", *arguments], folder, **options)


def snakemake(folder, *arguments, **options):
    """All that the project's Snakefile prints when it is run in `folder`."""
    done = run([*SNAKEMAKE, "-s", ROOT / "Snakefile", *arguments], folder, **options)
    return done.stdout + done.stderr


def jobs(output):
    """How many jobs of each rule a run announces."""
    table = output.partition("Job stats:")[2].partition("\ntotal")[0]
    return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", table)}


def summary(*arguments):
    """What a command prints with ``--json``, run in this process."""
    return json.loads(printed(*arguments, "--json"))


def printed(*arguments):
    """What a command prints, run in this process. Its errors and warnings come through."""
    result = CliRunner().invoke(
        cli, [*map(str, arguments)], standalone_mode=False, catch_exceptions=False
    )
    return result.stdout


def key_paths(data):
    """Every key in JSON data, written like ``sites.lon``."""
    if isinstance(data, list):
        return {path for item in data for path in key_paths(item)}
    if isinstance(data, dict):
        return {*data, *(f"{key}.{path}" for key in data for path in key_paths(data[key]))}
    return set()
