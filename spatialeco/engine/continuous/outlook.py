"""What holds through one unit of time: the pace of the looks, and which states are quiet. Both engines use it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spatialeco.engine.continuous.bounds import Degrees, fastest_rates
from spatialeco.engine.continuous.forms import Compiled, Listing, compiled_form, listing_of, new_registers
from spatialeco.engine.kernel.arrays import TOP_BYTES
from spatialeco.engine.planning.geometry import Geometry
from spatialeco.engine.planning.traced import form_of
from spatialeco.engine.world import World
from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Habitat, Lattice, WellMixed
from spatialeco.rules.chances import rate_of
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import HABITAT_GRAPH, Tally
from spatialeco.rules.table import DRAW_RANGE, Table
from spatialeco.rules.tracing.trace import Obstacle
from spatialeco.rules.transitions import line_of, see

_MOST_KEPT = 64
_MOST_AWAKE = 0.5  # of all cells; beyond that it is quicker to look at them all


@dataclass(eq=False)
class Outlook:
    """The kernel finds a site's rates in `listed`, or else by `compiled`. With neither, only Python can."""

    now: World
    phase: Phase
    compiled: Compiled | Obstacle
    link_slots: int  # the most neighbors that a site has, or grains of weight
    listed: tuple[Listing, np.ndarray] | None = None
    site_pace: float = 0  # no site's rates add up to more
    pair_pace: float = 0  # nor those of any ordered pair of neighbors
    pair_rates: list[float] = field(default_factory=list)  # beside `rule.pairs_in(phase)`; NaN if a map gives it
    triggers: set[frozenset[int]] = field(default_factory=set)  # each change needs all the states of one to meet
    _restless: dict[tuple[int, ...], np.ndarray] = field(default_factory=dict)

    @cached_property
    def link_weight(self) -> float:
        return self.link_slots * self.now.grains.get(HABITAT_GRAPH, 1)

    @cached_property
    def pace(self) -> float:
        return self.site_pace + self.pair_pace * self.link_weight

    @cached_property
    def draws_per_rate(self) -> float:
        return DRAW_RANGE / self.pace if self.pace else 0.0

    @cached_property
    def first_pair_draw(self) -> int:
        """A look whose draw is lower is at the site alone."""
        return round(self.site_pace * self.draws_per_rate)

    def restless(self, counts: Sequence[int]) -> np.ndarray:
        """For each code, whether it is. The commonest states are the first to be made quiet."""
        order = tuple(sorted(range(len(counts)), key=lambda code: -counts[code]))
        if order not in self._restless:
            quiet: set[int] = set()
            for code in order:
                if not any(trigger <= quiet | {code} for trigger in self.triggers):
                    quiet.add(code)
            if len(self._restless) > _MOST_KEPT:
                self._restless.clear()
            self._restless[order] = np.zeros(TOP_BYTES, bool)
            self._restless[order][list(set(order) - quiet)] = True
        return self._restless[order]


