"""What a model is, all from its declaration: the biology, the source, and the rule or the equations."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from spatialeco.rules.rule import Rule
from spatialeco.rules.system import System
from spatialeco.rules.transitions import AnyTransition, Pair, Transition, function_of
from spatialeco.view.choices.variations import in_brief
from spatialeco.view.guide.sources import definitions, formula, worked_out

_NEAR = (
    "near.X is how many neighbors are X, near.share.X their share of the neighbors, and near.cover.X the share of "
    "the whole habitat."
)
_SYNCHRONOUS = "At each step all sites change at once, with these chances."
_CONTINUOUS = "Time is continuous: sites change one at a time, at these rates."
_AS_RATES = "Time is continuous here: each change comes at a rate that is its chance in one step."
_OF_PAIRS = "A + B is a pair of neighbors, which change together."


def about(model: Rule | System, preset: str, values: Mapping[str, Any], continuous: bool) -> dict[str, Any]:
    return {
        "name": model.name,
        "summary": model.summary,
        "source": model.source,
        "preset": preset,
        "story": model.preset(preset).description,
        "parameters": [
            {"name": each.name, "value": in_brief(values[each.name]), "meaning": each.meaning}
            for each in model.parameters
        ],
        **(_of_rule(model, continuous) if isinstance(model, Rule) else _of_system(model)),
    }


@lru_cache(maxsize=32)  # reading a source is slow, and it is asked for at each move of a slider
def _of_rule(rule: Rule, continuous: bool) -> dict[str, Any]:
    lines = []
    functions: list[Callable[..., Any]] = []
    for each in rule.transitions:
        notes = ["tried first"] if getattr(each, "first", False) else []
        functions.append(function_of(each))
        if each.when:
            notes.append(f"only when {formula(each.when)}")
            functions.append(each.when)
        lines.append({"change": _change(each), "formula": formula(function_of(each)), "note": "; ".join(notes)})
    clock = _SYNCHRONOUS
    if continuous:
        clock = _CONTINUOUS if rule.continuous else _AS_RATES
    travels = [f"{each.state} also flies, with the chance {each.flight}." for each in rule.dispersal if each.flight]
    travels += [f"{each.state} has links of its own, by {each.rewiring}." for each in rule.dispersal if each.rewiring]
    notation = [text for text, is_used in ((_OF_PAIRS, rule.pairs), (_NEAR, rule.of_sites)) if is_used]
    return {
        "heading": "The rule",
        "key": " ".join([clock, *notation, *travels]),
        "lines": lines,
        "definitions": definitions(functions),
    }


def _change(transition: AnyTransition) -> str:
    if isinstance(transition, Pair):
        return str(transition).replace("->", "→")
    if isinstance(transition, Transition):
        return f"{', '.join(transition.sources)} → {transition.target}"
    return "any site → the winner of"


@lru_cache(maxsize=32)
def _of_system(system: System) -> dict[str, Any]:
    steps, results = worked_out(system.equations)
    if len(results) == len(system.variables):
        names = [f"next {name}" if system.discrete else f"d {name} / dt" for name in system.variables]
        lines = [{"change": name, "formula": text, "note": ""} for name, text in zip(names, results, strict=True)]
        helpers = definitions([system.equations], only_those_used=True)
        return {"heading": "The equations", "key": "", "lines": lines, "definitions": [*steps, *helpers]}
    given = "next values" if system.discrete else "rates of change"
    return {
        "heading": "The equations",
        "key": f"This gives the {given} of {', '.join(system.variables)}.",
        "lines": [],
        "definitions": definitions([system.equations]),
    }
