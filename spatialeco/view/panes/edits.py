"""What was done to a run by hand, as code that does it again."""

from collections.abc import Mapping, Sequence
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
        """`whole` is false if the run was changed other than through the page."""
        self._setup, self.whole = setup, whole
        self._edits: list[Edit] = []
        self._characters = 0

    @property
    def marks(self) -> list[int]:
        """The latest steps at which a parameter changed."""
        return sorted({edit.step for edit in self._edits if edit.parameter and edit.step})[-_MOST_MARKS:]

    def set(self, step: int, name: str, value: Any) -> None:
        """A slider that is dragged during one step leaves only its last value."""
        if self._edits and self._edits[-1].step == step and self._edits[-1].parameter == name:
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
        if not self.whole:
            python = _script(now, [], steps)
            note = "Not every change made during this run is known, so both start afresh with the present settings."
        elif any(edit.step or not edit.parameter for edit in self._edits):
            python = _script(self._setup, self._edits, steps)
            note = "The Python repeats the changes made during the run. "
            note += "The command has the present settings throughout."
        else:  # at most, parameters were set before the first step
            python, note = _script(now, [], steps), ""
        return {"command": run_command(now, steps), "python": python, "note": note}


def _script(setup: Setup, edits: Sequence[Edit], steps: int) -> str:
    lines, step = [run_python(setup)], 0
    for edit in edits:
        if edit.step > step:
            lines.append(f"model.advance({edit.step - step})")
        lines.append(edit.code)
        step = edit.step
    lines.append(f"model.advance({steps - step})")
    return "\n".join(lines)