class Outlooks:
    """Those of one run, on one set of graphs."""

    def __init__(self, world: World) -> None:
        _check_pairs(world)
        self.geometry = Geometry(world)
        self._registers = new_registers()
        self._kept: dict[object, Outlook] = {}
        self._woken_by_each = 1 + sum(_mean_degree(links) for links in world.links.values())

    def at(self, now: World, phase: Phase, counts: np.ndarray) -> Outlook:
        any_blocked, inputs = bool(counts.sum() < now.habitat.cells), now.rule.chances.inputs()
        key = (phase, any_blocked, inputs.stamp, *now.values.values(), *now.laid.values())
        if key not in self._kept or not inputs.known:
            if len(self._kept) > _MOST_KEPT or (now.laid and len(self._kept) > 2):  # maps are large
                self._kept.clear()
            self._kept[key] = self._worked_out(now, phase, self.geometry.degrees(any_blocked))
        return self._kept[key]

    def are_few(self, restless_sites: int) -> bool:
        """Whether only they and their neighbors are to be awake. Well-mixed sites may meet any other."""
        habitat = self.geometry.habitat
        if isinstance(habitat, WellMixed):
            return not restless_sites
        return restless_sites * self._woken_by_each < _MOST_AWAKE * habitat.cells

    def _worked_out(self, now: World, phase: Phase, degrees: Degrees) -> Outlook:
        compiled = compiled_form(form_of(now), phase, tuple(degrees.items()))
        outlook = Outlook(now, phase, compiled, link_slots=degrees[HABITAT_GRAPH][1])
        states = range(len(now.rule.states))
        if isinstance(compiled, Compiled) and compiled.listing is None:
            for own in states:
                totals, least_counts = fastest_rates(compiled.traced, compiled.traced.of_states[own], now, degrees)
                _note(outlook, np.full(len(totals), own), totals, least_counts)
        elif listed := self._listed(outlook, degrees):
            listing, rates = outlook.listed = listed
            totals = rates.cumsum(axis=1)[:, -1]
            _note(outlook, listing.states, totals, dict(zip(listing.tallies, listing.counts, strict=True)))
        elif now.rule.continuous:
            raise _no_bound(compiled)
        else:
            outlook.site_pace, outlook.triggers = 1, {frozenset([own]) for own in states}
        if not now.rule.continuous and outlook.listed is None:
            outlook.site_pace = min(outlook.site_pace, 1)  # they are chances
        _note_pairs(outlook, degrees)
        return outlook

    def _listed(self, outlook: Outlook, degrees: Degrees) -> tuple[Listing, np.ndarray] | None:
        now, compiled = outlook.now, outlook.compiled
        if isinstance(compiled, Compiled) and compiled.listing:
            rates = compiled.listed_rates(compiled.listing, now, self._registers)
            if not np.isnan(rates).any():
                return compiled.listing, rates
        elif now.laid or now.grains:
            return None
        # Python gives the rates of a rule that cannot be traced, and names the fault in one that can.
        table = Table(now.rule, now.values, outlook.phase, now.tallies, degrees, now.rule.shares({}), as_rates=True)
        rows = table.rows_for_any_cover()
        if rows is None:
            return None
        table.check_repeatable(rows)
        return listing_of(table, list(rows)), np.array(list(rows.values()))


def _note(outlook: Outlook, owns: np.ndarray, totals: np.ndarray, least_counts: Mapping[Tally, np.ndarray]) -> None:
    """The pace and the triggers, from the most that each of some situations gives."""
    rule, is_mixed = outlook.now.rule, isinstance(outlook.now.habitat, WellMixed)
    outlook.site_pace = max(outlook.site_pace, float(totals.max(initial=0)))
    bits = np.uint64(1) << owns.astype(np.uint64)
    for tally, counts in least_counts.items():
        if tally.state and not tally.flight and not is_mixed:  # those may come from anywhere
            bits |= (counts > 0).astype(np.uint64) << np.uint64(rule.code(tally.state))
    for each in set(bits[totals > 0].tolist()):
        outlook.triggers.add(frozenset(code for code in range(len(rule.states)) if each >> code & 1))


def _note_pairs(outlook: Outlook, degrees: Degrees) -> None:
    now, compiled = outlook.now, outlook.compiled
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for number, pair in enumerate(now.rule.pairs_in(outlook.phase)):
        one, other, *_ = now.rule.codes_of(pair)
        if isinstance(compiled, Compiled) and "map" in compiled.operations[len(now.rule.states) + number]:
            fastest, _ = fastest_rates(compiled.traced, [compiled.traced.of_pairs[number]], now, degrees)
            rate, most = np.nan, float(fastest.max())
        else:
            rate = most = rate_of(pair, now.p_at(0))
        outlook.pair_rates.append(rate)
        totals[one, other] += most
        if most:
            outlook.triggers.add(frozenset([one] if isinstance(now.habitat, WellMixed) else [one, other]))
    outlook.pair_pace = max(totals.values(), default=0.0)


def _no_bound(obstacle: Compiled | Obstacle) -> InputError:
    if isinstance(obstacle, Compiled):
        return InputError("In some situation a rate cannot be worked out, as with a division by 0. Guard it with `if`.")
    return InputError(
        f"Continuous time needs a bound on the rates, and none can be found: the function at "
        f"{line_of(obstacle.transition)} {obstacle.reason}. Write it with arithmetic, comparisons, min, max and the "
        "functions of math."
    )


def _check_pairs(world: World) -> None:
    for pair in world.rule.pairs:
        for state in world.own_graphs.keys() & pair.before:
            raise InputError(
                f"A Pair follows the habitat's links, so {state} cannot have a radius or a rewiring of its own. "
                f"Leave that out. {see([pair])}"
            )


def _mean_degree(links: Adjacency | Habitat) -> float:
    if isinstance(links, Lattice):
        return links.stencil.size
    return float(links.adjacency.degrees.mean())
