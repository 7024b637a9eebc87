"""Running a user's model file, with the modules and the data that lie beside it."""

import atexit
import hashlib
import importlib
import os
import shutil
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from spatialeco.errors import InputError
from spatialeco.rules.declaration import Declaration

_MOST_BYTES_TO_TRAVEL = 10_000_000  # of one file
_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/etc", "/usr")
_LIBRARY_FOLDERS = {"site-packages", "dist-packages", "__pycache__"}


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A model file as it was read, in a form that can travel to a machine that lacks it.

    checksums: of the file itself, and of every module and data file of the user's that running it read.
    contents: of those that lie in its folder or below.
    """

    path: Path
    checksums: Mapping[Path, str]
    contents: Mapping[Path, bytes]

    @property
    def source(self) -> bytes:
        return self.contents[self.path]

    def changed_files(self) -> list[Path]:
        return [path for path, checksum in self.checksums.items() if checksum_now(path) != checksum]

    def declaration(self) -> Declaration:
        """From the files where they are if they are the same here, and otherwise from copies."""
        changed = self.changed_files()
        self._refuse([path for path in changed if path not in self.contents])
        loaded, declared = load_model_file(self._copied() if changed else self.path)
        self._refuse([path for path in changed if path in loaded.checksums])  # it was read by its whole path
        return declared

    def _refuse(self, changed: list[Path]) -> None:
        if changed:
            raise InputError(f"{self.path.name} reads {changed[0]}, which is missing or different here. Restore it.")

    def _copied(self) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="spatialeco-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for path, content in self.contents.items():
            copy = folder / path.relative_to(self.path.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        return folder / self.path.name


_loaded: dict[Path, tuple[ModelFile, Declaration]] = {}
_one_at_a_time = threading.RLock()  # since the import path is shared


def load_model_file(path: str | os.PathLike[str]) -> tuple[ModelFile, Declaration]:
    """The file is run again only if it, or anything that it read, has changed."""
    if not Path(path).is_file():
        raise InputError(f"There is no model file {path}. Check the path.")
    whole = Path(path).resolve()
    with _one_at_a_time:
        if whole not in _loaded or _loaded[whole][0].changed_files():
            _loaded[whole] = _load(whole)
        return _loaded[whole]


def files_read_by(path: str) -> dict[str, str]:
    """The checksum of each other file that a model file read when it was last run."""
    loaded = _loaded.get(Path(path).resolve())
    checksums = loaded[0].checksums if loaded else {}
    return {str(each): checksum for each, checksum in checksums.items() if each != Path(path).resolve()}


def checksum_now(path: Path) -> str | None:
    """None if the file cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _load(path: Path) -> tuple[ModelFile, Declaration]:
    source = path.read_bytes()
    with _neighbors.importable(path.parent), _files_read() as opened:
        module = _run(path, source)
    beside = _modules_in(path.parent)
    modules = [Path(str(each.__file__)) for each in beside.values()]
    read = {path, *modules, *(each for each in opened if _is_the_users_data(each, path.parent))}
    checksums = {each: checksum for each in sorted(read) if (checksum := checksum_now(each))}
    small = [each for each in checksums if each.stat().st_size <= _MOST_BYTES_TO_TRAVEL]
    contents = {each: each.read_bytes() for each in small if each.is_relative_to(path.parent)} | {path: source}
    return ModelFile(path, checksums, contents), _declared_in(module, path, list(beside.values()))


def _run(path: Path, source: bytes) -> ModuleType:
    module = ModuleType(f"spatialeco_model_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).parent == path.parent]
        where = f"{Path(own[-1].filename).name}, line {own[-1].lineno}" if own else path.name
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{where}: {cause}") from error
    return module


def _declarations(module: ModuleType) -> list[Declaration]:
    return list(dict.fromkeys(each for each in vars(module).values() if isinstance(each, Declaration)))


def _declared_in(module: ModuleType, path: Path, beside: list[ModuleType]) -> Declaration:
    found = _declarations(module)
    if len(found) > 1:  # one may be imported, to build on
        imported = [each for other in beside for each in _declarations(other)]
        found = [each for each in found if each not in imported] or found
    if len(found) != 1:
        raise InputError(
            f"{path.name} declares {len(found)} models. It needs exactly one, with a name: RULE = Rule(...)."
        )
    if found[0].name == Declaration.name:
        found[0].name = path.stem
    return found[0]


def _modules_in(folder: Path) -> dict[str, ModuleType]:
    """Those imported so far that Python finds, by their names, in this folder."""
    found = {}
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and name.partition(".")[0] not in ("spatialeco", "__main__"):
            expected = folder.joinpath(*name.split("."))
            if file in (f"{expected}.py", str(expected / "__init__.py")):
                found[name] = module
    return found


class _Neighbors:
    """Lets the latest model file import what lies beside it. Another's modules may have the same names."""

    def __init__(self) -> None:
        self._added: Path | None = None

    @contextmanager
    def importable(self, folder: Path) -> Iterator[None]:
        """The folder stays on the import path afterwards, for a function that imports when it is called."""
        self._forget()
        if folder not in [Path(each).resolve() for each in sys.path]:
            self._added = folder
            sys.path.append(str(folder))  # last, so that no file there hides a library
        importlib.invalidate_caches()
        before, sys.dont_write_bytecode = sys.dont_write_bytecode, True  # a quick edit could leave it stale
        try:
            yield
        finally:
            sys.dont_write_bytecode = before

    def _forget(self) -> None:
        if self._added is None:
            return
        for name in _modules_in(self._added):
            del sys.modules[name]
        with suppress(ValueError):
            sys.path.remove(str(self._added))
        self._added = None


_neighbors = _Neighbors()
_watching = threading.local()


@contextmanager
def _files_read() -> Iterator[set[Path]]:
    """Those that this thread opens for reading."""
    _listen_for_opening()
    opened: set[Path] = set()
    outer, _watching.opened = getattr(_watching, "opened", None), opened
    try:
        yield opened
    finally:
        _watching.opened = outer


@cache
def _listen_for_opening() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and getattr(_watching, "opened", None) is not None:
            file, _, flags = arguments
            if isinstance(file, str | os.PathLike) and not flags & (os.O_WRONLY | os.O_RDWR):
                _watching.opened.add(Path(file).resolve())

    sys.addaudithook(hear)


def _is_the_users_data(path: Path, folder: Path) -> bool:
    """Rather than a module, or a file of Python's, a library's, the system's or a cache's."""
    if not path.is_file() or path.suffix == ".py" or _LIBRARY_FOLDERS & set(path.parts):
        return False
    if path.is_relative_to(folder):
        path = path.relative_to(folder)
    elif any(path.is_relative_to(each) for each in (sys.base_prefix, *_SYSTEM_FOLDERS)):
        return False
    return not any(part.startswith(".") for part in path.parent.parts)
