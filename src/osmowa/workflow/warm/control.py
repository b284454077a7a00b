"""Start and stop the server, from the Snakefile."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from osmowa.workflow.warm.messenger import ADDRESS_VARIABLE

# With this variable set, every job is a process of its own.
_OFF_VARIABLE = "OSMOWA_SEPARATE_JOBS"
# Fewer jobs than this save less than it takes to warm the server up.
_LEAST_JOBS = 8


class JobServer:
    """The server of one run. If this process dies, the server ends with its last job."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, job_count: int, is_local: bool) -> None:
        """Start it, if that is safe and pays. Jobs do not wait while it warms up."""
        # macOS's libraries do not survive a fork, and a cluster must account for its jobs itself.
        is_safe = sys.platform == "linux" and is_local
        if not is_safe or job_count < _LEAST_JOBS or os.environ.get(_OFF_VARIABLE):
            return
        with suppress(OSError):
            # Only this user can enter the folder, and so reach the socket.
            address = str(Path(tempfile.mkdtemp(prefix="osmowa-"), "jobs"))
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "osmowa.workflow.warm.server", address],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            os.environ[ADDRESS_VARIABLE] = address

    def stop(self) -> None:
        """Close the server's input, which ends it, and wait for that."""
        if self._process is not None:
            del os.environ[ADDRESS_VARIABLE]
            self._process.communicate()
            self._process = None
