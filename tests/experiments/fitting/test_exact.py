import math

import numpy as np
import pytest
from scipy.optimize import minimize

from spatialeco import Cycle, InputError, Map, Parameter, Rate, Rule, Transition, Vote
from spatialeco.experiments.fitting.runner import fit
from tests.experiments.fitting.support import WIDE, YEARS, assert_near, by_hand, maps_of
from tests.support import FOREST

CHI_SQUARED = 3.8415


def test_the_estimates_are_the_maximum_and_the_intervals_are_profiles(plants):
    found = fit("azteca", plants, **WIDE)
    arrival, budding, loss = found.estimates.estimate
    assert (found.method, found.reason) == ("exact", "the censuses are one step apart")
    assert found.log_likelihood == pytest.approx(by_hand(plants, arrival, budding, loss), abs=1e-8)
    assert found.aic == pytest.approx(6 - 2 * found.log_likelihood)
    had, has = plants[YEARS[:-1]].to_numpy() == 1, plants[YEARS[1:]].to_numpy() == 1
    assert loss == pytest.approx((had & ~has).sum() / had.sum(), abs=1e-7)
    for end in found.estimates.loc["budding", ["low", "high"]]:
        best = minimize(lambda x, end=end: -by_hand(plants, x[0], end, loss), [arrival], bounds=[(0.001, 0.5)])
        assert 2 * (found.log_likelihood + best.fun) == pytest.approx(CHI_SQUARED, abs=0.005)


def test_a_far_start_finds_the_same(plants):
    far = fit("azteca", plants, **WIDE, free=["arrival", "budding", "loss"], arrival=1, budding=0, loss=0.999)
    assert far.estimates.to_numpy() == pytest.approx(fit("azteca", plants, **WIDE).estimates.to_numpy(), abs=1e-5)


def test_what_is_set_is_not_free_and_nothing_need_be(plants):
    assert list(fit("azteca", plants, **WIDE, budding=0).estimates.index) == ["arrival", "loss"]
    found = fit("azteca", plants, **WIDE, arrival=0.03, budding=0.1, loss=0.3)
    assert found.estimates.empty
    assert found.log_likelihood == pytest.approx(by_hand(plants, 0.03, 0.1, 0.3))


def test_missing_observations_are_left_out_and_counted(plants):
    table = plants.astype(float)
    table.loc[:9, "y2003"] = np.nan
    found = fit("azteca", table, **WIDE)
    assert found.missing == 10
    assert found.log_likelihood == pytest.approx(by_hand(table, *found.estimates.estimate))
    assert "Missing observations: 10. They are left out, and with them 20 of" in str(found)
    assert "because a neighbor was not seen" in str(found)


def test_rivals_are_ranked_on_the_same_observations(plants):
    table = plants.astype(float)
    table.loc[:9, "y2003"] = np.nan
    found = fit("azteca", table, **WIDE, against=[{"budding": 0}, {"radius": 1}])
    assert found.ranking.rule.tolist() == ["azteca", "radius=1", "budding=0"]
    assert found.ranking.free.tolist() == [3, 3, 2]
    no_space = found.spatialeco_parts.rivals[0].found
    assert no_space.log_likelihood == pytest.approx(by_hand(table, budding=0, **no_space.values))


def test_another_rule_with_its_states_in_another_order_is_ranked(plants):
    gain = Transition("empty", "nest", lambda near, p: 1 - (1 - p.arrival) * math.exp(-p.pull * near.nest))
    parameters = [Rate("arrival", 0.1), Parameter("pull", 1), Rate("loss", 0.5)]
    same = Rule(["nest", "empty"], [gain, Transition("nest", "empty", lambda near, p: p.loss)], parameters=parameters)
    assert fit("azteca", plants, **WIDE, against=same).ranking.delta_aic.max() == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="same states"):
        fit("azteca", plants, **WIDE, against="predator-prey")


def test_the_radius_can_be_free_too(plants):
    found = fit("azteca", plants, state_columns=YEARS, radius=1, free="radius")
    assert list(found.estimates.index) == ["arrival", "budding", "loss", "radius"]
    assert_near(found, {"radius": 1.5, "budding": 0.1})
    assert found.log_likelihood == pytest.approx(by_hand(plants, *found.estimates.estimate))
    assert found.onward.habitat["radius"] == found.estimates.estimate["radius"]


