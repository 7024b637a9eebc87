"""Any rule as a Mesa model."""

import os
import traceback
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import mesa
import numpy as np

from spatialeco.engine import mesa_versions
from spatialeco.engine.agents import Site
from spatialeco.errors import InputError, unknown
from spatialeco.models.catalog import AUTOMATA, ModelName, find_rule
from spatialeco.rules.parameters import STEPS
from spatialeco.rules.rule import Rule
from spatialeco.simulation import near_misses
from spatialeco.simulation.checkpoint import read_checkpoint
from spatialeco.simulation.collector import CountCollector
from spatialeco.simulation.history import History
from spatialeco.simulation.mesa_workings import Call, MesaWorkings
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.simulation import Simulation, workings_of

ENGINES = ("kernel", "agents")
_WORKINGS = "spatialeco_workings"
_CALL = "spatialeco_call"  # held from `__new__` until `__init__`


class _RemembersItsCall:
    """It is apart from Model so that Model's signature stays that of `__init__`."""

    def __new__(cls, /, *arguments: Any, **keywords: Any) -> Self:
        model = super().__new__(cls)
        if arguments or keywords:
            model.__dict__[_CALL] = Call(arguments, keywords)
        return model


class Model(Simulation, _RemembersItsCall, mesa.Model):
    """An automaton on a habitat.

    model: a built-in name, the path of a model file, or a Rule.
    start: shares by state, or a map of states (an array or a raster file).
    rng: the seed, or a NumPy generator to draw one from.
    engine: "kernel", "agents", or a subclass of Site for the agents to be.
    stop_when_extinct: `running` turns false on the step at which any of these states is lost.
    record: keep the counts of every step; if false, only the latest.
    settings: the rule's parameters and the habitat settings (habitat, size, wrap, ...).

    >>> model = Model("predator-prey", size=10, rng=1)
    >>> model.advance(5).shape
    (5, 3)
    >>> model.death, model.attack = 1, 0
    >>> model.step()
    >>> model.steps, model.counts["predator"]
    (6, 0)
    """

    spatialeco_workings: MesaWorkings

    def __init__(
        self,
        model: Rule | ModelName,
        preset: str | None = None,
        *,
        start: Mapping[str, float] | np.ndarray | Sequence[Any] | os.PathLike[str] | str | None = None,
        rng: int | np.random.Generator | np.random.SeedSequence | None = None,
        engine: str | type[Site] = "kernel",
        threads: int | None = None,
        stop_when_extinct: str | Sequence[str] = (),
        record: bool = True,
        **settings: Any,
    ) -> None:
        site_class = _site_class(engine)
        seed = _seed(rng, settings.pop("seed", None))
        call = self.__dict__.pop(_CALL, Call((), {}))
        setup = call.setup or Setup.resolve(model, preset, start, seed, settings)
        mesa.Model.__init__(self, rng=setup.seed)
        workings = MesaWorkings(
            setup,
            threads,
            stop_when_extinct,
            record or mesa_versions.must_record(),
            model=self,
            call=call,
            site_class=site_class,
            has_own_step=type(self).step is not Model.step,
        )
        self._begin(workings)
        self.datacollector = CountCollector(workings)

    @property
    def steps(self) -> int:
        """How many steps the rule has taken."""
        return self.spatialeco_workings.history.step if _WORKINGS in vars(self) else 0

    @steps.setter
    def steps(self, count: int) -> None:
        """Mesa counts calls of `step`, which would miss the steps that `advance` takes."""

    def step(self) -> None:
        """Take one step."""
        with self.spatialeco_workings.clock.held():
            super()._take(1)

    def advance(self, steps: int) -> np.ndarray:
        """Take up to `steps` steps, stopping on the one at which a `stop_when_extinct` state is lost.

        Returns the counts after each step taken, one row a step. If a subclass has a `step()` of its own, that
        takes them.

        >>> model = Model("predator-prey", size=10, rng=1, attack=0, death=1, stop_when_extinct="predator")
        >>> len(model.advance(100)), model.running, model.extinctions
        (1, False, {'predator': 1})
        """
        workings = self.spatialeco_workings
        end = self.steps + workings.steps_that_fit(STEPS.read(steps))
        blocks = []
        if workings.advances_by_own_step:
            blocks.append(workings.call_step_until(end))
        with workings.clock.held():
            blocks.append(super().advance(max(0, end - self.steps)))
        return np.concatenate(blocks)

    def _take(self, most: int) -> np.ndarray:
        counts = super()._take(most)
        self.spatialeco_workings.clock.fire_due_events()
        return counts

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        model: Rule | ModelName | None = None,
        *,
        engine: str | type[Site] = "kernel",
        threads: int | None = None,
    ) -> Self:
        """Resume a checkpoint. A model that is not built in must be named, since a checkpoint runs no code.

        >>> model = Model("predator-prey", size=10, rng=1)
        >>> model.step()
        >>> model.save("checkpoint.npz", overwrite=True)
        >>> resumed = Model.load("checkpoint.npz")
        >>> resumed.steps, resumed.advance(5).tolist() == model.advance(5).tolist()
        (1, True)
        """
        record, habitat, state, counts = read_checkpoint(path)
        if model is None and record["model"] not in AUTOMATA:
            raise InputError(f"{path} is a run of {record['model']}. Pass that rule or file as `model`.")
        model = record["model"] if model is None else model
        rule = find_rule(model)
        if list(rule.states) != record["states"]:
            raise InputError(f"{path} has the states {', '.join(record['states'])}. Pass the model that it ran.")
        preset = record["preset"]
        if preset not in [each.name for each in rule.presets]:  # the checkpoint holds every value that it gave
            preset = None
        loaded = cls(
            model,
            preset,
            habitat=habitat,
            start=state,
            rng=record["seed"],
            engine=engine,
            threads=threads,
            stop_when_extinct=record["stop_when_extinct"],
            # The stored links are rewired already, so the preset must not rewire them again.
            **{"continuous": record.get("continuous", False), "rewiring": 0, **record["parameters"]},
        )
        workings = loaded.spatialeco_workings
        workings.history = History(counts, record["steps"], workings.history.keeps_all)
        workings.history.losses |= {int(code): time for code, time in record.get("losses", {}).items()}
        workings.edited = True
        workings.clock.set(loaded.steps)
        return loaded

    # Mesa users write `model.tau = 1`, which must not be a silent no-op.
    def __setattr__(self, name: str, value: Any) -> None:
        parameters = _parameters_of(self)
        if name in parameters:
            self.set(**{name: value})
            return
        if _WORKINGS in vars(self) and _is_new_attribute(self, name):
            caller = traceback.extract_stack(limit=2)[0]
            complaint = near_misses.complaint(
                name, parameters, of_subclass=type(self) is not Model, declaring=caller.name == "__init__"
            )
            if complaint:
                warnings.warn(complaint, stacklevel=2)
        super().__setattr__(name, value)

    def __getattr__(self, name: str) -> Any:
        parameters = _parameters_of(self)
        if name in parameters:
            return parameters[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


def _parameters_of(model: Model) -> Mapping[str, Any]:
    """There are none while it is being made or unpickled."""
    world = getattr(vars(model).get(_WORKINGS), "world", None)
    return {} if world is None else world.values


def _is_new_attribute(model: Model, name: str) -> bool:
    if name.startswith("_") or name in ("running", "datacollector"):
        return False
    return name not in vars(model) and not hasattr(type(model), name)


def _site_class(engine: str | type[Site]) -> type[Site] | None:
    if isinstance(engine, type) and issubclass(engine, Site):
        return engine
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    return Site if engine == "agents" else None


def _seed(rng: Any, seed: Any) -> Any:
    """`seed` is Mesa's older name for `rng`, and the one that batch_run passes on in every version."""
    if seed is not None:
        if rng is not None:
            raise InputError("Give the seed once, as rng.")
        rng = seed
    if rng is None:
        mesa_versions.warn_if_seed_was_dropped()
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return np.random.default_rng(rng).integers(2**63)
    return rng


def _make(kind: type[Model], call: Call) -> Model:
    model = kind.__new__(kind)
    model.__dict__[_CALL] = call
    kind.__init__(model, *call.arguments, **call.keywords)
    return model


def model_of(setup: Setup, **options: Any) -> Model:
    """Unlike `Model(...)`, it keeps the name of the file that the rule came from."""
    return _make(Model, Call((setup.rule,), options, setup))


def restarted(run: Simulation, setup: Setup) -> Simulation:
    """A new run of the same kind. A subclass was written for its rule, so under another it is left out."""
    old = workings_of(run)
    if not isinstance(run, Model):
        return Simulation(setup, threads=old.threads, record=old.history.keeps_all)
    if setup.rule is old.setup.rule:
        return _make(type(run), run.spatialeco_workings.call._replace(setup=setup))
    engine = run.spatialeco_workings.site_class or "kernel"
    return model_of(setup, engine=engine, threads=old.threads, record=old.history.keeps_all)
