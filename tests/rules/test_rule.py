import math

import pytest

from spatialeco import InputError, Model, Parameter, Preset, Rate, Rule, Switch, Transition, Vote


def rule(*transitions, **options):
    return Rule(["empty", "a", "b"], transitions, **options)


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([Transition("empty", "a", lambda near, p: near.a / 4)], r"near.a = 5\).*empty -> a is 1.25"),
        ([Transition("empty", "a", lambda near, p: -0.1)], "is -0.1"),
        ([Transition("empty", "a", lambda near, p: math.nan)], "is nan"),
        ([Transition("empty", each, lambda near, p: 0.6) for each in "ab"], "add up to 1.2"),
        ([Transition("emty", "a", lambda near, p: 0)], "Did you mean 'empty'"),
        ([Transition("a", "b", lambda near, p: near.c)], "Unknown state 'c'"),
        ([Transition("a", "b", lambda near, p: p.rate)], "Unknown parameter 'rate'"),
        ([Transition("a", "b", lambda near, p: 1 / near.b)], "ZeroDivisionError"),
        ([Vote(lambda near, p: "c")], "Unknown model state 'c'"),
    ],
)
def test_a_faulty_rule_is_refused_where_it_is_declared(transitions, message):
    with pytest.raises(InputError, match=message):
        rule(*transitions)


@pytest.mark.parametrize("states", [["a"], ["a", "a"], ["a", "step"], ["a", "two words"]])
def test_state_names_are_checked(states):
    with pytest.raises(InputError):
        Rule(states, [])


def test_values_that_make_a_rule_impossible_change_nothing():
    model = Model(rule(Transition("empty", "a", lambda near, p: p.x), parameters=[Parameter("x", 0.5)]), size=5)
    with pytest.raises(InputError, match="is 2"):
        model.set(x=2)
    assert model.parameters["x"] == 0.5
    assert len(model.advance(3)) == 3


@pytest.mark.parametrize("value", [-0.1, 1.1, "nan", math.inf, "x", None, True])
def test_a_rate_refuses(value):
    with pytest.raises(InputError, match="r must be a number from 0 to 1"):
        Rate("r", 0).read(value)


def test_parameters_read_text():
    tau = Parameter("tau", 1, low=1, whole=True, infinite=True)
    assert [tau.read("inf"), tau.read(" 5 "), tau.read(5.0), Switch("s", True).read("No")] == [
        math.inf,
        5,
        5,
        False,
    ]
    with pytest.raises(InputError, match="whole number"):
        tau.read(2.5)


def test_what_a_start_leaves_is_empty():
    assert rule().shares({"a": 0.25}) == {"empty": 0.75, "a": 0.25, "b": 0}
    assert rule().shares({}) == pytest.approx(dict.fromkeys(["empty", "a", "b"], 1 / 3))
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        rule().shares({"a": 0.6, "b": 0.6})


@pytest.mark.parametrize(
    ("chance", "words"),
    [(0.2, "lambda near, p"), (lambda p, near: 0.2, "lambda near, p")],
)
def test_a_beginners_chance_is_refused_where_it_is_written(chance, words):
    with pytest.raises(InputError, match=words):
        Transition("empty", "moss", chance)


def test_transitions_may_come_from_a_generator():
    dying = rule(Transition("a", "empty", lambda near, p: 1))
    dying = Rule(dying.states, (each for each in dying.transitions))
    assert Model(dying, size=5, rng=1).advance(1)[0, 1] == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda: Transition("a", "b", lambda near, p: 1.5),
        lambda: Transition("a", "b", lambda near, p: 1 / 0),
        lambda: Transition("a", "b", lambda near, p: near.c),
        lambda: Transition("a", "c", lambda near, p: 0),
        lambda: Transition("a", "b", lambda near, p: 0, when=lambda step, p: 1 / step),
        lambda: Vote(lambda near, p: "c"),
        lambda: Vote(lambda near, p: {"a": 0.7, "b": 0.7}),
    ],
)
def test_an_error_names_the_line_of_the_transition(make):
    with pytest.raises(InputError, match=rf"See test_rule\.py, line {make.__code__.co_firstlineno}\.$"):
        rule(make())


@pytest.mark.parametrize(
    "chance",
    [
        lambda near, p: near.own == "plnat",
        lambda near, p: near.own != "plnat",
        lambda near, p: near.own in ("empty", "plnat"),
    ],
)
def test_a_misspelled_own_state_is_pointed_out(chance):
    with pytest.warns(UserWarning, match="never 'plnat'.*Did you mean 'plant'") as caught:
        Rule(["empty", "plant"], [Transition("plant", "empty", chance)])
    assert (caught[0].filename, caught[0].lineno) == (__file__, chance.__code__.co_firstlineno)


@pytest.mark.filterwarnings("error")
def test_the_own_state_still_works_as_text():
    def stay(near, p):
        assert near.own in ("empty", "a", "b") and near.own in {"empty": 0, "a": 1, "b": 2}
        assert f"{near.own}" == near.own.lower()
        return near.own

    model = Model(rule(Vote(stay)), size=5, rng=1)
    before = model.state
    model.advance(2)
    assert (model.state == before).all()


def test_presets_may_come_from_a_generator():
    assert Rule(["a", "b"], [], presets=(Preset(name) for name in "xy")).preset().name == "x"
