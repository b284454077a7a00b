"""Hand a job to the server. Every job imports this, so it must import nothing heavy."""

import json
import os
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress

from osmowa.workflow.interrupts import INTERRUPTED

# The variable by which a run tells its jobs the path of the server's socket.
ADDRESS_VARIABLE = "OSMOWA_JOB_SERVER"
# Standard input, output and error, which the worker takes over.
STREAMS = (0, 1, 2)
# The server sends this byte when the worker has started, and then one byte with its exit code.
STARTED = b"+"
# After Ctrl-C, which the worker gets too, it has so many seconds to clean up.
_CLEANING_SECONDS = 10


def hand_over(words: Sequence[str]) -> int | None:
    """The exit code of the job as a worker ran it, or None if no server took it."""
    address = os.environ.get(ADDRESS_VARIABLE)
    if not address:
        return None
    with socket.socket(socket.AF_UNIX) as server:
        try:
            return _exit_code(server) if _is_taken(server, address, words) else None
        except KeyboardInterrupt:
            _wait_for_cleaning(server)
            return INTERRUPTED


def _is_taken(server: socket.socket, address: str, words: Sequence[str]) -> bool:
    try:
        server.connect(address)
        folder = os.getcwd()  # noqa: PTH109 (it goes into JSON)
        request = {"words": list(words), "folder": folder, "variables": dict(os.environ)}
        socket.send_fds(server, [b" "], STREAMS)
        server.sendall(json.dumps(request).encode() + b"\n")
        return server.recv(1) == STARTED
    except OSError:
        return False


def _exit_code(server: socket.socket) -> int:
    with suppress(OSError):
        if code := server.recv(1):
            return code[0]
    print("The process that starts osmowa's jobs was killed. Run again.", file=sys.stderr)
    return 1


def _wait_for_cleaning(server: socket.socket) -> None:
    """The server closes the connection when the worker has ended."""
    server.settimeout(_CLEANING_SECONDS)
    with suppress(OSError, KeyboardInterrupt):
        while server.recv(1):
            pass
