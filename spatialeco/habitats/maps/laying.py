"""Laying a raster or an array over a habitat: cell on cell, or sampled at the sites' coordinates."""

from dataclasses import astuple
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.build import Built
from spatialeco.habitats.files.contents import Grid, Points, Raster
from spatialeco.habitats.habitat import Graph
from spatialeco.habitats.maps.places import place_of

if TYPE_CHECKING:
    from pyproj import Transformer

_SLACK = 0.01  # of a cell: programs round the corner of one grid differently
_ON_A_BORDER = 1e-9  # of a cell: a point that was written on a border must not fall short of it by rounding


def lay(raster: Raster, name: str, built: Built) -> np.ndarray:
    """A flat array of floats."""
    habitat = built.habitat
    if len(habitat.shape) == 1 and raster.grid is not None and (located := _coordinates(built)) is not None:
        return _sampled(raster, name, *located, built)
    values = _values(raster, ...)
    if isinstance(built.contents, Raster) and values.shape == habitat.shape:
        _check_same_grid(raster, name, built.contents)
    sides = values.squeeze().shape
    if sides == tuple(side for side in habitat.shape if side != 1) or values.shape == (habitat.cells,):
        return values.ravel()
    raise InputError(_wrong_shape(values.shape, name, built))


def _values(raster: Raster, cells: Any) -> np.ndarray:
    values = np.array(raster.values[cells], float)
    if raster.missing is not None:
        values[raster.missing[cells]] = np.nan
    return values


def _wrong_shape(shape: tuple[int, ...], name: str, built: Built) -> str:
    habitat = built.habitat
    has = f"{shape[0]:,} values" if len(shape) == 1 else f"{shape[0]} rows and {shape[1]} columns"
    if len(habitat.shape) == 2:
        rows, columns = habitat.shape
        mend = "Put both on one grid." if built.contents else "Make the size match."
        return f"{name} has {has}, and the habitat has {rows} rows and {columns} columns. {mend}"
    mend = "Give a value for each site, in order"
    if _coordinates(built) is not None:
        mend += ", or a raster that says where it lies, such as a GeoTIFF or an ASCII grid"
    return f"{name} has {has}, and the habitat has {habitat.cells:,} sites. {mend}."


def _check_same_grid(raster: Raster, name: str, habitat: Raster) -> None:
    if raster.grid is None or habitat.grid is None:
        return
    cell = np.abs([habitat.grid.cell_width, habitat.grid.cell_height])
    if (np.abs(_corners(raster) - _corners(habitat)) > _SLACK * cell).any():
        raise InputError(
            f"{name} does not lie on the habitat's grid: it covers {_extent(raster)}, and the habitat "
            f"{_extent(habitat)}. Resample it to that grid (gdalwarp, or Align Rasters in QGIS)."
        )
    if raster.system and habitat.system and raster.system != habitat.system:
        middle = _corners(habitat).mean(axis=0, keepdims=True)
        if (np.abs(_converted(middle, habitat.system, raster.system, name) - middle) > cell / 2).any():
            raise InputError(f"{name} is in another coordinate system than the habitat. Convert it with gdalwarp.")


def _corners(raster: Raster) -> np.ndarray:
    """The outer corners of its first and last cells."""
    assert raster.grid is not None
    left, top, width, height = astuple(raster.grid)
    rows, columns = raster.values.shape
    return np.array([[left, top], [left + columns * width, top - rows * height]])


def _extent(raster: Raster) -> str:
    (left, top), (right, bottom) = _corners(raster)
    return f"x {left:.10g} to {right:.10g}, y {bottom:.10g} to {top:.10g}"


def _coordinates(built: Built) -> tuple[np.ndarray, str | None] | None:
    """As the user wrote them, with their coordinate system if it is known."""
    if isinstance(built.contents, Points) and built.contents.written is not None:
        return built.contents.written, built.contents.system
    if isinstance(built.habitat, Graph) and built.habitat.places is not None:
        return built.habitat.places, None
    return None


def _sampled(raster: Raster, name: str, places: np.ndarray, system: str | None, built: Built) -> np.ndarray:
    """The value of the cell that each site stands in. Where a system is not known, both are taken to share one."""
    assert raster.grid is not None
    if system and raster.system and system != raster.system:
        places = _converted(places, system, raster.system, name)
    positions = _in_cells(places, raster.grid)
    shape = np.array(raster.values.shape)
    inside = ((positions >= -_ON_A_BORDER) & (positions <= shape + _ON_A_BORDER)).all(axis=1)
    if not inside.all():
        site = int(np.argmin(inside))
        mend = "Use a raster that covers them all."
        if not inside.any() and not (system and raster.system):
            unnamed = "the sites' file" if raster.system else name
            mend = f"They may be in different coordinate systems, and {unnamed} names none. Put both in one."
        raise InputError(
            f"{name} covers {_extent(raster)}, and {np.count_nonzero(~inside):,} of {len(places):,} sites lie outside "
            f"it, such as {place_of(site, built)}, at {places[site, 0]:.10g}, {places[site, 1]:.10g}. {mend}"
        )
    rows, columns = np.minimum((positions + _ON_A_BORDER).astype(np.int64), shape - 1).T
    return _values(raster, (rows, columns))


def _in_cells(places: np.ndarray, grid: Grid) -> np.ndarray:
    """Rows and columns from the raster's first corner, with their fractions."""
    return np.column_stack([(grid.top - places[:, 1]) / grid.cell_height, (places[:, 0] - grid.left) / grid.cell_width])


def _converted(places: np.ndarray, source: str, target: str, name: str) -> np.ndarray:
    try:
        return np.column_stack(_converter(source, target).transform(*places.T))
    except (InputError, RuntimeError):
        raise InputError(
            f"The habitat's coordinates cannot be converted to the system of {name}. Put both in one, with gdalwarp."
        ) from None


@lru_cache(maxsize=8)
def _converter(source: str, target: str) -> "Transformer":
    from pyproj import Transformer

    from spatialeco.habitats.files.gis.systems import parse_system

    return Transformer.from_crs(parse_system(source), parse_system(target), always_xy=True)
