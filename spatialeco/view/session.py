"""What one browser tab is looking at. It works only when asked, so a closed or slow tab costs nothing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.build import describe_file
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.parameters import Parameter
from spatialeco.simulation.setup import START
from spatialeco.simulation.simulation import Simulation
from spatialeco.view import pacing
from spatialeco.view.choices import uploads
from spatialeco.view.choices.choice import Choice, without_shaping
from spatialeco.view.choices.links import left_out, read_link
from spatialeco.view.choices.menu import NEW, Menu
from spatialeco.view.choices.variations import PAINTED
from spatialeco.view.guide.lessons import lessons
from spatialeco.view.panes import geometry, underlay
from spatialeco.view.panes.downloads import Download
from spatialeco.view.panes.equations_pane import EquationsPane
from spatialeco.view.panes.run_pane import RunPane
from spatialeco.view.past.timeline import why_it_cannot_repeat
from spatialeco.view.shown import Shown
from spatialeco.view.trials.trials import Trials

_STEPS = Parameter("steps", 0, high=10_000, whole=True)


class Session(Shown):
    """Each `on_` method answers the request of that name. One that fails changes nothing."""

    def __init__(self, menu: Menu, model: Simulation | None = None) -> None:
        super().__init__(menu, model)
        self._trials = Trials(menu)
        self._frame = next(self._numbers)

    def close(self) -> None:
        self._trials.close()

    def on_open(self, query: str = "") -> list[str]:
        """Returns what was wrong with the link."""
        return [] if self.panes else self.on_load(query)

    def on_load(self, query: str, bare: bool = False) -> list[str]:
        """Open a link in place of what is shown. If `bare`, it owes nothing to what the page was started with."""
        opening = self._menu.opening
        choices, problems = read_link(
            self._menu, query, Choice(opening.model, opening.preset, opening.seed) if bare else opening
        )
        try:
            self._restart(choices)
        except InputError as error:
            problems.append(str(error))
            self._restart([opening])
        return problems

    def on_file(self) -> list[str]:
        """How the habitat's file was read, and each warning."""
        habitat = self.panes[0].choice.habitat if self._runs() else {}
        if "habitat" not in habitat:
            return []
        with suppress(InputError):  # a running model needs its file no longer, so it may be gone
            return describe_file(habitat)
        return []

    def on_change(self, pane: int, name: str, value: str | float, afresh: bool = False) -> None:
        """A parameter acts on the run as it goes, unless `afresh`. Any other field starts it again."""
        shown, choices = self._pane(pane), self._choices()
        parameters = [each.name for each in self._menu.models[shown.choice.model].parameters]
        is_parameter = parameter_in(name) in parameters
        if value == PAINTED and name in parameters and isinstance(shown, RunPane):
            choice = shown.choice.with_setting(name, underlay.blank_canvas(shown.run, name))
        else:
            choice = self._menu.changed(shown.choice, name, value)
        choices[pane] = choice
        if isinstance(shown, RunPane) and is_parameter and not afresh:
            shown.set(choice, parameter_in(name))
            self._forget_the_future()
            self._revise()
        elif isinstance(shown, EquationsPane) and (is_parameter or name == "until" or name.startswith(START)):
            self._solve_again(choice, keep_last=name.startswith(START))
        elif name == "model":
            self._restart([choice])
        elif name == "seed" and value == NEW:
            self._restart([replace(each, seed=choice.seed) for each in choices])
        else:
            self._restart(choices)

    def on_reset(self) -> None:
        self._restart(self._choices())

    def on_split(self, keep: int | None = None) -> None:
        """Set a copy beside the run, or keep one of the two."""
        if keep is not None:
            self._show([self._pane(keep)])
            return
        first = self._run_pane(0)
        if why_it_cannot_repeat(first.run):
            self._restart([first.choice, first.choice])
        else:
            self._show([first, first.twin(self._new_run(first.tape.edits.setup))])

    def on_upload(self, pane: int, name: str, options: Mapping[str, Any], data: bytes) -> list[str]:
        choices, choice = self._choices(), self._run_pane(pane).choice
        settings, notes = uploads.read_upload(name, data, options, choice.habitat)
        choices[pane] = choice.with_habitat(settings).scattered()
        self._restart(choices)
        return notes

    def on_keep(self, name: str, options: Mapping[str, Any], data: bytes) -> None:
        """An upload again, for a link that names it, on a server that has restarted."""
        self._menu.uploads.keep(without_shaping(uploads.read_upload(name, data, options)[0]))

    def on_frame(
        self,
        steps: int = 0,
        recent: bool = False,
        overlays: Sequence[str] = (),
        have: int | None = None,
        to: int | None = None,
        until: int | None = None,
        at_extinction: bool = False,
    ) -> dict[str, Any] | None:
        """Take up to `steps` steps, or go toward the step `to`, as far as leaves the page responsive.

        The steps end at `until`, or `at_extinction`. `have` is the number of the last frame that the browser got.
        """
        runs = self._runs()
        if not runs:
            return None
        before = self._choices()
        stopped = pacing.play(runs, steps, until, at_extinction) if to is None else pacing.seek(runs, to)
        if any(one is not other for one, other in zip(before, self._choices(), strict=True)):
            self._revise()
        has_last, self._frame = have == self._frame, next(self._numbers)
        return {
            "number": self._frame,
            "step": runs[0].run.steps,
            "span": pacing.span(runs),
            "stopped": stopped,
            "panes": [pane.frame(recent, overlays, has_last) for pane in runs],
        }

    def on_paint(self, pane: int, state: str | None, data: bytes) -> None:
        shown = self._run_pane(pane)
        before = shown.choice
        shown.paint(np.frombuffer(data, np.int32), state)
        self._forget_the_future()
        if shown.choice is not before:
            self._revise()

    def on_dab(self, pane: int, name: str, value: float, data: bytes) -> None:
        self._run_pane(pane).dab(np.frombuffer(data, np.int32), name, value)
        self._forget_the_future()
        self._revise()

    def on_arrows(self) -> None:
        for pane in self._runs():
            pane.draw_arrows()
        self._revise()

    def on_maps(self, name: str) -> list[dict[str, Any] | None]:
        return underlay.levels([pane.run for pane in self._runs()], name)

    def on_about(self, pane: int) -> dict[str, Any]:
        return self._pane(pane).about()

    def on_lessons(self) -> list[dict[str, Any]]:
        return lessons()

    def on_trials(self, pane: int = 0, **request: Any) -> dict[str, Any] | Download:
        return self._trials.answer(self._run_pane(pane), **request)

    def on_links(self) -> list[dict[str, Any]]:
        return [geometry.long_links(pane.run) for pane in self._runs()]

    def on_patterns(self, state: str) -> list[dict[str, Any]]:
        return [pane.patterns(state) for pane in self._runs() if state in pane.run.rule.states]

    def on_launch(self, start: Mapping[str, float]) -> None:
        """A new solution from these values, beside the one before."""
        self._solve_again(self._menu.started(self._equations_pane().choice, start), keep_last=True)

    def on_portrait(self, axes: Sequence[Sequence[Any]]) -> dict[str, Any] | None:
        """The request may be about equations that have since left the page."""
        shown = self._pane(0)
        if isinstance(shown, EquationsPane) and all(axis[0] in shown.equations.variables for axis in axes):
            return shown.portrait(axes)
        return None

    def on_verdict(self) -> str:
        return self._equations_pane().verdict()

    def on_repeat(self, pane: int) -> Mapping[str, str]:
        return {**self._pane(pane).repeat(), "of_link": left_out(self._menu, self._choices())}

    def on_export(self, pane: int, kind: str, every: int = 1, name: str = "") -> Download:
        if kind == "html":
            from spatialeco.view.export.exporting import download_of_panes

            return download_of_panes([self._run_pane(number) for number in range(len(self.panes))])
        if kind == "map":
            return underlay.download_of_map(self._run_pane(pane).run, name)
        return self._pane(pane).export(kind, max(1, _STEPS.read(every)))
