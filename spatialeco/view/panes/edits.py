"""What was done to a run by hand, as code that does it again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from spatialeco.experiments.recipes import keywords, run_command, run_python
from spatialeco.simulation.setup import Setup

_MOST_CHARACTERS = 200_000
_MOST_MARKS = 40


class Edit(NamedTuple):
    step: int
    parameter: str | None
    code: str


class Edits:
    def __init__(self, setup: Setup, whole: bool) -> None:
        """`whole` is false if the run was changed before the page saw it."""
        self._setup, self.whole = setup, whole
        self._edits: list[Edit] = []
        self._characters = 0

    @property
    def marks(self) -> list[int]:
        """The latest steps at which a parameter changed."""
        return sorted({edit.step for edit in self._edits if edit.parameter and edit.step})[-_MOST_MARKS:]

    def set(self, step: int, name: str, value: Any) -> None:
        if self._edits and self._edits[-1][:2] == (step, name):
            self._characters -= len(self._edits.pop().code)
        self._add(Edit(step, name, f"model.set({keywords({name: value})})"))

    def paint(self, step: int, where: tuple[np.ndarray, ...], state: str | None) -> None:
        self._add(Edit(step, None, f"model.paint({tuple(axis.tolist() for axis in where)}, {state!r})"))

    def _add(self, edit: Edit) -> None:
        self._edits.append(edit)
        self._characters += len(edit.code)
        while self._characters > _MOST_CHARACTERS:
            self._characters -= len(self._edits.pop(0).code)
            self.whole = False

    def repeat(self, now: Setup, steps: int) -> Mapping[str, str]:
        """The command and the Python that repeat the run. `now` has the parameters as they stand."""
        by_hand = any(edit.step or not edit.parameter for edit in self._edits)
        lines, step = [run_python(self._setup if by_hand and self.whole else now)], 0
        for edit in self._edits if by_hand and self.whole else ():
            lines += [f"model.advance({edit.step - step})"] * (edit.step > step) + [edit.code]
            step = edit.step
        note = ""
        if not self.whole:
            note = "Not every change made during this run is known, so both start afresh with the present settings."
        elif by_hand:
            note = (
                "The Python repeats the changes made during the run. The command has the present settings throughout."
            )
        return {
            "command": run_command(now, steps),
            "python": "\n".join([*lines, f"model.advance({steps - step})"]),
            "note": note,
        }
