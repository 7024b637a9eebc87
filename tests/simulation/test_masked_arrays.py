"""A masked cell is as one that holds NaN."""

import numpy as np
import pytest

from spatialeco import InputError, Model, Pattern
from spatialeco.experiments.sweeps.fingerprint import of_source

MASK = np.arange(20).reshape(4, 5) < 7


@pytest.mark.parametrize("kind", [bool, np.uint8, float])
def test_a_habitat(kind):
    habitat = np.ma.masked_array(np.ones(MASK.shape, kind), MASK)
    assert np.array_equal(Model("predator-prey", habitat=habitat).state == 255, MASK)
    assert np.array_equal(Pattern(habitat).chosen, ~MASK)


def test_a_masked_coordinate_is_missing():
    places = np.ma.masked_equal([[0, 0], [1, -1], [2, 0]], -1)
    with pytest.raises(InputError, match="Row 2 lacks a coordinate"):
        Model("predator-prey", habitat=places, radius=3)


@pytest.mark.parametrize(
    "start",
    [
        np.ma.masked_array(np.ones(MASK.shape, np.int8), MASK),
        np.ma.masked_array(np.where(MASK, "?", "prey"), MASK),
        np.where(MASK, np.nan, 1),
    ],
)
def test_a_start(start):
    assert np.array_equal(Model("predator-prey", start=start).state, np.where(MASK, 255, 1))


def test_masked_cells_are_not_painted():
    model = Model("predator-prey", size=MASK.shape, start={"prey": 1})
    model.paint(np.ma.masked_array(np.ones(MASK.shape, bool), MASK), "predator")
    assert np.array_equal(model.state, np.where(MASK, 1, 2))


def test_a_sweep_tells_masks_apart():
    cells = np.ones(MASK.shape, bool)
    assert of_source(np.ma.masked_array(cells, MASK)) != of_source(cells) == of_source(np.ma.masked_array(cells))


def test_a_list_of_masked_rows():
    rows = list(np.ma.masked_array(np.ones(MASK.shape), MASK))
    assert np.array_equal(Model("predator-prey", habitat=rows).state == 255, MASK)
    assert np.array_equal(Model("predator-prey", start=rows).state == 255, MASK)
