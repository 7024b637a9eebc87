"""Telling whether two things given to a sweep are the same, wherever they are kept."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from spatialeco.habitats.files.read import files_of
from spatialeco.simulation.setup import checksum
from spatialeco.storage import plain

DIGEST_LENGTH = 24
CODE = "the model's code"  # in an identity. It matters only for runs whose behavior was not stored.


def digest(value: Any) -> str:
    """Of plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()[:DIGEST_LENGTH]


def of_code(source: bytes) -> str:
    """Of a model file's text, whatever its line endings."""
    return digest(source.decode("latin-1").splitlines())


def of_source(source: Any) -> str:
    """Of a file's content, or of a model, graph or array that was made in Python."""
    if isinstance(source, str):
        statuses = {path: Path(path).stat() for path in files_of(source)}
        return "".join(_of_file(path, status.st_mtime_ns, status.st_size) for path, status in statuses.items())
    return digest(_parts(source, set()))


@lru_cache(maxsize=256)
def _of_file(path: str, *version: int) -> str:
    return checksum(path)[:DIGEST_LENGTH]


def _parts(value: Any, seen: set[FunctionType]) -> Any:
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        value = [value.__code__, value.__defaults__, used, [cell.cell_contents for cell in value.__closure__ or ()]]
    elif isinstance(value, CodeType):
        value = [value.co_code.hex(), value.co_consts, value.co_names]
    elif is_dataclass(value) and not isinstance(value, type):
        value = [getattr(value, each.name) for each in fields(value)]
    elif hasattr(value, "nodes") and hasattr(value, "edges"):
        value = [list(value.nodes), list(value.edges)]
    if isinstance(value, Mapping | list | tuple):
        return [_parts(each, seen) for each in (value.items() if isinstance(value, Mapping) else value)]
    return repr(value) if isinstance(value, str | int | float | np.generic | None) else type(value).__name__
