"""A checked experiment: its points, their seeds, and what makes it the same as another."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from spatialeco.errors import InputError
from spatialeco.experiments.recipes import equations_command, run_command
from spatialeco.experiments.sweeps.fingerprint import digest, of_source
from spatialeco.experiments.sweeps.job import Job
from spatialeco.experiments.sweeps.values import MAX_POINTS, under
from spatialeco.habitats.build import build
from spatialeco.habitats.settings import READERS, is_generated
from spatialeco.simulation.setup import START, Setup
from spatialeco.simulation.start import starting_state
from spatialeco.storage import plain

MAX_RUNS = 100_000_000
_SEEDS = 10**11  # a spreadsheet shows 11 digits whole
_STRIDE = 61_803_398_877  # shares no factor with _SEEDS, so no two replicates share a seed


class Point(NamedTuple):
    """`key` depends only on what the runs are, and `command` repeats one when a seed is added."""

    key: str
    varied: Mapping[str, Any]
    labels: Sequence[Any]
    command: str


def seed_of(key: str, replicate: int) -> int:
    return (int(key, 16) + replicate * _STRIDE) % _SEEDS


@dataclass(frozen=True, eq=False)
class Experiment:
    """Its points are every combination of the values in `grid` with each row of `sample`."""

    job: Job
    grid: Mapping[str, Sequence[Any]]
    sample: Mapping[str, Sequence[Any]]
    replicates: int
    seed: int
    title: str
    text: str

    @property
    def names(self) -> list[str]:
        return [*self.grid, *self.sample]

    @property
    def runs(self) -> int:
        return self.replicates * math.prod(map(len, [*self.grid.values(), *list(self.sample.values())[:1]]))

    def combinations(self) -> Iterator[dict[str, Any]]:
        for values in product(*self.grid.values()):
            for drawn in zip(*self.sample.values(), strict=True) if self.sample else [()]:
                yield dict(zip(self.names, values + drawn, strict=True))

    def points(self) -> Iterator[Point]:
        job = self.job
        for varied in self.combinations():
            if job.is_automaton:
                setup = job.setup(varied)
                preset, settings = setup.preset, setup.departures()
                settings |= self._portable({"habitat": setup.habitat["habitat"], "start": setup.start})
                command = run_command(setup, job.steps, job.stop_when_extinct, seeded=False)
            else:
                form = job.equations(varied).form
                preset, settings = form.given.preset, form.departures() | {"start": form.given.start}
                command = equations_command(form, form.until, seeded=False)
            key = digest([self.seed, job.declared.name, preset, settings])
            yield Point(key, varied, [self._label(*each) for each in varied.items()], command)

    def _portable(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """With files and objects as fingerprints, so that moving the folder changes nothing."""
        portable = dict(settings)
        for name, value in settings.items():
            if name in ("habitat", "start") and not (is_generated(value) or value is None or isinstance(value, dict)):
                portable[name] = of_source(value) if isinstance(value, str) else self._of_objects[name]
        return portable

    @cached_property
    def _of_objects(self) -> dict[str, str]:
        given = {"habitat": self.job.settings.get("habitat"), "start": self.job.start}
        return {name: of_source(value) for name, value in given.items() if not isinstance(value, str)}

    @cached_property
    def _all_square(self) -> bool:
        return all(rows == columns for rows, columns in {**self.grid, **self.sample}["size"])

    @cached_property
    def _habitat_names(self) -> Counter[str]:
        return Counter(Path(each).name for each in set({**self.grid, **self.sample}["habitat"]))

    def _label(self, name: str, value: Any) -> Any:
        if name == "size":
            return value[0] if self._all_square else "{}x{}".format(*value)
        if name == "habitat":
            return Path(value).name if self._habitat_names[Path(value).name] == 1 else value
        if isinstance(value, tuple | dict):
            return value[0] if name == "habitat_value" and len(value) == 1 else str(plain(value))
        return value

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What must stay the same for stored runs to be reused."""
        job = self.job
        made_by = digest(job.source.decode("latin-1").splitlines()) if job.source else None
        made_by = made_by if isinstance(job.model, str) else of_source(job.model)
        shared: dict[str, Any]
        shared = {"model": job.declared.name, "the model's code": made_by, "preset": job.preset, "seed": self.seed}
        shared |= {"steps": job.steps, "stop_when_extinct": job.stop_when_extinct, "approximation": job.approximation}
        shared |= {"what is varied": sorted(self.names), **job.judging}
        shared |= {f"record.{name}": value for name, value in asdict(job.record).items()}
        given = self._portable({**job.settings, "start": job.start})
        return plain(shared | {f"the setting {name}": value for name, value in given.items()})

    @cached_property
    def layout(self) -> dict[str, Any]:
        """All that a reader of the results needs to know, so that it never runs a model's code."""
        job, varied = self.job, [name.replace(START, "start_") for name in self.names]
        layout = {"title": self.title, "text": self.text, "model": job.declared.name, "preset": job.preset}
        layout |= {"varied": varied, "sampled": varied[len(self.grid) :], "columns": job.columns}  # type: ignore[dict-item]
        counts = {"replicates": self.replicates, "runs": self.runs, "steps": job.steps}
        if not job.is_automaton:
            return layout | counts
        rule = job.rule
        return layout | counts | {"species": rule.species, "palette": rule.palette, "watched": job.stop_when_extinct}

    def check(self) -> None:
        """Resolve every point, and read every file."""
        if self.runs > MAX_RUNS or self.runs > MAX_POINTS * self.replicates:
            raise InputError(
                f"That is {self.runs:,} runs. The limits are {MAX_POINTS:,} combinations and {MAX_RUNS:,} runs. "
                "Use fewer values, or a [sample]."
            )
        columns = [*self.layout["varied"], "replicate", "seed", *self.job.columns["results"]]
        for name in (name for name in columns if columns.count(name) > 1):
            raise InputError(f"Two columns of the results would be named {name}. Rename that state or parameter.")
        used: set[str] = set()
        started: set[str] = set()
        read: set[str] = set()
        for varied in self.combinations():
            where = ", ".join(f"{name} = {self._label(name, value)}" for name, value in varied.items())
            with under(f"With {where}" if where else "The settings"):
                if not self.job.is_automaton:
                    self.job.equations(varied)
                    continue
                setup = self.job.setup(varied)
                _read_files(setup, read)
            used |= setup.habitat.keys()
            started |= {state for state in setup.rule.states if not setup.starts_by_shares or setup.start[state]}
        for name in (*self.job.settings, *self.names):
            if name in READERS and name not in used and self.job.is_automaton:
                raise InputError(f"{name} applies to none of the habitats. Leave it out.")
        for state in set(self.job.stop_when_extinct) - started:
            raise InputError(f"stop_when_extinct: No run starts with {state}. Add it to [start], or leave it out.")


def _read_files(setup: Setup, read: set[str]) -> None:
    if is_generated(setup.habitat["habitat"]) and isinstance(setup.start, Mapping):
        return
    if (key := repr([setup.habitat, setup.preset])) not in read and len(read) < 50:
        read.add(key)
        built = build(setup.habitat, 0)
        for state in built.habitat.own_graphs:
            setup.rule.code(state)
        starting_state(setup.rule, setup.start, built, 0)
