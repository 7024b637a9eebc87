"""What every stored file shares: a format version, strict JSON, and writes that are whole or absent."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spatialeco._version import __version__
from spatialeco.errors import InputError, brief

FORMAT_VERSIONS = {
    "run": 2,
    "checkpoint": 2,
    "solution": 2,
    "comparison": 2,
    "experiment": 2,
    "sweep": 3,
    "critical": 2,
    "gallery": 1,
    "fit": 1,
    "recording": 1,
}
SWEEP_STORE, GALLERY_RECORD = "sweep.sqlite", "gallery.json"  # each marks a folder that is resumed


def stamp(kind: str) -> dict[str, Any]:
    return {
        "format": f"spatialeco-{kind}",
        "format_version": FORMAT_VERSIONS[kind],
        "spatialeco": __version__,
    }


def check_stamp(record: object, kind: str, path: Path) -> None:
    if not isinstance(record, Mapping) or not str(record.get("format")).startswith("spatialeco-"):
        raise InputError(f"{path} is not a spatialeco {kind} file. Check the path.")
    if record["format"] != f"spatialeco-{kind}":
        other = record["format"].removeprefix("spatialeco-")
        raise InputError(f"{path} is not a spatialeco {kind} file: its format is {brief(other)}. Check the path.")
    version = record.get("format_version")
    if not isinstance(version, int) or version > FORMAT_VERSIONS[kind]:
        raise InputError(
            f"{path} has {kind} format {version}, and this release reads up to {FORMAT_VERSIONS[kind]}. "
            "Upgrade spatialeco."
        )


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: infinity is written as the text "inf", which every parameter reads back."""
    return json.dumps(plain(value), indent=indent, allow_nan=False)


def plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if hasattr(value, "SETTINGS"):  # a map or a course
        return str(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return str(value) if isinstance(value, Path) else value


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Free some space or choose another place."
        ) from None
    finally:
        if scratch.exists():
            scratch.unlink()


def check_output(path: Path, overwrite: bool, folder: bool = True, resuming: bool = False) -> None:
    """Refuse, before any work is done, an output that would destroy something or cannot be written."""
    if path.exists():
        if path.is_dir() != folder:
            raise InputError(f"{path} is {'a file' if folder else 'a folder'}. Choose another name.")
        if not resuming and any((path / each).exists() for each in (SWEEP_STORE, GALLERY_RECORD)):
            raise InputError(f"{path} holds a sweep, a search for a threshold or a gallery. Choose another name.")
        if not overwrite and (not folder or any(path.iterdir())):
            raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")
    nearest = next(each for each in (path, *path.absolute().parents) if each.exists())
    if not os.access(nearest, os.W_OK) or (nearest != path and not nearest.is_dir()):
        raise InputError(f"Cannot write {path}: {nearest} is not a writable folder. Choose another place.")
