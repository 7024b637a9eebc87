"""Telling what kind of thing a map was given as, and reading it."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.build import Built, file_options
from spatialeco.habitats.files.contents import Points, Raster, Upload
from spatialeco.habitats.files.networks.graph_objects import node_values
from spatialeco.habitats.files.read import read_column
from spatialeco.habitats.maps.laying import lay
from spatialeco.habitats.maps.rasters import read_raster, side_files


def read_map(source: Any, built: Built, settings: Mapping[str, Any]) -> np.ndarray:
    """A value for each cell, in a flat array, with NaN where there is none. `settings` are those that made `built`.

    >>> from spatialeco.habitats.habitat import Lattice
    >>> read_map(Upload("soil.csv", b"0.1,0.2,0.3\\n0.4,NA,0.6\\n"), Built(Lattice((2, 3))), {}).tolist()
    [0.1, 0.2, 0.3, 0.4, nan, 0.6]
    """
    if _is_file(source):
        raster, report = read_raster(source)
        if not isinstance(source, Upload):  # of which the page tells
            report.tell()
        return lay(raster, report.name, built)
    if isinstance(source, str | os.PathLike):
        return _from_the_habitats_file(os.fspath(source), built, settings)
    return lay(Raster(_as_array(source)), "The array", built)


def map_files(source: Any) -> list[str]:
    """The files on which a map depends. A column and an array have none of their own."""
    if isinstance(source, Upload) or not _is_file(source):
        return []
    return [os.fspath(source), *map(str, side_files(source))]


def map_shape(source: Any) -> tuple[int, int] | None:
    """The rows and columns of a map that has them."""
    if _is_file(source):
        shape = read_raster(source)[0].values.shape
    else:
        shape = () if isinstance(source, str | os.PathLike) else _as_array(source).shape
    return (shape[0], shape[1]) if len(shape) == 2 else None


def _is_file(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return os.path.isfile(source)  # noqa: PTH113 (Path raises on long names)
    return isinstance(source, Upload)


def _as_array(source: Any) -> np.ndarray:
    try:
        values = np.ma.filled(np.ma.asarray(source).astype(float), np.nan)
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.ndim not in (1, 2):
        raise InputError(f"A map is a file, a column's name, or a 1-D or 2-D array of numbers, not {brief(source)}.")
    return values


def _from_the_habitats_file(name: str, built: Built, settings: Mapping[str, Any]) -> np.ndarray:
    habitat, values = settings.get("habitat"), None
    try:
        if hasattr(habitat, "nodes") and hasattr(habitat, "edges"):
            values = node_values(habitat, name)  # type: ignore[arg-type]
        elif built.contents is not None and not isinstance(built.contents, Raster) and _is_file(habitat):
            values = read_column(settings["habitat"], file_options(settings), "radius" in settings, name)
    except InputError as error:
        if "Unknown" in str(error) and os.path.splitext(name)[1]:  # noqa: PTH122
            raise InputError(f"There is no file {name}. {error}") from None
        raise
    if values is None:
        part = "columns" if isinstance(built.contents, Points) else "columns or node attributes"
        raise InputError(f"There is no file {name}, and this habitat has no {part}. Check the path.")
    return values.copy()
