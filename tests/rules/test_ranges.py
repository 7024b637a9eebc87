"""The range of a formula holds all that Python gives within it, and says so wherever Python fails."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from spatialeco import Parameter, Rule, Transition
from spatialeco.rules.parameters import Values
from spatialeco.rules.tracing.ranges import Range, failures_of, ranges_of
from spatialeco.rules.tracing.terms import Untraceable
from spatialeco.rules.tracing.trace import EVEN, Tracer
from tests.engine.test_traced_rules import filled, helper

RULE = Rule(["a", "b"], [], parameters=[Parameter(name, 0.5, low=-math.inf) for name in "xy"])
EXPRESSIONS = st.recursive(st.sampled_from(["p.x", "p.y", "(p.x ** p.y)", "0.7", "2", "-1"]), filled, max_leaves=6)
ENDS = st.tuples(*[st.sampled_from([-3.0, -1.0, -0.3, 0.0, 0.0, 0.2, 0.7, 1.0, 2.0, 40.0])] * 2).map(sorted)


@settings(max_examples=400)
@given(EXPRESSIONS, ENDS, ENDS)
def test_the_range_of_a_random_formula(text, x, y):
    function = eval(f"lambda near, p: {text}", {"math": math, "exp": math.exp, "helper": helper})
    tracer = Tracer(RULE, RULE.values(), {}, {}, EVEN)
    try:
        result = tracer.follow(Transition("a", "b", function), "a")
    except Untraceable:
        return
    spans = {"x": Range(*x), "y": Range(*y)}
    ranges = ranges_of(tracer.formulas, result.values(), lambda node: spans[node.detail], shares=())
    failures = failures_of(tracer.formulas, ranges)
    may_fail = any(failures[each] for each in result.values())
    for one in np.linspace(*x, 7).tolist():
        for other in np.linspace(*y, 7).tolist():
            try:
                value = float(function(None, Values({"x": one, "y": other})))
            except (ArithmeticError, ValueError, TypeError):
                assert may_fail
                continue
            low, high = ranges[result[1]]
            slack = 1e-12 * max(1, abs(value))
            went_by_a_complex_number = may_fail and "p.x ** p.y" in text and one < 0
            assert low - slack <= value <= high + slack or went_by_a_complex_number
