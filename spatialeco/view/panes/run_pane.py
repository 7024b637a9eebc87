"""One automaton on the page."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spatialeco.engine import faint
from spatialeco.errors import InputError, unknown
from spatialeco.plots.picture import on_white
from spatialeco.rules.declaration import OUTSIDE_COLOR
from spatialeco.rules.parameters import as_text
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.variation.reading import as_numbers
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.view.choices import fields
from spatialeco.view.choices.choice import Choice
from spatialeco.view.choices.limits import check_cells
from spatialeco.view.choices.menu import Menu
from spatialeco.view.choices.variations import is_painted
from spatialeco.view.guide.about import about
from spatialeco.view.panes import geometry
from spatialeco.view.panes.downloads import Download, download_of_run
from spatialeco.view.panes.loop import arrows
from spatialeco.view.panes.overlay import Overlay
from spatialeco.view.past.edits import Cells, Change, Dab, Stroke
from spatialeco.view.past.tape import Tape
from spatialeco.view.past.trace import Trace
from spatialeco.view.wire import news_in, packed_states

_SHORTEST_PLOT = 100  # steps
_SPECTRUM_THINNING = 8  # the browser needs only a smooth line
_LENGTHS_SHOWN = 2
_RUN = ""  # among the names of the overlays


class RunPane:
    """`choice` follows the run, so that Reset and links have its parameters and its cleared cells as they stand."""

    def __init__(self, menu: Menu, choice: Choice, run: Simulation) -> None:
        check_cells(run.habitat.cells)
        self._menu, self.choice = menu, replace(choice, cleared=None)
        self._values: dict[str, Any] = {}
        self._sent: dict[str, np.ndarray] = {}
        self._warning = f" Warning: {faint.WARNING}" if faint.has_faint_shares(workings_of(run).world) else ""
        self._read_history(run)
        self.draw_arrows()
        if choice.cleared is not None and choice.cleared.shape == run.habitat.shape:
            self.paint(np.flatnonzero(choice.cleared), None)

    @property
    def run(self) -> Simulation:
        return self.tape.run

    @property
    def trace(self) -> Trace:
        return self.tape.trace

    def _read_history(self, run: Simulation) -> None:
        self.tape = Tape(run)
        first = workings_of(run).history.rows[0]
        self._opening = dict(zip(run.rule.states, first / max(1, first.sum()), strict=True))
        self._was_cleared = False
        self._read_parameters()

    def _read_parameters(self) -> None:
        self._values = dict(self.run.parameters)
        self._overlays: dict[str, Overlay] = {}
        self._arrows_are_old = True
        self.choice = replace(self.choice, settings={**self.choice.settings, **self._values})

    def _follow_edits(self) -> None:
        if self.run.parameters != self._values:
            self._read_parameters()
        if self._was_cleared:
            cleared: Any = workings_of(self.run).state == OUTSIDE
            if self.run.habitat.mask is not None:
                cleared &= self.run.habitat.mask
            cleared = cleared if cleared.any() else None
            before: Any = self.choice.cleared
            if not np.array_equal(cleared, before):
                self.choice = replace(self.choice, cleared=cleared)

    def catch_up(self) -> bool:
        """Follow what a notebook, or the model's own `step()`, has done. Returns whether a parameter has changed."""
        changed = self.run.parameters != self._values
        if self.tape.is_behind:
            self._read_history(self.run)
        elif changed:
            self.tape.begin_anew()
            self._read_parameters()
        return changed

    def twin(self, run: Simulation) -> "RunPane":
        """This pane again, past and all. `run` is a new one of the set-up that this began with."""
        twin = copy.copy(self)
        vars(twin).update(tape=self.tape.copied_onto(run), _overlays={}, _sent={})
        return twin

    def draw_arrows(self) -> None:
        """It costs many changes of a parameter, so the browser asks for it once a slider has come to rest."""
        rule, world = self.run.rule, workings_of(self.run).world
        means = {name: world.values_at(0)[name] for name in world.laid}
        self._arrows, self._arrows_are_old = arrows(rule, as_numbers(rule.parameters, {**world.values, **means})), False

    def appearance(self) -> dict[str, Any]:
        """All that drawing it needs, which an exported file needs too."""
        rule, setup = self.run.rule, workings_of(self.run).setup
        return {
            "story": rule.preset(setup.preset).description + self._warning,
            "states": [
                {"name": name, "color": color, "ink": on_white(color), "species": name in rule.species}
                for name, color in rule.palette.items()
            ],
            "outside": OUTSIDE_COLOR,
            "continuous": setup.continuous,
        }

    def describe(self) -> dict[str, Any]:
        setup, world = self._menu.setup(self.choice), workings_of(self.run).world
        on_the_way = self.tape.edits.on_the_way(self.run.steps)
        return {
            **self.appearance(),
            "fields": fields.of_automaton(self._menu, self.choice, setup),
            "arrows": self._arrows,
            "arrows_are_old": self._arrows_are_old,
            "changed": {name: {"from": first, "step": step} for name, (first, step) in on_the_way.items()},
            "maps": {name: str(world.values[name]) for name in world.laid},
            "cleared": self.choice.cleared is not None,
        }

    def about(self) -> dict[str, Any]:
        return about(self.run.rule, self.choice.preset, self._values, workings_of(self.run).setup.continuous)

    def layout(self) -> dict[str, Any]:
        return geometry.layout(self.run.habitat)

    def set(self, choice: Choice, name: str) -> None:
        self.tape.edit(Change(self.run.steps, name, self._values[name], choice.settings[name]))
        self._read_parameters()

    def advance(self, steps: int) -> None:
        is_retracing = self.run.steps < self.trace.step
        self.tape.advance(steps)
        if is_retracing:
            self._follow_edits()

    def jump_toward(self, step: int) -> None:
        self.tape.jump_toward(step)
        self._follow_edits()

    def replay(self, steps: Iterable[int]) -> Iterator[Simulation]:
        """A copy of the run at each of these rising steps, with what was done to it by hand."""
        return self.tape.replay(steps)

    def paint(self, sites: np.ndarray, state: str | None) -> None:
        inside = sites[(sites >= 0) & (sites < self.run.habitat.cells)]
        if not len(inside):
            return
        self.tape.edit(Stroke(self.run.steps, Cells.of(inside), state))
        self._was_cleared |= state is None
        self._follow_edits()

    def dab(self, sites: np.ndarray, name: str, value: object) -> None:
        run, inside = self.run, sites[(sites >= 0) & (sites < self.run.habitat.cells)]
        painted = self._values.get(name)
        if not is_painted(painted) or painted.source.size != run.habitat.cells:  # type: ignore[union-attr]
            raise InputError(f"To paint {name} in this run, first choose 'painted' in the menu beside its slider.")
        amount = next(each for each in run.rule.parameters if each.name == name).read(value)
        if len(inside):
            self.tape.edit(Dab(run.steps, Cells.of(inside), name, amount))
            self._read_parameters()

    def frame(self, recent: bool, overlays: Sequence[str], has_last: bool = False) -> dict[str, Any]:
        """If the browser `has_last` frame, only the new rows of each series are sent."""
        run, tape, world = self.run, self.tape, workings_of(self.run).world
        series, pending, refused = {_RUN: tape.trace.plotted(recent, run.steps)}, False, {}
        for name in overlays:
            try:
                overlay = self._overlay(name)
                pending |= not overlay.follow(max(_SHORTEST_PLOT, tape.trace.step))
                series[name] = overlay.trace.plotted(recent, max(_SHORTEST_PLOT, run.steps))
            except InputError as error:
                refused[name] = str(error)
        known, self._sent = self._sent if has_last else {}, series
        news = {name: news_in(rows, known.get(name)) for name, rows in series.items()}
        any_outside = bool(tape.counts.sum() < run.habitat.cells)
        return {
            "state": packed_states(workings_of(run).engine.state, len(run.rule.states), any_outside),
            "counts": tape.counts.tolist(),
            "series": news.pop(_RUN),
            "lost": dict(tape.lost),
            "marks": tape.edits.marks,
            "overlays": news,
            "now": {name: as_text(now) for name, (now,) in world.courses(range(run.steps, run.steps + 1)).items()},
            "refused": refused,
            "pending": pending,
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
        if not self.tape.counts.any():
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
        return dict(self.tape.edits.repeat(self._menu.setup(self.choice), self.run.steps))

    def export(self, kind: str, every: int) -> Download:
        return download_of_run(self.run, self.trace, kind, every)
