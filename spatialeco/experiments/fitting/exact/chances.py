"""A rule's probabilities for many sites of one state at once: from its traced formulas, or else by calling it."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.special import erf

from spatialeco.experiments.fitting.exact.inputs import Columns, Cover, Input, Inputs
from spatialeco.experiments.fitting.question.candidate import Values as FreeValues
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Near, Tally
from spatialeco.rules.parameters import Values
from spatialeco.rules.table import TOLERANCE
from spatialeco.rules.tracing.trace import Traced, has_two_values
from spatialeco.rules.variation.base import Variation
from spatialeco.rules.variation.reading import as_given_to_rule

# The others have their names in NumPy.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "modulo": np.mod,
    "round": np.rint,
    "atan": np.arctan,
    "erf": erf,
    "choose": np.where,
    "less": lambda a, b: np.less(a, b) * 1.0,
    "equal": lambda a, b: np.equal(a, b) * 1.0,
    "exact": lambda value: value,
    "unless_failed": lambda value, _: value,
}


class Probabilities(NamedTuple):
    """Of each next state, by its code. `excess` is by how much the rule's chances left the range from 0 to 1."""

    of: dict[int, Any]
    excess: Any = 0.0


class Chances(Protocol):
    reads: list[Input]
    parameters: list[str]

    def __call__(self, free: FreeValues, columns: Columns, rows: int) -> Probabilities: ...


def chances_in(inputs: Inputs, phase: Phase) -> list[Chances]:
    """For each own state."""
    world = inputs.world
    rule = world.rule
    has_changing_switch = any(
        has_two_values(each) and isinstance(world.values[each.name], Variation) for each in rule.parameters
    )
    traced = None if has_changing_switch else world.traced(phase)
    if isinstance(traced, Traced):
        return [ByFormulas(inputs, traced, own) for own in range(len(rule.states))]
    return [ByCalling(inputs, phase, own) for own in range(len(rule.states))]


class ByFormulas:
    def __init__(self, inputs: Inputs, traced: Traced, own: int) -> None:
        self._inputs, self._own, self._first, self._others = inputs, own, traced.first[own], traced.others[own]
        needed = traced.formulas.needed_for([*self._first.values(), *self._others.values()])
        self._nodes = {number: traced.formulas.nodes[number] for number in needed}
        nodes = self._nodes.values()
        self.parameters = [str(each.detail) for each in nodes if each.operation == "parameter"]
        self.reads: list[Input] = [each.detail for each in nodes if each.operation == "count"]
        self.reads += [Cover(str(each.detail)) for each in nodes if each.operation == "cover"]
        self.reads += dict.fromkeys(each for name in self.parameters for each in inputs.behind(name))

    def __call__(self, free: FreeValues, columns: Columns, rows: int) -> Probabilities:
        """As `Rule.probabilities` does."""
        with np.errstate(all="ignore"):
            values, excess = self._work_out(free, columns)
        first = {target: values[node] for target, node in self._first.items()}
        others = {target: values[node] for target, node in self._others.items()}
        left, staying = 1 - sum(first.values()), 1 - sum(others.values())
        excess = excess - np.minimum(0, left + TOLERANCE) - np.minimum(0, staying + TOLERANCE)
        left, others[self._own] = np.maximum(0, left), others.get(self._own, 0) + np.maximum(0, staying)
        if not first:
            return Probabilities(others, excess)
        return Probabilities({to: first.get(to, 0) + left * others.get(to, 0) for to in first | others}, excess)

    def _work_out(self, free: FreeValues, columns: Columns) -> tuple[dict[int, Any], Any]:
        values: dict[int, Any] = {}
        excess: Any = 0.0
        for number, (operation, operands, detail) in self._nodes.items():
            given = [values[each] for each in operands]
            if operation == "constant":
                values[number] = detail
            elif isinstance(detail, Tally):  # a formula counts weights in grains
                values[number] = columns[detail] / self._inputs.world.grains.get(detail.graph, 1)
            elif operation == "cover":
                values[number] = columns[Cover(str(detail))]
            elif operation == "parameter":
                values[number] = self._inputs.value(str(detail), free, columns) * 1.0
            elif operation == "chance":  # fmax and fmin pass over the NaN of a fault
                values[number] = np.fmin(1, np.fmax(0, given[0]))
                excess = excess + np.fmin(1e6, np.maximum(0, np.abs(given[0] - values[number]) - TOLERANCE))
            else:
                values[number] = (_OPERATIONS.get(operation) or getattr(np, operation))(*given)
        return values, excess


class NewInput(BaseException):
    """The rule read something that had no column. It is no Exception, so that the rule does not catch it."""


class ByCalling:
    """Once for each row, and so slower. What the rule reads is learned as it goes."""

    def __init__(self, inputs: Inputs, phase: Phase, own: int) -> None:
        self._inputs, self._phase, self._own = inputs, phase, own
        self.parameters = [each.name for each in inputs.world.rule.parameters]
        self.reads: list[Input] = list(dict.fromkeys(each for name in self.parameters for each in inputs.behind(name)))

    def __call__(self, free: FreeValues, columns: Columns, rows: int) -> Probabilities:
        world, rule = self._inputs.world, self._inputs.world.rule
        values = {each.name: self._inputs.value(each.name, free, columns) for each in rule.parameters}
        varying = [each for each in rule.parameters if isinstance(values[each.name], np.ndarray)]
        listed = {wanted: column.tolist() for wanted, column in columns.items()}
        as_count = float if world.grains else int
        table, excess, row = np.zeros((len(rule.states), rows)), np.zeros(rows), 0

        def read(wanted: Input) -> float:
            if wanted not in listed:
                self.reads.append(wanted)
                raise NewInput
            return listed[wanted][row]

        def count(tally: Tally) -> Any:
            return as_count(read(tally))

        near = Near(rule.states[self._own], world.tallies, count, lambda state: read(Cover(state)))
        for row in range(rows):
            here = {each.name: as_given_to_rule(each, float(values[each.name][row])) for each in varying}
            try:
                table[:, row] = rule.probabilities(near, Values(values | here), self._phase)
            except ValueError:  # the rule is impossible at these values
                excess[row] = 1
        return Probabilities(dict(enumerate(table)), excess)
