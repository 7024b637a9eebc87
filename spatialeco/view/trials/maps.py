"""A sweep names its maps by their files, so those that the page holds in memory are written to a folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Upload
from spatialeco.rules.variation.courses import Course
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.setup import Setup


def with_maps_in(folder: Path, setup: Setup, cleared: np.ndarray | None) -> Setup:
    """`cleared` is true where the brush took habitat away."""
    habitat = {**setup.habitat, "habitat": _as_file(setup.habitat["habitat"], folder / "habitat")}
    if cleared is not None:
        if habitat["habitat"] != "lattice":
            raise InputError(
                "An experiment can use habitat that was cleared with the brush only on a plain lattice. Press "
                '"Restore the habitat" first.'
            )
        del habitat["size"]
        habitat |= {"habitat": _as_file((~cleared).astype(np.uint8), folder / "habitat"), "read_as": "raster"}
    values = {name: _with_file(value, folder / f"{name}-map") for name, value in setup.values.items()}
    return replace(setup, habitat=habitat, values=values, start=_as_file(setup.start, folder / "start"))


def _with_file(value: Any, stem: Path) -> Any:
    if isinstance(value, Course):  # its table is short enough to be written out
        return replace(value, source=value.table)
    return replace(value, source=_as_file(value.source, stem)) if isinstance(value, Map) else value


def _as_file(source: Any, stem: Path) -> Any:
    """An upload keeps only the ending of its name, since a browser chose that."""
    if isinstance(source, Upload):
        ending = source.name.rpartition(".")[2]
        path = stem.with_suffix(f".{ending}" if ending.isascii() and ending.isalnum() else ".txt")
        path.write_bytes(source.data)
    elif isinstance(source, np.ndarray):
        path = stem.with_suffix(".npy")
        np.save(path, source)
    else:
        return source
    return str(path)
