"""Plans that the kernel keeps up to date by itself, from a traced rule."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from spatialeco.engine.jit import Unchecked
from spatialeco.engine.kernel.arrays import BATCH, BY_SITE, MOST_REGISTERS, TABLE, Plan, Program
from spatialeco.engine.kernel.deciding.formulas import MAP
from spatialeco.engine.kernel.deciding.traced import refresh
from spatialeco.engine.planning.plans import layout, tallies_of, with_blank_table
from spatialeco.engine.planning.programs import program_of, registers_used
from spatialeco.engine.planning.screens import screened
from spatialeco.engine.planning.short_keys import with_shortcut
from spatialeco.engine.world import World
from spatialeco.habitats.landscapes import Laid
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import Rule
from spatialeco.rules.table import MAX_FILLED_KEYS, Table
from spatialeco.rules.tracing.ranges import Range
from spatialeco.rules.tracing.trace import Obstacle, Traced, Unevenness, has_two_values, trace

_SITES_PER_ROW = 4  # filling a row costs about as much as deciding this many sites one by one
_SITES_WORTH_PLANNING = 200_000  # on fewer, a screen or a shortcut takes longer to make than it soon saves
_refresh = Unchecked(refresh)


class Form(NamedTuple):
    """All that a rule's formulas rest on. The parameters' amounts are not among it."""

    rule: Rule
    stamp: object  # of what the rule reads besides its arguments
    switches: tuple[tuple[str, int], ...]
    fliers: tuple[str, ...]
    own_graphs: tuple[str, ...]
    unevenness: Unevenness

    def values_and_tallies(self) -> tuple[dict[str, Any], dict[str, Tally]]:
        """To trace with: any amounts of the right types."""
        values = {each.name: each.default for each in self.rule.parameters} | dict(self.switches)
        values |= {each.name: 0 for each in self.rule.parameters if each.whole and not has_two_values(each)}
        tallies = self.rule.tallies(values, self.own_graphs)
        return values, {state: each._replace(flight=float(state in self.fliers)) for state, each in tallies.items()}


def form_of(world: World) -> Form:
    """That of one step's world."""
    rule, values = world.rule, world.values
    switches = tuple([(each.name, values[each.name]) for each in rule.parameters if has_two_values(each)])
    fliers = tuple([each.state for each in rule.dispersal if each.flight and values[each.flight]])
    unevenness = Unevenness(tuple(world.laid), tuple(world.grains.items()))
    return Form(rule, rule.chances.inputs().stamp, switches, fliers, tuple(world.own_graphs), unevenness)


class Blueprint(NamedTuple):
    """What all runs of one form share: a plan for each way that is open, with no numbers in it yet."""

    by_site: Plan
    with_table: Plan | None
    table: Table  # of what each state reads
    traced: Traced


@lru_cache(maxsize=16)
def blueprint_of(
    form: Form, phase: Phase, degrees: tuple[tuple[str, tuple[int, int]], ...], graphs: tuple[tuple[str, int], ...]
) -> Blueprint | Obstacle:
    rule = form.rule
    values, tallies = form.values_and_tallies()
    traced = trace(rule, values, phase, tallies, dict(degrees), form.unevenness)
    if isinstance(traced, Obstacle):
        return traced
    table = Table(rule, values, phase, tallies, dict(degrees), cover={})
    for own in range(len(rule.states)):
        table.set_reads(own, traced.reads(own))
    read = tallies_of(table)
    program = program_of(traced, rule, read, list(form.unevenness.maps))
    if registers_used(program) > MOST_REGISTERS:
        return Obstacle(rule.transitions[0], "is part of a rule whose formulas are too long")
    by_site = _with_program(layout(table, dict(graphs), BY_SITE), program, rule, read)
    with_table = None
    if table.key_count <= MAX_FILLED_KEYS:
        with_table = _with_rows(_with_program(layout(table, dict(graphs), TABLE), program, rule, read), table, read)
    return Blueprint(by_site, with_table, table, traced)


def _with_program(plan: Plan, program: Program, rule: Rule, tallies: list[Tally]) -> Plan:
    flights = {each.state: each.flight for each in rule.dispersal if each.flight}
    inputs = [*rule.states, *(each.name for each in rule.parameters)]
    for tally, record in zip(tallies, plan.tallies, strict=True):
        if tally.flight:
            record["flight_input"] = inputs.index(flights[str(tally.state)])
    return plan._replace(program=program)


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
    if MAP in program.instructions["operation"]:
        return plan._replace(program=program)
    # Any two situations may differ, under some parameters.
    return with_shortcut(plan._replace(program=program), table, tallies, {each: each for each in situations})


class TracedPlan:
    """One run's own copy of a blueprint, which follows its parameters."""

    def __init__(self, blueprint: Blueprint, cells: int) -> None:
        plan, listed, is_large = blueprint.by_site, blueprint.with_table, cells >= _SITES_WORTH_PLANNING
        reads_a_map = MAP in plan.program.instructions["operation"]
        self._blueprint = blueprint
        self._is_screened = bool(listed and reads_a_map and is_large)
        if listed and self._is_screened:
            plan = listed
        elif listed and not reads_a_map and not _is_cheaper_by_site(listed, cells):
            plan = with_blank_table(listed, blueprint.table.key_count)
        self._may_find_shortcut = is_large and len(plan.thresholds) > 0 and not plan.shortcut[0]["key_count"]
        program = plan.program._replace(inputs=plan.program.inputs.copy())
        self._plan = plan._replace(tallies=plan.tallies.copy(), program=program)
        self._laid: list[Laid] = []
        self._spans: dict[str, Range] = {}  # those that its screen holds for
        self._values: Mapping[str, float] | None = None  # those that it was last filled for

    def plan_for(self, world: World, counts: np.ndarray, registers: np.ndarray) -> Plan | None:
        """None if its table shows a fault."""
        if world.values is self._values:
            return self._plan
        self._follow_maps(world)
        plan = self._plan
        amounts = [world.values[each.name] for each in world.rule.parameters]
        plan.program.inputs[plan.states : plan.states + len(amounts)] = amounts
        is_sound = _refresh(plan, counts, registers)
        if is_sound and self._may_find_shortcut:
            self._may_find_shortcut, self._plan = False, self._with_present_shortcut()
            _refresh(self._plan, counts, registers)
        self._values = world.values if is_sound else None
        return self._plan if is_sound else None

    def _follow_maps(self, world: World) -> None:
        if list(world.laid.values()) != self._laid:
            self._laid = list(world.laid.values())
            maps = np.array([each.values for each in self._laid])
            self._plan = self._plan._replace(program=self._plan.program._replace(maps=maps))
            self._spans = {}
        if self._is_screened and (spans := world.spans()) != self._spans:
            self._plan = screened(self._plan, self._blueprint.traced, self._blueprint.table, world)
            self._spans = spans

    def _with_present_shortcut(self) -> Plan:
        """Situations that are alike under these parameters share a key. The kernel closes it whenever they are not."""
        plan, table = self._plan, self._blueprint.table
        rows = {table.situation(key): plan.thresholds[key].tobytes() for key in plan.program.row_keys.tolist()}
        return with_shortcut(plan, table, tallies_of(table), rows)


def _is_cheaper_by_site(plan: Plan, cells: int) -> bool:
    """A table that follows the cover is filled again at every step."""
    return plan.program.reads_cover and _SITES_PER_ROW * len(plan.program.row_keys) > cells
