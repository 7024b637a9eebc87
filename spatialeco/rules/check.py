"""Finding out, without running it, whether a rule is possible at some values."""

from collections.abc import Mapping
from typing import Any

from spatialeco.errors import at_step
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import HABITAT_GRAPH
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule
from spatialeco.rules.table import Table

_STEPS_AT_ONCE = 1000


def check_rule(
    rule: Rule,
    values: Mapping[str, Any],
    neighbors: tuple[int, int],
    steps: int,
    own_graphs: Mapping[str, tuple[int, int]] | None = None,
    continuous: bool = False,
) -> None:
    """Raise the InputError that the kernel would raise for the rule within `steps` steps.

    `values` has a number for every parameter. `neighbors` is the fewest and the most that a site has, and
    `own_graphs` the same for each state that has a graph of its own. Where a chance reads the cover, or has too many
    situations to list, only a run can show which of them occur.
    """
    own_graphs = own_graphs or {}
    tallies, degrees = rule.tallies(values, own_graphs), {HABITAT_GRAPH: neighbors, **own_graphs}
    for phase, step in _first_steps(rule, Values(values), steps).items():
        table = Table(rule, values, phase, tallies, degrees, rule.shares({}), as_rates=continuous)
        with at_step(step):
            rule.pair_rates(Values(values), phase)
            rows = table.rows_for_any_cover()
            if rows is not None:
                table.check_repeatable(rows)


def _first_steps(rule: Rule, p: Values, steps: int) -> dict[Phase, int]:
    """The step on which each phase first occurs."""
    if any(condition.has_memory for condition in rule.conditions):
        # Asking would disturb the run, so only the transitions that always apply are checked.
        return {(False,) * len(rule.conditions): 0}
    first_steps: dict[Phase, int] = {}
    possible = 2 ** len(rule.conditions)
    for start in range(0, steps, _STEPS_AT_ONCE):
        block = range(start, min(steps, start + _STEPS_AT_ONCE))
        for step, phase in zip(block, rule.phases(block, p), strict=True):
            first_steps.setdefault(phase, step)
        if len(first_steps) == possible:
            break
    return first_steps
