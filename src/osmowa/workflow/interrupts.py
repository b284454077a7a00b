"""End quietly, and with the usual exit code, after Ctrl-C."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

# What a shell reports for a program that SIGINT has ended.
INTERRUPTED = 128 + signal.SIGINT
# The variable that names the file descriptor at which the real standard error waits.
_PARKED_VARIABLE = "OSMOWA_PARKED_STDERR"
_STDERR, _PARKED = 2, 3


def with_quiet_start(command: str, log: str) -> str:
    """A shell command whose errors go to `log` until it calls `end_quiet_start`.

    Python prints a traceback if Ctrl-C comes while it starts, before any handler can be set.
    """
    return f"{_PARKED_VARIABLE}={_PARKED} {command} {_PARKED}>&{_STDERR} {_STDERR}>{log}"


def end_quiet_start() -> None:
    """Take the real standard error back, if the command was made by `with_quiet_start`."""
    if os.environ.pop(_PARKED_VARIABLE, None):
        os.dup2(_PARKED, _STDERR)
        os.close(_PARKED)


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
