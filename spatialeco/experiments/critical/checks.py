"""The evidence beside the bracket: the rule's equations, other starts, and times to extinction on small lattices."""

import math
from collections.abc import Mapping, Sequence

from spatialeco.analysis.survival.bracket import Bracket
from spatialeco.analysis.survival.critical import Approximate, Evidence
from spatialeco.analysis.survival.persistence import LOST, PERSISTS
from spatialeco.analysis.survival.trials import Design, LongRun, Run, Trial
from spatialeco.experiments.critical.lab import Lab, Order, RunFailed, runs_at
from spatialeco.experiments.critical.work import EQUATION_STEPS
from spatialeco.habitats.build import build
from spatialeco.habitats.settings import OF_REACH, READERS
from spatialeco.rules.rule import Rule
from spatialeco.rules.variation.maps import OverSpace
from spatialeco.simulation.setup import START

APPROXIMATIONS = ("mean-field", "pair")
_RARE, _PLENTIFUL = 0.01, 0.9  # shares of the sites, at the start
_SMALL_SIDES = (20, 40, 80)
_SMALL_RUNS, _SMALL_STEPS = 9, 4096


def solve_equations(lab: Lab, searches: Sequence[Evidence], deadline: float) -> None:
    span, setup = lab.question.span, lab.question.setup
    widens_a_lattice = span.name in OF_REACH and len(build(setup.habitat, setup.seed).habitat.shape) == 2
    if span.name in READERS and span.name not in setup.values and not widens_a_lattice:
        _remark(searches, f"The mean field and the pair approximation know nothing of {span.name}.")
        return
    asked = [(evidence, name) for name in APPROXIMATIONS for evidence in searches]
    orders = [_equations_of(evidence, name) for evidence, name in asked]
    try:
        found = {number: Approximate(*rows[0]) for number, rows in lab.fill(orders, deadline)}
    except RunFailed as error:
        _remark(searches, f"The equations cannot be solved. {error}")
        return
    for number, (evidence, name) in enumerate(asked):
        if number in found:
            evidence.approximations[name] = found[number]
        else:
            evidence.remarks.append(f"Time ran out before the {name} approximation was solved.")


def remark_on_maps(lab: Lab, searches: Sequence[Evidence]) -> None:
    values = lab.question.setup.values.values()
    if isinstance(lab.question.method, LongRun) and any(isinstance(value, OverSpace) for value in values):
        _remark(
            searches,
            "Under a map a species lingers in the best places, so longer runs on larger lattices may move the "
            "threshold. For one landscape, give its size.",
        )


def _equations_of(evidence: Evidence, approximation: str) -> Order:
    span = evidence.span
    ends = [{**evidence.fixed, span.name: value} for value in (span.low, span.high)]
    return Order({"approximation": approximation, "span": span, "fixed": evidence.fixed}, 1, ends, EQUATION_STEPS)


def _remark(searches: Sequence[Evidence], text: str) -> None:
    for evidence in searches:
        evidence.remarks.append(text)


def try_other_starts(lab: Lab, evidence: Evidence, deadline: float) -> None:
    """Can the species recover from rarity where it persists, or hold on from plenty where it is lost?"""
    question, search = lab.question, evidence.search
    method = search.method
    if not isinstance(method, LongRun) or any(name.startswith(START) for name in (search.span.name, *evidence.fixed)):
        return
    stage = method.FIRST_STAGE_TO_PERSIST
    usual = question.setup.start
    share = usual[question.species]
    ends = {trial.verdict: trial for trial in search.bracket() or _best_trial(evidence)}
    tried: list[tuple[float, float]] = []
    if PERSISTS in ends and share > 2 * _RARE:
        tried.append((_RARE, ends[PERSISTS].value))
    # Level cover in so short a run would say nothing against a decay that took far longer to show.
    is_quick_loss = LOST in ends and method.stage_to_outlast(ends[LOST]) <= stage
    if is_quick_loss and share < _PLENTIFUL:
        tried.append((_PLENTIFUL, ends[LOST].value))
    orders = [
        runs_at(evidence, value, method.design(stage), _with_share(question.job.rule, usual, question.species, other))
        for other, value in tried
    ]
    for number, rows in lab.fill(orders, deadline):
        other, value = tried[number]
        evidence.other_starts[other] = method.judge(value, stage, [Run(*row) for row in rows])
    if len(evidence.other_starts) < len(tried):
        evidence.remarks.append("Time ran out before other starts were tried.")


def _best_trial(evidence: Evidence) -> list[Trial]:
    """With no threshold, the value at which the species does best is the one that another start might change."""
    if evidence.search.only_verdict() is None:
        return []
    return [max(evidence.search.trials, key=lambda trial: trial.covers.means.sum())]


def _with_share(rule: Rule, usual: Mapping[str, float], species: str, share: float) -> dict[str, float]:
    """The other states keep their proportions. What a species gives up is left empty, if the rule has such a state."""
    others = {state: usual[state] for state in rule.states if state != species}
    if share < usual[species] and rule.empty in others:
        others[rule.empty] += usual[species] - share
    total = sum(others.values())
    scaled = {state: (1 - share) * (others[state] / total if total else 1 / len(others)) for state in others}
    return {state: scaled.get(state, share) for state in rule.states}


def time_extinctions(lab: Lab, evidence: Evidence, deadline: float) -> None:
    """Where a species is lost, its time hardly grows with the size. Where it persists, it soars."""
    bracket, method = evidence.search.bracket(), evidence.search.method
    if bracket is None or not isinstance(method, LongRun):
        return
    wider = max(1, math.ceil(method.least_side / _SMALL_SIDES[-1]))  # for a radius that would meet itself
    asked = [(value, wider * side) for side in _SMALL_SIDES for value in _values_to_time(evidence, bracket)]
    orders = [runs_at(evidence, value, Design(side, _SMALL_STEPS, _SMALL_RUNS)) for value, side in asked]
    for number, rows in sorted(lab.fill(orders, deadline)):
        value, side = asked[number]
        for losses in (Run(*row).losses for row in rows):
            time, extinct = losses.get(evidence.species, _SMALL_STEPS), evidence.species in losses
            evidence.extinctions.append({"value": value, "size": side, "time": time, "extinct": extinct})


def _values_to_time(evidence: Evidence, bracket: Bracket) -> list[float]:
    """The two ends, and values ever farther out, most of them where the species is lost and so can be timed."""
    span, lost, persists = evidence.span, bracket.end(LOST), bracket.end(PERSISTS)
    outward = lost.value - persists.value
    values = [lost.value + widths * outward for widths in (0, 1.5, 4, 10)] + [
        persists.value,
        persists.value - 2 * outward,
    ]
    return sorted({min(span.high, max(span.low, span.rounded(value, bracket.width))) for value in values})
