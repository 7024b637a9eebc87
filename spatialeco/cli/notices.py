"""Printing how each file was read, and why a first run waits."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from spatialeco.habitats.files.telling import LOG, FileWarning


class _Printer(logging.Handler):
    """A command may read one file many times, and says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()
        self._show_other_warning = warnings.showwarning

    def say(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            print(line, file=sys.stderr, flush=True)

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage())

    def show_warning(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if category is FileWarning:
            self.say(f"Warning: {message}")
        else:
            self._show_other_warning(message, category, filename, lineno, file, line)


@contextmanager
def telling_of_files() -> Iterator[None]:
    """Each habitat file that is read in this block gets one line on how, and a line for each warning."""
    printer, level = _Printer(), LOG.level
    LOG.addHandler(printer)
    LOG.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="always", category=FileWarning):
            warnings.showwarning = printer.show_warning
            yield
    finally:
        LOG.removeHandler(printer)
        LOG.setLevel(level)


def tell_of_compiling() -> None:
    """Only to someone who waits at a terminal, so that a script's log is the same at each run."""
    if sys.stderr.isatty():
        log = logging.getLogger("spatialeco.compiling")
        log.addHandler(_Printer())
        log.setLevel(logging.INFO)
