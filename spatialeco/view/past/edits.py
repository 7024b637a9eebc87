"""What was done to a run by hand: to do it again after a rewind, and to write it as code."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from spatialeco.experiments.recipes import keywords, run_command, run_python
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation

_MOST_CHARACTERS = 200_000
_MOST_MARKS = 40


class Change(NamedTuple):
    step: int
    name: str
    before: Any
    value: Any

    @property
    def code(self) -> str:
        return f"model.set({keywords({self.name: self.value})})"

    def apply(self, run: Simulation) -> None:
        run.set(**{self.name: self.value})


class Stroke(NamedTuple):
    step: int
    stretches: np.ndarray  # rows of a first cell, and the one after the last
    state: str | None

    @classmethod
    def over(cls, cells: np.ndarray, step: int, state: str | None) -> "Stroke":
        """`cells` are rising numbers."""
        firsts = cells[np.diff(cells, prepend=-2) > 1]
        lasts = cells[np.diff(cells, append=cells[-1] + 2) > 1]
        return cls(step, np.column_stack([firsts, lasts + 1]), state)

    @property
    def code(self) -> str:
        cells = ", ".join(f"{first}:{end}" for first, end in self.stretches.tolist())
        return f"model.paint(np.unravel_index(np.r_[{cells}], model.state.shape), {self.state!r})"

    def apply(self, run: Simulation) -> None:
        cells = np.concatenate([np.arange(first, end) for first, end in self.stretches.tolist()])
        run.paint(np.unravel_index(cells, run.habitat.shape), self.state)


Edit = Change | Stroke


class Edits:
    def __init__(self, setup: Setup, whole: bool) -> None:
        """`whole` is false if the run was changed other than through the page."""
        self.setup, self.whole = setup, whole
        self.known_from = 0  # the step from which none has been forgotten
        self._edits: list[Edit] = []
        self._lengths: list[int] = []

    def _changes(self) -> list[Change]:
        """Of parameters, once the run was under way."""
        return [edit for edit in self._edits if isinstance(edit, Change) and edit.step]

    @property
    def marks(self) -> list[int]:
        """The latest steps at which a parameter changed."""
        return sorted({change.step for change in self._changes()})[-_MOST_MARKS:]

    def on_the_way(self, step: int) -> dict[str, tuple[Any, int]]:
        """For each parameter that has changed by then, the value that it began with and the step of its last change."""
        found: dict[str, tuple[Any, int]] = {}
        for change in self._changes():
            if change.step <= step:
                found[change.name] = found[change.name][0] if change.name in found else change.before, change.step
        return found

    def at(self, step: int) -> list[Edit]:
        return [edit for edit in self._edits if edit.step == step]

    def next_after(self, step: int, end: int) -> int:
        """The step of the next edit, or `end` if that comes first."""
        return next((edit.step for edit in self._edits if step < edit.step < end), end)

    def cut_after(self, step: int) -> None:
        self._edits = [edit for edit in self._edits if edit.step <= step]
        self._lengths = self._lengths[: len(self._edits)]

    def add(self, edit: Edit) -> None:
        """A slider that is dragged during one step leaves only its last value."""
        last = self._edits[-1] if self._edits else None
        if isinstance(edit, Change) and isinstance(last, Change) and (last.step, last.name) == (edit.step, edit.name):
            edit = edit._replace(before=last.before)
            del self._edits[-1], self._lengths[-1]
        self._edits.append(edit)
        self._lengths.append(len(edit.code))
        while sum(self._lengths) > _MOST_CHARACTERS:
            self.known_from, self.whole = self._edits[0].step + 1, False
            del self._edits[0], self._lengths[0]

    def repeat(self, now: Setup, steps: int) -> Mapping[str, str]:
        """The command and the Python that repeat the run. `now` has the parameters as they stand."""
        edits = [edit for edit in self._edits if edit.step <= steps]
        if not self.whole:
            python = _script(now, [], steps)
            note = "Not every change made during this run is known, so both start afresh with the present settings."
        elif any(edit.step or isinstance(edit, Stroke) for edit in edits):
            python = _script(self.setup, edits, steps)
            note = "The Python repeats the changes made during the run. "
            note += "The command has the present settings throughout, and no painted cells."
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
    script = "\n".join(lines)
    return f"import numpy as np\n\n{script}" if "(np." in script or "=np." in script else script
