"""How word of a file reaches the user: its line is logged, and its warnings are Python's."""

import inspect
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

LOG = logging.getLogger("spatialeco.files")
_IS_TOLD = ContextVar("is_told", default=False)


class FileWarning(UserWarning):
    """A file was read in a way that may not be the one meant."""


@dataclass(frozen=True)
class Report:
    """`what` the file was read as, `notes` on all that was assumed or left out, and what may well be wrong."""

    name: str
    what: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def line(self) -> str:
        return f"Read {self.name} as {self.what}."

    def lines(self) -> list[str]:
        """What every command prints."""
        return [self.line, *(f"Warning: {self.name}: {warning}" for warning in self.warnings)]

    def tell(self) -> None:
        if _IS_TOLD.get():
            return
        LOG.info(self.line)
        for warning in self.warnings:
            warnings.warn(f"{self.name}: {warning}", FileWarning, stacklevel=_depth_of_the_caller())


@contextmanager
def already_told() -> Iterator[None]:
    """Files that are read in this block are not spoken of. A sweep tells of each once, and its workers never."""
    before = _IS_TOLD.set(True)
    try:
        yield
    finally:
        _IS_TOLD.reset(before)


def _depth_of_the_caller() -> int:
    """So that a warning points at the user's own line."""
    depth, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("spatialeco."):
        depth, frame = depth + 1, frame.f_back
    return depth
