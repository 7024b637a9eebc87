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

from spatialeco.experiments.varying import files_in, is_from_python
from spatialeco.habitats.files.read import files_of
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.courses import Course
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.setup import checksum
from spatialeco.storage import plain

DIGEST_LENGTH = 24
CODE = "the model's code"  # in an identity. It matters only for runs whose behavior was not stored.

# Fields that came after sweeps were first stored. Unused, they must leave an object's fingerprint as it was.
_ADDED_FIELDS = {
    "Lattice": ("radius", "kernel", "species_radius"),
    "Adjacency": ("weights", "grain"),
    "Rule": ("continuous",),
}


def digest(value: Any) -> str:
    """Of plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()[:DIGEST_LENGTH]


def of_code(source: bytes) -> str:
    """Of a model file's text, whatever its line endings."""
    return digest(source.decode("latin-1").splitlines())


def of_variation(value: Variation) -> str:
    """By the values that a file or an array holds, and otherwise by its text."""
    if isinstance(value, Course):
        return digest([value.table, value.period])
    if isinstance(value, Map) and (files := files_in(value)):
        return digest([list(map(of_source, files)), value.low, value.high])
    if isinstance(value, Map) and is_from_python(value):
        held = value.source if isinstance(value.source, np.ndarray) else np.frombuffer(value.source.data, np.uint8)
        return digest([of_source(held), value.low, value.high])
    return str(value)


def of_attributes(graph: Any) -> str:
    """Of what the nodes and edges of a networkx graph hold, which matters only to maps and weights."""
    return digest(_parts([list(graph.nodes(data=True)), list(graph.edges(data=True))], set()))


def of_source(source: Any) -> str:
    """Of a file's content, or of a model, graph or array that was made in Python."""
    if isinstance(source, str):
        statuses = {path: Path(path).stat() for path in files_of(source)}
        return "".join(_of_file(path, status.st_mtime_ns, status.st_size) for path, status in statuses.items())
    return digest(_parts(source, set()))


@lru_cache(maxsize=256)
def _of_file(path: str, *version: int) -> str:
    return checksum(path)[:DIGEST_LENGTH]


def _is_unused_addition(value: Any, field: str) -> bool:
    return field in _ADDED_FIELDS.get(type(value).__name__, ()) and _is_unset(getattr(value, field))


def _is_unset(value: Any) -> bool:
    return value is None or value is False or (isinstance(value, Mapping) and not value)


def _parts(value: Any, seen: set[FunctionType]) -> Any:
    if np.ma.is_masked(value):
        value = [value.filled(0), value.mask]
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        value = [value.__code__, value.__defaults__, used, [cell.cell_contents for cell in value.__closure__ or ()]]
    elif isinstance(value, CodeType):
        value = [value.co_code.hex(), value.co_consts, value.co_names]
    elif is_dataclass(value) and not isinstance(value, type):
        value = [getattr(value, each.name) for each in fields(value) if not _is_unused_addition(value, each.name)]
    elif hasattr(value, "nodes") and hasattr(value, "edges"):
        value = [list(value.nodes), list(value.edges)]
    if isinstance(value, Mapping | list | tuple):
        return [_parts(each, seen) for each in (value.items() if isinstance(value, Mapping) else value)]
    return repr(value) if isinstance(value, str | int | float | np.generic | None) else type(value).__name__
