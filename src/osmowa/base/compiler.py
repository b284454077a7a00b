"""How Numba is set up, so that a first run compiles no more than it must.

Left alone, Numba optimises every function, makes its machine code and wraps it for Python and for
C, and then does most of that again within each caller. Here only the kernels that Python calls get
all that. Some of the hooks are private, so a newer Numba than they were tried with goes without.
"""

import gc
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from osmowa.base.files import cache_dir

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_HAS_KNOWN_HOOKS = numba.version_info.short <= (0, 68)

# Without it, two threads could each hold a lock that the other one waits for.
_ONE_THREAD_COMPILES = threading.RLock()


def for_python(function: Callable[..., Any], fastmath: bool | set[str]) -> Any:
    """The function as Python calls it: cached on disk, and free of the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    decorate = numba.njit(
        nogil=True, cache=True, fastmath=fastmath, pipeline_class=_EntryCompiler, **_OPTIONS
    )
    with _ONE_THREAD_COMPILES:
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
    return dispatcher


def for_kernels(function: Callable[..., Any], fastmath: bool | set[str]) -> Any:
    """The function as other kernels call it. It becomes a part of their machine code."""
    decorate = numba.njit(
        fastmath=fastmath, no_cpython_wrapper=True, pipeline_class=_InnerCompiler, **_OPTIONS
    )
    dispatcher = decorate(function)
    if _HAS_KNOWN_HOOKS:
        compile_for = dispatcher.compile
        # Otherwise each constant that is passed, such as 0 or True, gets a version of its own.
        dispatcher.compile = lambda types: compile_for(tuple(map(numba.types.unliteral, types)))
    return dispatcher


def load_cached(dispatcher: Any) -> None:
    """Load the versions of a kernel that are in the cache, and compile none."""
    for signature in _cached_signatures(dispatcher):
        dispatcher.compile(signature)


def is_cached(dispatcher: Any) -> bool:
    """False only if the cache is known to hold no version of a kernel."""
    try:
        return bool(_cached_signatures(dispatcher))
    except (AttributeError, OSError):
        return True


def _cached_signatures(dispatcher: Any) -> list[Any]:
    stored, codegen = dispatcher._cache, dispatcher.targetctx.codegen()
    keys = stored._cache_file._load_index()
    return [key[0] for key in keys if key == stored._index_key(key[0], codegen)]


class _EntryLibrary(JITCodeLibrary):
    """The code of a kernel that Python calls."""

    def _optimize_functions(self, ll_module: Any) -> None:
        """Numba would also set up its passes anew for each function that is only declared."""
        super()._optimize_functions(_DefinedFunctions(ll_module))


class _DefinedFunctions:
    """An LLVM module that lists only the functions which have a body."""

    def __init__(self, module: Any) -> None:
        vars(self)["_module"] = module

    def __getattr__(self, name: str) -> Any:
        if name == "functions":
            return [each for each in self._module.functions if not each.is_declaration]
        return getattr(self._module, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._module, name, value)


class _InnerLibrary(_EntryLibrary):
    """Code that is only ever linked into its callers, and is optimised and assembled there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Numba would store the address of the function's environment in its machine code."""
        return _WithoutEnvironments(super().codegen)


class _WithoutEnvironments:
    """Numba's maker of machine code, for a function that has no machine code of its own."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)


class _EntryCompiler(Compiler):
    """Numba's own passes, which write into a library of ours."""

    library_class = _EntryLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        if _HAS_KNOWN_HOOKS:
            codegen = self.state.targetctx.codegen()
            self.state.library = self.library_class(codegen, function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _InnerCompiler(_EntryCompiler):
    library_class = _InnerLibrary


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

        with _ONE_THREAD_COMPILES, FileLock(lock_path), _without_collections():
            return load_or_compile(*arguments, **options)

    with suppress(AttributeError):
        dispatcher.compile = compile_in_turn


@contextmanager
def _without_collections() -> Iterator[None]:
    """Compiling makes millions of objects, and looking for garbage among them slows it a tenth."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _spare_cache_dir() -> str:
    folder = cache_dir() / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return tempfile.mkdtemp(prefix="osmowa-")
    return str(folder) if os.access(folder, os.W_OK) else tempfile.mkdtemp(prefix="osmowa-")
