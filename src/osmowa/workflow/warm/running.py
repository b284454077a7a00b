"""Run one job in this process."""

import sys
import traceback
import warnings
from collections.abc import Sequence

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.workflow.arguments import Job
from osmowa.workflow.interrupts import exit_on_interrupt
from osmowa.workflow.process import prepare_process, skip_last_collection
from osmowa.workflow.wording import error_line, warning_line


def run_here(words: Sequence[str]) -> int:
    """Run the job that a command line describes, and give its exit code."""
    with exit_on_interrupt():
        prepare_process()
        code = _run(Job.parse(words))
    skip_last_collection()
    return code


def _run(job: Job) -> int:
    """Run the job, write its log, and give its exit code."""
    lines: list[str] = []

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, OsmowaWarning):
            lines.append(warning_line(message))
            if job.prints_warnings:
                print(lines[-1], file=sys.stderr)
        else:
            lines.append(f"From a library: {message}")

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            step = job.bound()
            lines.append(step() or "Done.")
    except OsmowaError as error:
        lines.append(error_line(error))
        print(lines[-1], file=sys.stderr)
        return 1
    except Exception:
        lines.append(traceback.format_exc())
        raise
    finally:
        try:
            job.log.write_text("\n".join(lines) + "\n", encoding="utf-8")
        except OSError as error:
            print(f"Cannot write {job.log}: {error.strerror}.", *lines, sep="\n", file=sys.stderr)
    return 0
