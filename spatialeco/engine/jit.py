"""How kernels and their parts are compiled."""

from collections.abc import Callable
from typing import Any

import numba

from spatialeco.engine.code_cache import CodeCache

Function = Callable[..., Any]


def kernel(function: Function) -> Function:
    """A cached entry point that releases the GIL and allocates nothing.

    numba's own `parallel=True` hangs after a fork and aborts when two threads call it, so threads come
    from a pool. Without reference counts (`_nrt`), slices are free and threads share no counters.
    """
    compiled = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
    compiled._cache = CodeCache(function)
    return compiled


def helper(function: Function) -> Function:
    """A part of a kernel, callable only from compiled code."""
    return numba.njit(function, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def inlined(function: Function) -> Function:
    """A helper that is copied into its callers.

    That spares compiling a tiny one by itself, and handing all the arrays to one that is called for each chunk.
    """
    return numba.njit(function, inline="always")


class Unchecked:
    """A kernel whose arguments always have the same types, so that only those of the first call need checking.

    numba's check takes longer than a step on a small lattice.
    """

    def __init__(self, compiled: Any) -> None:
        self._checked = compiled
        self._direct: Function | None = None

    def __call__(self, *arguments: object) -> Any:
        if self._direct:
            return self._direct(*arguments)
        result = self._checked(*arguments)
        self._direct = self._checked.overloads[tuple(map(numba.typeof, arguments))].entry_point
        return result
