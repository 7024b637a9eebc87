from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from spatialeco import Model

YEARS = [f"y{year}" for year in range(2001, 2006)]
WIDE = {"state_columns": YEARS, "radius": 1.5}


def maps_of(model, gaps, preset=None, rng=1, **settings):
    run = Model(model, preset, rng=rng, threads=1, **settings)
    return [run.state] + [run.state for gap in gaps if len(run.advance(gap))]


def by_hand(table, arrival, budding, loss, radius=1.5, weight=None, columns=YEARS):
    """The log-likelihood of the azteca rule, with none of spatialeco. Rates may be arrays over the trees."""
    distances = cdist(table[["x", "y"]], table[["x", "y"]])
    linked = (distances <= radius) & ~np.eye(len(table), dtype=bool)
    weights = linked * (weight(distances) if weight else 1.0)
    total, states = 0.0, table[columns].to_numpy(float).T
    for before, after in pairwise(states):
        gain = 1 - (1 - arrival) * (1 - budding) ** (weights @ (before == 1))
        present = np.where(before == 1, 1 - loss, gain)
        used = ~np.isnan(before + after) & ((before == 1) | (linked @ np.isnan(before) == 0))
        total += np.log(np.where(after == 1, present, 1 - present)[used]).sum()
    return total


def assert_near(found, truth):
    """Each within four standard errors, as its interval gives them."""
    for name, value in truth.items():
        estimate, low, high = found.estimates.loc[name]
        assert abs(value - estimate) <= 4 / 1.96 * max(high - estimate, estimate - low), (name, estimate, low, high)
