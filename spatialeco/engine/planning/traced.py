"""Plans that the kernel keeps up to date by itself, from a traced rule."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spatialeco.engine.jit import Unchecked
from spatialeco.engine.kernel.arrays import BATCH, BY_SITE, MOST_REGISTERS, TABLE, Plan
from spatialeco.engine.kernel.deciding.traced import refresh
from spatialeco.engine.planning.plans import flight_threshold, layout, tallies_of, with_blank_table
from spatialeco.engine.planning.programs import program_of, registers_used
from spatialeco.engine.planning.short_keys import with_shortcut
from spatialeco.engine.world import World
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import Rule
from spatialeco.rules.table import MAX_FILLED_KEYS, Table
from spatialeco.rules.tracing.trace import Obstacle, has_two_values, trace

_SITES_PER_ROW = 4  # filling a row costs about as much as deciding this many sites one by one
_refresh = Unchecked(refresh)


class Form(NamedTuple):
    """All that a rule's formulas rest on. The parameters' amounts are not among it."""

    rule: Rule
    stamp: object  # of what the rule reads besides its arguments
    switches: tuple[tuple[str, int], ...]
    fliers: tuple[str, ...]
    own_graphs: tuple[str, ...]


def form_of(world: World) -> Form:
    rule, values = world.rule, world.values
    switches = tuple([(each.name, values[each.name]) for each in rule.parameters if has_two_values(each)])
    fliers = tuple([each.state for each in rule.dispersal if each.flight and values[each.flight]])
    return Form(rule, rule.chances.inputs().stamp, switches, fliers, tuple(world.own_graphs))


class Blueprint(NamedTuple):
    """What all runs of one form share: a plan for each way that is open, with no numbers in it yet."""

    by_site: Plan
    with_table: Plan | None
    key_count: int
    fliers: list[tuple[int, str]]  # the number of each tally that flies, and the name of its flight's parameter


@lru_cache(maxsize=16)
def blueprint_of(
    form: Form, phase: Phase, degrees: tuple[tuple[str, tuple[int, int]], ...], graphs: tuple[tuple[str, int], ...]
) -> Blueprint | Obstacle:
    rule = form.rule
    values = rule.values() | dict(form.switches)
    tallies = {
        state: tally._replace(flight=float(state in form.fliers))
        for state, tally in rule.tallies(values, form.own_graphs).items()
    }
    traced = trace(rule, values, phase, tallies, dict(degrees))
    if isinstance(traced, Obstacle):
        return traced
    table = Table(rule, values, phase, tallies, dict(degrees), cover={})
    for own in range(len(rule.states)):
        table.set_reads(own, traced.reads(own))
    read = tallies_of(table)
    program = program_of(traced, rule, read)
    if registers_used(program) > MOST_REGISTERS:
        return Obstacle(rule.transitions[0], "is part of a rule whose formulas are too long")
    by_site = layout(table, dict(graphs), BY_SITE)._replace(program=program)
    with_table = None
    if table.key_count <= MAX_FILLED_KEYS:
        with_table = _with_rows(layout(table, dict(graphs), TABLE)._replace(program=program), table, read)
    flights = {each.state: each.flight for each in rule.dispersal if each.flight}
    fliers = [(number, flights[str(tally.state)]) for number, tally in enumerate(read) if tally.flight]
    return Blueprint(by_site, with_table, table.key_count, fliers)


def _with_rows(plan: Plan, table: Table, tallies: list[Tally]) -> Plan:
    situations = [each for own in range(plan.states) for each in table.situations(own)]
    # A whole batch is read at the end, and filled up with the first row, which can show no new fault.
    padded = situations + situations[:1] * BATCH
    counts = np.zeros((len(tallies), len(padded)), np.int32)
    places = [[tallies.index(tally) for tally in reads] for reads in table.reads]
    for row, (own, counted) in enumerate(padded):
        counts[places[own], row] = counted
    program = plan.program._replace(
        row_keys=np.array(table.keys(situations), np.int64),
        row_states=np.array([own for own, _ in padded], np.uint8),
        row_counts=counts,
    )
    # Any two situations may differ, under some parameters.
    return with_shortcut(plan._replace(program=program), table, tallies, {each: each for each in situations})


class TracedPlan:
    """One run's own copy of a blueprint, which follows its parameters."""

    def __init__(self, blueprint: Blueprint, cells: int) -> None:
        plan = blueprint.by_site
        if blueprint.with_table and not _is_cheaper_by_site(blueprint.with_table, cells):
            plan = with_blank_table(blueprint.with_table, blueprint.key_count)
        program = plan.program._replace(inputs=plan.program.inputs.copy())
        self._plan = plan._replace(tallies=plan.tallies.copy(), program=program)
        self._fliers = blueprint.fliers
        self._values: Mapping[str, float] | None = None  # those that it was last filled for

    def plan_for(self, world: World, counts: np.ndarray, registers: np.ndarray) -> Plan | None:
        """None if its table shows a fault."""
        plan = self._plan
        if world.values is self._values:
            return plan
        amounts = [world.values[each.name] for each in world.rule.parameters]
        plan.program.inputs[plan.states : plan.states + len(amounts)] = amounts
        for number, name in self._fliers:
            plan.tallies["flight_threshold"][number] = flight_threshold(world.values[name])
        is_sound = _refresh(plan, counts, registers)
        self._values = world.values if is_sound else None
        return plan if is_sound else None


def _is_cheaper_by_site(plan: Plan, cells: int) -> bool:
    """A table that follows the cover is filled again at every step."""
    return plan.program.reads_cover and _SITES_PER_ROW * len(plan.program.row_keys) > cells
