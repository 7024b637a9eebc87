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
    """As in any percolation."""
    assert_share(crossings(4.66571, 128, 300), 300, 0.5)


def arm_width(exchange, seed):
    """Where the likeness of two sites has fallen to half that of neighbors. Fine speckle does not change it."""
    model = Model("may-leonard", size=128, exchange=exchange, rng=seed)
    model.advance(100)
    species = np.equal.outer([1, 2, 3], model.state)
    species = species - species.mean(axis=(1, 2), keepdims=True)
    likeness = np.fft.ifft2(np.abs(np.fft.fft2(species)) ** 2).real.sum(axis=0)
    likeness = (likeness[0] + likeness[:, 0]) / (likeness[0, 1] + likeness[1, 0])
    past = np.argmax(likeness < 0.5)
    return np.interp(0.5, likeness[[past, past - 1]], [past, past - 1])


@pytest.mark.slow
def test_may_leonards_spirals_grow_with_mobility():
    slow, fast = (np.array([arm_width(exchange, seed) for seed in range(5)]) for exchange in (0.25, 2))
    assert fast.mean() - slow.mean() > SIGMAS * np.hypot(standard_error(slow), standard_error(fast))


def losses(side, mobility, runs):
    """How many runs lose a species within as many units of time as there are sites."""
    options = {"size": side, "exchange": mobility * side**2 / 2, "stop_when_extinct": ["rock", "paper", "scissors"]}
    return sum(len(Model("may-leonard", rng=seed, **options).advance(side**2)) < side**2 for seed in range(runs))


@pytest.mark.slow
def test_and_are_lost_where_it_is_too_high():
    runs = 16
    low, high = losses(40, 5e-5, runs), losses(40, 4e-3, runs)
    assert high - low > SIGMAS * np.sqrt(2 * runs / 4)  # the widest that the sampling error can be


def test_an_individual_covers_the_area_that_the_mobility_says():
    """Its mean square distance grows by 2 exchange in a unit of time, which is M times the lattice's area."""
    start, squares = np.zeros((400, 400), int), []
    start[20::40, 20::40] = 1
    for seed in range(5):
        model = Model("may-leonard", start=start, birth=0, exchange=3, rng=seed)
        model.advance(4)
        squares += ((np.argwhere(model.state) % 40 - 20) ** 2).sum(axis=1).tolist()
    assert len(squares) == 500
    assert abs(np.mean(squares) - 2 * 3 * 4) < SIGMAS * standard_error(np.array(squares))
