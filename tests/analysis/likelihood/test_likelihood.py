import math
from itertools import product

import numpy as np
import pytest

from spatialeco.analysis.likelihood.draws import draw_near
from spatialeco.analysis.likelihood.estimates import estimates_at
from spatialeco.analysis.likelihood.narrowing import Narrowing
from spatialeco.analysis.likelihood.peak import Range, find_peak
from spatialeco.analysis.likelihood.profiles import Profile, profiles_of
from tests.support import assert_share

ENDLESS = [Range("a", 0, -math.inf, math.inf), Range("b", 0, -math.inf, math.inf)]


def estimates(log_likelihood, ranges):
    return estimates_at(*profiles_of(find_peak(log_likelihood, ranges)))


def test_profiles_and_draws_of_a_slanting_normal():
    middle, errors = np.array([3, -200]), np.array([0.01, 50])
    precision = np.linalg.inv(np.outer(errors, errors) * [[1, 0.95], [0.95, 1]])
    found = estimates(lambda point: -(point - middle) @ precision @ (point - middle) / 2, ENDLESS)
    for each, mean, error in zip(found.each.values(), middle, errors, strict=True):
        assert (np.array([each.low, each.value, each.high]) - mean) / error == pytest.approx(
            [-1.96, 0, 1.96], abs=0.005
        )
        assert each.doubt() is None
    draws = np.array([list(each.values()) for each in found.draw(2000, np.random.RandomState(0))])
    # A thousand independent draws would have errors of 0.022 and 0.003.
    assert draws.std(axis=0) / errors == pytest.approx([1, 1], abs=0.09)
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(0.95, abs=0.012)


def test_a_seeds_draws_do_not_hang_on_the_last_bits_which_differ_between_processors():
    def draws(noise):
        """a and b make up for each other, and c is tied to them by the noise alone, as a loss is to two gains."""
        moves = np.array([[1, -0.3, noise[0]], [-0.3, 1, noise[1]], [*noise, 1]])
        profiles = [Profile(-1, 1, (-move, move)) for move in moves]
        return draw_near(peak, profiles, 20, np.random.RandomState(0))

    peak = find_peak(lambda point: -(point @ point) / 2, [Range(name, 0, -9, 9) for name in "abc"])
    for noise in product([-1e-9, 2e-9], repeat=2):
        assert draws(noise) == pytest.approx(draws((0, 0)), abs=1e-6)


def test_an_interval_with_no_end():
    found = estimates(lambda point: 20 * math.log(1e-99 - math.expm1(-point[0])), [Range("rate", 1, 0, math.inf)])
    assert found.each["rate"].low == pytest.approx(-math.log(1 - math.exp(-1.9207 / 20)), rel=1e-3)
    assert "do not identify rate: its interval has no end" in found.each["rate"].doubt()


def counts(random, arrival, spread):
    """Of changes among sites with 0 to 3 neighbors, and of something that has nothing to do with the rates."""
    chances = 1 - (1 - np.asarray(arrival)[..., None]) * (1 - np.asarray(spread)[..., None]) ** np.arange(4)
    changed = random.binomial([2000, 600, 200, 50], chances)
    return np.concatenate([changed, random.poisson(30, changed.shape)], axis=-1).astype(float)


def by_simulation(seed, truth, more=()):
    random = np.random.RandomState(seed)

    def simulate(points):
        return counts(random, [each["arrival"] for each in points], [each["spread"] for each in points])

    ranges = [Range(name, 0.5, 0, 1) for name in ("arrival", "spread", *more)]
    return Narrowing(simulate, counts(random, *truth), ranges, (), seed).estimates().each


@pytest.mark.slow
def test_intervals_by_simulation_hold_the_truth():
    truth = 0.02, 0.05
    found = [by_simulation(seed, truth) for seed in range(100)]
    held = [each.low <= value <= each.high for one in found for each, value in zip(one.values(), truth, strict=True)]
    assert_share(sum(held), len(held), 0.95)
    widths = np.mean([[each.high - each.low for each in one.values()] for one in found], axis=0)
    spreads = np.std([[each.value for each in one.values()] for one in found], axis=0)
    assert widths / 3.92 == pytest.approx(spreads, rel=4 / math.sqrt(2 * len(found)))


def test_simulation_names_what_it_cannot_tell():
    found = by_simulation(0, (0.02, 0.05), more=["idle"])
    assert [each.is_identified for each in found.values()] == [True, True, False]
