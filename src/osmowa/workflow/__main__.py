"""Run one job of the workflow. `osmowa.workflow.arguments` describes the command line."""

import signal
import sys

from osmowa.workflow.interrupts import INTERRUPTED, end_quiet_start
from osmowa.workflow.warm.messenger import hand_over


def main(words: list[str]) -> int:
    """The exit code of the job, which the warm process runs if there is one."""
    try:
        end_quiet_start()
        code = hand_over(words)
        if code is None:
            from osmowa.workflow.warm.running import run_here

            code = run_here(words)
        # Nothing is left to clean up, so Ctrl-C may now end the process without a word.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    except KeyboardInterrupt:
        return INTERRUPTED
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
