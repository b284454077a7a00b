"""Run osmium in a process of its own, and read the OPL that it writes."""

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO

from osmowa.base.compression import damaged
from osmowa.base.input_limits import MEGABYTE, whole_lines
from osmowa.base.threads import thread_count
from osmowa.geo.files.formats import Input, not_a_snapshot
from osmowa.geo.osm.parsing import to_opl

# OPL is parsed this much at a time. Larger chunks save Python calls and take more memory.
CHUNK_BYTES = 4 * MEGABYTE
# A wide pipe lets osmium go on while a chunk is parsed. Linux grants this much by default.
_PIPE_BYTES = MEGABYTE


def converted(source: Input, content: Iterable[bytes] | None = None) -> Generator[bytes]:
    """What osmium makes of the file, or of `content` in its place, in chunks of whole lines."""
    # An absolute path keeps osmium from taking a name such as "http:..." for an address.
    path = str(source.path.absolute()) if content is None else "-"
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            [sys.executable, "-P", to_opl.__file__, path, source.format],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=messages,
            env={**os.environ, "OSMIUM_POOL_THREADS": str(thread_count())},
        ) as process,
        ThreadPoolExecutor(1) as feeder,
    ):
        assert process.stdin is not None
        assert isinstance(process.stdout, io.BufferedIOBase)
        try:
            _widen(process.stdout.fileno())
            feeding = feeder.submit(_feed, process.stdin, content or ())
            for chunk in whole_lines(process.stdout, source.path, CHUNK_BYTES):
                # Only a reader that has failed leaves a line unfinished.
                if chunk.endswith(b"\n"):
                    yield chunk
            exit_code = process.wait()
        finally:
            process.kill()
        # If the content broke off, that is the cause of whatever osmium reports.
        feeding.result()
        messages.seek(0)
        _require_success(source.path, exit_code, messages.read().decode(errors="replace"))


def _widen(pipe: int) -> None:
    """Enlarge a pipe, if the system allows it. A user's quota of pipe memory may be spent."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _feed(pipe: IO[bytes], content: Iterable[bytes]) -> None:
    """Write `content` and close the pipe. A reader that stops early says why by itself."""
    with suppress(OSError), pipe:
        for block in content:
            pipe.write(block)


def _require_success(path: Path, exit_code: int, messages: str) -> None:
    if exit_code == to_opl.HISTORY_EXIT_CODE:
        raise not_a_snapshot(path)
    if exit_code != 0:
        first_message = messages.strip().partition("\n")[0]
        raise damaged(path, first_message or f"its reader stopped with code {exit_code}")
