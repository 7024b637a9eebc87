"""The synchronous classics, against the R package chouca 0.2.99."""

import numpy as np
import pytest

from spatialeco import Model
from tests.models.test_reference_values import cover, standard_error
from tests.support import SIGMAS


@pytest.mark.parametrize(
    ("name", "state", "chouca", "its_error"),
    [
        ("forest-gaps", "tree", 0.1688, 0.0011),
        ("arid-vegetation", "plant", 0.5399, 0.0008),
        ("arid-vegetation", "degraded", 0.1227, 0.0005),
        ("mussel-bed", "mussel", 0.5073, 0.0003),
    ],
)
def test_mean_cover_is_choucas(name, state, chouca, its_error):
    shares = cover(name, None, 1000, 20, since=500)[:, Model(name).rule.code(state)]
    assert abs(shares.mean() - chouca) <= SIGMAS * np.hypot(its_error, standard_error(shares))


@pytest.mark.parametrize(
    ("name", "sparse"), [("arid-vegetation", {"plant": 0.05, "degraded": 0.85}), ("forest-gaps", {"tree": 0.2})]
)
def test_a_tipping_preset_has_two_lasting_states(name, sparse):
    assert (cover(name, "tipping", 2000, 3)[:, 1] > 0.6).all()
    assert (cover(name, "tipping", 2000, 3, start=sparse)[:, 1] == 0).all()


@pytest.mark.parametrize(
    ("name", "preset", "change", "low", "high"),
    [
        ("arid-vegetation", "grazed", {"establishment": 0.3}, 0, 0),
        ("arid-vegetation", "patches", {}, 0.1, 0.3),
        ("arid-vegetation", "patches", {"facilitation": 0.5}, 0, 0),
        ("arid-vegetation", "tipping", {"establishment": 0.5}, 0, 0),
        ("forest-gaps", "sparse", {"death": 0.16}, 0, 0),
        ("forest-gaps", "tipping", {"exposure": 0.24}, 0, 0),
        ("mussel-bed", "exposed", {"waves": 0.25}, 0, 0),
        ("mussel-bed", "tears", {"tearing": 0.1}, 0.9, 1),
    ],
)
def test_what_a_presets_story_says_happens(name, preset, change, low, high):
    assert low <= cover(name, preset, 4000, 1, **change)[0, 1] <= high


def test_arid_vegetation_returns_only_when_it_is_far_wetter_than_where_it_fell():
    model = Model("arid-vegetation", "hysteresis", rng=1)
    is_green = model.advance(6000)[:, 1] > 0.2 * model.habitat.sites
    establishment = np.array(model.parameters["establishment"].values_at(range(6000)))
    fell, returned = establishment[np.flatnonzero(np.diff(is_green))[[0, -1]]]
    assert is_green[[0, -1]].all()
    assert returned > fell + 0.15
