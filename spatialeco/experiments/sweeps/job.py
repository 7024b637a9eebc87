"""What a worker does: turn the values of the varied settings and a seed into a row."""

from __future__ import annotations

import pickle
import time
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from spatialeco._version import __version__
from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.record import Record, mean_cover
from spatialeco.habitats.files.telling import already_told
from spatialeco.habitats.settings import OF_REACH, READERS, defaults, is_generated
from spatialeco.models.catalog import find_model
from spatialeco.rules.model_file import ModelFile
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System
from spatialeco.simulation.setup import CONTINUOUS, START, Setup
from spatialeco.simulation.simulation import Simulation, workings_of

if TYPE_CHECKING:
    from spatialeco.analysis.patterns.measures import Measures
    from spatialeco.equations.equations import Equations

BATCH_SECONDS = 0.25
VERDICT_COLUMNS = ("verdict", "lyapunov", "zero_one", "period", "peaks")
EXACT_TIME = "exact_time"
_STEPS_AT_ONCE = 100_000
_NOT_OF_KERNEL = {
    "none": ("kernel_scale", "kernel_power"),
    "exponential": ("kernel_power",),
    "gaussian": ("kernel_power",),
}


class Task(NamedTuple):
    point: str
    replicate: int
    seed: int
    varied: Mapping[str, Any]


class Outcome(NamedTuple):
    """`tables` holds the rows of the series and patterns. A failed run has only its `error`."""

    row: Sequence[Any] | None = None
    tables: Mapping[str, Any] | None = None
    error: str | None = None


