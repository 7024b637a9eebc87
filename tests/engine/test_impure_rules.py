"""Rules that read more than their arguments. The agents ask afresh for each site, so they give the right answer."""

import random
import sys
from functools import partial
from types import ModuleType, SimpleNamespace

import cloudpickle
import networkx as nx
import numpy as np
import pytest

from spatialeco import Equations, InputError, Model, Parameter, Rule, Transition
from spatialeco.rules.table import Table

DEATH = 0.1
SPREAD = Transition("empty", "plant", lambda near, p: 0.5 * near.share.plant)


def plants(death, when=None, spread=SPREAD, **options):
    return Rule(["empty", "plant"], [spread, Transition("plant", "empty", death, when=when)], **options)


def run(rule, engine="kernel", **settings):
    return Model(rule, engine=engine, rng=1, **(settings or {"size": 7}))


def death_rate():
    return DEATH


class Climate:
    def __init__(self):
        self.death = 0.1

    @property
    def stress(self):
        return self.death

    def chance(self, near, p):
        return self.death

    def __call__(self, near, p):
        return self.stress


def ways_to_change_a_chance(monkeypatch, folder):
    """For each, a chance that is 0.1 at first, and the function that changes it."""
    cell, rates, nested, array = 0.1, [0.1] * 9, {"plant": [0.1]}, np.full(3, 0.1)
    settings, module, climate, file = SimpleNamespace(death=0.1), ModuleType("rates"), Climate(), folder / "death"
    module.death = 0.1
    file.write_text("0.1")

    def set_cell(value):
        nonlocal cell
        cell = value

    set_global = partial(monkeypatch.setattr, sys.modules[__name__], "DEATH")
    set_climate = partial(setattr, climate, "death")
    return {
        "global": (lambda near, p: DEATH, set_global),
        "global of a helper": (lambda near, p: sum(death_rate() for _ in range(1)), set_global),
        "global by its name": (lambda near, p: globals()["DEATH"], set_global),
        "closure": (lambda near, p: cell, set_cell),
        "one item of a list": (lambda near, p: rates[near.plant], partial(rates.__setitem__, 4)),
        "default": (lambda near, p, rates=rates: rates[0], partial(rates.__setitem__, 0)),
        "partial": (partial(lambda rates, near, p: rates[0], rates), partial(rates.__setitem__, 0)),
        "list in a dict": (lambda near, p: nested.get(near.own)[0], partial(nested["plant"].__setitem__, 0)),
        "array": (lambda near, p: np.mean(array), array.fill),
        "attribute": (lambda near, p: settings.death, partial(setattr, settings, "death")),
        "whole object": (lambda near, p: vars(settings)["death"], partial(setattr, settings, "death")),
        "module": (lambda near, p: module.death, partial(setattr, module, "death")),
        "method": (climate.chance, set_climate),
        "object given to a helper": (lambda near, p: Climate.chance(climate, near, p), set_climate),
        "property": (climate, set_climate),
        "file": (lambda near, p: float(file.read_text()), lambda value: file.write_text(str(value))),
    }


@pytest.mark.filterwarnings("error")
def test_a_new_model_and_a_running_one_see_any_change(monkeypatch, tmp_path):
    stale = []
    for way, (chance, change) in ways_to_change_a_chance(monkeypatch, tmp_path).items():
        rule = plants(chance)
        running = run(rule), run(rule, "agents")
        for value in (0.1, 0.9, 0.1):
            change(value)
            for kernel, agents in (running, (run(rule), run(rule, "agents"))):
                if not np.array_equal(kernel.advance(2), agents.advance(2)):
                    stale.append(way)
    assert set(stale) == set()


def test_a_loop_over_a_global_gives_each_value_its_own_cover(monkeypatch):
    """Sites are independent, so the cover is birth / (birth + death), with a binomial error."""
    birth, side = 0.2, 100
    rule = plants(lambda near, p: DEATH, spread=Transition("empty", "plant", lambda near, p: birth))
    for death in (0.1, 0.4, 0.8):
        monkeypatch.setattr(sys.modules[__name__], "DEATH", death)
        _, occupied = run(rule, size=side).advance(50)[-1]
        cover = birth / (birth + death)
        assert occupied / side**2 == pytest.approx(cover, abs=4 * np.sqrt(cover * (1 - cover)) / side)


@pytest.mark.parametrize("is_known", [True, False])
def test_so_does_a_table_that_is_too_large_to_fill(is_known):
    climate = Climate()
    crowded = Transition("empty", "plant", lambda near, p: near.share.plant / 2)
    rule = plants(climate.chance if is_known else climate, spread=crowded)
    kernel, agents = (run(rule, engine, habitat=nx.wheel_graph(200)) for engine in ("kernel", "agents"))
    for climate.death in (0.1, 0.9):
        np.testing.assert_array_equal(kernel.advance(2), agents.advance(2))


def test_a_chance_may_read_the_model_that_it_runs_in():
    model = None
    rule = plants(lambda near, p: 0.9 if model and model.steps >= 3 else 0)
    model = run(rule)
    by_kernel = model.advance(6)
    model = run(rule, "agents")
    np.testing.assert_array_equal(by_kernel, model.advance(6))


RATES, CLIMATE = [0.1, 0.2], Climate()


