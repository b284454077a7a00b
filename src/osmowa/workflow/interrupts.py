"""End quietly, and with the usual exit code, after Ctrl-C."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

# What a shell reports for a program that SIGINT has ended.
INTERRUPTED = 128 + signal.SIGINT


@contextmanager
def exit_on_interrupt() -> Iterator[Event]:
    """Let the block clean up after SIGINT, and then exit with `INTERRUPTED` however it ended.

    Libraries turn a `KeyboardInterrupt` into errors and exit codes of their own, so the signal
    itself is noted, in the event that this yields.
    """
    interrupted = Event()

    def note(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        if interrupted.is_set():
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.exit(INTERRUPTED)
        signal.signal(signal.SIGINT, previous)
