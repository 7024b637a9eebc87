"""The working parts of a Model: those of any run, and also its agents, Mesa's clock and a subclass's `step()`."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import mesa
import numpy as np

from spatialeco.engine.agents import AgentsEngine, Site
from spatialeco.engine.mesa_versions import clock_of, in_batch_run, route_step
from spatialeco.engine.world import Engine
from spatialeco.errors import InputError
from spatialeco.simulation.portable import PortableRule
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.workings import Workings

# A step() may let the rule rest, as through a winter of days. After this many calls, it is taken never to wake it.
MOST_IDLE_CALLS = 1000


class Call(NamedTuple):
    """The arguments that a model's class was called with, so that it can be made again."""

    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    setup: Setup | None = None  # in place of the one that they describe


class MesaWorkings(Workings):
    def __init__(
        self,
        setup: Setup,
        threads: int | None,
        stop_when_extinct: str | Sequence[str],
        record: bool,
        *,
        model: mesa.Model,
        call: Call,
        site_class: type[Site] | None,
        has_own_step: bool,
    ) -> None:
        """With no `site_class`, the kernel takes the steps."""
        super().__init__(setup, threads, stop_when_extinct, record)
        self.model, self.call, self.site_class, self.has_own_step = model, call, site_class, has_own_step
        self.clock = clock_of(model)
        self._inside_step = False
        self._idle_calls = 0
        self._taken: list[np.ndarray] | None = None  # the counts that `advance` will return
        route_step(model, self.call_step)

    def make_engine(self, state: np.ndarray) -> Engine:
        if self.site_class is None:
            return super().make_engine(state)
        engine = AgentsEngine(self.model, self.world, state, self.site_class)
        vars(self.model)["grid"] = engine.space
        return engine

    @property
    def has_own_agents(self) -> bool:
        return self.site_class not in (None, Site)

    @property
    def repeatable(self) -> bool:
        """On the kernel, a `step()` can act only through `set` and `paint`, which are noted. Agents are open to it."""
        if isinstance(self.engine, AgentsEngine) and (
            self.has_own_step or self.has_own_agents or self.engine.was_changed_from_outside()
        ):
            return False
        return super().repeatable

    def fork(self) -> Workings:
        if self.has_own_agents:
            raise InputError("Agents of your own cannot be run ahead. Step the model itself, and keep its states.")
        if self.has_own_step:
            warnings.warn(f"This looks ahead by the rule alone, without {self._step_name}.", stacklevel=2)
        return super().fork()

    def take(self, most: int) -> np.ndarray:
        counts = super().take(self.clock.before_steps(most))
        self.clock.after_steps(len(counts))
        if self._inside_step:
            self._idle_calls = 0
        if self._taken is not None:
            self._taken.append(counts.copy())
        return counts

    def call_step(self, *arguments: Any, **keywords: Any) -> None:
        """What `model.step()` comes to, by way of Mesa."""
        was_inside, self._inside_step = self._inside_step, True
        self._idle_calls += 1
        try:
            with self.clock.in_mesas_step():
                type(self.model).step(self.model, *arguments, **keywords)
        finally:
            self._inside_step = was_inside
        if self.has_own_step:  # it may have changed the states of sites
            self.history.correct_latest(self.engine.counts())
        if self._idle_calls == MOST_IDLE_CALLS and in_batch_run():
            raise InputError(f"{self._step_name} takes no step, so batch_run cannot end. Call super().step() in it.")

    @property
    def advances_by_own_step(self) -> bool:
        return self.has_own_step and not self._inside_step and self._idle_calls < MOST_IDLE_CALLS

    def call_step_until(self, end: int) -> np.ndarray:
        """Returns the counts after each step taken. It stops short if `step()` turns out to take none."""
        self._taken = taken = [np.empty((0, len(self.setup.rule.states)), np.int64)]
        try:
            with self.ending_at(end):
                while self.history.step < end and self.model.running and self.advances_by_own_step:
                    self.model.step()
                    taken[-1][-1:] = self.history.latest  # it may have painted after its last step
        finally:
            self._taken = None
        if self._idle_calls >= MOST_IDLE_CALLS:
            message = f"{self._step_name} takes no step, so advance goes on without it. Call super().step() in it."
            warnings.warn(message, stacklevel=3)
        return np.concatenate(taken)

    def steps_that_fit(self, steps: int) -> int:
        """Of those that a `step()` asks for, while an `advance` around it has an end to keep."""
        if not self._inside_step or self.end is None or not 0 < self.end - self.history.step < steps:
            return steps
        warnings.warn(f"The last call of {self._step_name} was cut short, to end at step {self.end}.", stacklevel=3)
        return int(self.end - self.history.step)

    @property
    def _step_name(self) -> str:
        return f"{type(self.model).__name__}.step()"

    def _portable_state(self, rule: PortableRule) -> dict[str, Any]:
        def portable(value: Any) -> Any:
            return rule if value is self.setup.rule else value

        keywords = {name: portable(value) for name, value in self.call.keywords.items()}
        state = super()._portable_state(rule) | {"call": Call(tuple(map(portable, self.call.arguments)), keywords)}
        if self.site_class is not None:
            state["engine"] = self.engine
        return state

    def _revive_engine(self, saved: Any) -> Engine:
        if self.site_class is None:
            return super()._revive_engine(saved)
        saved.world = self.world
        return saved
