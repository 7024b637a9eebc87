"""Any rule as a Mesa model."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import mesa
import numpy as np

from spatialeco.engine.agents import AgentsEngine, Site
from spatialeco.engine.world import Engine
from spatialeco.errors import InputError, unknown
from spatialeco.models.catalog import AUTOMATA, ModelName, find_rule
from spatialeco.rules.rule import Rule
from spatialeco.simulation.checkpoint import read_checkpoint
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation

ENGINES = ("kernel", "agents")


class CountCollector(mesa.DataCollector):
    """A DataCollector that has the counts of every step, those taken inside the kernel too."""

    _counts: np.ndarray | None

    def __init__(self, model: "Model") -> None:
        self._model = model
        super().__init__({state: lambda model, state=state: model.counts[state] for state in model.rule.states})

    @property
    def model_vars(self) -> dict[str, list[int]]:
        counts = self._model._recorded()
        if counts is not self._counts:
            self._counts = counts
            self._lists = dict(zip(self._model.rule.states, counts.T.tolist(), strict=True))
        return self._lists

    @model_vars.setter
    def model_vars(self, empty: dict[str, list[int]]) -> None:
        self._counts = None

    @property
    def _collection_steps(self) -> list[int]:
        """Mesa 3.5's batch_run asks which steps were collected."""
        return list(self._model.series.index)

    @_collection_steps.setter
    def _collection_steps(self, empty: list[int]) -> None:
        pass

    def collect(self, model: mesa.Model) -> None:
        """Nothing to do: the model records its counts as it steps."""


class Model(Simulation, mesa.Model):
    """An automaton on a habitat.

    model: a built-in name, the path of a model file, or a Rule.
    start: shares by state, or a map of states (an array or a raster file).
    rng: the seed, or a NumPy generator to draw one from.
    engine: "kernel", "agents", or a subclass of Site for the agents to be.
    stop_when_extinct: `running` turns false on the step at which any of these states is lost.
    record: keep the counts of every step; if false, only the latest.
    settings: the rule's parameters and the habitat settings (habitat, size, wrap, ...).
    """

    def __init__(
        self,
        model: Rule | ModelName,
        preset: str | None = None,
        *,
        start: Any = None,
        rng: Any = None,
        engine: str | type[Site] = "kernel",
        threads: int | None = None,
        stop_when_extinct: str | Sequence[str] = (),
        record: bool = True,
        **settings: Any,
    ) -> None:
        if not (isinstance(engine, type) and issubclass(engine, Site)) and engine not in ENGINES:
            raise unknown("engine", engine, ENGINES)
        if "seed" in settings:  # Mesa's older name, which its batch_run may still pass
            if rng is not None:
                raise InputError("Give the seed once, as rng.")
            rng = settings.pop("seed")
        if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
            rng = np.random.default_rng(rng).integers(2**63)
        setup = Setup.resolve(model, preset, start, rng, settings)
        self._engine_choice = engine
        mesa.Model.__init__(self, rng=setup.seed)
        Simulation.__init__(self, setup, threads=threads, stop_when_extinct=stop_when_extinct, record=record)
        self.datacollector = CountCollector(self)

    def _make_engine(self, state: np.ndarray) -> Engine:
        if self._engine_choice == "kernel":
            return super()._make_engine(state)
        site_class = self._engine_choice if isinstance(self._engine_choice, type) else Site
        engine = AgentsEngine(self, self._world, state, site_class)
        self.grid = engine.space
        return engine

    def _fork(self) -> Simulation:
        if isinstance(self._engine_choice, type) and self._engine_choice is not Site:
            raise InputError("Agents of your own cannot be run ahead. Step the model itself, and keep its states.")
        return super()._fork()

    def _restarted(self, setup: Setup) -> Simulation:
        return model_of(setup, engine=self._engine_choice, threads=self._threads, record=self._record)

    @property
    def steps(self) -> int:
        return self._steps

    @steps.setter
    def steps(self, count: int) -> None:
        """Mesa counts calls of `step`, which would miss the steps that `advance` takes."""

    def step(self) -> None:
        """Take one step."""
        self._take(1)

    def advance(self, steps: int) -> np.ndarray:
        try:
            return super().advance(steps)
        finally:
            self._set_mesa_clock()

    def _set_mesa_clock(self) -> None:
        """Mesa 3.5 steps from a schedule of events, which must restart from now."""
        schedule = self.__dict__.get("_default_schedule")
        if schedule is not None and self.time < self._steps:  # type: ignore[has-type]
            from mesa.time import EventGenerator, Priority, Schedule

            schedule.stop()
            self.time = float(self._steps)
            every_step = Schedule(interval=1.0, start=self.time + 1)
            self._default_schedule = EventGenerator(self, self._do_step, every_step, priority=Priority.HIGH).start()

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        model: Rule | ModelName | None = None,
        *,
        engine: str | type[Site] = "kernel",
        threads: int | None = None,
    ) -> Self:
        """Resume a checkpoint. A model that is not built in must be named, since a checkpoint runs no code."""
        record, habitat, state, counts = read_checkpoint(path)
        if model is None and record["model"] not in AUTOMATA:
            raise InputError(f"{path} is a run of {record['model']}. Pass that rule or file as `model`.")
        model = record["model"] if model is None else model
        rule = find_rule(model)
        if list(rule.states) != record["states"]:
            raise InputError(f"{path} has the states {', '.join(record['states'])}. Pass the model that it ran.")
        loaded = cls(
            model,
            record["preset"] if record["preset"] in [each.name for each in rule.presets] else None,
            habitat=habitat,
            start=state,
            rng=record["seed"],
            engine=engine,
            threads=threads,
            stop_when_extinct=record["stop_when_extinct"],
            **record["parameters"],
        )
        loaded._steps, loaded._history = record["steps"], [counts]
        loaded._edited = True
        loaded._set_mesa_clock()
        return loaded

    # Mesa users write `model.tau = 1`, which must not be a silent no-op.
    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._current_values():
            self.set(**{name: value})
        else:
            super().__setattr__(name, value)

    def __getattr__(self, name: str) -> Any:
        if name in self._current_values():
            return self._current_values()[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _current_values(self) -> Mapping[str, Any]:
        return self.__dict__["_world"].values if "_world" in self.__dict__ else {}


def model_of(setup: Setup, **options: Any) -> Model:
    settings = {**setup.values, **setup.habitat}
    model = Model(setup.rule, setup.preset, start=setup.start, rng=setup.seed, **options, **settings)
    model._setup = setup  # which remembers the file that the rule came from
    return model
