"""The classics in continuous time, against their known thresholds and covers."""

import numpy as np
import pytest

from spatialeco import Model
from tests.models.test_reference_values import cover, standard_error
from tests.support import SIGMAS, assert_share


@pytest.mark.parametrize(("birth", "known"), [(2, 0.3529), (3, 0.6180)])
def test_the_contact_process_meets_its_covers(birth, known):
    shares = cover("contact", None, 200, 8, since=80, birth=birth)[:, 1]
    assert abs(shares.mean() - known) <= 0.001 + SIGMAS * standard_error(shares)  # it is known to 0.001


def crossings(infection, side, runs):
    """How many outbreaks along the left edge reach the right."""
    start = np.zeros((side, side), int)
    start[:, 0] = 1
    crossed = 0
    for seed in range(runs):
        model = Model("sir", infection=infection, start=start, wrap=False, rng=seed, stop_when_extinct="infected")
        model.advance(100 * side)
        assert not model.running
        crossed += model.state[:, -1].any()
    return crossed


def test_outbreaks_cross_the_lattice_above_the_threshold_and_not_below():
    assert (crossings(4.0, 150, 10), crossings(5.4, 150, 10)) == (0, 10)


@pytest.mark.slow
def test_at_the_threshold_half_of_the_outbreaks_cross_a_square():
    """As in any percolation. On this lattice, 0.2 off the threshold makes it a fifth or four fifths."""
    assert_share(crossings(4.66571, 128, 300), 300, 0.5)
