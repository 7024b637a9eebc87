"""A request as a sweep's experiment, and as the file that repeats it."""

from pathlib import Path
from typing import Any

import tomli_w

from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.description import read_experiment
from spatialeco.experiments.sweeps.experiment import seed_of
from spatialeco.experiments.sweeps.job import Task
from spatialeco.habitats.files.contents import Upload
from spatialeco.habitats.files.telling import already_told
from spatialeco.habitats.settings import is_generated
from spatialeco.models.catalog import is_model_file
from spatialeco.simulation.portable import is_built_in
from spatialeco.simulation.setup import Setup
from spatialeco.storage import FORMAT_VERSIONS, plain
from spatialeco.view.export.captions import in_words
from spatialeco.view.trials.request import Request


class Plan:
    """A sweep reads its maps from files, so those that the page holds in memory are written to `folder`."""

    def __init__(self, setup: Setup, request: Request, folder: Path) -> None:
        self.request, self.name = request, f"{setup.rule.name}-experiment"
        self.title = _title(setup, request)
        self._description = _description(setup, request, folder)
        with already_told():
            self.experiment = read_experiment(self._description)

    def tasks(self) -> list[Task]:
        """Each value takes its turn, so that all the curves fill in together."""
        points = list(self.experiment.points())
        return [
            Task(point.key, replicate, seed_of(point.key, replicate), point.varied)
            for replicate in range(self.request.runs)
            for point in points
        ]

    def file(self) -> tuple[str, list[str]]:
        """Its TOML, and the names of the files that must lie beside it."""
        description, beside = dict(self._description), []
        for key in ("model", "habitat", "start"):
            value = description.get(key)
            if not isinstance(value, str | dict | None):
                raise InputError(f"This {key} was made in Python, so no file can name it. Give it to sweep() there.")
            if _is_file(key, value):
                description[key] = Path(str(value)).name
                beside.append(description[key])
        heading = "# To repeat these runs: spatialeco sweep THIS_FILE --out results\n"
        return heading + tomli_w.dumps(description), beside


def _title(setup: Setup, request: Request) -> str:
    """What was run, since the sliders may have moved on."""
    changed = {name: value for name, value in setup.departures().items() if name != request.vary}
    settings = [f"preset {setup.preset}", *in_words(changed), f"seed {setup.seed}"]
    return f"Loss of {' or '.join(request.species)} in {setup.rule.name}: {', '.join(settings)}"


def _is_file(key: str, value: object) -> bool:
    if key == "model":
        return is_model_file(value)
    return isinstance(value, str) and not is_generated(value)


def _description(setup: Setup, request: Request, folder: Path) -> dict[str, Any]:
    is_named = is_built_in(setup.rule) or is_model_file(setup.model)
    description: dict[str, Any] = {
        "format_version": FORMAT_VERSIONS["experiment"],
        "model": setup.model if is_named else setup.rule,
        "preset": setup.preset,
        "steps": request.steps,
        "replicates": request.runs,
        "seed": setup.seed,
        "stop_when_extinct": request.species,
    }
    changed = {name: value for name, value in setup.departures().items() if name != request.vary}
    description |= {name: plain(value) for name, value in changed.items() if name not in setup.values}
    # In the departures, a map is only a label.
    if "habitat" in changed:
        description["habitat"] = _as_file(setup.habitat["habitat"], folder)
    if "start" in changed and not isinstance(changed["start"], dict):
        description["start"] = setup.start
    if fixed := {name: plain(value) for name, value in changed.items() if name in setup.values}:
        description["set"] = fixed
    if request.vary:
        description["vary"] = {request.vary: [int(each) if each.is_integer() else each for each in request.values]}
    return description


def _as_file(habitat: Any, folder: Path) -> Any:
    if not isinstance(habitat, Upload):
        return habitat
    path = folder / _plain_name(habitat.name)
    path.write_bytes(habitat.data)
    return str(path)


def _plain_name(name: str) -> str:
    """A browser chose it, so it must lead to no other folder."""
    kept = "".join(each if each.isalnum() or each in " .-_()" else "_" for each in name).strip(". ")
    return kept if "." in kept else f"{kept or 'habitat'}.txt"
