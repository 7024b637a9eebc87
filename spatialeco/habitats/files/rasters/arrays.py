"""NumPy arrays, given in Python or as .npy files."""

import io
from math import prod

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Contents, Points, Raster, Reading
from spatialeco.habitats.files.networks import matrices
from spatialeco.habitats.files.points import doubts
from spatialeco.habitats.files.points.ground import WGS84, on_the_ground
from spatialeco.habitats.files.rasters.cells import check_shape, missing_cells, unmasked
from spatialeco.habitats.files.wording import counted


def read_npy(data: bytes, reading: Reading) -> Contents:
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, *_ = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, *_ = np.lib.format.read_array_header_2_0(stream)
    check_shape(1, prod(shape), reading)
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.ndim == 1 and reading.options.read_as == "raster":  # a state or a value for each node of a network
        array = array.reshape(1, -1)
    return read_array(array, reading)


def read_array(array: np.ndarray, reading: Reading) -> Contents:
    reading.heed("read_as")
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(f"The array holds {array.dtype} in shape {array.shape}. Give a 2-D array of numbers.")
    rows, columns = array.shape
    check_shape(rows, columns, reading)
    array = unmasked(array)
    if array.dtype == bool:
        array = array.view(np.uint8)
    kind = reading.options.read_as or _guess_kind(array, reading)
    if kind == "raster":
        return Raster(array, missing_cells(array))
    if kind == "points" and columns == 2:
        return _as_points(array.astype(float), reading)
    if kind != "points" and rows == columns:
        return matrices.read_matrix(matrices.SiteMatrix(matrices.numbered_sites(rows), array), reading)
    raise InputError(
        "An array is a raster, points in two columns, or a square matrix (--read-as matrix or distances). "
        "For a raster, say --read-as raster."
    )


def _guess_kind(array: np.ndarray, reading: Reading) -> str:
    columns = array.shape[1]
    has_fractions = columns == 2 and array.dtype.kind == "f" and bool((array % 1 > 0).any())
    if has_fractions or (reading.has_radius and (columns <= 3 or matrices.looks_like_a_network(array))):
        return "points"  # or else it is refused, and the user says what it is
    if reading.options.weighted and matrices.looks_like_a_network(array):
        return "matrix"
    if matrices.may_be_a_network(array):
        reading.warnings.append(matrices.MAY_BE_A_NETWORK)
    return "raster"


def _as_points(places: np.ndarray, reading: Reading) -> Points:
    reading.heed("skip_missing")
    whole = np.isfinite(places).all(axis=1)
    lacking = len(whole) - int(np.count_nonzero(whole))
    if not whole.any():
        raise InputError("The array holds no point with both coordinates. Check it.")
    if lacking and not reading.options.skip_missing:
        raise InputError(
            f"Row {np.argmin(whole) + 1} lacks a coordinate. Coordinates are missing in {lacking:,} of "
            f"{len(whole):,} rows; say --skip-missing to leave those out."
        )
    if lacking:
        reading.basis.append(f"skipping {counted(lacking, 'row')} without coordinates")
    written, rows = places[whole], np.flatnonzero(whole) + 1
    system = WGS84 if reading.options.degrees else None
    points = Points(on_the_ground(written, False, reading), None, rows, "Row", written, system, reading.name)
    doubts.warn_of_shared_places(points, None, reading)
    doubts.warn_of_strays(points, reading)
    return points
