"""The decorators for hot loops: compiled on first use, cached on disk, and free of the GIL.

Numba notices edits only in a kernel's own file, so a kernel calls only kernels beside it.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS: list["_Kernel"] = []


def kernel(function: Function) -> Function:
    """Compile `function` with exact IEEE arithmetic."""
    return cast(Function, _Kernel(function, fastmath=False))


def vector_kernel(function: Function) -> Function:
    """Compile `function` with sums that may be regrouped, which lets them use SIMD.

    It must never see or make a NaN. Infinities are fine. It must not use ``**``: Numba compiles
    that once for all kernels, with the arithmetic of whichever comes first, so that the last
    digits of a result would depend on what had been run before.
    """
    return cast(Function, _Kernel(function, fastmath={"reassoc", "contract", "nsz", "nnan"}))


def cached_kernel_loaders() -> Iterator[Callable[[], None]]:
    """For each kernel imported so far, a function that loads it if it has been compiled before."""
    from osmowa.base.compiler import load_cached

    return (partial(load_cached, each.entry) for each in _KERNELS)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether a kernel is in the cache, as far as can be told."""
    from osmowa.base.compiler import is_cached

    return is_cached(cast(_Kernel, function).entry)


class _Kernel:
    """A function that is compiled in one way for Python to call, and in another for kernels.

    Numba is imported only when a kernel is called, since many jobs and commands call none.
    """

    def __init__(self, function: Callable[..., Any], fastmath: bool | set[str]) -> None:
        update_wrapper(self, function)
        self._function, self._fastmath = function, fastmath
        _KERNELS.append(self)

    def __call__(self, *arguments: object) -> Any:
        return self.entry(*arguments)

    @cached_property
    def entry(self) -> Any:
        from osmowa.base.compiler import for_python

        return for_python(self._function, self._fastmath)

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the kernel's name in another kernel."""
        from osmowa.base.compiler import for_kernels

        self._inner = for_kernels(self._function, self._fastmath)
        return self._inner._numba_type_
