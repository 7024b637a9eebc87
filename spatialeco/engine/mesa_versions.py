"""All that differs between Mesa 3.3 and 3.5. Mesa has no public way to do these things, so they use its insides."""

# ruff: noqa: SLF001, RUF100

import inspect
import itertools
import math
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Any
from weakref import WeakKeyDictionary

import mesa
from mesa.discrete_space import Network

from spatialeco.habitats.habitat import Habitat

HAS_EVENTS = hasattr(mesa.Model, "schedule_event")


def network_options(habitat: Habitat) -> dict[str, Any]:
    """Mesa 3.5 computes a slow spring layout unless it is given positions."""
    if "layout" in inspect.signature(Network).parameters:
        return {"layout": dict(enumerate(habitat.positions))}
    return {}


class _AgentNumbers(WeakKeyDictionary):
    """For each model, the numbers that its next agents get. A copied model goes on from its highest."""

    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        if model not in self:
            highest = max((agent.unique_id for agent in getattr(model, "agents", ())), default=0)
            self[model] = itertools.count(highest + 1)
        return super().__getitem__(model)


# Mesa 3.3 numbers agents from a table that holds on to every model for ever.
if isinstance(getattr(mesa.Agent, "_ids", None), dict):
    mesa.Agent._ids = _AgentNumbers(mesa.Agent._ids)


class CollectorBase(mesa.DataCollector):
    """A DataCollector that says for itself which steps it holds."""

    def collected_steps(self) -> Sequence[int]:
        raise NotImplementedError

    @property
    def _collection_steps(self) -> Sequence[int]:
        """Mesa 3.5's batch_run asks for these."""
        return self.collected_steps()

    @_collection_steps.setter
    def _collection_steps(self, empty: list[int]) -> None:
        pass


def _batch_run_frames() -> list[FrameType]:
    stack = traceback.walk_stack(inspect.currentframe())
    return [frame for frame, _ in stack if frame.f_globals.get("__name__") == "mesa.batchrunner"]


def in_batch_run() -> bool:
    return bool(_batch_run_frames())


def must_record() -> bool:
    """Mesa 3.3's batch_run looks up each step by its number, and never asks for the latest."""
    return not HAS_EVENTS and in_batch_run()


def warn_if_seed_was_dropped() -> None:
    """Mesa 3.5's batch_run puts its own `rng`, None unless given, in place of the one among the parameters."""
    for frame in _batch_run_frames():
        if HAS_EVENTS and "rng" in frame.f_locals.get("parameters", ()) and frame.f_locals.get("rng") == [None]:
            warnings.warn('batch_run drops the parameter "rng", so this run is unseeded. Name it "seed".', stacklevel=3)


def route_step(model: mesa.Model, function: Callable[..., None]) -> None:
    """Have `model.step()` call `function`, after Mesa's own bookkeeping."""
    model._user_step = function


class Clock:
    """Keeps Mesa's time in line with the rule's steps. This one is for Mesa 3.3, which has no time."""

    def set(self, time: int) -> None:
        pass

    @contextmanager
    def in_mesas_step(self) -> Iterator[None]:
        yield

    @contextmanager
    def held(self) -> Iterator[None]:
        """While steps are taken without asking Mesa."""
        yield

    def before_steps(self, most: int) -> int:
        """Returns how many steps may be taken at once."""
        return most

    def after_steps(self, taken: int) -> None:
        pass

    def fire_due_events(self) -> None:
        pass


class EventClock(Clock):
    """In Mesa 3.5, `step()` moves time on by 1, and a recurring event takes the step.

    Each step of the rule is one unit of time, however it is asked for. Events at its time come after it.
    """

    def __init__(self, model: mesa.Model) -> None:
        self._model = model
        self._holds = 0
        self._mesa_has_ticked = False  # for a step that the rule has yet to take
        self._time_of_last_step = 0.0
        model._advance_time = self._run_until

    def set(self, time: int) -> None:
        with self.held():
            self._model.time = float(time)

    @contextmanager
    def in_mesas_step(self) -> Iterator[None]:
        self._holds += 1  # the recurring event is under way, and schedules its next turn afterwards
        self._mesa_has_ticked = True
        try:
            yield
        finally:
            self._holds -= 1
            self._mesa_has_ticked = False

    @contextmanager
    def held(self) -> Iterator[None]:
        if not self._holds:
            self._model._default_schedule.stop()
        self._holds += 1
        try:
            yield
        finally:
            self._holds -= 1
            if not self._holds:
                self._schedule_steps()

    def before_steps(self, most: int) -> int:
        if not self._mesa_has_ticked:
            while self._next_event_time() < math.floor(self._model.time) + 1:
                self._fire_next_event()
            self._model.time = math.floor(self._model.time) + 1.0
        self._mesa_has_ticked = False
        return int(min(most, max(1, self._next_event_time() - self._model.time + 1)))

    def after_steps(self, taken: int) -> None:
        self._model.time = self._time_of_last_step = self._model.time + taken - 1

    def fire_due_events(self) -> None:
        while self._next_event_time() <= self._model.time:
            self._fire_next_event()

    def _run_until(self, time: float) -> None:
        try:
            type(self._model)._advance_time(self._model, time)
        except BaseException:  # after an error or Ctrl-C in a step, Mesa would never take another
            self._schedule_steps()
            raise
        if self._time_of_last_step > self._model.time:  # one step() took several, and Mesa has turned time back
            self._model.time = self._time_of_last_step
            self.fire_due_events()

    def _schedule_steps(self) -> None:
        from mesa.time import EventGenerator, Priority, Schedule

        model = self._model
        model._default_schedule.stop()
        every_step = Schedule(interval=1.0, start=math.floor(model.time) + 1.0)
        model._default_schedule = EventGenerator(model, model._do_step, every_step, priority=Priority.HIGH).start()

    def _next_event_time(self) -> float:
        events = self._model._event_list
        try:
            event = events.pop_event()  # unlike peeking, this clears away cancelled events
        except IndexError:
            return math.inf
        events.add_event(event)
        return event.time

    def _fire_next_event(self) -> None:
        event = self._model._event_list.pop_event()
        self._model.time = max(self._model.time, event.time)
        event.execute()


def clock_of(model: mesa.Model) -> Clock:
    return EventClock(model) if HAS_EVENTS else Clock()
