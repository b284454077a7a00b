"""Stopwatches, and the table that every benchmark prints."""

import csv
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from threading import Thread

import numpy as np
import psutil

import osmowa

OSMOWA = str(Path(sys.executable).with_name("osmowa"))


@dataclass(frozen=True)
class Run:
    """A process's wall time, the peak memory of it and its children together, and its output."""

    seconds: float
    megabytes: float
    printed: str


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of `work`, after one call that warms the caches."""
    work()
    return median(timed(work)[1] for _ in range(repeats))


def timed(work: Callable[[], object]) -> tuple[object, float]:
    """The result and the time of one call."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def run(*commands: Sequence[object], repeats: int = 1) -> list[Run]:
    """Each command's run of median time. They take turns, so a busy spell slows all alike."""
    return in_turns([partial(run_once, command) for command in commands], repeats)


def in_turns(starters: Sequence[Callable[[], Run]], repeats: int) -> list[Run]:
    """`run`, for functions that each make one run."""
    rounds = [[start() for start in starters] for _ in range(repeats)]
    return [
        sorted(runs, key=lambda each: each.seconds)[(repeats - 1) // 2]
        for runs in zip(*rounds, strict=True)
    ]


def run_workflow(folder: Path, region: dict[str, object], target: str = "all") -> float:
    """The seconds that the workflow takes in a new folder."""
    folder.mkdir()
    (folder / "config.yaml").write_text(json.dumps({"regions": [{"name": "region", **region}]}))
    return run_once([OSMOWA, "run", target, "--cores", 4], folder).seconds


def largest_job(folder: Path) -> float:
    """The peak megabytes of any job of the workflow in `folder`, as Snakemake recorded them."""
    files = folder.glob("results/*/benchmarks/*")
    jobs = (next(csv.DictReader(file.read_text().splitlines(), delimiter="\t")) for file in files)
    return max(float(job["max_rss"].replace("NA", "0")) for job in jobs) * 2**20 / 1e6


def run_once(
    arguments: Sequence[object],
    folder: Path | None = None,
    variables: Mapping[str, str] | None = None,
) -> Run:
    """Run a command in `folder`, with these environment variables added."""
    command, environment = [*map(str, arguments)], {**os.environ, **(variables or {})}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        start, peaks = time.perf_counter(), [0]
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=messages
        )

        def watch() -> None:
            while process.returncode is None:
                time.sleep(0.1)
                with suppress(psutil.Error, OSError):
                    parent = psutil.Process(process.pid)
                    family = (parent, *parent.children(recursive=True))
                    peaks.append(sum(member.memory_info().rss for member in family))
                    peaks.append(_peak_so_far(process.pid))

        Thread(target=watch, daemon=True).start()
        code = process.wait()
        took = time.perf_counter() - start
        output.seek(0)
        messages.seek(0)
        if code:
            sys.exit(f"{' '.join(command)} failed:\n{messages.read()[-3000:]}")
        return Run(took, max(peaks) / 1e6, output.read())


def _peak_so_far(pid: int) -> int:
    """Linux keeps each process's peak in bytes, so that none is missed between two looks."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def load_points(path: Path) -> np.ndarray:
    """The file's points in a metric CRS."""
    return np.ascontiguousarray(osmowa.to_metric(osmowa.read_points(path)).get_coordinates())


def print_machine() -> None:
    """What the figures were measured on."""
    cores, memory = len(psutil.Process().cpu_affinity()), psutil.virtual_memory().total / 2**30
    print(f"{platform.machine()}, {cores} cores, {memory:.0f} GiB, Python {sys.version.split()[0]}")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
