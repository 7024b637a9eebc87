"""A request as a sweep's experiment, and as the file that repeats it."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from spatialeco.errors import InputError
from spatialeco.experiments.sweeps.description import read_experiment
from spatialeco.experiments.sweeps.experiment import seed_of
from spatialeco.experiments.sweeps.job import Task
from spatialeco.habitats.files.telling import already_told
from spatialeco.habitats.maps.sources import map_files
from spatialeco.habitats.settings import is_generated
from spatialeco.models.catalog import is_model_file
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.portable import is_built_in
from spatialeco.simulation.setup import Setup
from spatialeco.storage import FORMAT_VERSIONS, plain
from spatialeco.view.export.captions import in_words
from spatialeco.view.panes.downloads import Download
from spatialeco.view.trials.maps import with_maps_in
from spatialeco.view.trials.request import Request


class Plan:
    def __init__(self, setup: Setup, cleared: np.ndarray | None, request: Request, folder: Path) -> None:
        """`folder` is an empty one, for the maps that have no file."""
        self.request, self.name, self._folder = request, f"{setup.rule.name}-experiment", folder
        self.title = _title(setup, request) + (", with the habitat as painted" if cleared is not None else "")
        with already_told():
            self._setup = with_maps_in(folder, setup, cleared)
            self.experiment = read_experiment(_description(self._setup, request))

    def tasks(self) -> list[Task]:
        """Each value takes its turn, so that all the curves fill in together."""
        points = list(self.experiment.points())
        return [
            Task(point.key, replicate, seed_of(point.key, replicate), point.varied)
            for replicate in range(self.request.runs)
            for point in points
        ]

    def download(self) -> Download:
        """The TOML, in a zip if maps go with it. Files of the server's own are only named."""
        description, paths = _without_folders(_description(self._setup, self.request))
        note = f"To repeat these runs: spatialeco sweep {self.name}.toml --out results"
        if others := [path.name for path in paths if path.parent != self._folder]:
            note += f" (with {' and '.join(others)} in the same folder)"
        text = f"# {' '.join(note.split())}\n{tomli_w.dumps(plain(description))}"
        maps = sorted(self._folder.iterdir())
        if not maps:
            return {"name": f"{self.name}.toml", "data": text.encode(), "note": note}
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{self.name}.toml", text)
            for path in maps:
                archive.write(path, path.name)
        return {"name": f"{self.name}.zip", "data": file.getvalue(), "note": f"Unzip it. {note}"}


def _fixed(setup: Setup, request: Request) -> dict[str, Any]:
    return {name: value for name, value in setup.departures().items() if name != request.vary}


def _title(setup: Setup, request: Request) -> str:
    """What was run, since the sliders may have moved on."""
    settings = [f"preset {setup.preset}", *in_words(_fixed(setup, request)), f"seed {setup.seed}"]
    is_any = len(request.species) > 1 and set(request.species) == set(setup.rule.species)
    lost = "any species" if is_any else " or ".join(request.species)
    return f"Loss of {lost} in {setup.rule.name}: {', '.join(settings)}"


def _description(setup: Setup, request: Request) -> dict[str, Any]:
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
    fixed = _fixed(setup, request)
    description |= {name: value for name, value in fixed.items() if name not in setup.values}
    if "habitat" in fixed:  # the departures have only a label for a graph
        description["habitat"] = setup.habitat["habitat"]
    if parameters := {name: value for name, value in fixed.items() if name in setup.values}:
        description["set"] = parameters
    if request.vary:
        description["vary"] = {request.vary: [int(each) if each.is_integer() else each for each in request.values]}
    return description


def _without_folders(description: dict[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """With each file named as if it lay beside the TOML, and the paths of those files."""
    paths = []
    for key in ("model", "habitat", "start"):
        value = description.get(key)
        if not isinstance(value, str | dict | None):
            raise InputError(f"This {key} was made in Python, so no file can name it. Give it to sweep() there.")
        if isinstance(value, str) and (is_model_file(value) if key == "model" else not is_generated(value)):
            paths.append(Path(value))
            description[key] = paths[-1].name
    for name, value in description.get("set", {}).items():
        if isinstance(value, Map) and map_files(value.source):
            paths.append(Path(value.source))
            description["set"][name] = replace(value, source=paths[-1].name)
    return description, paths
