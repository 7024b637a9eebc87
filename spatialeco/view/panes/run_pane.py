"""One automaton on the page."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spatialeco.errors import InputError, unknown
from spatialeco.plots.picture import on_white
from spatialeco.rules.declaration import OUTSIDE_COLOR
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.choices import fields
from spatialeco.view.choices.menu import Choice, Menu, check_cells
from spatialeco.view.panes import geometry
from spatialeco.view.panes.downloads import Download, download_of_run
from spatialeco.view.panes.edits import Edits
from spatialeco.view.panes.loop import arrows
from spatialeco.view.panes.overlay import Overlay
from spatialeco.view.panes.trace import Trace
from spatialeco.view.wire import packed_states

_SHORTEST_PLOT = 100  # steps
_SPECTRUM_THINNING = 8  # the browser needs only a smooth line
_LENGTHS_SHOWN = 2


class RunPane:
    def __init__(self, menu: Menu, choice: Choice, run: Simulation) -> None:
        check_cells(run.habitat.cells)
        self._menu, self.choice, self.run = menu, choice, run
        self._read_history()

    def _read_history(self) -> None:
        run, history = self.run, workings_of(self.run).history
        self.trace = Trace(len(run.rule.states))
        self.trace.extend(history.first_step, history.rows)
        self._lost = run.extinctions
        first = history.rows[0]
        self._opening = dict(zip(run.rule.states, first / max(1, first.sum()), strict=True))
        self._read_parameters()

    def _read_parameters(self) -> None:
        workings = workings_of(self.run)
        # A subclass's step() may yet change the run, unseen by the page.
        self._edits = Edits(workings.setup, whole=workings.repeatable and not workings.has_own_step)
        self._values = dict(self.run.parameters)
        self._overlays: dict[str, Overlay] = {}
        self.choice = replace(self.choice, settings={**self.choice.settings, **self._values})

    def catch_up(self) -> bool:
        """Follow what a notebook, or the model's own `step()`, has done. Returns whether a parameter has changed."""
        run = self.run
        changed = run.parameters != self._values
        if run.steps != self.trace.step or (workings_of(run).engine.counts() != self.trace.last).any():
            self._read_history()
        elif changed:
            self._read_parameters()
        return changed

    def describe(self) -> dict[str, Any]:
        rule, setup = self.run.rule, self._menu.setup(self.choice)
        return {
            "story": rule.preset(setup.preset).description,
            "states": [
                {"name": name, "color": color, "ink": on_white(color), "species": name in rule.species}
                for name, color in rule.palette.items()
            ],
            "outside": OUTSIDE_COLOR,
            "fields": fields.of_automaton(self._menu, self.choice, setup),
            "arrows": arrows(rule, setup.values),
        }

    def layout(self) -> dict[str, Any]:
        return geometry.layout(self.run.habitat)

    def set(self, choice: Choice, name: str) -> None:
        self.run.set(**{name: choice.settings[name]})
        self.choice = choice
        self._values = dict(self.run.parameters)
        self._overlays = {}
        self._edits.set(self.run.steps, name, self._values[name])

    def advance(self, steps: int) -> None:
        before = self.run.steps
        with workings_of(self.run).ending_at(math.inf):  # a frame must not cut a subclass's step() in two
            self._note(before + 1, self.run.advance(steps))

    def paint(self, sites: np.ndarray, state: str | None) -> None:
        run = self.run
        inside = sites[(sites >= 0) & (sites < run.habitat.cells)]
        where = np.unravel_index(np.unique(inside), run.habitat.shape)
        run.paint(where, state)
        self._edits.paint(run.steps, where, state)
        self._note(run.steps, workings_of(run).engine.counts()[None])

    def _note(self, first_step: int, counts: np.ndarray) -> None:
        """Add the counts from `first_step` on to the plot, and mark or unmark extinctions."""
        if not len(counts):
            return
        rule = self.run.rule
        from_step_before = np.vstack([self.trace.last, counts])
        for state in rule.species:
            present = from_step_before[:, rule.code(state)] > 0
            if present[-1]:
                self._lost.pop(state, None)
            elif present.any():
                self._lost[state] = first_step + int(np.flatnonzero(present)[-1])
        self.trace.extend(first_step, counts)

    def frame(self, recent: bool, overlays: Sequence[str]) -> dict[str, Any]:
        reached = [self._overlay(name).follow(max(_SHORTEST_PLOT, self.run.steps)) for name in overlays]
        return {
            "state": packed_states(workings_of(self.run).state.ravel(), len(self.run.rule.states)),
            "counts": self.trace.last.tolist(),
            "series": self.trace.plotted(recent),
            "lost": self._lost,
            "marks": self._edits.marks,
            "overlays": {name: self._overlays[name].trace.plotted(recent) for name in overlays},
            "pending": not all(reached),
        }

    def _overlay(self, name: str) -> Overlay:
        from spatialeco.analysis.comparison import APPROXIMATIONS, approximate

        if name not in APPROXIMATIONS:
            raise unknown("overlay", name, APPROXIMATIONS)
        if name not in self._overlays:
            self._overlays[name] = Overlay(approximate(workings_of(self.run).setup, name, self._values, self._opening))
        return self._overlays[name]

    def patterns(self, state: str) -> dict[str, Any]:
        from spatialeco.analysis.patterns.pattern import Pattern
        from spatialeco.analysis.patterns.waves import Spectrum

        self.run.rule.code(state)
        if not self.trace.last.any():
            raise InputError("No habitat is left to measure. Paint some, or reset.")
        pattern = Pattern(self.run, [state])
        sizes, counts = np.unique(pattern.patch_sizes, return_counts=True)
        at_least = np.cumsum(counts[::-1])[::-1]
        spectrum = Spectrum(pattern.snapshot.habitat, pattern.chosen) if pattern.chosen.ndim == 2 else None
        octaves = spectrum.by_octave() if spectrum else (np.empty(0), np.empty(0))
        return {
            "patches": int(counts.sum()),
            "sizes": np.column_stack([sizes, at_least]).astype(np.float32),
            "spectrum": np.column_stack(octaves)[::_SPECTRUM_THINNING].astype(np.float32),
            "lengths": spectrum.lengths()[:_LENGTHS_SHOWN] if spectrum else [],
        }

    def repeat(self) -> dict[str, str]:
        return dict(self._edits.repeat(self._menu.setup(self.choice), self.run.steps))

    def export(self, kind: str, every: int) -> Download:
        return download_of_run(self.run, self.trace, kind, every)
