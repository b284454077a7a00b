"""Settings for a process that runs one command or job, and ends. The library never makes them."""

import ctypes
import gc
import os
import sys
from contextlib import suppress

# Collecting garbage at Python's usual pace takes a good part of the imports.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# glibc's malloc gives freed arrays back to the system at once, which then has to clear new pages
# for the next ones. These options of `mallopt` make it keep arrays of up to so many bytes.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = {_TRIM_THRESHOLD: 32 << 20, _MMAP_THRESHOLD: 4 << 20}


def prepare_process() -> None:
    """Call this before NumPy and Arrow are imported."""
    # Idle BLAS threads would only take time from osmowa's own.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.platform == "linux":
        # With one pool, what Arrow has freed serves NumPy.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        with suppress(OSError, AttributeError):
            for option, size in _KEPT_BYTES.items():
                ctypes.CDLL(None).mallopt(option, size)


def skip_last_collection() -> None:
    """Call this just before the process exits."""
    gc.freeze()
