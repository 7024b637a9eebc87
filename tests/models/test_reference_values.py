"""Covers and fates measured with other programs."""

import numpy as np
import pytest

from spatialeco import Model
from tests.support import FOREST, SIGMAS


def cover(name, preset, steps, seeds, since=None, **settings):
    """For each seed, each state's mean share from step `since` on."""
    models = (Model(name, preset, rng=seed, **settings) for seed in range(seeds))
    return np.array([each.advance(steps)[since or -1 :].mean(axis=0) / each.habitat.sites for each in models])


def standard_error(samples):
    return samples.std(axis=0, ddof=1) / np.sqrt(len(samples))


@pytest.mark.parametrize(
    ("name", "preset", "chouca"),
    [
        ("predator-prey", "coexistence", [0.452, 0.328, 0.220]),
        ("predator-prey", "waves", [0.627, 0.223, 0.150]),
        ("predator-prey", "prey-alone", [0, 1, 0]),
        (FOREST, "kubo", [0.826, 0.174]),
    ],
)
def test_mean_cover_is_choucas(name, preset, chouca):
    shares = cover(name, preset, 3000, 6, since=1000, size=200)
    # chouca's figures are good to about 0.003.
    assert (abs(shares.mean(axis=0) - chouca) <= 0.003 + SIGMAS * standard_error(shares)).all()


@pytest.mark.parametrize(
    ("preset", "ranges"),
    [
        ("turing", [(0, 0), (0.28, 0.31), (0.53, 0.58), (0.665, 0.675)]),
        ("spirals", [(0.29, 0.35), (0.31, 0.36), (0.32, 0.37), (0.115, 0.125)]),
        ("two-scales", [(0.36, 0.46), (0.23, 0.28), (0.27, 0.32), (0.34, 0.41)]),
        ("no-phorids", [(0, 0), (1, 1), (0, 0), (0, 0)]),
    ],
)
def test_the_ants_at_step_200(preset, ranges):
    samples = []
    for seed in range(16):
        model = Model("ants", preset, rng=seed)
        model.advance(199)
        before = model.state
        samples.append([*model.advance(1)[0, 1:] / before.size, (model.state != before).mean()])
    samples, (low, high) = np.array(samples), np.transpose(ranges)
    slack = SIGMAS * standard_error(samples)
    assert ((low - slack <= samples.mean(axis=0)) & (samples.mean(axis=0) <= high + slack)).all(), samples.mean(axis=0)


@pytest.mark.parametrize(
    ("alpha", "common"), [(0.06, [0, 1, 0]), (0.12, [0, 1, 1]), (0.14, [1, 1, 1]), (0.2, [1, 0, 0])]
)
def test_who_holds_the_ground_along_alpha(alpha, common):
    shares = np.median(cover("ants", "two-scales", 200, 15, alpha=alpha, size=100), axis=0)
    assert list(shares[1:] > 0.01) == common


def test_two_scales_is_a_long_transient():
    assert np.median(cover("ants", "two-scales", 1000, 7)[:, 1]) > 0.9


REWIRED = {"beetle_flight": 0, "beetle_rewiring": 0.05}


def fates(steps, **settings):
    models = [
        Model("coffee", "no-ants", rng=seed, stop_when_extinct=["wasp", "beetle"], **settings) for seed in range(9)
    ]
    times = [len(model.advance(steps)) for model in models]
    lost = [" ".join(model.extinctions) for model in models]
    return max(set(lost), key=lost.count), np.median(times)


@pytest.mark.parametrize(
    ("settings", "lost", "times"),
    [
        ({}, "beetle", (750, 1500)),
        (REWIRED, "beetle", (1150, 2600)),
        ({"habitat": "clustered", "cover": 0.45, "patch_scale": 1, **REWIRED}, "", (4000, 4000)),
        ({"habitat": "clustered", "cover": 0.55, "patch_scale": 0.7}, "", (4000, 4000)),
    ],
)
def test_coffee_on_fixed_habitats(settings, lost, times):
    usual, median = fates(4000, **settings)
    assert usual == lost
    assert times[0] <= median <= times[1]


def test_coffee_on_the_real_farm(data):
    usual, median = fates(4000, habitat=data / "coffee-habitat-2018.csv", habitat_value=0, wrap=True)
    assert usual == "beetle"
    assert 300 <= median <= 1550
