"""The decorator for hot loops: compiled once, cached on disk, and free of the GIL.

Numba notices edits only in a kernel's own file, so a kernel calls only kernels beside it.
"""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from osmowa.base.files import cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` with exact IEEE arithmetic."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile `function` with sums that may be regrouped, which lets them use SIMD.

    It must never see or make a NaN. Infinities are fine.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    if numba.config.DISABLE_JIT:
        return function
    _enable_cache(dispatcher)
    load_or_compile = dispatcher.compile
    lock_path = Path(dispatcher.stats.cache_path, f"{function.__module__}.{function.__name__}.lock")

    def compile_in_turn(signature: object) -> object:
        # Of jobs that start together, one compiles while the others wait, then load its work.
        from filelock import FileLock

        with global_compiler_lock, FileLock(lock_path):
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


def _enable_cache(dispatcher: Any) -> None:
    """Cache beside the source or in Numba's user folder; failing both, in a folder of ours."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _spare_cache_dir()
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = configured


@cache
def _spare_cache_dir() -> str:
    folder = cache_dir() / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return tempfile.mkdtemp(prefix="osmowa-")
    return str(folder) if os.access(folder, os.W_OK) else tempfile.mkdtemp(prefix="osmowa-")
