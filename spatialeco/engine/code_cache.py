"""Compiled code, kept on disk so that only the first run waits for it.

numba's own cache lists its files in an index that two processes can write at once, after which one loads the
code of the other's processor. It also misses a change in another source file, and fails on a damaged entry.
Here each piece of code has one file, named for all that it depends on and written whole or not at all. So
processes need no lock, even on different machines that share a home folder.
"""

import hashlib
import inspect
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_LOG = logging.getLogger("spatialeco.compiling")
_SHARED_SOURCES = [Path(__file__).with_name(name) for name in ("code_cache.py", "jit.py", "random.py")]
_KERNEL = Path(__file__).with_name("kernel")
_NAME_LENGTH = 24  # hex digits of a digest; Windows limits the length of a path
_SEAL_BYTES = hashlib.sha256().digest_size


class CodeCache(NullCache):
    """One function's compiled versions. Whatever goes wrong with a file, numba just compiles again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__
        self._module = function.__module__
        self._folder = _folder_for(_package_of(Path(inspect.getfile(function))))

    def load_overload(self, argument_types: object, context: Any) -> CompileResult | None:
        stored = self._stored(argument_types, context)
        if stored is None:
            _LOG.info("Compiling for this machine, which can take most of a minute. Later runs need not wait.")
        return stored

    def _stored(self, argument_types: object, context: Any) -> CompileResult | None:
        if self._folder is None:
            return None
        context.refresh()
        path = self._folder / self._file_name(argument_types, context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        seal, code = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
        if seal != _seal(path, code):
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, argument_types: object, compiled: CompileResult) -> None:
        if self._folder is None or compiled.library.has_dynamic_globals:  # addresses hold in this process only
            return
        path = self._folder / self._file_name(argument_types, compiled.codegen)
        code = dumps(compiled._reduce())
        part = path.with_name(f"{uuid.uuid4().hex}.part")  # a process number may recur on another machine
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                part.write_bytes(_seal(path, code) + code)
                part.replace(path)
            finally:
                part.unlink(missing_ok=True)

    def _file_name(self, argument_types: object, generator: Any) -> str:
        processor = generator.magic_tuple()  # the system, the processor's name and its features
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
        options = (numba.config.OPT, numba.config.BOUNDSCHECK)
        identity = repr((self._module, argument_types, processor, versions, options))
        return f"{self._name}-{hashlib.sha256(identity.encode()).hexdigest()[:_NAME_LENGTH]}.nbc"


def _seal(path: Path, code: bytes) -> bytes:
    """Damaged machine code may well run, so a file must prove that it is whole and that it has its own name."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _package_of(file: Path) -> Path:
    """The folder of all that a function in this file may call."""
    return _KERNEL if _KERNEL in file.parents else file.parent


@cache
def _folder_for(package: Path) -> Path | None:
    """A folder named for the package's sources, or None if there are no sources or the user has no home."""
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        sources = [path.read_bytes() for path in [*sorted(package.rglob("*.py")), *_SHARED_SOURCES]]
        digest = hashlib.sha256(b"".join(sources)).hexdigest()
        return Path(home or Path.home() / ".cache", "spatialeco", digest[:_NAME_LENGTH]).absolute()
    except (OSError, RuntimeError):
        return None
