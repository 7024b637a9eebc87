"""Tracing: calling a rule's functions once with stand-ins for its numbers, to learn the formulas that they compute.

A formula can be worked out in compiled code, so a table can follow the cover or a changing parameter, and a rule
with too many situations for a table needs none. Take the chance

>>> def seeding(near, p):
...     return min(1, p.growth * near.moss) if near.cover.moss < 0.5 else 0

`p.growth`, `near.moss` and `near.cover.moss` are given as Terms, which note what is done with them. At each
comparison the function is followed down both sides, one call for each:

>>> from spatialeco import Rate, Rule, Transition
>>> from spatialeco.rules.near import HABITAT_GRAPH
>>> from spatialeco.rules.tracing.trace import trace
>>> rule = Rule(["empty", "moss"], [Transition("empty", "moss", seeding)], parameters=[Rate("growth", 0.2)])
>>> traced = trace(rule, rule.values(), (), rule.tallies(rule.values()), degrees={HABITAT_GRAPH: (8, 8)})
>>> empty, moss = 0, 1
>>> traced.formulas.text(traced.others[empty][moss])
'chance(choose(less(cover moss, 0.5), min(1.0, multiply(parameter growth, count moss)), 0.0))'

A formula gives just what Python would, to the last bit, or else NaN: where Python would raise, for instance. Python
then takes that step itself.

formulas    How formulas are kept.
terms       The stand-in for a number, and the following of comparisons.
stand_ins   Those for `min`, `math.exp` and the like, which cannot be given a Term.
trace       From a rule to a formula for each chance; and `rates`, for continuous time.
ranges      The least and the most that a formula can give.
"""
