"""What all readers of rasters share: the limit on cells, and telling which are missing."""

import numpy as np

from spatialeco.habitats.files.contents import HUGE, Reading
from spatialeco.habitats.habitat import check_limit

_ROUNDING = 1e-3  # headers give the largest single-precision number as 3.4e38, 3.40282e38, and so on


def check_shape(rows: int, columns: int, reading: Reading) -> None:
    check_limit(rows * columns, reading.max_cells, "cells", "Crop the raster or coarsen it.")


def unmasked(array: np.ndarray) -> np.ndarray:
    """With NaN in any masked cells.

    >>> unmasked(np.ma.masked_equal([1, 7], 7)).tolist()
    [1.0, nan]
    """
    if not np.ma.is_masked(array):
        return np.asarray(array)
    return np.asarray(np.ma.filled(array.astype(np.result_type(array.dtype, np.float32)), np.nan))


def missing_cells(values: np.ndarray, nodata: float | None = None) -> np.ndarray | None:
    """Those that are NaN or NODATA. A header often holds NODATA in another precision than the cells do."""
    if values.dtype.kind != "f":
        return None if nodata is None else values == nodata
    missing = np.isnan(values)
    if nodata is None:
        return missing
    with np.errstate(over="ignore", invalid="ignore"):
        if abs(nodata) > HUGE:
            return missing | np.isclose(values, np.float64(nodata), rtol=_ROUNDING)
        if float(nodata).is_integer():
            return missing | (values == nodata)
        return missing | (values.astype(np.float32) == np.float32(nodata))
