import pytest

from spatialeco import Dispersal, InputError, Parameter, Rule, Transition
from spatialeco.rules.check import check_rule

SPREAD = Transition("empty", "moss", lambda near, p: p.spread * near.moss)
BOOM = Transition("empty", "moss", lambda near, p: p.boom, when=lambda step, p: step == 1500)
MOSS = Rule(["empty", "moss"], [SPREAD, BOOM], parameters=[Parameter("spread", 0.1), Parameter("boom", 0)])


def test_it_depends_on_the_values_and_the_number_of_neighbors():
    check_rule(MOSS, {"spread": 0.2, "boom": 0}, (4, 4), 10)
    check_rule(MOSS, {"spread": 0.1, "boom": 0}, (8, 8), 10)
    with pytest.raises(InputError, match=r"At step 0, in model \(with near.moss = 6\).* is 1.2"):
        check_rule(MOSS, {"spread": 0.2, "boom": 0}, (8, 8), 10)


def test_only_the_steps_that_are_taken_count():
    check_rule(MOSS, {"spread": 0.1, "boom": 0.5}, (8, 8), 1500)
    with pytest.raises(InputError, match=r"At step 1500, .*add up to 1.1.*line 6 and test_check.py, line 7"):
        check_rule(MOSS, {"spread": 0.1, "boom": 0.5}, (8, 8), 1501)


def test_a_state_is_counted_in_its_own_graph():
    rule = Rule(MOSS.states, [SPREAD], parameters=MOSS.parameters, dispersal=[Dispersal("moss")])
    with pytest.raises(InputError, match=r"near.moss = 11"):
        check_rule(rule, rule.values(), (8, 8), 1, own_graphs={"moss": (2, 14)})


def test_a_cover_that_may_never_occur_is_no_fault():
    crowding = Transition("moss", "empty", lambda near, p: p.spread * near.cover.moss)
    rule = Rule(MOSS.states, [crowding], parameters=MOSS.parameters)
    assert check_rule(rule, {"spread": 5, "boom": 0}, (8, 8), 1) is None
