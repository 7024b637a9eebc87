"""Kernels whose weights fall below what a grain can hold."""

import warnings

import networkx as nx
import numpy as np
import pytest

from spatialeco import Equations, InputError, Model, Rule, Transition
from spatialeco.rules import transitions

BY_SHARE = Rule(["empty", "plant"], [Transition("empty", "plant", lambda near, p: min(1, 1e12 * near.share.plant))])
BY_COUNT = Rule(["empty", "plant"], [Transition("empty", "plant", lambda near, p: min(1, near.plant))])
ISLAND = np.array([[1, 1, 1, 0, 0, 0, 0, 0, 1]] + [[1, 1, 1, 0, 0, 0, 0, 0, 0]] * 3)
FAINT = {
    "a lattice": {"size": 12, "radius": 3, "kernel": "gaussian", "kernel_scale": 0.1},
    "an island": {"habitat": ISLAND, "radius": 7, "kernel": "gaussian"},
    "an orchard": {"habitat": np.array([[0.5, 0], [8, 0], [16, 0]]), "radius": 30, "kernel": "gaussian"},
    "a network": {"habitat": nx.Graph([(0, 1, {"weight": 1}), (2, 3, {"weight": 1e-12})]), "weighted": True},
}


@pytest.fixture(autouse=True)
def as_if_never_warned(monkeypatch):
    monkeypatch.setattr(transitions, "_WARNINGS_SHOWN", {})


@pytest.mark.filterwarnings("ignore:At some sites")
@pytest.mark.parametrize("engine", ["kernel", "agents"])
@pytest.mark.parametrize(("scale", "reach"), [(0.1, 0), (0.17, 1), (0.5, 3.2)])
def test_no_seed_lands_where_the_kernel_has_no_weight(scale, reach, engine):
    """Any weight at all gives a seedling. Beyond `reach`, the kernel is under half a billionth."""
    start = np.zeros((21, 21), int)
    start[10, 10] = 1
    model = Model(BY_SHARE, start=start, radius=8, kernel="gaussian", kernel_scale=scale, engine=engine, rng=1)
    model.step()
    np.testing.assert_array_equal(model.state, np.hypot(*(np.indices(start.shape) - 10)) <= reach)


@pytest.mark.parametrize("where", FAINT)
def test_only_a_rule_that_reads_shares_is_warned(where):
    with warnings.catch_warnings(action="error"):
        Model(BY_COUNT, **FAINT[where])
    with pytest.warns(UserWarning, match="every neighbor counts for next to nothing"):
        Model(BY_SHARE, **FAINT[where])


@pytest.mark.parametrize("where", ["a lattice", "an island", "an orchard"])
def test_a_wider_kernel_ends_the_warning(where):
    with warnings.catch_warnings(action="error"):
        Model(BY_SHARE, **FAINT[where] | {"kernel_scale": 2})


def test_equations_refuse_a_kernel_with_no_weight():
    with pytest.raises(InputError, match="Widen kernel_scale"):
        Equations(BY_SHARE, approximation="mean-field", radius=3, kernel="gaussian", kernel_scale=0.1).solve(1, 1)
