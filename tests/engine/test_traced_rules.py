"""A traced rule gives what Python gives: the same thresholds to the bit, the same runs, and the same errors."""

import itertools
import math
import warnings
from contextlib import suppress
from math import exp

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runs.benchmarks.library import LIBRARY, VOTER
from spatialeco import Dispersal, InputError, Model, Parameter, Rate, Rule, Switch, Transition, Vote
from spatialeco.engine.kernel import stepping
from spatialeco.engine.kernel.arrays import BATCH, LATTICE, MOST_REGISTERS
from spatialeco.engine.planning import engine, planner, traced
from spatialeco.engine.planning.traced import TracedPlan, blueprint_of, form_of
from spatialeco.engine.world import World
from spatialeco.habitats.build import make_habitat
from spatialeco.habitats.settings import KINDS
from spatialeco.rules.near import DEGREE, HABITAT_GRAPH
from spatialeco.rules.table import Table, thresholds
from spatialeco.rules.tracing.stand_ins import MATH_FUNCTIONS
from spatialeco.rules.tracing.trace import Obstacle

STATES = ["empty", "a", "b"]
PARAMETERS = [Rate("x", 0.3), Parameter("n", 2, whole=True), Switch("on", True), Rate("flight", 0)]

LEAVES = ["near.a", "near.b", "near.share.a", "near.share.empty", "near.cover.a", "near.degree", "p.x", "p.n", "p.on"]
LEAVES += ["0.1", "0.7", "1", "2", "(near.own == 'a')"]
FORMS = [f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", "and", "or")]
FORMS += ["min({}, {})", "max({}, {}, {})", "({} if {} > {} else {})", "({} if {} else {})", "sum([{}, {}, {}])"]
FORMS += ["({} ** 2)", "(0.9 ** {})", "(abs({}) ** 0.5)", "math.pow({}, 3)", "math.log({} + 1, 2)", "exp(-{})"]
FORMS += [f"math.{name}({{}})" for name in (*MATH_FUNCTIONS, "floor", "ceil", "fabs")]
FORMS += ["int({})", "float({})", "round({})", "helper({}, {})"]


def helper(one, other):
    return math.tanh(one) if one > other else min(one, other)


def filled(parts):
    return st.builds(lambda form, each: form.format(*each), st.sampled_from(FORMS), st.tuples(*[parts] * 4))


EXPRESSIONS = st.recursive(st.sampled_from(LEAVES), filled, max_leaves=12)


def rule_of(texts, first):
    """Its chances are at most a third, so that only arithmetic can fail."""

    def chance(text):
        return eval(f"lambda near, p: abs({text}) % 1 / 3", {"math": math, "exp": exp, "helper": helper})

    one, two, three, four = map(chance, texts)
    transitions = [
        Transition("empty", "a", one),
        Transition(["empty", "a"], "b", two, first=first),
        Transition("b", "empty", three),
        Vote(lambda near, p: {"a": four(near, p), "empty": 0.05}),
    ]
    # Past the check at the defaults, so that rules which fail somewhere are tried too.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Rule, "_try_default_preset", lambda self: None)
        return Rule(STATES, transitions, parameters=PARAMETERS, dispersal=[Dispersal("b", flight="flight")])


RULES = st.builds(rule_of, st.tuples(*[EXPRESSIONS] * 4), st.booleans())
VALUES = st.fixed_dictionaries(
    {
        "x": st.just(0) | st.floats(0.001, 1),
        "n": st.integers(0, 5),
        "on": st.booleans(),
        "flight": st.sampled_from([0, 0.2]),
    }
)


def blueprint(rule, values, degrees):
    world = World(rule, rule.values(given=values), make_habitat(size=3), {}, 0)
    return world, blueprint_of(form_of(world), (), ((HABITAT_GRAPH, degrees),), ((HABITAT_GRAPH, LATTICE),))


@settings(max_examples=300)
@given(RULES, VALUES, st.sampled_from([(4, 4), (3, 3), (0, 3)]), st.tuples(*[st.integers(0, 50)] * 3))
def test_the_table_of_a_random_rule(rule, values, degrees, counts):
    world, made = blueprint(rule, values, degrees)
    if isinstance(made, Obstacle):
        assert "ways through" in made.reason
        return
    counts = np.array(counts)
    plan = TracedPlan(made, 10**6).plan_for(world, counts, np.zeros((MOST_REGISTERS, BATCH)))
    table = Table(rule, world.values, (), world.tallies, {HABITAT_GRAPH: degrees}, world.cover(counts))
    try:
        rows = table.rows()
    except InputError:
        assert plan is None
        return
    program = plan.program
    tallies = [DEGREE if each["span"] else world.tallies[STATES[each["low"]]] for each in plan.tallies]
    for key, own, counted in zip(program.row_keys, program.row_states.tolist(), program.row_counts.T, strict=False):
        situation = own, tuple(counted[tallies.index(each)] if each in tallies else 0 for each in table.reads[own])
        if situation in rows:  # Python may also count what has no bearing on the chances
            assert plan.thresholds[key].tolist() == thresholds(rows[situation])
    listed = {tuple(row) for row in plan.thresholds[program.row_keys].tolist()}
    assert listed == {tuple(thresholds(row)) for row in rows.values()}


def untraced(patch):
    patch.setattr(planner, "blueprint_of", lambda form, *rest: Obstacle(form.rule.transitions[0], "is left alone"))


def by_site(patch):
    patch.setattr(planner, "lasting_plan", lambda *arguments: None)
    patch.setattr(traced, "_is_cheaper_by_site", lambda *arguments: True)


def traced_table(patch):
    patch.setattr(planner, "lasting_plan", lambda *arguments: None)
    patch.setattr(traced, "_is_cheaper_by_site", lambda *arguments: False)


def history(rule, way=None, changes=(), **options):
    with pytest.MonkeyPatch.context() as patch:
        if way:
            way(patch)
        model = Model(rule, **{"rng": 1} | options)
        model.advance(2)
        for values in changes:
            model.set(**values)
            model.advance(2)
    return model.series.to_numpy().tolist(), model.state.tolist()


@settings(max_examples=120)
@given(RULES, VALUES, VALUES, st.sampled_from(["lattice", "clustered", "small-world", "well-mixed"]))
def test_the_runs_of_a_random_rule(rule, values, later, habitat):
    options = {"habitat": habitat, "size": (7, 9), "neighbors": 4, "changes": [later], **values}
    try:
        expected = history(rule, engine="agents", **options)
    except InputError:
        with pytest.raises(InputError):
            history(rule, by_site, **options)
        return
    assert history(rule, by_site, **options) == expected
    with suppress(InputError):  # a table also lists situations that the agents never met
        assert history(rule, untraced, **options) == expected
        assert history(rule, traced_table, **options) == history(rule, **options) == expected


@pytest.fixture
def never_python(monkeypatch):
    monkeypatch.delattr(engine.KernelEngine, "_step_by_python")


@pytest.mark.parametrize("name", LIBRARY)
def test_the_classic_models_are_compiled(name, never_python):
    assert history(LIBRARY[name], size=(19, 23)) == history(LIBRARY[name], size=(19, 23), engine="agents")


@pytest.mark.parametrize("way", [None, by_site])
@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("coffee", [{"wasp_attack": 0.3, "beetle_flight": 0.2}, {"beetle_flight": 0.6, "settle": 0}]),
        ("ants", [{"alpha": 0.2}, {"random_arrival": True}, {"phi": 1, "beta_p": 2}]),
    ],
)
def test_changing_parameters_asks_python_for_no_table(model, changes, way, never_python, monkeypatch):
    expected = history(model, changes=changes, size=(9, 31), engine="agents")
    asked, lasting_plan = [], planner.lasting_plan
    monkeypatch.setattr(planner, "lasting_plan", lambda world, *rest: asked.append(world) or lasting_plan(world, *rest))
    assert history(model, way, changes, size=(9, 31)) == expected
    assert len(set(asked)) <= 1


