"""The working parts of a run: its set-up, world, engine and history. `Simulation` is their public face."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import numpy as np

from spatialeco.engine.faint import warn_of_faint_neighbors
from spatialeco.engine.planning.engine import KernelEngine, available_cores
from spatialeco.engine.planning.geometry import new_state
from spatialeco.engine.world import Engine, World
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.build import build
from spatialeco.habitats.generate import rewire
from spatialeco.habitats.habitat import WellMixed
from spatialeco.habitats.landscapes import Laid, lay
from spatialeco.models.catalog import AUTOMATA
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.simulation.history import History
from spatialeco.simulation.portable import PortableRule, is_built_in
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.start import starting_state

THREADS = Parameter("threads", 1, low=1, high=1024, whole=True)


class Workings:
    """`begin` completes it. That is a second stage because agents may ask their model about itself as they are made."""

    engine: Engine
    has_own_step = False  # whether a subclass of Model does more in a step than the rule
    end: float | None = None  # the step at which such a step() is cut short, if it takes many at once

    def __init__(self, setup: Setup, threads: int | None, stop_when_extinct: str | Sequence[str], record: bool) -> None:
        self.setup = setup
        self.threads = available_cores() if threads is None else THREADS.read(threads)
        watched = [stop_when_extinct] if isinstance(stop_when_extinct, str) else stop_when_extinct
        self.watched = np.array([setup.rule.code(state) for state in watched], np.int64)
        self.edited = False  # whether parameters or cells have been changed by hand
        self._built = build(setup.habitat, setup.seed)
        self.habitat = self._built.habitat
        for state in self.habitat.own_graphs:
            setup.rule.code(state)  # refuses a graph for a species that the rule lacks
        self._rewired: dict[tuple[str, float], Adjacency] = {}
        self._laid: dict[tuple[str, OverSpace], Laid] = {}
        self.world = self._world_with(setup.values)
        warn_of_faint_neighbors(self.world)
        self.history = History(np.zeros((1, len(setup.rule.states)), np.int64), 0, record)

    def begin(self) -> None:
        setup = self.setup
        self.engine = self.make_engine(starting_state(setup.rule, setup.start, self._built, setup.seed))
        self.history.correct_latest(self.engine.counts())

    def make_engine(self, state: np.ndarray) -> Engine:
        return self._kernel_for(state)

    @property
    def state(self) -> np.ndarray:
        """The engine's own array, shaped as the habitat. The next step overwrites it."""
        return self.engine.state.reshape(self.habitat.shape)

    @property
    def repeatable(self) -> bool:
        """Whether the set-up alone, as a command gives it, repeats this run."""
        has_borrowed_name = self.setup.model in AUTOMATA and not is_built_in(self.setup.rule)
        has_random_when = any(each.is_random for each in self.setup.rule.conditions)
        return not (self.edited or has_borrowed_name or has_random_when)

    @property
    def has_lost_watched(self) -> bool:
        return bool(self.watched.size) and not self.history.latest[self.watched].all()

    def take(self, most: int) -> np.ndarray:
        """Take from 1 to `most` steps, and return the counts after each."""
        counts = self.engine.advance(self.history.step, most, self.watched)
        self.history.extend(counts)
        self.history.losses |= self.engine.exact_losses
        return counts

    def set(self, parameters: Mapping[str, Any]) -> None:
        world = self._world_with({**self.world.values, **self.setup.rule.checked(parameters, self.world.values)})
        self.engine.enter(world, self.history.step)
        self.world, self.edited = world, True

    def paint(self, sites: np.ndarray, code: int) -> None:
        self.engine.paint(sites, code)
        self.edited = True
        self.history.correct_latest(self.engine.counts())

    @contextmanager
    def ending_at(self, step: float) -> Iterator[None]:
        """Say where the steps must end. One that was said before stands, since it comes from farther out."""
        before = self.end
        if before is None:
            self.end = step
        try:
            yield
        finally:
            self.end = before

    def fork(self) -> "Workings":
        """A copy on the kernel, with no past and nothing watched."""
        fork = Workings.__new__(Workings)
        vars(fork).update(vars(self))
        fork.engine = self._kernel_at(self.engine.state)
        fork.history = History(fork.engine.counts()[None], self.history.step, keeps_all=False)
        fork.watched = np.empty(0, np.int64)
        return fork

    def __getstate__(self) -> dict[str, Any]:
        return self._portable_state(PortableRule(self.setup.rule, self.setup.model))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.engine = self._revive_engine(state["engine"])

    def _portable_state(self, rule: PortableRule) -> dict[str, Any]:
        """Of the kernel, only the cells are kept: its tables and scratch arrays are made anew."""
        stand_in = cast(Rule, rule)
        setup, world = replace(self.setup, rule=stand_in), replace(self.world, rule=stand_in)
        return vars(self) | {"setup": setup, "world": world, "engine": self.engine.state}

    def _revive_engine(self, saved: Any) -> Engine:
        return self._kernel_at(saved)

    def _kernel_at(self, codes: np.ndarray) -> Engine:
        state = new_state(self.habitat.cells)
        state[: self.habitat.cells] = codes
        return self._kernel_for(state)

    def _kernel_for(self, state: np.ndarray) -> Engine:
        if self.world.continuous:
            from spatialeco.engine.continuous.engine import ContinuousEngine  # most runs need not load it

            return ContinuousEngine(self.world, state)
        return KernelEngine(self.world, state, self.threads)

    def _world_with(self, values: Mapping[str, Any]) -> World:
        """A species that disperses by rewiring gets a graph of its own, which is kept while its share stays."""
        rule, seed, habitat = self.setup.rule, self.setup.seed, self.habitat
        graphs, rewired = dict(habitat.own_graphs), {}
        for dispersal in rule.dispersal:
            state = dispersal.state
            share = values[dispersal.rewiring] if dispersal.rewiring else 0
            if not share or isinstance(habitat, WellMixed):
                continue
            links = self._rewired.get((state, share))
            if not links:
                links = rewire(habitat, graphs.get(state) or habitat.adjacency, share, seed, state)
            graphs[state] = rewired[state, share] = links
        self._rewired = rewired
        world = World(rule, values, habitat, graphs, seed, self._maps_in(values), self.setup.continuous)
        world.check_flights()
        return world

    def _maps_in(self, values: Mapping[str, Any]) -> dict[str, Laid]:
        """Each is laid once, and kept while it is in use."""
        laid = {}
        for parameter in self.setup.rule.parameters:
            name, value = parameter.name, values[parameter.name]
            if isinstance(value, OverSpace):
                known = self._laid.get((name, value))
                laid[name, value] = known or lay(value, parameter, self._built, self.setup.habitat, self.setup.seed)
        self._laid = laid
        return {name: each for (name, _), each in laid.items()}
