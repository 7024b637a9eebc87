"""Reading and checking an experiment: a TOML file, or a dict with the same keys."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from spatialeco.errors import InputError, brief, unknown
from spatialeco.experiments.sweeps.experiment import Experiment
from spatialeco.experiments.sweeps.job import Job, suited_to
from spatialeco.experiments.sweeps.record import Record, read_record
from spatialeco.experiments.sweeps.values import listed, sample_size, sampled, several, table, under
from spatialeco.experiments.varying import setting_named, with_whole_path
from spatialeco.habitats.files.text import decode
from spatialeco.habitats.settings import READERS, is_generated
from spatialeco.models.catalog import find_model, is_model_file
from spatialeco.rules.declaration import parameter_in
from spatialeco.rules.model_file import load_model_file
from spatialeco.rules.parameters import STEPS, Parameter, read_seed
from spatialeco.rules.rule import Rule
from spatialeco.rules.system import Matrix
from spatialeco.rules.variation.base import Variation
from spatialeco.simulation.fitted import FIT, with_fit
from spatialeco.simulation.setup import CONTINUOUS, START
from spatialeco.storage import FORMAT_VERSIONS

Description = str | os.PathLike[str] | Mapping[str, Any]
_COMMON = ("format_version", "title", "model", "preset", "replicates", "seed", "set", "start", "vary", "sample")
_OF_AUTOMATA = ("steps", "stop_when_extinct", "record", FIT, CONTINUOUS.name, *READERS)
_OF_EQUATIONS = ("approximation", "transient", "window", CONTINUOUS.name)
_USUAL_HABITAT_SETTINGS = ("size", "habitat", "cover", "patch_scale", "rewiring", "radius", "kernel", "continuous")
_REPLICATES = Parameter("replicates", 1, low=1, high=10_000_000, whole=True)
_ODD_SPACE_OUTSIDE_QUOTES = re.compile(r"""(?P<quoted>"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*)|[^\S \t\n]|\u200b""")
_OF_RANGES = {"from", "to", "step", "count", "log"}
_MOST_BYTES = 10_000_000


def read_experiment(description: Description) -> Experiment:
    if isinstance(description, Mapping):
        return _Reader(description, Path()).experiment("")
    path = Path(description)
    if not path.is_file():
        raise InputError(f"There is no experiment file {path}. Check the path.")
    with under(path.name):
        if path.stat().st_size > _MOST_BYTES:
            raise InputError("It is too large to be an experiment. Give a TOML file.")
        try:
            text = decode(path.read_bytes())[0]
        except InputError:
            raise InputError("It is not text. Save the experiment as plain text in UTF-8.") from None
        return _Reader(_parsed(text), path.parent).experiment(text)


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        plain = _ODD_SPACE_OUTSIDE_QUOTES.sub(lambda found: found["quoted"] or " ", text)
        if plain != text:  # as pasted from a web page or a word processor
            return _parsed(plain)
        raise InputError(
            f'{error}. Write text in straight quotes, as in model = "coffee", a range as '
            "{from = 1, to = 10}, and / in paths."
        ) from None


