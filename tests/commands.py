"""Run osmowa and Snakemake as a user does."""

import os
import re
import subprocess
import sys
from pathlib import Path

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
