"""The server: ``python -m osmowa.workflow.warm.server SOCKET``. It ends when its input does.

It has one thread and runs no step itself, so every worker starts from a clean state.
"""

import json
import os
import select
import signal
import socket
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from osmowa.workflow.process import prepare_process
from osmowa.workflow.warm.messenger import STARTED, STREAMS
from osmowa.workflow.warm.preloading import chores
from osmowa.workflow.warm.running import run_here
from osmowa.workflow.warm.usage import Usage

# A shell reports this plus the number of the signal that ended a program.
_SIGNALLED = 128
# A messenger sends its request at once. One that takes longer than this does its job itself.
_REQUEST_SECONDS = 10


@dataclass(frozen=True)
class _Request:
    """A job's command line, and the surroundings of its messenger."""

    words: list[str]
    folder: str
    variables: dict[str, str]

    @property
    def log(self) -> Path:
        return Path(self.folder, self.words[-1])


@dataclass(eq=False)
class _Worker:
    """A job that is running.

    Attributes:
        lifeline: A pipe whose other end only the worker holds, so that it ends with the worker.
    """

    pid: int
    messenger: socket.socket
    lifeline: int
    log: Path
    started: float
    is_killed: bool = False


class _Server:
    def __init__(self, address: str) -> None:
        self._listener = socket.create_server(address, family=socket.AF_UNIX)
        self._workers: list[_Worker] = []
        self.usages: list[Usage] = []

    def serve(self) -> None:
        """Take jobs until the input ends, and then see out those that are running."""
        self._warm_up()
        while sys.stdin not in (ready := self._wait_for(sys.stdin, self._listener)):
            if self._listener in ready:
                self._take_job()
        self._listener.close()
        while self._workers:
            self._wait_for()

    def _warm_up(self) -> None:
        """A job that comes meanwhile is taken after the next chore, and gains from those before."""
        for chore in chores():
            # A job that needs what failed here will meet the error itself, and report it.
            with suppress(Exception):
                chore()
            while self._listener in (ready := self._wait_for(sys.stdin, self._listener, seconds=0)):
                self._take_job()
            if sys.stdin in ready:
                return

    def _wait_for(self, *files: object, seconds: float | None = None) -> list[object]:
        """Wait until a worker needs attention or some of the `files` can be read. Gives those."""
        watched: list = [*files, *(worker.lifeline for worker in self._workers)]
        watched += [worker.messenger for worker in self._workers if not worker.is_killed]
        ready, _, _ = select.select(watched, [], [], seconds)
        for worker in list(self._workers):
            if worker.lifeline in ready:
                self._finish(worker)
            elif worker.messenger in ready:
                # A messenger sends nothing more, so it has died, and its job must die with it.
                os.kill(worker.pid, signal.SIGKILL)
                worker.is_killed = True
        return ready

    def _take_job(self) -> None:
        messenger, _ = self._listener.accept()
        messenger.settimeout(_REQUEST_SECONDS)
        streams: list[int] = []
        try:
            _, streams, _, _ = socket.recv_fds(messenger, 1, len(STREAMS))
            with messenger.makefile("rb") as lines:
                request = _Request(**json.loads(lines.readline()))
            self._workers.append(self._fork(request, messenger, streams))
        except (OSError, ValueError):
            messenger.close()
        else:
            with suppress(OSError):
                messenger.sendall(STARTED)
        finally:
            for stream in streams:
                os.close(stream)

    def _fork(self, request: _Request, messenger: socket.socket, streams: list[int]) -> _Worker:
        started = time.time()
        lifeline, held_by_worker = os.pipe()
        pid = os.fork()
        if pid == 0:
            for each in (self._listener, messenger, *(other.messenger for other in self._workers)):
                each.close()
            _work(request, streams)
        os.close(held_by_worker)
        return _Worker(pid, messenger, lifeline, request.log, started)

    def _finish(self, worker: _Worker) -> None:
        _, status, used = os.wait4(worker.pid, 0)
        code = os.waitstatus_to_exitcode(status)
        with worker.messenger, suppress(OSError):
            worker.messenger.sendall(bytes([code if code >= 0 else _SIGNALLED - code]))
        os.close(worker.lifeline)
        self._workers.remove(worker)
        if code == 0:
            self.usages.append(Usage(worker.log, worker.started, used))


def _work(request: _Request, streams: list[int]) -> NoReturn:
    """Take the messenger's place, run its job, and exit without ever returning to the server."""
    code = 1
    try:
        for stream, number in zip(streams, STREAMS, strict=True):
            os.dup2(stream, number)
        os.chdir(request.folder)
        os.environ.clear()
        os.environ.update(request.variables)
        tempfile.tempdir = None
        code = run_here(request.words)
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else 1
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)


def main(address: str) -> None:
    """Serve on the socket at `address`, and remove it and its folder in the end."""
    # Ctrl-C reaches the workers, whose exit codes must still be passed on.
    signal.signal(signal.SIGINT, lambda *_: None)
    try:
        prepare_process()
        server = _Server(address)
        server.serve()
        for usage in server.usages:
            usage.record()
    finally:
        Path(address).unlink(missing_ok=True)
        Path(address).parent.rmdir()


if __name__ == "__main__":
    main(sys.argv[1])
    # Taking the libraries down would keep the run waiting.
    os._exit(0)