class _Reader:
    """Paths are taken from `folder`."""

    def __init__(self, keys: Mapping[str, Any], folder: Path) -> None:
        self._keys, self._folder = keys, folder
        version, known = keys.get("format_version", 1), FORMAT_VERSIONS["experiment"]
        if version not in range(1, known + 1):
            raise InputError(
                f"format_version is {brief(version)}, and this release reads up to {known}. Upgrade spatialeco."
            )
        if "model" not in keys:
            raise InputError('It names no model. Add a line such as model = "coffee" above the first [table].')
        self._model = self._path(keys["model"]) if is_model_file(keys["model"]) else keys["model"]
        with under("model"):
            self._declared = find_model(self._model)
        self._automaton = isinstance(self._declared, Rule) and "approximation" not in keys
        self._parameters = {each.name: each for each in self._declared.parameters}
        allowed = (*_COMMON, *(_OF_AUTOMATA if self._automaton else _OF_EQUATIONS))
        for key in keys:
            if key in self._parameters and key not in allowed:
                raise InputError(f"{key} is a parameter. Put it under [set] or [vary].")
            if key not in allowed:
                raise unknown("key", key, allowed)

    def experiment(self, text: str) -> Experiment:
        keys = self._keys
        with under("seed"):
            seed = read_seed(keys.get("seed", 0))
        with under("preset"):
            preset = self._declared.preset(keys.get("preset")).name
        settings = {key: self._read(key, keys[key], key) for key in keys if key in (*READERS, CONTINUOUS.name)}
        fixed = {name: self._read(name, value, f"set.{name}") for name, value in self._section("set").items()}
        grid = {name: self._grid_values(name, values) for name, values in self._section("vary").items()}
        sample = self._sample(seed)
        names = [*settings, *fixed, *grid, *sample]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{name} is given twice. Either set it or vary it, in one place.")
        for name in fixed:
            if name == "preset" or name.startswith(START):
                raise InputError(f"set.{name}: Give the preset above the first [table], and the start under [start].")
        start = self._start([name for name in names if name.startswith(START)])
        file = load_model_file(self._model)[0] if is_model_file(self._model) else None
        settings |= fixed
        if FIT in keys:
            assert isinstance(self._declared, Rule)
            fit = self._path(keys[FIT]) if isinstance(keys[FIT], str | os.PathLike) else keys[FIT]
            with under(FIT):
                named, start, settings = with_fit(
                    self._declared, keys.get("preset"), start, settings | {FIT: fit}, [*grid, *sample]
                )
            preset = named or preset
        job = Job(self._model, file, preset, settings, start)
        job = replace(job, **(self._of_automaton() if self._automaton else self._of_equations()))
        if self._automaton:
            job = suited_to(job, {**grid, **sample})
        with under("record.patterns"):
            job.columns  # noqa: B018 (it checks them)
        replicates = _REPLICATES.read(keys.get("replicates", 1))
        experiment = Experiment(job, grid, sample, replicates, seed, str(keys.get("title", "")), text)
        experiment.check()
        job.warn_of_absent_species(experiment.names)
        return experiment

    def _section(self, name: str) -> dict[str, Any]:
        """TOML reads start.prey and death.period as tables inside the section."""
        with under(name):
            section = dict(table(self._keys.get(name, {})))
            starts = table(section.pop("start", {}))
        flat: dict[str, Any] = {}
        for key, value in section.items():
            if key in self._parameters and isinstance(value, Mapping) and value and not value.keys() & _OF_RANGES:
                flat |= {f"{key}.{setting}": each for setting, each in value.items()}
            else:
                flat[key] = value
        return flat | {START + state: value for state, value in starts.items()}

    def _path(self, value: Any) -> str:
        return str((self._folder / Path(value).expanduser()).absolute())

    def _read(self, name: str, value: Any, key: str) -> Any:
        """One setting's checked value."""
        with under(key):
            if name in self._parameters:
                parameter = self._parameters[name]
                if not isinstance(parameter, Matrix):
                    return self._declared.checked({name: with_whole_path(value, self._path)})[name]
                beside = isinstance(value, str) and os.path.isfile(self._path(value))  # noqa: PTH113
                return parameter.read(self._path(value) if beside else value)
            if parameter_in(name) in self._parameters:
                return setting_named(name).read(value)
            if name == CONTINUOUS.name and isinstance(self._declared, Rule):
                return CONTINUOUS.read(value)
            if name == "preset":
                return self._declared.preset(value).name
            if name.startswith(START):
                return Parameter("A start", 0, low=-float("inf")).read(value)
            if name == "habitat" and isinstance(value, str | os.PathLike) and not is_generated(value):
                path = self._path(value)
                if not os.path.isfile(path):  # noqa: PTH113 (Path raises on long names)
                    READERS[name](value)
                    raise InputError(f"There is no file {path}. Paths start from the experiment's folder.")
                return path
            if name in READERS and isinstance(self._declared, Rule):
                return READERS[name](value)
            if name in (*_COMMON, *_OF_AUTOMATA, *_OF_EQUATIONS) and name not in READERS:
                raise InputError("It has one value for the whole sweep. Give it above the first [table].")
            common = _USUAL_HABITAT_SETTINGS if self._automaton else ()
            raise unknown(f"{self._declared.name} parameter", name, [*self._parameters, *common])

    def _is_whole(self, name: str) -> bool:
        if name in self._parameters:
            return self._parameters[name].whole
        return name == "size" or (parameter_in(name) in self._parameters and setting_named(name).whole)

    def _read_all(self, name: str, values: list[Any], key: str) -> list[Any]:
        if name == "habitat" and not all(isinstance(each, str | os.PathLike) for each in values):
            raise InputError(f"{key}: Habitats are varied by kind or by file. Save each of them as a file.")
        return [self._read(name, each, key) for each in values]

    def _grid_values(self, name: str, given: Any) -> list[Any]:
        key = f"vary.{name}"
        can_vary = name in (*READERS, "preset", CONTINUOUS.name) or name.startswith(START)
        if not can_vary and parameter_in(name) not in self._parameters:
            self._read(name, given, key)
        with under(key):
            values = listed(given, self._is_whole(name))
        values = self._read_all(name, values, key)
        if len({each if isinstance(each, Variation) else repr(each) for each in values}) < len(values):
            raise InputError(f"{key} lists a value twice. Keep one, and use replicates for more runs.")
        return values

    def _sample(self, seed: int) -> dict[str, list[Any]]:
        if "sample" not in self._keys:
            return {}
        section, columns = self._section("sample"), {}
        with under("sample"):
            count, method = sample_size(section)
        for name in section:
            if name in ("count", "method"):
                continue
            key = f"sample.{name}"
            with under(key):
                values = sampled(section[name], count, method, self._is_whole(name), seed, name)
            if isinstance(section[name], Mapping):
                self._read_all(name, [section[name]["from"], section[name]["to"]], key)
            columns[name] = self._read_all(name, values, key)
        if not columns:
            raise InputError("sample: Name something to draw, as in tau = {from = 1, to = 40}.")
        return columns

    def _start(self, varied: list[str]) -> Any:
        start = self._keys.get("start")
        with under("start"):
            if isinstance(start, Mapping) or start is None:
                if start and isinstance(self._declared, Rule):
                    self._declared.shares(start)
                return dict(start) if start else None
            if varied or not self._automaton:
                raise InputError("Here it must be a table of names and values.")
            return self._path(start) if isinstance(start, str | os.PathLike) else start

    def _of_equations(self) -> dict[str, Any]:
        from spatialeco.analysis.dynamics.chaos import TRANSIENT, WINDOW

        judging = {
            each.name: each.read(self._keys[each.name]) for each in (TRANSIENT, WINDOW) if each.name in self._keys
        }
        return {"approximation": self._keys.get("approximation"), "judging": judging}

    def _of_automaton(self) -> dict[str, Any]:
        assert isinstance(self._declared, Rule)
        steps = STEPS.read(self._keys.get("steps", STEPS.default))
        with under("stop_when_extinct"):
            codes = sorted({self._declared.code(state) for state in several(self._keys.get("stop_when_extinct", []))})
        with under("record"):
            given = table(self._keys.get("record", {}), [each.name for each in fields(Record)])
            record = read_record(given, steps)
        return {
            "steps": steps,
            "stop_when_extinct": tuple(self._declared.states[each] for each in codes),
            "record": record,
        }
