"""A traced rule's rates as instructions for the kernel, with its situations listed if they are few enough."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spatialeco.engine.jit import Unchecked
from spatialeco.engine.kernel.arrays import BATCH, INSTRUCTION, MOST_REGISTERS, aligned
from spatialeco.engine.kernel.looking.rates import work_out_rows
from spatialeco.engine.planning.plans import tallies_of
from spatialeco.engine.planning.programs import inputs_of, instruction_for, registers_for
from spatialeco.engine.planning.traced import Form
from spatialeco.engine.world import World
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import Tally
from spatialeco.rules.table import MAX_FILLED_KEYS, Situation, Table
from spatialeco.rules.tracing.rates import TracedRates, trace_rates
from spatialeco.rules.tracing.trace import Obstacle, Tracer, obstacle_in

_work_out_rows = Unchecked(work_out_rows)


class Listing(NamedTuple):
    """Every situation that a site can be in, as rows."""

    tallies: list[Tally]
    strides: np.ndarray  # in a key, for each own state and tally
    key_count: int
    keys: np.ndarray
    states: np.ndarray
    counts: np.ndarray  # for each tally and row


def listing_of(table: Table, situations: Sequence[Situation]) -> Listing:
    tallies = tallies_of(table)
    places = [[tallies.index(tally) for tally in reads] for reads in table.reads]
    strides, counts = (
        np.zeros((len(places), len(tallies)), np.int64),
        np.zeros((len(tallies), len(situations)), np.int32),
    )
    for own, read in enumerate(places):
        strides[own, read] = table.strides(own)[:-1]
    for row, (own, counted) in enumerate(situations):
        counts[places[own], row] = counted
    states = np.array([own for own, _ in situations], np.uint8)
    return Listing(tallies, strides, table.key_count, np.array(table.keys(situations), np.int64), states, counts)


class Compiled:
    """It has a routine for each own state, and after those one for each Pair."""

    def __init__(self, traced: TracedRates, table: Table, form: Form) -> None:
        self.traced, formulas = traced, traced.formulas
        results = [*traced.of_states, *([each] for each in traced.of_pairs)]
        needed = [[each for each in formulas.needed_for(some) if each != formulas.zero] for some in results]
        nodes = [[formulas.nodes[each] for each in numbers] for numbers in needed]
        self.operations = [{each.operation for each in some} for some in nodes]
        states = len(traced.of_states)
        for own in range(states):
            table.set_reads(own, [each.detail for each in nodes[own] if isinstance(each.detail, Tally)])
        self.tallies, self.reads = tallies_of(table), table.reads
        constants = list(dict.fromkeys(each for some in nodes for each in some if each.operation == "constant"))
        inputs, maps = [*inputs_of(form.rule), *constants], list(form.unevenness.maps)
        self._constants = [each.detail for each in constants]
        instructions = []
        self.results = np.zeros((len(results), states), np.int64)
        for routine, (numbers, some) in enumerate(zip(needed, results, strict=True)):
            registers = registers_for(formulas, numbers, kept=set(some))
            instructions += [instruction_for(formulas, each, registers, inputs, self.tallies, maps) for each in numbers]
            self.results[routine, : len(some)] = [registers[each] for each in some]
        self.instructions = np.array(instructions, INSTRUCTION)
        self.starts = np.cumsum([0, *map(len, needed)])
        self.listing = None
        if table.key_count <= MAX_FILLED_KEYS and not any({"cover", "map"} & each for each in self.operations[:states]):
            self.listing = listing_of(table, [each for own in range(states) for each in table.situations(own)])

    def inputs(self, now: World) -> np.ndarray:
        rule = now.rule
        amounts = [now.values[each.name] for each in rule.parameters]
        return np.array([0] * len(rule.states) + amounts + self._constants, float)

    def listed_rates(self, listing: Listing, now: World, registers: np.ndarray) -> np.ndarray:
        """A row for each situation. NaN is a fault."""
        rates = np.empty((len(listing.keys), len(now.rule.states)))
        routines = self.instructions, self.starts, self.results
        _work_out_rows(*routines, self.inputs(now), _NO_MAPS, listing.counts, listing.states, registers, rates)
        return rates


_NO_MAPS = np.empty((0, 0))


def new_registers() -> np.ndarray:
    return aligned(MOST_REGISTERS * BATCH, np.float64).reshape(MOST_REGISTERS, BATCH)


@lru_cache(maxsize=16)
def compiled_form(form: Form, phase: Phase, degrees: tuple[tuple[str, tuple[int, int]], ...]) -> Compiled | Obstacle:
    rule, (values, tallies) = form.rule, form.values_and_tallies()
    traced = obstacle_in(rule) or trace_rates(
        rule, Tracer(rule, values, tallies, dict(degrees), form.unevenness), phase
    )
    if isinstance(traced, Obstacle):
        return traced
    compiled = Compiled(traced, Table(rule, values, phase, tallies, dict(degrees), cover={}), form)
    if compiled.instructions["result"].max(initial=0) >= MOST_REGISTERS:
        return Obstacle(rule.transitions[0], "is part of a rule whose formulas are too long")
    return compiled
