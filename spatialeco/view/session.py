"""What one browser tab is looking at. It works only when asked, so a closed or slow tab costs nothing."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.rules.parameters import Parameter
from spatialeco.simulation.setup import START, Setup
from spatialeco.simulation.simulation import Simulation
from spatialeco.view.choices import uploads
from spatialeco.view.choices.links import read_link, write_link
from spatialeco.view.choices.menu import NEW, Choice, Menu
from spatialeco.view.panes import geometry
from spatialeco.view.panes.equations_pane import EquationsPane
from spatialeco.view.panes.run_pane import RunPane

Pane = RunPane | EquationsPane
_STEPS = Parameter("steps", 0, high=10_000, whole=True)
_SECONDS_A_FRAME = 0.04


class Session:
    """Each `on_` method answers the request of that name. One that fails changes nothing."""

    def __init__(self, menu: Menu, model: Simulation | None = None) -> None:
        self._menu, self._model = menu, model
        self.panes: list[Pane] = [RunPane(menu, menu.opening, model)] if model else []
        # The browser says which of each it has: `epoch` numbers the habitats, and `revision` the settings.
        self._numbers = count(1)
        self.epoch = self.revision = next(self._numbers)

    def describe(self, known_epoch: Any) -> dict[str, Any]:
        runs = self._runs()
        return {
            "revision": self.revision,
            "epoch": self.epoch,
            "kind": "automaton" if runs else "equations",
            "panes": [pane.describe() for pane in self.panes],
            "layouts": [pane.layout() for pane in runs] if known_epoch != self.epoch else None,
            "link": write_link(self._menu, self._choices()),
            "upload": {"bytes": uploads.MAX_BYTES, "options": uploads.OPTIONS},
        }

    def catch_up(self) -> None:
        if sum(pane.catch_up() for pane in self._runs()):
            self.revision = next(self._numbers)

    def _runs(self) -> list[RunPane]:
        return [pane for pane in self.panes if isinstance(pane, RunPane)]

    def _choices(self) -> list[Choice]:
        return [pane.choice for pane in self.panes]

    def _pane(self, number: Any, kind: Any = Pane) -> Any:
        if number not in range(len(self.panes)) or not isinstance(self.panes[number], kind):
            raise InputError("That is no longer on the page. Try again.")
        return self.panes[number]

    def _restart(self, choices: Sequence[Choice]) -> None:
        """Two runs share one clock, so they start together."""
        menu = self._menu
        if equations := [each for each in choices if not menu.is_automaton(each)]:
            self._show([EquationsPane(menu, equations[0])])
            return
        setups = [menu.setup(choice) for choice in choices]
        runs = [self._new_run(each) for each in setups]
        self._show([RunPane(menu, *pair) for pair in zip(choices, runs, strict=True)])

    def _new_run(self, setup: Setup) -> Simulation:
        if self._model is None:
            return Simulation(setup, record=False)
        from spatialeco.simulation.model import restarted

        return restarted(self._model, setup)

    def _show(self, panes: list[Pane]) -> None:
        self.panes = panes
        self.epoch = self.revision = next(self._numbers)

    def on_open(self, query: str = "") -> list[str]:
        """Returns what was wrong with the link."""
        if self.panes:
            return []
        choices, problems = read_link(self._menu, query)
        try:
            self._restart(choices)
        except InputError as error:
            problems.append(str(error))
            self._restart([self._menu.opening])
        return problems

    def on_change(self, pane: int, name: str, value: Any) -> None:
        shown, choices = self._pane(pane), self._choices()
        choices[pane] = choice = self._menu.changed(shown.choice, name, value)
        if (name, value) == ("seed", NEW):
            choices = [replace(each, seed=choice.seed) for each in choices]
        is_parameter = name in self._menu.models[choice.model].values()
        if is_parameter and isinstance(shown, RunPane):
            shown.set(choice, name)
        elif isinstance(shown, EquationsPane) and (is_parameter or name == "until" or name.startswith(START)):
            before = [shown.equations.start] * name.startswith(START)
            self.panes = [EquationsPane(self._menu, choice, [*shown.earlier, *before])]
        else:
            return self._restart([choice] if name == "model" else choices)
        self.revision = next(self._numbers)
        return None

    def on_reset(self) -> None:
        self._restart(self._choices())

    def on_split(self, keep: int | None = None) -> None:
        """Set a copy beside the run, or keep one of the two."""
        if keep is None:
            self._restart([self._pane(0, RunPane).choice] * 2)
        else:
            self._show([self._pane(keep)])

    def on_upload(self, pane: int, name: str, options: Mapping[str, Any], data: bytes) -> list[str]:
        choices = self._choices()
        settings, notes = uploads.read_upload(name, data, options)
        choices[pane] = self._pane(pane, RunPane).choice.with_habitat(settings)
        self._restart(choices)
        return notes

    def on_frame(self, steps: int = 0, recent: bool = False, overlays: Sequence[str] = ()) -> dict[str, Any] | None:
        """Take up to `steps` steps, as many as leave the page responsive."""
        if not (runs := self._runs()):
            return None
        left, stride, began = _STEPS.read(steps), 1, time.monotonic()
        while left and all(pane.run.running for pane in runs) and time.monotonic() - began < _SECONDS_A_FRAME:
            for pane in runs:
                pane.advance(min(left, stride))
            left, stride = left - min(left, stride), 2 * stride
        return {
            "step": runs[0].run.steps,
            "running": all(pane.run.running for pane in runs),
            "panes": [pane.frame(recent, overlays) for pane in runs],
        }

    def on_paint(self, pane: int, state: str | None, data: bytes) -> None:
        self._pane(pane, RunPane).paint(np.frombuffer(data, np.int32), state)

    def on_links(self) -> list[Any]:
        return [geometry.long_links(pane.run) for pane in self._runs()]

    def on_patterns(self, state: str) -> list[Any]:
        return [pane.patterns(state) for pane in self._runs() if state in pane.run.rule.states]

    def on_launch(self, start: Mapping[str, float]) -> None:
        """A new solution from these values, beside the one before."""
        shown = self._pane(0, EquationsPane)
        choice = self._menu.started(shown.choice, start)
        self.panes = [EquationsPane(self._menu, choice, [*shown.earlier, shown.equations.start])]
        self.revision = next(self._numbers)

    def on_portrait(self, axes: Sequence[Sequence[Any]]) -> Any:
        shown = self.panes[0]
        suits = isinstance(shown, EquationsPane) and all(axis[0] in shown.equations.variables for axis in axes)
        return self._pane(0).portrait(axes) if suits else None

    def on_verdict(self) -> str:
        return self._pane(0, EquationsPane).verdict()

    def on_repeat(self, pane: int) -> Any:
        return self._pane(pane).repeat()

    def on_export(self, pane: int, kind: str, every: int = 1) -> Any:
        return self._pane(pane).export(kind, max(1, _STEPS.read(every)))
