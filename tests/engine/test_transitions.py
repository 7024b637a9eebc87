"""Single transitions against probabilities worked out by hand."""

import numpy as np
import pytest

from spatialeco import Model
from tests.support import FOREST, assert_share

TILES = 200


def outcomes(model, own, around, **settings):
    """What becomes of 40,000 sites, each in state `own` amid the eight states `around`."""
    tile = np.array([*around[:4], own, *around[4:]]).reshape(3, 3)
    run = Model(model, start=np.tile(tile, (TILES, TILES)), rng=1, **settings)
    run.step()
    counts = np.bincount(run.state[1::3, 1::3].ravel(), minlength=len(run.rule.states))
    return dict(zip(run.rule.states, counts, strict=True))


def ring(rest="empty", **counts):
    named = [state for state, count in counts.items() for _ in range(count)]
    return named + [rest] * (8 - len(named))


PAPER = {"neighbor_weight": 1 / 8, "ants_displace": False, "beetle_flight": 0}
WASP, BEETLE, ANT = 0.9 * 3 / 8, 0.85 * 2 / 8, 0.25 * 2 / 8


@pytest.mark.parametrize(
    ("model", "own", "around", "settings", "expected"),
    [
        ("predator-prey", "empty", ring(prey=3, predator=2), {}, {"prey": 0.5 * 3 / 8, "predator": 0}),
        ("predator-prey", "prey", ring(predator=5), {}, {"predator": 0.8 * 5 / 8, "empty": 0}),
        ("predator-prey", "predator", ring(prey=8), {}, {"empty": 0.2, "prey": 0}),
        ("coffee", "scale", ring(wasp=3, beetle=2, ant=2), PAPER,
         {"wasp": WASP * (1 - BEETLE), "beetle": BEETLE * (1 - WASP), "empty": WASP * BEETLE, "ant": 0}),
        ("coffee", "empty", ring(scale=4, ant=2), PAPER, {"ant": ANT, "scale": (1 - ANT) * 0.99 / 2}),
        ("coffee", "empty", ring(scale=2), {}, {"scale": 1}),
        ("coffee", "wasp", ring(ant=2), {}, {"ant": 0.5, "empty": 0.05}),
        ("coffee", "wasp", ring(ant=2), {"settle": 0, "tau": "inf"}, {"ant": 0, "empty": 0.1}),
        ("coffee", "ant", ring(phorid=1), {}, {"phorid": 0.8}),
        ("ants", "empty", ring(solenopsis=3, wasmannia=3), {}, {"solenopsis": 1}),
        ("ants", "empty", ring(solenopsis=1, wasmannia=4), {}, {"wasmannia": 1}),
        ("ants", "phorid", ring(solenopsis=5, phorid=1), {}, {"phorid": 1}),
        ("ants", "empty", ring(solenopsis=5), {"random_arrival": True}, {"phorid": 0.25, "solenopsis": 0.75}),
        ("ants", "phorid", ring(), {"preset": "spirals"}, {"phorid": 1}),
        (FOREST, "tree", ring("gap"), {}, {"gap": 0.225}),
        (FOREST, "gap", ring("tree"), {}, {"tree": 0.25 * 8 / 9}),
    ],
)  # fmt: skip
def test_one_step(model, own, around, settings, expected):
    counts = outcomes(model, own, around, **settings)
    for state, chance in expected.items():
        assert_share(counts[state], TILES**2, chance)


def test_flights_bring_beetles_to_isolated_bushes():
    start = np.full((600, 600), 255, np.uint8)
    start[:300:3, ::3], start[310:590] = 1, 3
    model = Model("coffee", start=start, beetle_attack=0.1, beetle_flight=0.2, rng=1)
    model.step()
    # Each of the nine cells, blocked or not, shows a beetle with chance 0.2 * (280 / 600).
    assert_share((model.state[:300] == 3).sum(), 100 * 200, 0.1 * 9 * 0.2 * 280 / 600)


@pytest.mark.parametrize(("tau", "moves"), [(4, [0, 1, 2, 4, 8]), ("inf", [0, 1, 2])])
def test_ants_move_only_on_their_steps(tau, moves):
    model, moved = Model("coffee", tau=tau, settle=3, size=30, rng=1), []
    for step in range(10):
        before = model.state >= 4
        model.step()
        moved += [step] * bool((before != (model.state >= 4)).any())
    assert moved == moves
