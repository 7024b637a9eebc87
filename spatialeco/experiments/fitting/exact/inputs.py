"""All that a rule may read at a site, as a column with a value for each site."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from spatialeco.analysis.likelihood.peak import Range
from spatialeco.experiments.fitting.censuses.census import MISSING, Interval
from spatialeco.experiments.fitting.neighbors import Neighbors
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.variation.courses import OverTime
from spatialeco.rules.variation.reading import course_of

Input = Hashable  # a Tally, a Cover, a Layer or STEP
Columns = Mapping[Input, np.ndarray]
STEP = "step"


class Cover(NamedTuple):
    state: str


class Layer(NamedTuple):
    """A parameter's map at the start of the search; or how it changes for each unit of a free `setting`."""

    parameter: str
    setting: str | None = None


class Inputs:
    """`fixed` has values for all that is free but for the `ranges`."""

    def __init__(self, candidate: Candidate, fixed: Values, ranges: Sequence[Range]) -> None:
        self.world = world = candidate.world(fixed)
        self.neighbors = Neighbors(world)
        self._steps = range(candidate.census.steps[-1])
        self._starts = {each.name: each.start for each in ranges}
        self._parameters = {each.name: each for each in world.rule.parameters}
        self._layers = {Layer(name): values for name, values in world.maps.items()}
        for each in ranges:
            name = parameter_in(each.name)
            if name in world.maps:
                nudge = 1e-3 * (1 if each.start + 1e-3 < each.high else -1)
                moved = candidate.world({**fixed, each.name: each.start + nudge}).maps[name]
                self._layers[Layer(name, each.name)] = (moved - world.maps[name]) / nudge

    def behind(self, parameter: str) -> list[Input]:
        """What a parameter's value at a site rests on."""
        if isinstance(self.world.values[parameter], OverTime):
            return [STEP]
        return [layer for layer in self._layers if layer.parameter == parameter]

    def column(self, wanted: Input, interval: Interval) -> np.ndarray:
        codes, rule = interval.before, self.world.rule
        if isinstance(wanted, Tally):
            chosen = codes != OUTSIDE if wanted.state is None else codes == rule.code(wanted.state)
            return self.neighbors.among(chosen, wanted.graph)
        if isinstance(wanted, Layer):
            return self._layers[wanted]
        if isinstance(wanted, Cover):  # among the sites that were seen
            share = np.count_nonzero(codes == rule.code(wanted.state)) / np.count_nonzero(codes < MISSING)
            return np.broadcast_to(share, codes.shape)
        return np.broadcast_to(interval.step, codes.shape)

    def value(self, parameter: str, free: Values, columns: Columns) -> Any:
        """A number, or one for each row of `columns`."""
        value = free.get(parameter, self.world.values[parameter])
        if isinstance(value, OverTime):
            settings = {name: each for name, each in free.items() if parameter_in(name) == parameter}
            course = self.world.rule.checked(settings, self.world.values).get(parameter, value)
            return np.array(course_of(self._parameters[parameter], course, self._steps, 0))[columns[STEP]]
        if parameter in self.world.laid:
            value = columns[Layer(parameter)]
            for layer in self._layers:
                if layer.parameter == parameter and layer.setting:
                    value = value + (free[layer.setting] - self._starts[layer.setting]) * columns[layer]
        return value
