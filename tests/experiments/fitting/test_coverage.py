"""95% intervals hold the truth as often as they should. runs/fit_coverage.py does the same with more fits."""

import numpy as np
import pytest

from runs.fit_coverage import CASES, study
from tests.support import SIGMAS, assert_share


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "fits"), [("exact-predator-prey", 100), ("exact-coffee", 15), ("simulated-predator-prey", 14)]
)
def test_intervals_hold_the_truth(case, fits):
    table = study(CASES[case], fits)
    assert set(table.method) == {case.partition("-")[0]}
    assert_share(table.covers.sum(), len(table), 0.95)
    # Misses cannot show intervals that are too wide in so few fits. The errors can: they should be standard normal.
    reach = np.where(table.truth > table.estimate, table.high - table.estimate, table.estimate - table.low)
    squares = (1.96 * (table.truth - table.estimate) / reach) ** 2
    assert abs(squares.mean() ** (1 / 3) - 1) < SIGMAS * np.sqrt(2 / (9 * len(table)))  # the cube root is near normal
