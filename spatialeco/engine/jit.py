"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba


@cache
def _cache_folder(package: Path) -> str | None:
    """A writable folder named for the package's sources.

    numba notices a change only in a function's own file, so a changed helper would leave stale code.
    """
    sources = sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        folder = Path(home or Path.home() / ".cache", "spatialeco", digest.hexdigest()[:16])
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)


@contextmanager
def cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at the folder for `function`, and yield whether there is one."""
    folder = _cache_folder(Path(str(sys.modules[function.__module__].__file__)).parent)
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or before
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = before


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A cached entry point that releases the GIL and allocates nothing.

    numba's own `parallel=True` hangs after a fork and aborts when two threads call it, so threads come
    from a pool. Without reference counts (`_nrt`), slices are free and threads share no counters.
    """
    with cache_for(function) as cached:
        return numba.njit(function, nogil=True, cache=cached, error_model="numpy", _nrt=False)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel, callable only from compiled code."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(function, error_model="numpy", **options)
