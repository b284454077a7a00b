"""End quietly, and with the usual exit code, after Ctrl-C."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from types import FrameType

# What a shell reports for a program that SIGINT has ended.
INTERRUPTED = 128 + signal.SIGINT
# The variable that names the file descriptor at which the real standard error waits.
_PARKED_VARIABLE = "OSMOWA_PARKED_STDERR"
_STDERR, _PARKED = 2, 3
# An interrupt that cannot be raised at once is tried again after so many seconds.
_RETRY_SECONDS = 0.02


class _Interrupt(KeyboardInterrupt):
    """Ctrl-C, as a class of our own.

    Once a plain `KeyboardInterrupt` has left an `exec` of text, ``python -m`` ends by the signal
    whatever catches it, and so loses the exit code.
    """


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
    itself is noted, in the event that this yields. It is put off where it would be lost and the
    work would go on: in a finalizer or a callback from C, and during an import, since some
    libraries take any exception there for a missing package.
    """
    interrupted = Event()
    previous_hook = sys.unraisablehook

    def interrupt(_: int, frame: FrameType | None) -> None:
        interrupted.set()
        if not _is_importing(frame):
            raise _Interrupt
        interrupt_later()

    def interrupt_later() -> None:
        signal.signal(signal.SIGALRM, interrupt)
        signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS)

    def rescue_interrupt(lost: "sys.UnraisableHookArgs") -> None:
        if lost.exc_type is _Interrupt:
            interrupt_later()
        else:
            previous_hook(lost)

    sys.unraisablehook = rescue_interrupt
    previous_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupted
    finally:
        if interrupted.is_set():
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
            sys.exit(INTERRUPTED)
        signal.signal(signal.SIGINT, previous_handler)
        sys.unraisablehook = previous_hook


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None:
        if frame.f_globals.get("__name__") == "importlib._bootstrap":
            return True
        frame = frame.f_back
    return False
