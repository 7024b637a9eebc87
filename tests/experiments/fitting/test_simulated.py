import numpy as np
import pytest

from spatialeco import InputError, Pair, Parameter, Rate, Rule, Transition
from spatialeco.experiments.fitting.runner import fit
from tests.experiments.fitting.support import WIDE, assert_near, maps_of

TRUTH = {"migration": 0.5, "attack": 0.8, "death": 0.2}
HOPPING = Rule(
    ["empty", "bug"],
    [Pair(("bug", "empty"), ("empty", "bug"), lambda p: p.hop), Transition("bug", "empty", lambda near, p: p.death)],
    parameters=[Parameter("hop", 0.5), Parameter("death", 0.5)],
    continuous=True,
)


class Stop(Exception):
    pass


@pytest.mark.slow
def test_it_is_stored_and_goes_on_to_the_same_answer(here, monkeypatch):
    monkeypatch.setattr("spatialeco.experiments.fitting.folder.write_page", lambda *_: None)
    maps = maps_of("predator-prey", [2, 3], size=16)
    arguments = {"wrap": True, "steps_apart": [2, 3], "free": ["death"], "workers": 1, "out": "fitted"}

    def stop_midway(done, total):
        if done > 130:
            raise Stop

    with pytest.raises(Stop):
        fit("predator-prey", maps, progress=stop_midway, **arguments)
    found = fit("predator-prey", maps, **arguments)
    runs, reused = found.spatialeco_parts.runs
    assert 130 < reused < runs
    assert (found.method, found.log_likelihood) == ("simulated", None)
    assert found.reason == "the censuses are at unequal gaps (2, 3 steps)"
    assert_near(found, {"death": 0.2})
    assert found.estimates.equals(fit("predator-prey", maps, **arguments | {"out": None}).estimates)
    with pytest.raises(InputError, match=r"different experiment: the setting attack was 0.8 and is now 0.5"):
        fit("predator-prey", maps, attack=0.5, **arguments)
    with pytest.raises(InputError, match="already exists"):
        fit("predator-prey", maps, **arguments | {"steps_apart": 1})
    assert fit("predator-prey", maps, **arguments).spatialeco_parts.runs == (runs, runs)


@pytest.mark.slow
def test_one_step_apart_it_agrees_with_the_exact_likelihood(plants):
    exact = fit("azteca", plants, **WIDE).estimates
    simulated = fit("azteca", plants, **WIDE, method="simulated", workers=1).estimates
    errors = (exact.high - exact.low) / 3.92
    assert (simulated.sub(exact).abs().max(axis="columns") < 0.6 * errors).all()


@pytest.mark.parametrize(
    ("model", "settings", "reason"),
    [
        ("coffee", {}, "the flights of beetle are not observed"),
        ("coffee", {"beetle_flight": 0, "beetle_rewiring": 0.1}, "the rewired links of beetle"),
        ("predator-prey", {"habitat": "well-mixed"}, "well-mixed"),
        ("predator-prey", {"death": "draws(0.1, 0.3)"}, "death is drawn anew"),
        ("predator-prey", {"continuous": True}, "time is continuous"),
    ],
)
def test_what_no_census_shows_rules_out_the_exact_likelihood(model, settings, reason):
    with pytest.raises(InputError, match=f"no exact likelihood, because .*{reason}"):
        fit(model, maps_of(model, [1], size=10), method="exact", **settings)


def test_a_change_out_of_reach_is_impossible():
    before, after = np.zeros((2, 12, 12), int)
    before[0, 0] = after[0, 0] = after[0, 3] = 1
    settings = {"migration": 0.5, "attack": 0.8, "death": 0.2, "workers": 1}
    with pytest.raises(InputError, match=r"row 1, column 4 is empty at 0 and prey at 1, which nothing .* in 2 steps"):
        fit("predator-prey", [before, after], steps_apart=2, **settings)
    assert fit("predator-prey", [before, after], steps_apart=3, **settings).method == "simulated"
    after[0, 3] = 2
    with pytest.raises(InputError, match="is empty at 0 and predator at 1"):
        fit("predator-prey", [before, after], continuous=True, **settings)


def linear_in_neighbors():
    """It is possible only while spread is at most 1/8."""
    gain = Transition("empty", "moss", lambda near, p: p.spread * near.moss)
    loss = Transition("moss", "empty", lambda near, p: p.loss)
    return Rule(["empty", "moss"], [gain, loss], parameters=[Parameter("spread", 0.01, high=1), Rate("loss", 0.3)])


@pytest.mark.parametrize("method", ["exact", pytest.param("simulated", marks=pytest.mark.slow)])
def test_values_at_which_the_rule_is_impossible_are_passed_over(method):
    rule = linear_in_neighbors()
    found = fit(rule, maps_of(rule, [1], size=20, spread=0.11), wrap=True, free="spread", method=method, workers=1)
    assert_near(found, {"spread": 0.11})
    assert found.estimates.high["spread"] < 0.15
    assert found.forecast(1, runs=30).runs == 30


def test_a_rule_that_is_always_impossible_says_why():
    rule = linear_in_neighbors()
    with pytest.raises(InputError, match=r"nearly all the values tried.*The chance of empty -> moss is"):
        fit(rule, maps_of(rule, [2], size=10), steps_apart=2, free={"spread": (0.5, 1)}, workers=1)


def test_what_acts_in_jumps_is_refused():
    with pytest.raises(InputError, match="tau acts in jumps"):
        fit("coffee", maps_of("coffee", [1], size=10), free="tau")


@pytest.mark.slow
def test_pairs_in_continuous_time_on_two_workers():
    truth = {"hop": 0.05, "death": 0.2}
    found = fit(HOPPING, maps_of(HOPPING, [1, 1, 1], size=30, **truth), wrap=True, workers=2)
    assert_near(found, truth)
    assert (found.estimates.high < 2 * found.estimates.low).all()


@pytest.mark.slow
def test_a_kernels_scale_is_not_identified_if_there_may_be_no_spread():
    kernel = {"habitat": "lattice", "radius": 3, "kernel": "exponential"}
    maps = maps_of("azteca", [2], size=20, start={"nest": 0.2}, arrival=0.05, budding=0, **kernel)
    found = fit("azteca", maps, steps_apart=2, free=["budding", "kernel_scale"], arrival=0.06, workers=1, **kernel)
    assert found.estimates.low["budding"] == 0
    assert "do not identify kernel_scale" in str(found)


@pytest.mark.slow
def test_a_kernels_scale_by_simulation():
    kernel = {"habitat": "lattice", "radius": 4, "kernel": "exponential"}
    truth = {"budding": 0.3, "kernel_scale": 0.8}
    maps = maps_of("azteca", [2, 2], size=40, start={"nest": 0.03}, **kernel, **truth)
    found = fit("azteca", maps, steps_apart=2, free=list(truth), workers=1, **kernel)
    assert_near(found, truth)
    assert (found.estimates.high < 4 * found.estimates.low).all()
