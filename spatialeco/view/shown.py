"""What is on one tab's page: a run, two runs, or equations."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from spatialeco.errors import InputError
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation
from spatialeco.view.choices import uploads
from spatialeco.view.choices.choice import Choice
from spatialeco.view.choices.links import write_link
from spatialeco.view.choices.menu import Menu
from spatialeco.view.panes.equations_pane import EquationsPane
from spatialeco.view.panes.run_pane import RunPane

Pane = RunPane | EquationsPane
_GONE = "That is no longer on the page. Try again."


class Shown:
    """`Session` adds the requests that change it."""

    def __init__(self, menu: Menu, model: Simulation | None) -> None:
        self._menu, self._model = menu, model
        self.panes: list[Pane] = [RunPane(menu, menu.opening, model)] if model else []
        # The browser says which of each it has: `epoch` numbers the habitats, and `revision` the settings.
        self._numbers = count(1)
        self.epoch = self.revision = next(self._numbers)

    def describe(self, known_epoch: int | None) -> dict[str, Any]:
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
        changed = [pane.catch_up() for pane in self._runs()]
        if any(changed):
            self._revise()

    def _runs(self) -> list[RunPane]:
        return [pane for pane in self.panes if isinstance(pane, RunPane)]

    def _choices(self) -> list[Choice]:
        return [pane.choice for pane in self.panes]

    def _pane(self, number: int) -> Pane:
        if number not in range(len(self.panes)):
            raise InputError(_GONE)
        return self.panes[number]

    def _run_pane(self, number: int) -> RunPane:
        pane = self._pane(number)
        if not isinstance(pane, RunPane):
            raise InputError(_GONE)
        return pane

    def _equations_pane(self) -> EquationsPane:
        pane = self._pane(0)
        if not isinstance(pane, EquationsPane):
            raise InputError(_GONE)
        return pane

    def _restart(self, choices: Sequence[Choice]) -> None:
        """Two runs share one clock, so they start together. Equations fill the page alone."""
        menu = self._menu
        equations = [each for each in choices if not menu.is_automaton(each)]
        if equations:
            self._show([EquationsPane(menu, equations[0])])
            return
        setups = [menu.setup(choice) for choice in choices]  # both are checked before either is built
        self._show([RunPane(menu, choice, self._new_run(setup)) for choice, setup in zip(choices, setups, strict=True)])

    def _solve_again(self, choice: Choice, keep_last: bool) -> None:
        shown = self._equations_pane()
        earlier = list(shown.earlier)
        if keep_last:
            earlier.append(shown.equations.start)
        self.panes = [EquationsPane(self._menu, choice, earlier)]
        self._revise()

    def _new_run(self, setup: Setup) -> Simulation:
        if self._model is None:
            return Simulation(setup, record=False)
        from spatialeco.simulation.model import restarted

        return restarted(self._model, setup)

    def _show(self, panes: list[Pane]) -> None:
        self.panes = panes
        self.epoch = self.revision = next(self._numbers)

    def _forget_the_future(self) -> None:
        """Two runs share one clock, so a change to one that was rewound ends what lay ahead of both."""
        for pane in self._runs():
            pane.tape.cut()

    def _revise(self) -> None:
        self.revision = next(self._numbers)
