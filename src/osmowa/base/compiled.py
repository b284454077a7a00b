"""The decorator for hot loops: compiled once, cached on disk, and free of the GIL.

Numba notices edits only in a kernel's own file, so a kernel calls only kernels beside it.
"""

import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from osmowa.base.files import cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Without it, two threads could each hold a lock that the other one waits for.
_ONE_THREAD_COMPILES = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile `function` with exact IEEE arithmetic."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile `function` with sums that may be regrouped, which lets them use SIMD.

    It must never see or make a NaN. Infinities are fine. It must not use ``**``: Numba compiles
    that once for all kernels, with the arithmetic of whichever comes first, so that the last
    digits of a result would depend on what had been run before.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    decorate = numba.njit(nogil=True, cache=True, error_model="numpy", fastmath=fastmath)
    try:
        dispatcher = decorate(function)
    except RuntimeError:
        # Numba can write neither beside the source nor in its user folder.
        configured = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _spare_cache_dir()
        try:
            dispatcher = decorate(function)
        finally:
            numba.config.CACHE_DIR = configured
    _take_turns(dispatcher, f"{function.__module__}.{function.__name__}.lock")
    return cast(Function, dispatcher)


def _take_turns(dispatcher: Any, lock_name: str) -> None:
    """Of jobs that start together, let one compile while the others wait, then load its work.

    Numba has no public hook between its look in the cache and its compiling, so this wraps the
    method that does both. With a Numba that lacks it, each job compiles for itself.
    """
    try:
        load_or_compile = dispatcher.compile
        lock_path = Path(dispatcher.stats.cache_path, lock_name)
    except (AttributeError, TypeError):
        return

    def compile_in_turn(*arguments: object, **options: object) -> object:
        from filelock import FileLock

        with _ONE_THREAD_COMPILES, FileLock(lock_path):
            return load_or_compile(*arguments, **options)

    with suppress(AttributeError):
        dispatcher.compile = compile_in_turn


@cache
def _spare_cache_dir() -> str:
    folder = cache_dir() / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return tempfile.mkdtemp(prefix="osmowa-")
    return str(folder) if os.access(folder, os.W_OK) else tempfile.mkdtemp(prefix="osmowa-")
