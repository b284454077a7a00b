"""Run GIL-free work on several cores, with results that do not depend on how many there are."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Blocks have a fixed length, so sums are added in one order on any number of cores.
BLOCK_ROWS = 1 << 18


def thread_count() -> int:
    """The cores that this process may use. Snakemake sets ``OMP_NUM_THREADS`` for each job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(int(asked), cores or 1) if asked.isdecimal() and int(asked) else cores or 1


def map_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``[work(item) for item in items]``, spread over the threads."""
    items = list(items)
    workers = min(thread_count(), len(items)) if len(items) > 1 else 1
    if workers == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, items))


def map_blocks(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """Apply `work` to consecutive slices that cover ``range(rows)``."""
    starts = range(0, rows, BLOCK_ROWS)
    return map_threads(work, (slice(start, min(start + BLOCK_ROWS, rows)) for start in starts))
