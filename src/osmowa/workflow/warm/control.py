"""Start and stop the server, from the Snakefile and from ``osmowa run``."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import ClassVar

from osmowa.workflow.warm.messenger import ADDRESS_VARIABLE

# With this variable set, every job is a process of its own.
_OFF_VARIABLE = "OSMOWA_SEPARATE_JOBS"
# Fewer jobs than this save less than it takes to warm the server up.
_LEAST_JOBS = 8


class JobServer:
    """The server of one run. If this process dies, the server ends with its last job."""

    # While `warming_up` is in force, the server that the next run takes over.
    _waiting: ClassVar["JobServer | None"] = None

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    @classmethod
    def for_run(cls) -> "JobServer":
        """The server that is warming up, or else a new one."""
        return cls._waiting or cls()

    @classmethod
    @contextmanager
    def warming_up(cls) -> Iterator[None]:
        """Start a server now, so that it is warm once Snakemake has loaded and planned the run."""
        server = cls._waiting = cls()
        server._launch()
        try:
            yield
        finally:
            cls._waiting = None
            server._abandon()

    def start(self, job_count: int, is_local: bool) -> None:
        """Start it, if that is safe and pays."""
        # A cluster must account for its jobs itself.
        if not is_local:
            self._abandon()
        elif job_count >= _LEAST_JOBS and self._process is None:
            self._launch()

    def stop(self) -> None:
        """Close the server's input, which ends it, and wait for that."""
        if self._process is not None:
            del os.environ[ADDRESS_VARIABLE]
            self._process.communicate()
            self._process = None

    def _launch(self) -> None:
        # macOS's libraries do not survive a fork.
        if sys.platform != "linux" or os.environ.get(_OFF_VARIABLE):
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

    def _abandon(self) -> None:
        """End a server that has no jobs, without waiting for it to warm up."""
        if self._process is not None:
            folder = Path(os.environ[ADDRESS_VARIABLE]).parent
            self._process.kill()
            self.stop()
            shutil.rmtree(folder, ignore_errors=True)
