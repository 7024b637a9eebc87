"""Any rule as a Mesa model."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import mesa
import numpy as np

from spatialeco.engine.agents import AgentsEngine, Site
from spatialeco.engine.mesa_versions import CollectorBase, ModelBase
from spatialeco.engine.world import Engine
from spatialeco.errors import InputError, unknown
from spatialeco.models.catalog import AUTOMATA, ModelName, find_rule
from spatialeco.rules.rule import Rule
from spatialeco.simulation.checkpoint import read_checkpoint
from spatialeco.simulation.history import History
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of
from spatialeco.simulation.workings import Workings

ENGINES = ("kernel", "agents")


class CountCollector(CollectorBase):
    """A DataCollector that has the counts of every step, those taken inside the kernel too."""

    _version: tuple[int, list[int]] | None

    def __init__(self, model: "Model") -> None:
        self._model = model
        super().__init__({state: lambda model, state=state: model.counts[state] for state in model.rule.states})

    @property
    def model_vars(self) -> dict[str, list[int]]:
        history = workings_of(self._model).history
        version = history.step, history.latest.tolist()
        if version != self._version:
            self._version = version
            self._lists = dict(zip(self._model.rule.states, history.rows.T.tolist(), strict=True))
        return self._lists

    @model_vars.setter
    def model_vars(self, empty: dict[str, list[int]]) -> None:
        self._version = None

    def collected_steps(self) -> list[int]:
        return list(self._model.series.index)

    def collect(self, model: mesa.Model) -> None:
        """Nothing to do: the model records its counts as it steps."""


class _ModelWorkings(Workings):
    """Those of a Model, which may run as agents."""

    def __init__(self, model: "Model", engine_choice: str | type[Site], *arguments: Any) -> None:
        super().__init__(*arguments)
        self.model, self.engine_choice = model, engine_choice

    def make_engine(self, state: np.ndarray) -> Engine:
        if self.engine_choice == "kernel":
            return super().make_engine(state)
        site_class = self.engine_choice if isinstance(self.engine_choice, type) else Site
        engine = AgentsEngine(self.model, self.world, state, site_class)
        self.model.grid = engine.space
        return engine

    def fork(self) -> Self:
        if isinstance(self.engine_choice, type) and self.engine_choice is not Site:
            raise InputError("Agents of your own cannot be run ahead. Step the model itself, and keep its states.")
        return super().fork()


class Model(Simulation, ModelBase):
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
        mesa.Model.__init__(self, rng=setup.seed)
        self._begin(_ModelWorkings(self, engine, setup, threads, stop_when_extinct, record))
        self.datacollector = CountCollector(self)

    @property
    def steps(self) -> int:
        return workings_of(self).history.step if "spatialeco_workings" in vars(self) else 0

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
            self._set_clock(self.steps)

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
        workings = workings_of(loaded)
        workings.history, workings.edited = History(counts, record["steps"], workings.history.keeps_all), True
        loaded._set_clock(loaded.steps)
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
        return workings_of(self).world.values if "spatialeco_workings" in vars(self) else {}


def model_of(setup: Setup, **options: Any) -> Model:
    settings = {**setup.values, **setup.habitat}
    model = Model(setup.rule, setup.preset, start=setup.start, rng=setup.seed, **options, **settings)
    workings_of(model).setup = setup  # which remembers the file that the rule came from
    return model


def restarted(run: Simulation, setup: Setup) -> Simulation:
    """A new run of the same kind."""
    old = workings_of(run)
    if isinstance(old, _ModelWorkings):
        return model_of(setup, engine=old.engine_choice, threads=old.threads, record=old.history.keeps_all)
    return Simulation(setup, threads=old.threads, record=old.history.keeps_all)
