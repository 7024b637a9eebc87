"""Equations on the page."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from spatialeco.analysis.dynamics.chaos import attractor
from spatialeco.analysis.dynamics.cycles import find_cycles
from spatialeco.analysis.dynamics.equilibria import equilibria, isoclines
from spatialeco.equations.form import Form
from spatialeco.errors import InputError, unknown
from spatialeco.experiments.recipes import equations_command, equations_python
from spatialeco.plots.picture import on_white
from spatialeco.rules.parameters import Parameter, as_text
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.reading import as_numbers
from spatialeco.view.choices import fields
from spatialeco.view.choices.choice import Choice
from spatialeco.view.choices.menu import Menu
from spatialeco.view.choices.openings import legible_span
from spatialeco.view.choices.variations import is_painted
from spatialeco.view.guide.about import about
from spatialeco.view.panes.downloads import Download
from spatialeco.view.panes.loop import arrows

_USUAL_SAMPLES = 4000  # in a solution of the usual length; a longer one has more
_MOST_SAMPLES = 12_000
_COSTLY_SAMPLES = 1000
_MOST_EARLIER = 6
_MOST_TO_SEARCH = 8  # variables. Among more, equilibria are slow to find and say little in one plane.
_NO_SPACE = (
    "The same rule with no space, as equations for the share of sites in each state. Click in the phase plane to "
    "start elsewhere, and choose a lattice to see what space changes."
)
_LIMIT = Parameter("An axis", 0, low=-math.inf)


def _times(form: Form, until: float) -> tuple[float, float]:
    """How long the solution is, and the time between its samples."""
    if form.is_costly:
        every = until / _COSTLY_SAMPLES
    else:
        every = until / np.clip(_USUAL_SAMPLES * until / form.until, _USUAL_SAMPLES, _MOST_SAMPLES)
    if form.solver.discrete:
        return round(until), math.ceil(every)
    return until, every


class EquationsPane:
    """`earlier` holds the starts that were tried before this one. Their solutions stay in the phase plane."""

    def __init__(self, menu: Menu, choice: Choice, earlier: Sequence[Mapping[str, float]] = ()) -> None:
        self._menu, self.choice = menu, choice
        self.equations = equations = menu.equations(choice)
        self._until, self._every = _times(equations.form, choice.until or legible_span(equations))
        self._series = equations.solve(self._until, self._every)
        self.earlier = list(earlier[-_MOST_EARLIER:])
        self._earlier_paths = []
        for start in self.earlier:
            with suppress(InputError):  # it may not suit the new parameters
                solution = equations.replace(start=start).solve(self._until, self._every)
                self._earlier_paths.append(solution.to_numpy(np.float32))

    def describe(self) -> dict[str, Any]:
        equations, model, series = self.equations, self.equations.model, self._series
        group_of = {name: group for group, members in equations.form.groups.items() for name in members}
        moving = series.drop(columns=[equations.form.empty], errors="ignore")
        widest = moving.std().nlargest(3).index
        return {
            "story": _NO_SPACE if equations.approximation else model.preset(equations.preset).description,
            "states": [
                {
                    "name": name,
                    "group": group_of[name],
                    "color": color,
                    "ink": on_white(color),
                    "species": name in moving,
                }
                for name, color in equations.palette.items()
            ],
            "fields": fields.of_equations(self._menu, self.choice, equations, self._until),
            "arrows": self._arrows(),
            "facts": {name: as_text(value) for name, value in equations.facts.items()},
            "times": series.index.to_numpy(np.float32),
            "path": series.to_numpy(np.float32),
            "earlier": self._earlier_paths,
            "widest": [name for name in moving if name in widest],
            "unit": equations.form.unit,
            "positive": equations.form.solver.positive,
            "discrete": equations.form.solver.discrete,
        }

    def _arrows(self) -> list[dict[str, Any]]:
        model = self.equations.model
        if not isinstance(model, Rule):
            return []
        return arrows(model, as_numbers(model.parameters, self.equations.parameters))

    def about(self) -> dict[str, Any]:
        equations = self.equations
        return about(equations.model, equations.preset, equations.parameters, equations.form.continuous)

    def portrait(self, axes: Sequence[Sequence[Any]]) -> dict[str, Any]:
        """For two (variable, low, high) axes. Any other variables are held at their means."""
        equations = self.equations
        x, y = ((str(name), _LIMIT.read(low), _LIMIT.read(high)) for name, low, high in axes)
        has_rests = equations.approximation in (None, "ode") and equations.form.is_steady
        if not has_rests or x[0] == y[0] or len(equations.variables) > _MOST_TO_SEARCH:
            return {"isoclines": {}, "equilibria": [], "cycles": []}
        rests = equilibria(equations)
        plane = [equations.form.index(x[0]), equations.form.index(y[0])]
        second_half = self._series.iloc[len(self._series) // 2 :]
        lines = isoclines(equations, x, y, second_half.mean().to_numpy())
        cycles = []
        if not equations.form.holds_shares:
            with suppress(InputError):  # they are traced only in a plane
                cycles = find_cycles(equations, rests)
        return {
            "isoclines": {name: [line.astype(np.float32) for line in lines[name]] for name in lines},
            "equilibria": [{"point": each.point[plane].tolist(), "stability": each.stability} for each in rests],
            "cycles": [{"stable": each.stable, "orbit": each.orbit[:, plane].astype(np.float32)} for each in cycles],
        }

    def verdict(self) -> str:
        found = attractor(self.equations)
        return f"In the long run: {found}. Largest Lyapunov exponent {found.lyapunov:.2g}."

    def repeat(self) -> Mapping[str, str]:
        painted = [name for name, value in self.equations.parameters.items() if is_painted(value)]
        note = "Neither can hold the painted map of {}. Download it from the run, and name that file in its place."
        return {
            "command": equations_command(self.equations.form, self._until),
            "python": equations_python(self.equations.form, self._until),
            "note": note.format(" and ".join(painted)) if painted else "",
        }

    def export(self, kind: str, every: int) -> Download:
        name = f"{self.equations.model.name}-{kind}"
        if kind == "series":
            return {"name": f"{name}.csv", "data": self._series.to_csv(float_format="%.12g").encode()}
        if kind != "picture":
            raise unknown("download of equations", kind, ["series", "picture"])
        from spatialeco.plots.equations import plot_solution
        from spatialeco.plots.style import encoded

        return {"name": f"{name}.png", "data": encoded(plot_solution(self.equations, self._series), dpi=150)}
