import json

import numpy as np
import pytest
from scipy import ndimage

from spatialeco import Model, Pattern, Rule, Transition

UNSURE = "One map cannot show"
ROWS, COLUMNS = np.indices((60, 60))


def in_the_table(pattern):
    return pattern.table().value["spiral_cores"]


def spiral(phase=0.0):
    turn = np.arctan2(ROWS - 20.5, COLUMNS - 35.5) / (2 * np.pi) + np.hypot(ROWS - 20.5, COLUMNS - 35.5) / 25
    return 1 + (3 * (turn + phase) % 3).astype(int)


def test_one_spiral_has_one_core():
    assert Pattern(spiral()).cores == pytest.approx(np.array([[20.5, 35.5]]), abs=1)
    with pytest.warns(UserWarning, match=UNSURE):
        assert in_the_table(Pattern(spiral())) == 1
    assert in_the_table(Pattern(1 + COLUMNS // 5 % 3)) == 0


def test_a_later_map_tells_whether_it_turns():
    assert [in_the_table(Pattern(spiral(), later=spiral(phase))) for phase in (-0.1, 0.1)] == [1, 1]
    assert np.isnan(in_the_table(Pattern(spiral(), later=spiral())))


def test_a_mosaic_that_only_shifts_has_meeting_points_and_no_cores():
    suitability = ndimage.gaussian_filter(np.random.default_rng(1).random((3, 120, 120)), 3, axes=(1, 2))
    classes = 1 + suitability.argmax(axis=0)
    mosaic = Pattern(classes, later=np.roll(classes, 1, axis=0))
    assert mosaic.table(statistics=["spiral_cores"]).value.item() > 10
    assert np.isnan(in_the_table(mosaic))


def test_a_rule_with_no_loop_has_no_cores():
    drylands = Rule(
        ["degraded", "bare", "plant"],
        [
            Transition("bare", "plant", lambda near, p: 0.4 * near.share.plant),
            Transition("plant", "bare", lambda near, p: 0.1),
            Transition("bare", "degraded", lambda near, p: 0.1),
            Transition("degraded", "bare", lambda near, p: 0.4 * near.share.plant),
        ],
    )
    model = Model(drylands, size=60, rng=1)
    model.advance(100)
    pattern = Pattern(model, "plant")
    assert pattern.statistic("spiral_cores") > 10 and np.isnan(in_the_table(pattern))
    assert np.isnan(in_the_table(Pattern(model.state, wrap=True)))


def test_true_spirals_are_counted_from_a_model_and_from_its_map_alone():
    model = Model("ants", "spirals", size=100, rng=1)
    model.advance(200)
    cores = in_the_table(Pattern(model))
    with pytest.warns(UserWarning, match=UNSURE):
        assert in_the_table(Pattern(model.state, wrap=True)) == cores > 10


def test_the_real_vegetation_map_has_no_cores(cli, data):
    classes = "--habitat-value 1 --habitat-value 3 --habitat-value 4"
    (found,) = json.loads(cli(f"patterns --json {classes}", data / "kagwene-vegetation.asc").out).values()
    assert found["spiral_cores"] is None and found["patches"] > 0
    assert Pattern(data / "kagwene-vegetation.asc", [1, 3, 4]).statistic("spiral_cores") > 10
