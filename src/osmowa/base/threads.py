"""Run GIL-free work on several cores, with results that do not depend on how many there are."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Blocks have a fixed length, so sums are added in one order on any number of cores.
BLOCK_ROWS = 1 << 18
# So many items are under way for each thread, so that none waits while the caller is busy.
_AHEAD_FOR_A_THREAD = 2
# Threads of this name start no threads of their own.
_WORKER = "osmowa-worker"


def thread_count() -> int:
    """The cores that the caller may use. Snakemake sets ``OMP_NUM_THREADS`` for each job."""
    if threading.current_thread().name.startswith(_WORKER):
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return min(int(asked), _core_count())
    return _core_count()


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``[work(item) for item in items]``, spread over the threads."""
    items = list(items)
    workers = min(thread_count(), len(items)) if len(items) > 1 else 1
    if workers == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(workers, _WORKER) as pool:
        return list(pool.map(work, items))


def map_blocks(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """Apply `work` to consecutive slices that cover ``range(rows)``."""
    starts = range(0, rows, BLOCK_ROWS)
    return map_threads(work, (slice(start, min(start + BLOCK_ROWS, rows)) for start in starts))


def prefetched(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """``map(work, items)``, with the threads working a few items ahead and no further."""
    workers = thread_count()
    if workers == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(workers, _WORKER) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > _AHEAD_FOR_A_THREAD * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def read_ahead(items: Generator[Item], count: int) -> Iterator[Iterator[Item]]:
    """The `items`, of which a thread starts to fetch the first `count` at once."""
    with closing(items), ThreadPoolExecutor(1) as pool:
        early = deque(pool.submit(next, items, None) for _ in range(count))

        def in_order() -> Iterator[Item]:
            while early and (item := early.popleft().result()) is not None:
                yield item
            if not early:
                yield from items

        try:
            yield in_order()
        finally:
            pool.shutdown(cancel_futures=True)
