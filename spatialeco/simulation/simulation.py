"""A running automaton. `Model` adds Mesa to it; commands and sweeps use it bare, as Mesa is slow to import."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.engine.kernel.engine import KernelEngine, available_cores
from spatialeco.engine.kernel.geometry import new_state
from spatialeco.engine.world import Engine, World
from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.build import Built, build
from spatialeco.habitats.generate import rewire
from spatialeco.habitats.habitat import Habitat, WellMixed
from spatialeco.rules.parameters import STEPS, Parameter
from spatialeco.rules.rule import OUTSIDE, Rule
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.start import starting_state

if TYPE_CHECKING:
    import pandas as pd

THREADS = Parameter("threads", 1, low=1, high=1024, whole=True)


@contextmanager
def interrupt_held() -> Iterator[list[int]]:
    """Hold Ctrl-C until the block ends, so that it never leaves a step half recorded.

    The list that is yielded fills when it has been pressed.
    """
    pressed: list[int] = []
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


class Simulation:
    def __init__(
        self,
        setup: Setup,
        *,
        threads: int | None = None,
        stop_when_extinct: str | Sequence[str] = (),
        record: bool = True,
    ) -> None:
        self._setup, self._record = setup, record
        self._threads = available_cores() if threads is None else THREADS.read(threads)
        watched = [stop_when_extinct] if isinstance(stop_when_extinct, str) else stop_when_extinct
        self._watched = np.array([setup.rule.code(state) for state in watched], np.int64)
        self._built: Built = build(setup.habitat, setup.seed)
        for state in self.habitat.own_graphs:
            setup.rule.code(state)
        self._rewired: dict[tuple[str, float], Adjacency] = {}
        self._world = self._world_with(setup.values)
        self._engine = self._make_engine(starting_state(setup.rule, setup.start, self._built, setup.seed))
        self._steps = 0
        self._edited = False  # whether the set-up alone no longer repeats the run
        self._history = [self._engine.counts()[None]]
        self._check_extinction()

    def _make_engine(self, state: np.ndarray) -> Engine:
        return KernelEngine(self._world, state, self._threads)

    @property
    def rule(self) -> Rule:
        return self._setup.rule

    @property
    def habitat(self) -> Habitat:
        return self._built.habitat

    @property
    def seed(self) -> int:
        return self._setup.seed

    @property
    def steps(self) -> int:
        """How many steps have been taken."""
        return self._steps

    @property
    def parameters(self) -> Mapping[str, Any]:
        return MappingProxyType(self._world.values)

    @property
    def state(self) -> np.ndarray:
        """A copy of the state codes, shaped as the habitat; 255 is outside it."""
        return self._state_view().copy()

    @property
    def counts(self) -> dict[str, int]:
        return dict(zip(self.rule.states, self._engine.counts().tolist(), strict=True))

    @property
    def series(self) -> pd.DataFrame:
        """The count of each state at each step, from step 0."""
        import pandas as pd

        counts = self._recorded()
        steps = pd.RangeIndex(self._steps + 1 - len(counts), self._steps + 1, name="step")
        return pd.DataFrame(counts, steps, list(self.rule.states), copy=True)

    @property
    def extinctions(self) -> dict[str, int]:
        """For each species that was present and now is not, the step from which it has been absent."""
        counts = self._recorded()
        present = {state: counts[::-1, self.rule.code(state)] > 0 for state in self.rule.species}
        return {
            state: self._steps + 1 - int(backward.argmax())
            for state, backward in present.items()
            if backward.any() and not backward[0]
        }

    def advance(self, steps: int) -> np.ndarray:
        """Take up to `steps` steps, stopping on the one at which a `stop_when_extinct` state is lost.

        Returns the counts after each step taken, one row a step.
        """
        end = self._steps + STEPS.read(steps)
        blocks = [np.empty((0, len(self.rule.states)), np.int64)]
        with interrupt_held() as interrupted:
            while self._steps < end and self.running and not interrupted:
                blocks.append(self._take(end - self._steps))
        return np.concatenate(blocks)

    def set(self, **parameters: Any) -> None:
        """Change parameters, from the next step on."""
        values = self.rule.values(given={**self._world.values, **parameters})
        world = self._world_with(values)
        self._engine.enter(world)
        self._world, self._edited = world, True

    def paint(self, where: Any, state: str | None) -> None:
        """Put `state` in the cells `model.state[where]`; None takes them out of the habitat."""
        code = OUTSIDE if state is None else self.rule.code(state)
        chosen = np.zeros(self.habitat.shape, bool)
        try:
            chosen[where] = True
        except IndexError as error:
            raise InputError(f"Those cells are not in a habitat of shape {chosen.shape}: {error}.") from None
        if self.habitat.mask is not None:
            chosen &= self.habitat.mask
        self._engine.paint(np.flatnonzero(chosen), code)
        self._edited = True
        self._history[-1] = np.concatenate([self._history[-1][:-1], self._engine.counts()[None]])
        self._check_extinction()

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a checkpoint, from which `Model.load` goes on exactly as this model would."""
        from spatialeco.simulation.checkpoint import write_checkpoint

        write_checkpoint(self, path, overwrite)

    def _fork(self) -> Simulation:
        """A copy on the kernel with no past, whose steps leave this run alone."""
        fork = Simulation.__new__(Simulation)
        vars(fork).update(vars(self), _record=False, _watched=self._watched[:0], running=True)
        state = new_state(self.habitat.cells)
        state[: self.habitat.cells] = self._engine.state
        fork._engine = fork._make_engine(state)
        fork._history = [fork._engine.counts()[None]]
        return fork

    def _restarted(self, setup: Setup) -> Simulation:
        """A new run of this kind."""
        return Simulation(setup, threads=self._threads, record=self._record)

    def _take(self, most: int) -> np.ndarray:
        counts = self._engine.advance(self._steps, most, self._watched)
        self._steps += len(counts)
        if self._record:
            self._history.append(counts)
            if len(self._history) % 1000 == 0:  # single steps would otherwise cost an array each
                self._history[-900:] = [np.concatenate(self._history[-900:])]
        else:
            self._history = [counts[-1:]]
        if self._watched.size and not counts[-1, self._watched].all():
            self.running = False
        return counts

    def _check_extinction(self) -> None:
        self.running = bool(self._history[-1][-1, self._watched].all())

    def _state_view(self) -> np.ndarray:
        """The engine's own array, which the next step overwrites."""
        return self._engine.state.reshape(self.habitat.shape)

    def _recorded(self) -> np.ndarray:
        if len(self._history) > 1:
            self._history = [np.concatenate(self._history)]
        return self._history[0]

    def _world_with(self, values: Mapping[str, Any]) -> World:
        habitat, graphs, rewired = self.habitat, dict(self.habitat.own_graphs), {}
        for dispersal in self.rule.dispersal:
            state, share = dispersal.state, values[dispersal.rewiring] if dispersal.rewiring else 0
            if share and not isinstance(habitat, WellMixed):
                links = self._rewired.get((state, share)) or rewire(
                    habitat, graphs.get(state) or habitat.adjacency, share, self.seed, state
                )
                graphs[state] = rewired[state, share] = links
        self._rewired = rewired
        return World(self.rule, values, habitat, graphs, self.seed)
