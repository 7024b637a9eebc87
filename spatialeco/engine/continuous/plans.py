"""The kernel's arrays for continuous time, from a habitat and from an Outlook."""

import numpy as np

from spatialeco.engine.continuous.forms import Compiled, new_registers
from spatialeco.engine.continuous.outlook import Outlook
from spatialeco.engine.kernel.arrays import INSTRUCTION, TOP_BYTES
from spatialeco.engine.kernel.looking.arrays import (
    AMONG_ALL,
    IN_NETWORK,
    LINKS,
    NO_ROUTINE,
    ON_LATTICE,
    PAIR,
    SEEN,
    STEP,
    Ground,
    Notes,
    Pacing,
    Routines,
)
from spatialeco.engine.planning.geometry import Geometry
from spatialeco.engine.planning.plans import flight_threshold
from spatialeco.engine.planning.stencils import grains_of
from spatialeco.engine.world import World
from spatialeco.habitats.habitat import Lattice, WellMixed
from spatialeco.rules.near import HABITAT_GRAPH, Tally

_NO_TABLE = np.empty((0, 0), np.int64)
_NO_ADDITIONS = np.empty(0, np.int32)
_NO_MAPS = np.empty((0, 0))


def ground_of(world: World, geometry: Geometry) -> Ground:
    space = geometry.space
    graphs, steps = np.zeros(len(world.links), LINKS), np.empty(0, STEP)
    for record, (name, links) in zip(graphs, world.links.items(), strict=True):
        record["own_weight"] = min(round(1 / world.grains.get(name, 1)), np.iinfo(np.int32).max)
        if isinstance(links, WellMixed):
            record["kind"], record["slots"] = AMONG_ALL, links.neighbors
        elif isinstance(links, Lattice):
            stencil, added = links.stencil, np.empty(links.stencil.size, STEP)
            added["down"], added["right"], added["weight"] = stencil.down, stencil.right.T, grains_of(links)
            record["kind"], record["first"], record["slots"] = ON_LATTICE, len(steps), stencil.size
            record["reach_rows"], record["reach_columns"] = stencil.reach
            steps = np.concatenate([steps, added])
        else:
            record["kind"], record["first"] = IN_NETWORK, geometry.graphs[name]
    jumps = np.ascontiguousarray(steps["down"] * space.columns + steps["right"].T)
    shape = space.rows, space.columns, space.wrap_rows, space.wrap_columns
    return Ground(*shape, bool(world.grains), graphs, steps, jumps, space.offsets, space.targets, space.weights)


def notes_for(world: World) -> Notes:
    """Memory that is never touched costs nothing, so that for the awake sites may be as long as the habitat."""
    cells, states = world.habitat.cells, len(world.rule.states)
    return Notes(
        awake=np.empty(cells + 1, np.uint32),
        is_awake=np.zeros(cells, bool),
        before=np.empty(cells + 1, np.uint8),
        situation=np.zeros((states + len(world.links), 1), np.int32),
        registers=new_registers(),
        losses=np.empty(states),
        fault=np.empty(2, np.int64),
    )


def pacing_of(outlook: Outlook, maps: np.ndarray) -> Pacing | None:
    """None if only Python can find the rates."""
    now, compiled, states = outlook.now, outlook.compiled, len(outlook.now.rule.states)
    thresholds, additions = _NO_TABLE, _NO_ADDITIONS
    if outlook.listed:
        listing, rates = outlook.listed
        tallies, strides = listing.tallies, listing.strides
        thresholds = np.zeros((listing.key_count, states), np.int64)
        thresholds[listing.keys] = np.rint(rates.cumsum(axis=1) * outlook.draws_per_rate)
        is_usual = all(each.graph == HABITAT_GRAPH and not each.flight for each in tallies)
        if is_usual and not now.grains and not isinstance(now.habitat, WellMixed):
            additions = _additions(now, tallies, strides)
    elif isinstance(compiled, Compiled):
        tallies = compiled.tallies
        strides = np.array([[tally in reads for tally in tallies] for reads in compiled.reads], np.int64)
    else:
        return None
    if isinstance(compiled, Compiled):
        routines = Routines(compiled.instructions, compiled.starts, compiled.results, compiled.inputs(now), maps)
    else:
        routines = Routines(np.empty(0, INSTRUCTION), np.empty(0, np.int64), _NO_TABLE, np.zeros(states), _NO_MAPS)
    return Pacing(
        float(outlook.pace),
        float(outlook.site_pace),
        outlook.draws_per_rate,
        outlook.link_weight * outlook.draws_per_rate,
        outlook.first_pair_draw,
        outlook.link_slots,
        np.array([_seen(now, each) for each in tallies], SEEN),
        strides,
        thresholds,
        additions,
        routines,
        *_pairs(outlook),
    )


def _seen(now: World, tally: Tally) -> tuple[int, int, int, int]:
    graph = list(now.links).index(tally.graph)
    if tally.state is None:
        return 0, len(now.rule.states) - 1, graph, -1
    flight = flight_threshold(now.tallies[tally.state].flight) if tally.flight else -1
    return now.rule.code(tally.state), 0, graph, flight


def _additions(now: World, tallies: list[Tally], strides: np.ndarray) -> np.ndarray:
    additions = np.zeros((len(strides), TOP_BYTES), np.int32)
    for tally, stride in zip(tallies, strides.T, strict=True):
        low, span, *_ = _seen(now, tally)
        additions[:, low : low + span + 1] += stride[:, None]
    return additions.ravel()


def _pairs(outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
    rule = outlook.now.rule
    rows = []
    for number, (pair, rate) in enumerate(zip(rule.pairs_in(outlook.phase), outlook.pair_rates, strict=True)):
        one, other, *after = rule.codes_of(pair)
        routine = len(rule.states) + number if np.isnan(rate) else NO_ROUTINE
        rows.append((one * TOP_BYTES + other, number, (*after, rate, routine)))
    rows.sort()
    first_pairs = np.searchsorted([both for both, _, _ in rows], np.arange(len(rule.states) * TOP_BYTES + 1))
    return first_pairs, np.array([row for _, _, row in rows], PAIR)
