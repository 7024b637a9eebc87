"""A checked experiment: its points, their seeds, and what makes it the same as another."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from spatialeco.errors import InputError
from spatialeco.experiments.recipes import equations_command, run_command
from spatialeco.experiments.sweeps.fingerprint import CODE, digest, of_attributes, of_code, of_source, of_variation
from spatialeco.experiments.sweeps.habitat_trial import HabitatTrial
from spatialeco.experiments.sweeps.job import Job
from spatialeco.experiments.sweeps.values import MAX_POINTS, under
from spatialeco.experiments.varying import files_in, is_from_python, label_of
from spatialeco.habitats.files.read import files_of
from spatialeco.habitats.settings import READERS, is_generated
from spatialeco.rules.variation.base import Variation, exact
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.setup import START, checksum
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
        drawn = len(next(iter(self.sample.values()))) if self.sample else 1
        return self.replicates * drawn * math.prod(map(len, self.grid.values()))

    def combinations(self) -> Iterator[dict[str, Any]]:
        draws = list(zip(*self.sample.values(), strict=True)) or [()]
        for values in product(*self.grid.values()):
            for drawn in draws:
                yield dict(zip(self.names, values + drawn, strict=True))

    def points(self) -> Iterator[Point]:
        job = self.job
        for varied in self.combinations():
            if job.is_automaton:
                setup = job.setup(varied)
                preset, settings = setup.preset, setup.departures()
                settings = self._portable(settings | {"habitat": setup.habitat["habitat"], "start": setup.start})
                command = run_command(setup, job.steps, job.stop_when_extinct, seeded=False)
            else:
                form = job.equations(varied).form
                preset, settings = form.given.preset, self._portable(form.departures()) | {"start": form.given.start}
                command = equations_command(form, form.until, seeded=False)
            key = digest([self.seed, job.declared.name, preset, settings])
            yield Point(key, varied, [self._label(*each) for each in varied.items()], command)

    def _portable(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """With files and objects as fingerprints, so that moving the folder changes nothing."""
        portable = dict(settings)
        for name, value in settings.items():
            if name in ("habitat", "start") and not (is_generated(value) or value is None or isinstance(value, dict)):
                portable[name] = of_source(value) if isinstance(value, str) else self._of_objects[name]
            elif isinstance(value, Variation):
                portable[name] = self._of_variations(value)
        return portable

    @cached_property
    def _of_variations(self) -> Callable[[Variation], str]:
        return lru_cache(maxsize=64)(of_variation)

    @cached_property
    def _variations(self) -> dict[str, list[Variation]]:
        """The maps and courses that each parameter is given."""
        given = {name: self._given_values(name) for name in (*self.job.settings, *self.names)}
        found = {name: [each for each in values if isinstance(each, Variation)] for name, values in given.items()}
        return {name: list(dict.fromkeys(values)) for name, values in found.items() if values}

    @cached_property
    def _variation_labels(self) -> dict[Variation, str]:
        """Short, unless two would be alike."""
        short = {each: label_of(each) for values in self._variations.values() for each in values}
        uses = Counter(short.values())
        return {each: label if uses[label] == 1 else str(each) for each, label in short.items()}

    @cached_property
    def _of_objects(self) -> dict[str, str]:
        given = {"habitat": self.job.settings.get("habitat"), "start": self.job.start}
        return {name: of_source(value) for name, value in given.items() if not isinstance(value, str)}

    @cached_property
    def _all_square(self) -> bool:
        return all(rows == columns for rows, columns in self._given_values("size"))

    @cached_property
    def _habitat_names(self) -> Counter[str]:
        return Counter(Path(each).name for each in set(self._given_values("habitat")))

    def _label(self, name: str, value: Any) -> Any:
        if name in self._variations:  # all as text, so that the column has one type
            return self._variation_labels[value] if isinstance(value, Variation) else exact(value)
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
        shared: dict[str, Any]
        shared = {"model": job.declared.name, CODE: self._code(), "preset": job.preset, "seed": self.seed}
        shared |= {"steps": job.steps, "stop_when_extinct": job.stop_when_extinct, "approximation": job.approximation}
        shared |= {"what is varied": sorted(self.names), **job.judging}
        shared |= {f"record.{name}": value for name, value in asdict(job.record).items()}
        if job.has_exact_times:
            shared["the column of exact times"] = "there"
        habitat = job.settings.get("habitat")
        has_maps = any(isinstance(each, Map) for values in self._variations.values() for each in values)
        if hasattr(habitat, "nodes") and (has_maps or any(self._given_values("weighted"))):
            shared["what the graph's nodes and edges hold"] = of_attributes(habitat)
        given = self._portable({**job.settings, "start": job.start})
        return plain(shared | {f"the setting {name}": value for name, value in given.items()})

    def _code(self) -> str | None:
        if self.job.file:
            return of_code(self.job.file.source)
        return None if self.job.is_built_in else of_source(self.job.model)

    def _given_values(self, name: str) -> list[Any]:
        """All that a setting takes, whether it is fixed or varied."""
        varied = {**self.grid, **self.sample}
        return list(varied[name]) if name in varied else [self.job.settings.get(name)]

    @property
    def maps(self) -> list[str]:
        """The files that give a habitat or the start."""
        given = [each for each in (*self._given_values("habitat"), self.job.start) if isinstance(each, str)]
        return [each for each in dict.fromkeys(given) if not is_generated(each)]

    def _inputs(self) -> dict[str, str]:
        """The checksum of each file that the runs read."""
        inputs = {each: checksum(each) for file in self.maps for each in files_of(file)}
        of_parameters = [file for values in self._variations.values() for each in values for file in files_in(each)]
        inputs |= {file: checksum(file) for file in dict.fromkeys(of_parameters)}
        if self.job.file:
            inputs |= {str(path): each for path, each in self.job.file.checksums.items()}
        return inputs

    @cached_property
    def layout(self) -> dict[str, Any]:
        """All that a reader of the results needs to know, so that it never runs a model's code."""
        job, varied = self.job, [name.replace(START, "start_") for name in self.names]
        layout: dict[str, Any] = {
            "title": self.title,
            "text": self.text,
            "model": job.declared.name,
            "preset": job.preset,
            "varied": varied,
            "sampled": varied[len(self.grid) :],
            "columns": job.columns,
            "replicates": self.replicates,
            "runs": self.runs,
            "steps": job.steps,
            "inputs": self._inputs(),
            "python_objects": self._python_objects(),
        }
        if job.is_automaton:
            layout |= {"species": job.rule.species, "palette": job.rule.palette, "watched": job.stop_when_extinct}
        return layout

    def _python_objects(self) -> list[str]:
        """What a command cannot name."""
        given = {"model": self.job.model, "habitat": self.job.settings.get("habitat"), "start": self.job.start}
        arrays = [f"map of {name}" for name, values in self._variations.items() if any(map(is_from_python, values))]
        return [name for name, value in given.items() if not isinstance(value, str | dict | None)] + arrays

    def place(self, varied: Mapping[str, Any]) -> str:
        """A point, as an error names it."""
        values = ", ".join(f"{name} = {self._label(name, value)}" for name, value in varied.items())
        return f"With {values}" if values else "The settings"

    def check(self) -> None:
        """Resolve every point, and read every file."""
        if self.runs > MAX_RUNS or self.runs > MAX_POINTS * self.replicates:
            raise InputError(
                f"That is {self.runs:,} runs. The limits are {MAX_POINTS:,} combinations and {MAX_RUNS:,} runs. "
                "Use fewer values, or a [sample]."
            )
        if self.job.is_automaton:
            self._check_runs()
        else:
            for varied in self.combinations():
                with under(self.place(varied)):
                    self.job.equations(varied)
        columns = Counter([*self.layout["varied"], "replicate", "seed", *self.job.columns["results"]])
        name, times = columns.most_common(1)[0]
        if times > 1:
            raise InputError(f"Two columns of the results would be named {name}. Rename that state or parameter.")

    def _check_runs(self) -> None:
        used: set[str] = set()
        started: set[str] = set()
        trial = HabitatTrial()
        for varied in self.combinations():
            with under(self.place(varied)):
                setup = self.job.setup(varied)
                trial.try_out(setup)
            used |= setup.habitat.keys() | setup.values.keys()
            started |= {state for state in setup.rule.states if not setup.starts_by_shares or setup.start[state]}
        for name in (*self.job.settings, *self.names):
            if name in READERS and name not in used:
                raise InputError(f"{name} applies to none of the habitats. Leave it out.")
        for state in self.job.stop_when_extinct:
            if state not in started:
                raise InputError(f"stop_when_extinct: No run starts with {state}. Add it to [start], or leave it out.")