def test_a_run_goes_on_the_same_once_its_parameters_are_steady(monkeypatch):
    monkeypatch.setattr(engine, "STEADY_AFTER_UPDATES", 1)
    options = {"changes": [{"death": 0.4}, {}], "size": 12}
    assert history("predator-prey", **options) == history("predator-prey", engine="agents", **options)


@pytest.mark.parametrize("name", ["aridvege", "voter"])
def test_threads_share_a_traced_step(name, monkeypatch, never_python):
    monkeypatch.setattr(engine, "CELLS_PER_THREAD", 1000)
    assert history(LIBRARY[name], size=(131, 97), threads=3) == history(LIBRARY[name], size=(131, 97), threads=1)


def test_a_vote_among_all_64_states(never_python):
    types = [f"type_{number}" for number in range(64)]
    death = Transition(types[-1], types[0], lambda near, p: 0.5, first=True)
    rule = Rule(types, [Vote(lambda near, p: {each: near.share[each] for each in types}), death])
    assert history(rule, size=16) == history(rule, size=16, engine="agents")


def moss(chance):
    return Rule(["empty", "moss"], [Transition("empty", "moss", chance)], parameters=[Rate("growth", 0.1)])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_chance_that_passes_1_is_named_at_its_step(threads, monkeypatch):
    monkeypatch.setattr(engine, "CELLS_PER_THREAD", 100)
    rule = moss(lambda near, p: 0.02 / (0.52 - near.cover.moss) if near.cover.moss != 0.52 else 0)
    errors = []
    for options in ({"threads": threads}, {"engine": "agents"}):
        model = Model(rule, size=20, start={"moss": 0.01}, rng=1, **options)
        with pytest.raises(InputError, match=r"At step \d+.*Keep it from 0 to 1.*line \d+") as error:
            model.advance(100)
        errors.append((model.steps, model.state.tolist(), str(error.value).partition("chance of")[2]))
    assert errors[0] == errors[1] and errors[0][0] > 3


