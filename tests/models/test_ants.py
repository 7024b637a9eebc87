"""The two readings of the ants' rule."""

import numpy as np
import pytest

from spatialeco import Model, Pattern
from spatialeco.models.ants import ANTS
from tests.support import SIGMAS

REFERENCE_PRECISION = 0.001


@pytest.mark.parametrize(("m", "reference"), [(0.1, [0.129, 0.407, 0.464]), (0.02, [0.094, 0.434, 0.472])])
def test_with_immigration_the_covers_are_those_of_an_independent_program(m, reference):
    models = [Model("ants", "coexistence", m=m, rng=seed) for seed in range(6)]
    covers = np.array([model.advance(1000)[500:, 1:].mean(axis=0) / model.habitat.sites for model in models])
    error = covers.std(axis=0, ddof=1) / np.sqrt(len(covers))
    assert (abs(covers.mean(axis=0) - reference) <= REFERENCE_PRECISION + SIGMAS * error).all()


@pytest.mark.slow
def test_the_coexistence_lasts():
    model = Model("ants", "coexistence", rng=1)
    late = model.advance(50_000)[40_000:, 1:] / model.habitat.sites
    blocks = late.reshape(10, 1000, 3).mean(axis=1)
    error = blocks.std(axis=0, ddof=1) / np.sqrt(len(blocks))
    assert (abs(blocks.mean(axis=0) - [0.129, 0.407, 0.464]) <= REFERENCE_PRECISION + SIGMAS * error).all()


def test_coexistence_needs_immigration_and_few_flies_and_has_no_broad_arms():
    def at_step_300(**settings):
        model = Model("ants", "coexistence", rng=1, **settings)
        model.advance(300)
        return model

    assert at_step_300(immigration=False).counts["wasmannia"] == 0
    assert at_step_300(m=0.15).counts["wasmannia"] > 0.9 * 300**2
    assert Pattern(at_step_300(), "wasmannia").lengths[0] < 10


@pytest.mark.parametrize("engine", ["kernel", "agents"])
@pytest.mark.parametrize(
    ("preset", "everywhere", "without", "with_immigration"),
    [
        ("two-scales", "phorid", "empty", "wasmannia"),
        ("two-scales", "solenopsis", "solenopsis", "solenopsis"),
        ("two-scales", "empty", "empty", "empty"),
        ("spirals", "phorid", "phorid", "phorid"),
        ("spirals", "empty", "empty", "wasmannia"),
    ],
)
def test_where_immigrants_settle(engine, preset, everywhere, without, with_immigration):
    start = np.full((4, 4), ANTS.code(everywhere), np.uint8)
    for immigration, expected in ((False, without), (True, with_immigration)):
        model = Model("ants", preset, size=4, start=start, immigration=immigration, engine=engine, rng=1)
        model.step()
        assert model.counts[expected] == 16
