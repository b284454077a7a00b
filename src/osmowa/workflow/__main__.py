"""Run one job of the workflow. `osmowa.workflow.arguments` describes the command line."""

import sys

from osmowa.workflow.warm.messenger import hand_over

if __name__ == "__main__":
    code = hand_over(sys.argv[1:])
    if code is None:
        from osmowa.workflow.warm.running import run_here

        code = run_here(sys.argv[1:])
    sys.exit(code)