@pytest.mark.parametrize(
    "chance",
    [
        lambda near, p: min(1, DEATH * getattr(near, "plant")),  # noqa: B009
        lambda near, p: np.exp(-np.clip(near.plant, 1, 3)),
        lambda near, p: RATES[near.plant > 4] * death_rate(),
        CLIMATE.chance,
    ],
)
def test_replicates_share_one_table(chance, monkeypatch):
    rule = cloudpickle.loads(cloudpickle.dumps(plants(chance)))  # as a worker gets it
    run(rule).advance(2)
    monkeypatch.setattr(Table, "row", lambda *arguments: pytest.fail("the table was filled again"))
    assert len(Model(rule, size=7, rng=2).advance(2)) == 2


GENERATOR = np.random.default_rng(1)


def jitter():
    return random.uniform(0.1, 0.2)


RANDOM_CHANCES = {
    "directly": lambda near, p: random.random(),
    "in a helper": lambda near, p: jitter(),
    "from a generator": lambda near, p: GENERATOR.uniform(0.1, 0.2),
    "seldom": lambda near, p: 0.9 if GENERATOR.uniform() < 0.04 else 0.1,
    "from a new generator": lambda near, p: np.random.default_rng().choice([0.1, 0.2]),
    "with the cover": lambda near, p: jitter() * near.cover.plant,
}


@pytest.mark.filterwarnings("ignore:A chance draws random")
@pytest.mark.parametrize("way", RANDOM_CHANCES)
def test_a_random_chance_is_for_agents_only(way):
    with pytest.warns(UserWarning, match="A chance draws random numbers"):
        rule = plants(RANDOM_CHANCES[way])
    refusal = r"leaving plant differs from call to call.*See test_impure_rules.py, line \d+\.$"
    with pytest.raises(InputError, match=refusal):
        run(rule).advance(1)
    with pytest.raises(InputError, match=refusal):
        Equations(rule).solve(2, 2)
    assert len(run(rule, "agents").advance(2)) == 2


@pytest.mark.filterwarnings("ignore:A chance draws random")
def test_noise_that_is_turned_off_does_no_harm():
    rule = plants(lambda near, p: 0.1 + p.noise * jitter(), parameters=[Parameter("noise", 0)])
    model = run(rule)
    np.testing.assert_array_equal(model.advance(3), run(plants(lambda near, p: 0.1)).advance(3))
    with pytest.raises(InputError, match="differs from call to call"):
        model.set(noise=1)


@pytest.mark.filterwarnings("error")
def test_the_word_random_is_no_impurity():
    shares = SimpleNamespace(random=0.1)
    for chance in (lambda near, p: shares.random, lambda near, p: np.random.default_rng(1).random()):
        np.testing.assert_array_equal(run(plants(chance)).advance(2), run(plants(chance), "agents").advance(2))


@pytest.mark.parametrize("engine", ["kernel", "agents"])
def test_a_when_is_asked_once_for_each_step_that_is_taken(engine):
    asked = []
    rule = plants(lambda near, p: 1, when=lambda step, p: asked.append(step) or step == 6)
    asked.clear()
    model = Model(rule, engine=engine, size=5, rng=1, stop_when_extinct="plant", start={"plant": 1})
    model.advance(2)
    model.set()
    model.step()
    model.advance(100)
    assert asked == [0, 1, 2, 3, 4, 5, 6]


@pytest.mark.filterwarnings("ignore:This `when` is random")
def test_a_random_when_fires_on_the_steps_that_it_draws():
    generator = np.random.default_rng(1)
    rule = plants(lambda near, p: 0.5, when=lambda step, p: generator.random() < 0.3)
    generator = np.random.default_rng(2)
    fires = np.random.default_rng(2).random(40) < 0.3
    drawn_before = plants(lambda near, p: 0.5, when=lambda step, p: fires[step])
    np.testing.assert_array_equal(run(rule).advance(40), run(drawn_before).advance(40))


@pytest.mark.parametrize(
    ("when", "warning"),
    [
        (lambda step, p: np.random.random() < 1e-6, "cannot be repeated"),
        (lambda step, p: step > 2 and GENERATOR.random() < 0.1, "cannot be repeated"),
        (lambda step, p: np.random.default_rng().random() < 0.5, "cannot be repeated"),
        (lambda step, p: 0.1, "returns a number"),
        (lambda step, p: np.sin(step), "returns a number"),
    ],
)
def test_a_doubtful_when_is_pointed_out(when, warning):
    with pytest.warns(UserWarning, match=warning):
        run(plants(lambda near, p: 0.5, when=when)).advance(5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "when",
    [
        lambda step, p: step % 2,
        lambda step, p: step % 2.0,
        lambda step, p: np.int64(step) % 2 == 1,
        lambda step, p: np.random.default_rng(step).random() < 2 * (step % 2),
    ],
)
def test_a_sound_when_is_left_alone(when):
    on_odd_steps = plants(lambda near, p: 0.5, when=lambda step, p: step % 2 == 1)
    np.testing.assert_array_equal(run(plants(lambda near, p: 0.5, when=when)).advance(6), run(on_odd_steps).advance(6))


@pytest.mark.parametrize(
    ("chance", "when"),
    [
        (lambda near, p: 1.5, lambda step, p: step == 7),
        (lambda near, p: 1.5 + near.cover.plant, lambda step, p: step == 7),
        (lambda near, p: 0.5, lambda step, p: 1 / (7 - step) > 1),
    ],
)
def test_an_error_comes_at_its_step_and_names_it(chance, when):
    model = run(plants(chance, when=when))
    with pytest.raises(InputError, match=r"^At step 7, .*See test_impure_rules.py, line \d+\.$"):
        model.advance(20)
    assert model.steps == 7
