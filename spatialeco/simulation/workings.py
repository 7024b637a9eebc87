"""The working parts of a run: its set-up, world, engine and history. `Simulation` is their public face."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np

from spatialeco.engine.kernel.engine import KernelEngine, available_cores
from spatialeco.engine.kernel.geometry import new_state
from spatialeco.engine.world import Engine, World
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.build import build
from spatialeco.habitats.generate import rewire
from spatialeco.habitats.habitat import WellMixed
from spatialeco.rules.parameters import Parameter
from spatialeco.simulation.history import History
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.start import starting_state

THREADS = Parameter("threads", 1, low=1, high=1024, whole=True)


class Workings:
    """`begin` completes it. That is a second stage because agents may ask their model about itself as they are made."""

    engine: Engine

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
        self.world = self._world_with(setup.values)
        self.history = History(np.zeros((1, len(setup.rule.states)), np.int64), 0, record)

    def begin(self) -> None:
        setup = self.setup
        self.engine = self.make_engine(starting_state(setup.rule, setup.start, self._built, setup.seed))
        self.history.correct_latest(self.engine.counts())

    def make_engine(self, state: np.ndarray) -> Engine:
        return KernelEngine(self.world, state, self.threads)

    @property
    def state(self) -> np.ndarray:
        """The engine's own array, shaped as the habitat. The next step overwrites it."""
        return self.engine.state.reshape(self.habitat.shape)

    @property
    def repeatable(self) -> bool:
        """Whether the set-up alone, as a command gives it, repeats this run."""
        return not self.edited

    @property
    def has_lost_watched(self) -> bool:
        return bool(self.watched.size) and not self.history.latest[self.watched].all()

    def take(self, most: int) -> np.ndarray:
        """Take from 1 to `most` steps, and return the counts after each."""
        counts = self.engine.advance(self.history.step, most, self.watched)
        self.history.extend(counts)
        return counts

    def set(self, parameters: Mapping[str, Any]) -> None:
        world = self._world_with(self.setup.rule.values(given={**self.world.values, **parameters}))
        self.engine.enter(world)
        self.world, self.edited = world, True

    def paint(self, sites: np.ndarray, code: int) -> None:
        self.engine.paint(sites, code)
        self.edited = True
        self.history.correct_latest(self.engine.counts())

    def fork(self) -> Self:
        """A copy on the kernel, with no past and nothing watched."""
        fork = copy(self)
        state = new_state(self.habitat.cells)
        state[: self.habitat.cells] = self.engine.state
        fork.engine = KernelEngine(self.world, state, self.threads)
        fork.history = History(fork.engine.counts()[None], self.history.step, keeps_all=False)
        fork.watched = np.empty(0, np.int64)
        return fork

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
        return World(rule, values, habitat, graphs, seed)
