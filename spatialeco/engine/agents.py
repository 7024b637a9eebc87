"""The agents engine: one Mesa agent on every cell, written to be read and extended.

It shares only the rule and the random numbers with the kernel, and gives the same states.
"""

from __future__ import annotations

from bisect import bisect_right

import mesa
import numpy as np
from mesa.discrete_space import Cell, DiscreteSpace, FixedAgent

from spatialeco.engine.continuous.looks import Looks
from spatialeco.engine.continuous.outlook import Outlooks
from spatialeco.engine.memo import Memo
from spatialeco.engine.random import ORIGIN, PARTNER, STREAMS_PER_STATE, TAKE_OFF, TRANSITION, StepDraws
from spatialeco.engine.spaces import network_of, space_of
from spatialeco.engine.world import World
from spatialeco.errors import InputError, at_step
from spatialeco.habitats.habitat import WellMixed, check_limit
from spatialeco.rules.near import HABITAT_GRAPH, Tally
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE

MAX_AGENTS = 1_000_000


class Site(FixedAgent):
    """One cell. `state` is the name of its state, or None outside the habitat.

    Each step, all sites `look_around`, then all `decide`, then all `update`. Override `decide` to
    give them behavior that a rule cannot express, such as memory.

    >>> from spatialeco import Model
    >>> class Refuge(Site):
    ...     def decide(self):
    ...         super().decide()
    ...         if self.cell.coordinate == (0, 0):
    ...             self.next_state = "prey"
    >>> model = Model("predator-prey", size=4, engine=Refuge, rng=1)
    >>> model.step()
    >>> model.grid[0, 0].agents[0].state
    'prey'
    """

    def __init__(self, model: mesa.Model, engine: AgentsEngine, cell: Cell, number: int, state: str | None) -> None:
        super().__init__(model)
        self.engine = engine
        self.cell = cell
        self.number = number
        self.state = self.next_state = state
        self.visitors: dict[str, str | None] = {}

    def neighbors(self, graph: str = HABITAT_GRAPH) -> list[Site]:
        engine, habitat = self.engine, self.engine.world.habitat
        if isinstance(habitat, WellMixed):
            slots = range(self.number * habitat.neighbors, (self.number + 1) * habitat.neighbors)
            return [engine.sites[engine.draws.pick(slot, PARTNER, habitat.cells)] for slot in slots]
        if graph != HABITAT_GRAPH:
            return [engine.sites[cell.coordinate] for cell in _cells_beside(engine.own_spaces[graph][self.number])]
        sites = map(engine.site_on.get, _cells_beside(self.cell))
        return [site for site in sites if site is not None and site is not self]

    def look_around(self) -> None:
        """For each species that flies, a flight may bring the state of a random site."""
        engine = self.engine
        self.visitors = {}
        for species, origins in engine.flights.items():
            if self.number in origins:
                self.visitors[species] = origins[self.number].state

    def shows(self, species: str) -> bool:
        return self.visitors.get(species, self.state) == species

    def count(self, tally: Tally) -> float:
        in_view = self.neighbors(tally.graph)
        if tally.flight:  # a site also counts what has flown in to itself
            in_view = [*in_view, self]
        if tally.state is None:
            counted = [site for site in in_view if site.state is not None]
        else:
            counted = [site for site in in_view if site.shows(tally.state)]
        if tally.graph not in self.engine.world.grains:
            return len(counted)
        weights = dict(self.engine.world.around(self.number, tally.graph))
        return float(sum([weights.get(site.number, 1) for site in counted]))

    def decide(self) -> None:
        """Choose `next_state` from the rule's probabilities."""
        if self.state is None:
            self.next_state = None
            return
        engine = self.engine
        thresholds = engine.memo.thresholds(self.state, self.count, self.number)
        self.next_state = engine.world.rule.states[bisect_right(thresholds, engine.site_draws[self.number])]

    def update(self) -> None:
        self.state = self.next_state

    def remove(self) -> None:
        self.engine.site_on.pop(self.cell, None)
        super().remove()


def _cells_beside(cell: Cell) -> list[Cell]:
    """As `cell.neighborhood`, whose cache would keep the whole model in memory."""
    return list(dict.fromkeys(cell.connections.values()))