def test_impossible_values_change_nothing():
    model, twin = (Model(moss(lambda near, p: p.growth * near.moss), size=9, rng=1) for _ in range(2))
    model.set(growth=0.1)
    with pytest.raises(InputError, match=r"is 1\.\d"):
        model.set(growth=0.2)
    assert model.growth == 0.1 and model.advance(3).tolist() == twin.advance(3).tolist()


def caught(near, p):
    try:
        _ = 1 / near.moss
    except ZeroDivisionError:
        return 0.3 * near.cover.moss
    return 0.1


def by_type(near, p):
    return 0.2 * near.cover.moss if isinstance(near.moss, int) else 0


def counting_down(near, p):
    left, chance = near.moss, 0.0
    while left > 0:
        left, chance = left - 1, chance + 0.05 * near.cover.moss
    return chance


def swallowing(near, p):
    try:
        return 0.1 * divmod(8, near.moss)[0] * near.cover.moss
    except Exception:
        return 0


NUMPY_RATE = np.float64(0.2)
BY_COUNT = [0.01 * count for count in range(9)]
AWKWARD = {
    "an index": lambda near, p: BY_COUNT[near.moss] * near.cover.moss,
    "numpy.exp": lambda near, p: 0.1 * np.exp(-near.cover.moss),
    "type of a number": by_type,
    "64 comparisons": counting_down,
    "modulus": lambda near, p: 0.1 * pow(near.moss, 2, 3) * near.cover.moss,
    "divmod": swallowing,
    "truth value": lambda near, p: 0.3 * ((near.moss > NUMPY_RATE) + (near.empty > NUMPY_RATE)) * near.cover.moss,
    "not known": lambda near, p: 0.01 * math.gamma(1 + near.cover.moss),
}


@pytest.mark.parametrize("reason", AWKWARD)
def test_a_rule_that_cannot_be_traced_is_right_and_says_why_it_is_slow(reason):
    rule, options = moss(AWKWARD[reason]), {"size": 6, "start": {"moss": 0.2}}
    with warnings.catch_warnings(action="error"):
        assert history(rule, **options) == history(rule, engine="agents", **options)
    with pytest.warns(UserWarning, match=f"change with the cover.*test_traced_rules.py, line .*{reason}"):
        Model(rule, **options).advance(planner.SLOW_STEPS_BEFORE_A_WARNING)


@pytest.mark.parametrize(
    "chance",
    [
        caught,
        lambda near, p: np.clip(NUMPY_RATE * near.cover.moss * np.sqrt(near.moss), 0.01, np.minimum(1, 0.3)),
        lambda near, p: (near.moss**40 + 1) % 2 * 0.5 * near.cover.moss,
    ],
    ids=["an error that is caught", "NumPy's exact functions", "whole numbers too large for a float"],
)
def test_the_corners_of_python(chance):
    rule, options = moss(chance), {"size": 14, "start": {"moss": 0.2}}
    assert not isinstance(blueprint(rule, {}, (8, 8))[1], Obstacle)
    assert history(rule, **options) == history(rule, engine="agents", **options)


def test_a_situation_that_fails_matters_only_if_a_site_is_in_it():
    dying = Transition("moss", "empty", lambda near, p: min(1, 0.6 / near.cover.moss))
    rule = Rule(["empty", "moss"], [dying])
    with pytest.warns(UserWarning, match="division by 0"):
        assert Model(rule, size=8, rng=1).advance(2 * planner.SLOW_STEPS_BEFORE_A_WARNING)[-1, 1] == 0


def test_a_table_is_made_again_when_it_counts_another_state():
    food = pd.Series({"is": "a"})
    rule = Rule(STATES, [Transition("empty", "b", lambda near, p: near.share[food["is"]])])
    models = [Model(rule, size=9, rng=1, engine=each) for each in ("kernel", "agents")]
    for food["is"] in "ab":
        assert models[0].advance(1).tolist() == models[1].advance(1).tolist()


def test_a_traced_rule_follows_a_global(monkeypatch):
    rule = moss(lambda near, p: BY_COUNT[1] * near.cover.moss)
    model = Model(rule, size=20, start={"moss": 0.5}, rng=1)
    model.advance(1)
    monkeypatch.setitem(globals(), "BY_COUNT", [0, 0])
    assert model.counts["moss"] == model.advance(20)[-1, 1]


def test_the_kernel_is_given_the_same_types_in_every_case(monkeypatch):
    monkeypatch.setattr(engine, "_advance", stepping.advance)
    monkeypatch.setattr(traced, "_refresh", traced.refresh)
    monkeypatch.setattr(engine, "CELLS_PER_THREAD", 100)
    for habitat, model in itertools.product(KINDS, ["coffee", "ants", LIBRARY["aridvege"]]):
        history(model, changes=[{}], habitat=habitat, size=20, threads=2, stop_when_extinct="empty", rng=2**63 - 1)
    Model("coffee", habitat=nx.star_graph(70_000), rng=1).advance(2)
    Model(VOTER, size=9).advance(1)
    Model(moss(AWKWARD["an index"]), size=3).advance(1)
    assert len(stepping.advance.signatures) == len(traced.refresh.signatures) == 1