@dataclass(frozen=True)
class Job:
    """All that the runs of a sweep share. `file` is that of the model, if it has one.

    `mixes_habitats` if some are generated and some are files. `has_exact_times` if some runs may be in continuous time.
    """

    model: str | Rule | System
    file: ModelFile | None
    preset: str | None
    settings: Mapping[str, Any]
    start: Any
    steps: int = 0
    stop_when_extinct: tuple[str, ...] = ()
    record: Record = field(default_factory=Record)
    approximation: str | None = None
    judging: Mapping[str, float] = field(default_factory=dict)
    mixes_habitats: bool = False
    has_exact_times: bool = False

    @cached_property
    def declared(self) -> Rule | System:
        return find_model(self.file.declaration() if self.file else self.model)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.model, str) and not self.file

    def for_travel(self) -> Job:
        """A copy with nothing loaded."""
        return replace(self)

    @property
    def is_automaton(self) -> bool:
        return isinstance(self.declared, Rule) and not self.approximation

    @property
    def rule(self) -> Rule:
        assert isinstance(self.declared, Rule)
        return self.declared

    @cached_property
    def measures(self) -> Measures | None:
        if not self.record.patterns:
            return None
        from spatialeco.analysis.patterns.measures import Measures

        return Measures(self.rule, self.record.patterns, self.record.shuffles)

    @property
    def columns(self) -> dict[str, list[str]]:
        """Of each table, after those that say which run it is."""
        if not self.is_automaton:
            return {"results": list(VERDICT_COLUMNS)}
        states, record = self.rule.states, self.record
        measured = self.measures.columns if self.measures else []
        means = [f"mean_{state}" for state in states if record.mean_cover]
        exact = [EXACT_TIME] if self.has_exact_times else []
        columns = {"results": ["time", "extinct", *exact, *states, *means, *measured]}
        if record.series_every:
            columns["series"] = ["step", *states]
        if record.pattern_every:
            columns["patterns"] = ["step", *measured]
        return columns

    def _parted(self, varied: Mapping[str, Any]) -> tuple[str | None, Any, dict[str, Any]]:
        """The preset, start and settings of one point."""
        settings = {name: value for name, value in {**self.settings, **varied}.items() if not name.startswith(START)}
        preset = settings.pop("preset", self.preset)
        shares = {name.removeprefix(START): value for name, value in varied.items() if name.startswith(START)}
        if not shares:
            return preset, self.start, settings
        usual = dict(self.declared.preset(preset).start if self.start is None else self.start)
        if isinstance(self.declared, Rule) and self.declared.empty:
            usual.pop(self.declared.empty, None)  # it takes whatever the others leave
        return preset, usual | shares, settings

    def warn_of_absent_species(self, varied: Collection[str]) -> None:
        """With no start, all states are equally common. Once any share is given, the rest is empty."""
        rule = self.declared
        named = [name.removeprefix(START) for name in varied if name.startswith(START)]
        if not (named and isinstance(rule, Rule) and rule.empty):
            return
        start = rule.preset(self.preset).start if self.start is None else self.start
        absent = [species for species in rule.species if species not in named]
        if absent and not start:
            warnings.warn(
                f"Only {' and '.join(named)} will have a share of the start, so there is no {' and no '.join(absent)}. "
                "Give the others theirs, under [start] or with --start.",
                stacklevel=3,
            )

    def setup(self, varied: Mapping[str, Any], seed: int = 0) -> Setup:
        preset, start, settings = self._parted(varied)
        if "habitat" in varied or "preset" in varied:  # a setting is then meant for the habitats that have it
            habitat = settings.get("habitat", self.rule.preset(preset).settings.get("habitat", "lattice"))
            left_out = READERS.keys() - defaults(habitat)
            if self.mixes_habitats and is_generated(habitat):  # a distance is then in the files' units
                left_out |= set(OF_REACH)
            settings = self._without(settings, left_out)
        if "kernel" in varied:  # and likewise for the kernels
            settings = self._without(settings, _NOT_OF_KERNEL.get(varied["kernel"], ()))
        setup = Setup.resolve(self.rule, preset, start, seed, settings)
        return replace(setup, model=self.model) if isinstance(self.model, str) else setup

    def _without(self, settings: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
        """A parameter stays, even if a habitat setting has its name."""
        parameters = [each.name for each in self.rule.parameters]
        return {name: value for name, value in settings.items() if name not in names or name in parameters}

    def equations(self, varied: Mapping[str, Any], seed: int = 0) -> Equations:
        from spatialeco.equations.equations import Equations

        preset, start, settings = self._parted(varied)
        equations = Equations(
            self.declared, preset, start=start, rng=seed, approximation=self.approximation, **settings
        )
        if isinstance(self.model, str):
            equations.form.given.name = self.model
        return equations

    def run(self, task: Task) -> Outcome:
        try:
            return self._simulate(task) if self.is_automaton else self._judge(task)
        except (Exception, SystemExit) as error:
            return Outcome(error=error_text(error))

    def _judge(self, task: Task) -> Outcome:
        from spatialeco.analysis.dynamics.chaos import attractor

        found = attractor(self.equations(task.varied, task.seed), None, **self.judging)
        return Outcome([getattr(found, name) for name in VERDICT_COLUMNS])

    def begin(self, task: Task) -> Simulation:
        """The task's run, at step 0."""
        setup = self.setup(task.varied, task.seed)
        needs_history = bool(self.record.mean_cover or self.record.series_every)
        return Simulation(setup, threads=1, stop_when_extinct=self.stop_when_extinct, record=needs_history)

    def last_row(self, run: Simulation) -> list[Any]:
        """The results that every sweep has, whatever else it records."""
        counts = run.counts
        lost = [state for state in self.stop_when_extinct if not counts[state]]
        if not self.has_exact_times:
            return [run.steps, "+".join(lost) or None, *counts.values()]
        times = {state: float(run.extinction_times.get(state, run.steps)) for state in lost}
        earliest = min(times.values(), default=None)
        first_lost = [state for state in lost if times[state] == earliest]
        return [run.steps, "+".join(first_lost) or None, earliest, *counts.values()]

    def _simulate(self, task: Task) -> Outcome:
        record, run = self.record, self.begin(task)
        patterns = self._run_to_the_end(run)
        row, history = self.last_row(run), workings_of(run).history.rows
        if record.mean_cover:
            row += mean_cover(history, record.mean_cover)
        if self.measures:
            row += patterns[run.steps]
        tables = {}
        if record.pattern_every:
            tables["patterns"] = [[step, *values] for step, values in patterns.items()]
        if record.series_every:
            kept = dict.fromkeys([*range(0, run.steps, record.series_every), run.steps])
            tables["series"] = [[step, *history[step].tolist()] for step in kept]
        return Outcome(row, tables or None)

    def _run_to_the_end(self, run: Simulation) -> dict[int, list[float]]:
        """The pattern statistics at each step on which they are wanted."""
        every, patterns = self.record.pattern_every, {}
        while run.steps < self.steps and run.running:
            if self.measures and every:
                patterns[run.steps] = self.measures.take(run)
            run.advance(min(every or _STEPS_AT_ONCE, self.steps - run.steps))
        if self.measures:
            patterns[run.steps] = self.measures.take(run)
        return patterns


def suited_to(job: Job, varied: Mapping[str, Sequence[Any]]) -> Job:
    """The job of an automaton, told what its points have among them."""
    rule = job.rule
    presets = [rule.preset(name).settings for name in varied.get("preset", [job.preset])]

    def taken(name: str, default: Any) -> Sequence[Any]:
        return varied.get(name) or [job.settings.get(name, preset.get(name, default)) for preset in presets]

    is_a_parameter = CONTINUOUS.name in [each.name for each in rule.parameters]
    clocks = [rule.continuous] if is_a_parameter else map(CONTINUOUS.read, taken(CONTINUOUS.name, rule.continuous))
    return replace(
        job,
        mixes_habitats=len(set(map(is_generated, taken("habitat", "lattice")))) > 1,
        # Also where the other clock may yet be added to the list, since stored rows cannot gain a column.
        has_exact_times=any(clocks) or (CONTINUOUS.name in varied and not is_a_parameter),
    )


def error_text(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


@lru_cache(maxsize=2)  # the same rule object keeps its tables
def _unpacked(job: bytes) -> Job:
    return pickle.loads(job)


def run_batch(version: str, job: bytes, tasks: Sequence[Task]) -> tuple[list[Outcome], float]:
    """The outcomes of as many tasks as fit in a moment, and the seconds that they took."""
    if version != __version__:
        raise InputError(f"A worker has spatialeco {__version__} and this has {version}. Install one version on all.")
    began, outcomes = time.monotonic(), []
    for task in tasks:
        with already_told():
            outcomes.append(_unpacked(job).run(task))
        if time.monotonic() - began > 2 * BATCH_SECONDS:
            break
    return outcomes, time.monotonic() - began