def test_a_kernels_scale_can_be_free(plants):
    found = fit("azteca", plants, state_columns=YEARS, radius=4, kernel="gaussian", free="kernel_scale")

    def depth(values):
        return -by_hand(plants, *values[:3], 4, lambda distances: np.exp(-((distances / values[3]) ** 2) / 2))

    values = found.estimates.estimate.to_numpy()
    assert found.log_likelihood == pytest.approx(-depth(values), abs=1e-4)
    assert min(depth(values * [1, 1, 1, factor]) for factor in (0.99, 1.01)) > depth(values)
    at_the_end = {"kernel": "gaussian", "kernel_scale": found.estimates.high["kernel_scale"]}
    drop = found.log_likelihood - fit("azteca", plants, state_columns=YEARS, radius=4, **at_the_end).log_likelihood
    assert 2 * drop == pytest.approx(CHI_SQUARED, abs=0.05)


def test_a_share_of_light_weights_is_as_the_engine_has_it():
    rule = Rule(
        ["a", "b"],
        [Vote(lambda near, p: {"a": p.pull * near.share.a, "b": p.pull * near.share.b})],
        parameters=[Rate("pull", 0.3)],
    )
    light = {"habitat": "lattice", "radius": 2, "kernel": "exponential", "kernel_scale": 0.3}
    assert_near(fit(rule, maps_of(rule, [1] * 3, size=40, pull=0.7, **light), **light), {"pull": 0.7})


def test_a_column_enters_the_rule_as_a_map(plants):
    table = plants.assign(girth=plants.x + 10)
    shares = ((table.girth - table.girth.min()) / np.ptp(table.girth)).to_numpy()
    found = fit("azteca", table, **WIDE, loss=Map("girth", 0.2, 0.4), free=["loss.low", "loss.high"])
    arrival, budding, low, high = found.estimates.estimate
    assert found.log_likelihood == pytest.approx(by_hand(table, arrival, budding, low + (high - low) * shares))
    assert_near(found, {"loss.low": 0.3, "loss.high": 0.3})


def test_a_rule_reads_a_map_through_a_slope():
    death = Transition("moss", "empty", lambda near, p: 1 / (1 + math.exp(-p.base - p.slope * p.height)))
    parameters = [Parameter(name, 0, low=-math.inf) for name in ("base", "slope", "height")]
    rule = Rule(["empty", "moss"], [death, Transition("empty", "moss", lambda near, p: 0.3)], parameters=parameters)
    height, truth = np.random.RandomState(0).uniform(900, 1100, (40, 40)), {"base": -10, "slope": 0.01}
    assert_near(fit(rule, maps_of(rule, [1] * 4, height=height, **truth), height=height), truth)


def test_the_settings_of_a_course_are_fitted():
    maps = maps_of("predator-prey", [1] * 8, size=30, death=Cycle(0.1, 0.5, period=4))
    found = fit("predator-prey", maps, wrap=True, death=Cycle(0.2, 0.3, period=4), free=["death.low", "death.high"])
    assert_near(found, {"death.low": 0.1, "death.high": 0.5, "attack": 0.8})
    assert found.estimates.high["death.low"] < found.estimates.low["death.high"]


def test_a_whole_number_in_a_when_is_found():
    settings = {"beetle_flight": 0, "settle": 0}
    maps = maps_of("coffee", [1] * 7, size=20, tau=3, **settings)
    found = fit("coffee", maps, wrap=True, free={"tau": (1, 6)}, **settings)
    assert found.estimates.loc["tau"].tolist() == [3, 3, 3]


def test_a_rule_that_reads_the_cover():
    maps = maps_of(FOREST, [1] * 6, size=40)
    found = fit(FOREST, maps, wrap=True)
    assert_near(found, {each.name: each.default for each in found.spatialeco_parts.candidate.rule.parameters})


