"""Progress bars for long work, shown only on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm


def progress_bar(label: str, total: float | None = None, unit: str = "step") -> "tqdm[Any]":
    """A bar on standard error that appears after a second, and never when piped."""
    return tqdm(
        desc=label,
        total=total,
        unit=unit,
        unit_scale=unit != "step",
        file=sys.stderr,
        disable=None,
        delay=1.0,
        leave=False,
    )


@contextmanager
def elapsed_time(label: str) -> Iterator[Callable[[str], None]]:
    """Show a running clock during work that has no steps to count.

    It yields a function that sets a line of news beside the clock.
    """
    done = threading.Event()
    with progress_bar(label) as bar:
        bar.bar_format = "{desc}: {elapsed}{postfix}"

        def tick() -> None:
            while not done.wait(0.5):
                bar.update()

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield lambda news: bar.set_postfix_str(news, refresh=False)
        finally:
            done.set()
            clock.join()
