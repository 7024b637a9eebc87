"""One automaton on the page."""

from __future__ import annotations

import io
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spatialeco.errors import InputError, unknown
from spatialeco.plots.animation import still, write_gif
from spatialeco.plots.picture import Painter, on_white
from spatialeco.rules.declaration import OUTSIDE_COLOR
from spatialeco.simulation.simulation import Simulation, fork, workings_of
from spatialeco.view.choices import fields
from spatialeco.view.choices.menu import Choice, Menu, check_cells
from spatialeco.view.panes import geometry
from spatialeco.view.panes.edits import Edits
from spatialeco.view.panes.loop import arrows
from spatialeco.view.panes.overlay import Overlay
from spatialeco.view.panes.trace import Trace

_SHORTEST_PLOT = 100  # steps
_FILM_FRAMES, _FILM_SECONDS = 100, 10


def _packed(codes: np.ndarray, states: int) -> dict[str, Any]:
    """As few bits a site as hold the states and, as all ones, the outside. A byte has one site from each part."""
    bits = next(each for each in (2, 4, 8) if states < 2**each)
    parts = np.pad(codes, (0, -len(codes) % (8 // bits))).reshape(8 // bits, -1) & np.uint8(2**bits - 1)
    packed = sum(part * np.uint8(1 << bits * number) for number, part in enumerate(parts))
    return {"bits": bits, "sites": len(codes), "bytes": packed}


class RunPane:
    def __init__(self, menu: Menu, choice: Choice, run: Simulation) -> None:
        check_cells(run.habitat.cells)
        self._menu, self.choice, self.run = menu, choice, run
        self._overlays: dict[str, Overlay] = {}
        self._read_history()

    def _read_history(self) -> None:
        run, counts = self.run, workings_of(self.run).history.rows
        self.trace, self._lost = Trace(len(run.rule.states)), run.extinctions
        self.trace.extend(run.steps + 1 - len(counts), counts)
        self._opening = dict(zip(run.rule.states, counts[0] / max(1, counts[0].sum()), strict=True))
        self._edits, self._values = (
            Edits(workings_of(run).setup, whole=workings_of(run).repeatable),
            dict(run.parameters),
        )
        self.choice = replace(self.choice, settings={**self.choice.settings, **self._values})

    def catch_up(self) -> bool:
        """Whether a notebook has changed the model since the last request."""
        run = self.run
        changed = run.parameters != self._values
        if changed or run.steps != self.trace.step or (workings_of(run).engine.counts() != self.trace.last).any():
            self._read_history()
            self._overlays = {}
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
        self.choice, self._values, self._overlays = choice, dict(self.run.parameters), {}
        self._edits.set(self.run.steps, name, self._values[name])

    def advance(self, steps: int) -> None:
        before = self.run.steps
        self._note(before + 1, self.run.advance(steps))

    def paint(self, sites: np.ndarray, state: Any) -> None:
        run = self.run
        where = np.unravel_index(np.unique(sites[(sites >= 0) & (sites < run.habitat.cells)]), run.habitat.shape)
        run.paint(where, state)
        self._edits.paint(run.steps, where, state)
        self._note(run.steps, workings_of(run).engine.counts()[None])

    def _note(self, first_step: int, counts: np.ndarray) -> None:
        if not len(counts):
            return
        rule, present = self.run.rule, np.vstack([self.trace.last, counts]) > 0
        for state in rule.species:
            seen = np.flatnonzero(present[:, rule.code(state)])
            if len(seen) and seen[-1] < len(counts):
                self._lost[state] = first_step + int(seen[-1])
            elif len(seen):
                self._lost.pop(state, None)
        self.trace.extend(first_step, counts)

    def frame(self, recent: bool, overlays: Sequence[str]) -> dict[str, Any]:
        reached = [self._overlay(name).follow(max(_SHORTEST_PLOT, self.run.steps)) for name in overlays]
        return {
            "state": _packed(workings_of(self.run).state.ravel(), len(self.run.rule.states)),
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

    def patterns(self, state: Any) -> dict[str, Any]:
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
            "spectrum": np.column_stack(octaves)[::8].astype(np.float32),
            "lengths": spectrum.lengths()[:2] if spectrum else [],
        }

    def repeat(self) -> dict[str, str]:
        return dict(self._edits.repeat(self._menu.setup(self.choice), self.run.steps))

    def export(self, kind: Any, every: int) -> dict[str, Any]:
        run, file, note = self.run, io.BytesIO(), ""
        if kind == "series":
            np.savetxt(file, self.trace.rows(), "%d", ",", header=",".join(["step", *run.rule.states]), comments="")
            if self.trace.every > 1:
                note = f"The page keeps one step in {self.trace.every} of a run this long. For all, run its command."
        elif kind == "state":
            np.save(file, workings_of(run).state)
        elif kind == "picture":
            painter = Painter(run.habitat, max(900, *run.habitat.shape * (len(run.habitat.shape) == 2)))
            still(run, painter).save(file, "PNG")
        elif kind == "animation":
            write_gif(self._film(every), file)
        else:
            raise unknown("download", kind, ["series", "state", "picture", "animation"])
        suffix = {"series": "csv", "state": "npy", "picture": "png", "animation": "gif"}[kind]
        return {"name": f"{run.rule.name}-{kind}-{run.steps}.{suffix}", "data": file.getvalue(), "note": note}

    def _film(self, every: int) -> list[Any]:
        """Of the steps that come next, which the run itself has yet to take."""
        ahead, painter = fork(self.run), Painter(self.run.habitat)
        frames: list[Any] = []
        deadline = time.monotonic() + _FILM_SECONDS
        while len(frames) < _FILM_FRAMES and time.monotonic() < deadline:
            frames.append(still(ahead, painter))
            ahead.advance(every)
        return frames
