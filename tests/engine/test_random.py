import numpy as np
import pytest
from scipy import stats

from spatialeco import Model, Rule, Transition
from spatialeco.engine.random import TRANSITION, StepDraws, word
from tests.support import SIGMAS, assert_share

COUNT = 40_000
RARE = 1e-4  # as likely as SIGMAS standard errors, roughly


def test_the_stream_is_splitmix64():
    assert [word(1234567, index) for index in range(2)] == [6457827717110365317, 3203168211198807973]


DIRECTIONS = {
    "sites": lambda index: StepDraws(1, 0).draw(index, TRANSITION),
    "steps": lambda index: StepDraws(1, index).draw(7, TRANSITION),
    "seeds": lambda index: StepDraws(index, 0).draw(7, TRANSITION),
    "purposes": lambda index: StepDraws(1, 0).draw(7, 2 * index),
}


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_successive_draws_are_uniform_and_independent(direction):
    draws = np.array([DIRECTIONS[direction](index) for index in range(COUNT)])
    assert stats.kstest(draws / 2**32, "uniform").pvalue > RARE
    for lag in (1, 8, 100):
        assert abs(np.corrcoef(draws[:-lag], draws[lag:])[0, 1]) < SIGMAS / np.sqrt(COUNT)
    for shift in (28, 22, 0):  # the top byte, across its edge, and the lowest bits
        nibbles = draws >> shift & 15
        assert stats.chisquare(np.bincount(nibbles[::2] * 16 + nibbles[1::2], minlength=256)).pvalue > RARE


def test_a_coin_toss_lattice_has_no_pattern_in_space_or_time():
    coin = Rule(
        ["tails", "heads"],
        [Transition("tails", "heads", half := lambda near, p: 0.5), Transition("heads", "tails", half)],
    )
    model = Model(coin, size=1024, rng=1)
    before = model.state
    model.step()
    flips = model.state ^ before
    model.step()
    others = [np.roll(flips, shift, (0, 1)) for shift in [(0, 1), (1, 0), (1, 1), (0, 8), (0, 64)]]
    for other in [*others, before, model.state ^ before ^ flips]:
        assert_share(np.count_nonzero(flips == other), flips.size, 0.5)


@pytest.mark.parametrize("chance", [1e-5, 1 / 300, 1 - 1e-5])
def test_chances_finer_than_a_byte_are_exact(chance):
    rare = Rule(["empty", "a"], [Transition("empty", "a", lambda near, p: chance)])
    model = Model(rare, size=4000, start={"empty": 1}, rng=1)
    model.step()
    assert_share(model.counts["a"], 4000**2, chance)