class AgentsEngine:
    def __init__(self, model: mesa.Model, world: World, state: np.ndarray, site_class: type[Site] = Site) -> None:
        habitat = world.habitat
        check_limit(habitat.cells, MAX_AGENTS, "agents", "Use the kernel engine or a smaller size.")
        if world.continuous and site_class is not Site:
            raise InputError(
                f"{site_class.__name__} would act once a step, which continuous time does not do. "
                'Use engine="agents", or continuous=False.'
            )
        self.model, self.world = model, world
        self.exact_losses: dict[int, float] = {}
        self._outlooks: Outlooks | None = None
        self.site_on: dict[Cell, Site] = {}
        self._site_class = site_class
        self.flights: dict[str, dict[int, Site]] = {}
        self._draw(step=0)
        self.space = space_of(habitat, model.random)
        names = dict(enumerate(world.rule.states))
        self.sites = [
            site_class(model, self, cell, number, names.get(int(state[number])))
            for number, cell in enumerate(self.space)
        ]
        self.site_on = {site.cell: site for site in self.sites}
        self.own_spaces = self._networks(world)
        self._left_as = self._site_states()
        self._found_changed = False

    def __getstate__(self) -> dict[str, object]:
        """The world holds a rule, which needs care to pickle. The model's workings put it back."""
        kept = {name: value for name, value in vars(self).items() if name not in ("world", "memo")}
        return kept | {"_outlooks": None}

    def _networks(self, world: World) -> dict[str, DiscreteSpace]:
        graphs = world.own_graphs
        return {species: network_of(graphs[species], world.habitat, self.model.random) for species in graphs}

    def _site_states(self) -> list[str | None]:
        return [site.state for site in self.sites]

    def was_changed_from_outside(self) -> bool:
        """Whether a site's state was ever set between steps, by hand or by some other agent."""
        return self._found_changed or self._site_states() != self._left_as

    @property
    def state(self) -> np.ndarray:
        states, code = self._site_states(), self.world.rule.code
        codes = {state: OUTSIDE if state is None else code(state) for state in set(states)}
        return np.array([codes[state] for state in states], np.uint8)

    def counts(self) -> np.ndarray:
        return np.bincount(self.state, minlength=OUTSIDE)[: len(self.world.rule.states)]

    def paint(self, sites: np.ndarray, code: int) -> None:
        for number in sites.tolist():
            self.sites[number].state = None if code == OUTSIDE else self.world.rule.states[code]

    def enter(self, world: World, step: int) -> None:
        if world.own_graphs != self.world.own_graphs:
            self.own_spaces, self._outlooks = self._networks(world), None
        self.world = world

    def _draw(self, step: int) -> None:
        self.draws = StepDraws(self.world.seed, step)
        self.site_draws = self.draws.of_all(self.world.habitat.cells, TRANSITION)

    def _flights(self, now: World) -> dict[str, dict[int, Site]]:
        """For each species that flies, and the number of each site where a flight lands, the site that it left."""
        flights, cells = {}, len(self.sites)
        for code, (species, tally) in enumerate(now.tallies.items()):
            if tally.flight:
                streams, threshold = STREAMS_PER_STATE * code, round(tally.flight * DRAW_RANGE)
                draws = self.draws.of_all(cells, TAKE_OFF + streams)
                landings = [number for number, draw in enumerate(draws) if draw < threshold]
                flights[species] = {
                    each: self.sites[self.draws.pick(each, ORIGIN + streams, cells)] for each in landings
                }
        return flights

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        self._found_changed = self.was_changed_from_outside()
        now = self.world.at(step)
        (self.phase,) = now.phases(range(step, step + 1))
        if now.continuous:
            return self._advance_continuously(now, step)
        self._draw(step)
        self.flights = self._flights(now)
        self.cover = self.world.cover(self.counts())
        # Sites of another class may change what the rule reads as they go.
        is_pure = self._site_class is Site and self.world.rule.chances.inputs().known
        self.memo = Memo(now, self.phase, self.cover, remembers=is_pure)
        sites = self.model.agents.select(agent_type=Site)
        with at_step(step):
            sites.do("look_around")
            sites.do("decide")
            sites.do("update")
            self._left_as = self._site_states()
            return self.counts()[None]

    def _advance_continuously(self, now: World, step: int) -> np.ndarray:
        """Sites are not asked in turn, but looked at one by one, along the habitat's own links."""
        if len(self.site_on) < len(self.sites):
            raise InputError("In continuous time no Site can be removed. Set its state to None instead.")
        self._outlooks = self._outlooks or Outlooks(now)
        state, counts = self.state, self.counts()
        with at_step(step):
            outlook = self._outlooks.at(now, self.phase, counts)
            restless = np.flatnonzero(outlook.restless(counts.tolist())[state]).tolist()
            looks = Looks(outlook, step, state.tolist(), counts.tolist())
            looks.take_all(restless if self._outlooks.are_few(len(restless)) else None)
        names = dict(enumerate(now.rule.states))
        for site, code in zip(self.sites, looks.codes, strict=True):
            site.state = site.next_state = names.get(code)
        self._left_as, self.exact_losses = self._site_states(), looks.losses
        return self.counts()[None]
