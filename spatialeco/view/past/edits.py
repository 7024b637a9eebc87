"""What was done to a run by hand: to do it again after a rewind, and to write it as code."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spatialeco.experiments.recipes import keywords, run_command, run_python
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation
from spatialeco.view.choices.variations import PAINTED, in_brief, is_painted

_MOST_CHARACTERS = 200_000
_MOST_MARKS = 40


class Change(NamedTuple):
    step: int
    name: str
    before: Any
    value: Any

    @property
    def code(self) -> str:
        if is_painted(self.value):
            return f"model.set({self.name}={_array_code(self.value.source)})"
        return f"model.set({keywords({self.name: self.value})})"

    def apply(self, run: Simulation) -> None:
        run.set(**{self.name: self.value})


class Cells(NamedTuple):
    """Those under a brush, as rows of a first cell and the one after the last."""

    stretches: np.ndarray

    @classmethod
    def of(cls, numbers: np.ndarray) -> "Cells":
        cells = np.unique(numbers)
        firsts = cells[np.diff(cells, prepend=-2) > 1]
        lasts = cells[np.diff(cells, append=cells[-1] + 2) > 1]
        return cls(np.column_stack([firsts, lasts + 1]))

    @property
    def numbers(self) -> np.ndarray:
        return np.concatenate([np.arange(first, end) for first, end in self.stretches.tolist()])

    @property
    def code(self) -> str:
        return f"np.r_[{', '.join(f'{first}:{end}' for first, end in self.stretches.tolist())}]"


class Stroke(NamedTuple):
    """Of a state, or of no habitat."""

    step: int
    cells: Cells
    state: str | None

    @property
    def code(self) -> str:
        return f"model.paint(np.unravel_index({self.cells.code}, model.state.shape), {self.state!r})"

    def apply(self, run: Simulation) -> None:
        run.paint(np.unravel_index(self.cells.numbers, run.habitat.shape), self.state)


class Dab(NamedTuple):
    """Of a value, on the painted map of a parameter."""

    step: int
    cells: Cells
    name: str
    value: float

    @property
    def code(self) -> str:
        return (
            f"painted = model.parameters[{self.name!r}].source.copy()\n"
            f"painted.flat[{self.cells.code}] = {_number_code(self.value)}\n"
            f"model.set({self.name}=painted)"
        )

    def apply(self, run: Simulation) -> None:
        painted = run.parameters[self.name].source.copy()
        painted.flat[self.cells.numbers] = self.value
        run.set(**{self.name: painted})


Edit = Change | Stroke | Dab


def _number_code(number: float) -> str:
    return repr(number) if np.isfinite(number) else f"np.{number}"


def _array_code(array: np.ndarray) -> str:
    """
    >>> _array_code(np.array([[0.1, 0.1], [0.1, 0.5]]))
    'np.repeat([0.1, 0.5], [3, 1]).reshape(2, 2)'
    """
    flat = array.ravel()
    firsts = np.flatnonzero(np.append(True, flat[1:] != flat[:-1]))
    values = ", ".join(map(_number_code, flat[firsts].tolist()))
    lengths = np.diff(firsts, append=len(flat)).tolist()
    return f"np.repeat([{values}], {lengths}).reshape({', '.join(map(str, array.shape))})"


class Edits:
    def __init__(self, setup: Setup, whole: bool) -> None:
        """`whole` is false if the run was changed other than through the page."""
        self.setup, self.whole = setup, whole
        self.known_from = 0  # the step from which none has been forgotten
        self._edits: list[Edit] = []
        self._lengths: list[int] = []

    def _changes(self) -> list[Change | Dab]:
        """Of parameters, once the run was under way."""
        return [edit for edit in self._edits if not isinstance(edit, Stroke) and edit.step]

    @property
    def marks(self) -> list[int]:
        """The latest steps at which a parameter changed."""
        return sorted({change.step for change in self._changes()})[-_MOST_MARKS:]

    def on_the_way(self, step: int) -> dict[str, tuple[str, int]]:
        """For each parameter that has changed by then: what it began as, in brief, and the step of its last change."""
        found: dict[str, tuple[str, int]] = {}
        for change in self._changes():
            if change.step <= step:
                first = in_brief(change.before) if isinstance(change, Change) else PAINTED
                found[change.name] = found[change.name][0] if change.name in found else first, change.step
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
        painted = [name for name, value in now.values.items() if is_painted(value)]
        for name in painted:
            note += f" The command needs {name}.npy: show that map under the species, and take it from Download."
        from_files = replace(now, values={**now.values, **{name: Map(f"{name}.npy") for name in painted}})
        return {"command": run_command(from_files, steps), "python": python, "note": note.strip()}


def _script(setup: Setup, edits: Sequence[Edit], steps: int) -> str:
    """A painted map is too long for the call that makes the model, and is set just after it."""
    painted = [Change(0, name, None, value) for name, value in setup.values.items() if is_painted(value)]
    usual = setup.rule.values(setup.preset)
    plain = replace(setup, values={**setup.values, **{each.name: usual[each.name] for each in painted}})
    lines, step = [run_python(plain), *(each.code for each in painted)], 0
    for edit in edits:
        if edit.step > step:
            lines.append(f"model.advance({edit.step - step})")
        lines.append(edit.code)
        step = edit.step
    lines.append(f"model.advance({steps - step})")
    script = "\n".join(lines)
    return f"import numpy as np\n\n{script}" if re.search(r"\bnp\.", script) else script