def test_a_rule_that_cannot_be_traced_gives_the_same(plants):
    def gain(near, p):
        return 1 - (1 - p.arrival) * [(1 - p.budding) ** count for count in range(20)][near.nest]

    transitions = [Transition("empty", "nest", gain), Transition("nest", "empty", lambda near, p: p.loss)]
    rule = Rule(["empty", "nest"], transitions, parameters=[Rate(name, 0.2) for name in ("arrival", "budding", "loss")])
    traced = fit("azteca", plants, **WIDE).estimates.to_numpy()
    assert fit(rule, plants, **WIDE).estimates.to_numpy() == pytest.approx(traced, abs=1e-5)


def test_parameters_that_the_data_cannot_tell_are_named(plants):
    transitions = [
        Transition("empty", "nest", lambda near, p: p.seeds * p.sprouting),
        Transition("nest", "empty", lambda near, p: p.loss),
    ]
    parameters = [Parameter("seeds", 0.5, high=1), *(Rate(name, 0.5) for name in ("sprouting", "loss", "idle"))]
    notes = "\n".join(fit(Rule(["empty", "nest"], transitions, parameters=parameters), plants, **WIDE).notes)
    assert "do not identify seeds: a change in it is made up for by sprouting." in notes
    assert "do not identify sprouting: a change in it is made up for by seeds." in notes
    assert "do not identify idle: no value from 0 to 1 is ruled out" in notes
    assert "loss" not in notes


def test_an_estimate_on_a_bound_is_named():
    maps = maps_of("azteca", [1] * 3, habitat="lattice", size=30, loss=0, start={"nest": 0.1})
    found = fit("azteca", maps, radius=3)
    chances = sum(int(each.sum()) for each in maps[:-1])
    assert found.estimates.loc["loss"].tolist() == pytest.approx(
        [0, 0, 1 - math.exp(-CHI_SQUARED / 2 / chances)], rel=1e-3
    )
    assert "loss rests on its bound, 0" in str(found)


def test_an_impossible_change_names_the_site_and_the_dates(plants):
    row = int(np.argmax((plants.y2001 == 1) & (plants.y2002 == 0)))
    place = f"the plant at {plants.x[row]:g}, {plants.y[row]:g} .line {row + 2}."
    with pytest.raises(InputError, match=f"{place} is nest at y2001 and empty at y2002"):
        fit("azteca", plants, **WIDE, loss=0)
    maps = maps_of("predator-prey", [1] * 2, size=20)
    maps[1][4, 6], maps[2][4, 6] = 2, 1
    with pytest.raises(InputError, match=r"the cell in row 5, column 7 is \w+ at [01] and \w+ at [12]"):
        fit("predator-prey", maps, wrap=True)


def test_only_the_censuses_one_step_apart_are_used_if_that_is_asked(plants):
    found = fit("azteca", plants, state_columns=["y2001", "y2002", "y2005"], radius=1.5, method="exact")
    assert found.log_likelihood == pytest.approx(by_hand(plants, *found.estimates.estimate, columns=YEARS[:2]))
    assert "because the censuses are farther apart: 900" in str(found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"free": "buding"}, "Did you mean 'budding'"),
        ({"free": {"loss": (0.5, 0.2)}}, "lower end first"),
        ({"free": {"loss": (0, 2)}}, "from 0 to 1"),
        ({"free": "wrap"}, "cannot be fitted"),
        ({"free": "loss.low"}, "plain number"),
        ({"free": "loss", "loss": "gradient(0.1, 0.4)"}, "such as loss.start"),
        ({"free": "kernel_scale"}, "needs a kernel"),
        ({"free": ["radius", "kernel_scale"], "kernel": "gaussian"}, "Only one of radius and kernel_scale"),
        ({"loss": "patchy(0.3, 0.1)"}, "random map"),
        ({"hold_out": 4}, "Hold out fewer"),
        ({"method": "exact", "steps_apart": 2}, "no exact likelihood, because the censuses are 2 steps apart"),
        ({"against": {"budding": 0}, "steps_apart": 2}, "no AIC"),
        ({"against": {"x_column": "y"}}, "same censuses"),
        ({"radius": None}, "Points need --radius"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(plants, arguments, message):
    with pytest.raises(InputError, match=message):
        fit("azteca", plants, **(WIDE | arguments))
