"""Competition coefficients from two censuses of the same sites."""

from typing import Any

import numpy as np
import pandas as pd

from spatialeco.errors import InputError


def competition_coefficients(first: Any, second: Any) -> pd.DataFrame:
    """The estimator of Vandermeer and Perfecto (2020). Each census has a row a site and a column for each of two
    species.

    For each species, `change_per_rival` is the mean of its change divided by its rival's first abundance, over the
    `sites` where the rival was present. Competition makes that negative, so `coefficient` is its opposite.

    >>> first, second = {"ant": [5, 4], "rival": [1, 2]}, {"ant": [3, 0], "rival": [1, 2]}
    >>> competition_coefficients(first, second).coefficient["ant"].item()
    2.0
    """
    try:
        before, after = pd.DataFrame(first).astype(float), pd.DataFrame(second).astype(float)
    except (TypeError, ValueError):
        raise InputError("Each census must be a table of numbers, with a column for each of two species.") from None
    if before.shape[1] != 2 or set(before) != set(after) or not before.index.equals(after.index):
        raise InputError("The censuses need the same sites in the same order, and the same two species as columns.")
    if not all((np.isfinite(each) & (each >= 0)).all(axis=None) for each in (before, after)):
        raise InputError("Every abundance must be a number from 0 up. Leave out the sites that were not counted twice.")
    rows = {}
    for species, rival in (before.columns, before.columns[::-1]):
        ratios = ((after[species] - before[species]) / before[rival])[before[rival] > 0]
        rows[species] = ratios.mean(), -ratios.mean(), ratios.sem(), len(ratios)
    return pd.DataFrame.from_dict(rows, "index", columns=["change_per_rival", "coefficient", "standard_error", "sites"])
