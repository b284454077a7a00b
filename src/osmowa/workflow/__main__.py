"""Run one job of the workflow. `osmowa.workflow.arguments` describes the command line."""

import gc
import os
import sys
import traceback
import warnings

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.workflow.arguments import Job
from osmowa.workflow.interrupts import exit_on_interrupt
from osmowa.workflow.wording import error_line, warning_line

# Jobs are short, and collecting garbage at Python's usual pace takes a good part of their imports.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run(job: Job) -> int:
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


if __name__ == "__main__":
    with exit_on_interrupt():
        # Idle BLAS threads would slow the job down.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        code = run(Job.parse(sys.argv[1:]))
    # This spares the last collection, on exit.
    gc.freeze()
    sys.exit(code)
