"""Whether there is an exact likelihood, and if not, why."""

from typing import NamedTuple

from spatialeco.errors import InputError, unknown
from spatialeco.experiments.fitting.question.candidate import Candidate
from spatialeco.habitats.files.wording import some_of
from spatialeco.habitats.habitat import WellMixed
from spatialeco.habitats.settings import is_generated
from spatialeco.rules.variation.courses import Draws
from spatialeco.rules.variation.maps import Patchy

EXACT, SIMULATED = "exact", "simulated"


class Method(NamedTuple):
    name: str
    reason: str  # completes "because ..."

    def __str__(self) -> str:
        return f"{'by the exact likelihood' if self.name == EXACT else 'by simulation'}, because {self.reason}"


def choose_method(candidate: Candidate, wanted: str | None) -> Method:
    if wanted not in (None, EXACT, SIMULATED):
        raise unknown("method", wanted, [EXACT, SIMULATED])
    _refuse_what_is_drawn(candidate)
    hidden, gaps = _what_is_hidden(candidate), candidate.census.gaps
    apart = None
    if len(set(gaps)) > 1:
        apart = f"the censuses are at unequal gaps ({some_of(gaps)} steps)"
    elif gaps[0] > 1:
        apart = f"the censuses are {gaps[0]:,} steps apart"
    if wanted == EXACT:
        if hidden or 1 not in gaps:
            raise InputError(f"There is no exact likelihood, because {hidden or apart}. Leave out --method.")
        if apart:
            return Method(EXACT, "it was asked for; only the censuses that are one step apart are used")
    if hidden or apart:
        return Method(SIMULATED, " and ".join(filter(None, [apart, hidden])))
    if wanted == SIMULATED:
        return Method(SIMULATED, "it was asked for")
    return Method(EXACT, "the censuses are one step apart")


def _what_is_hidden(candidate: Candidate) -> str | None:
    """Something that decides a step, and that no census shows."""
    setup, rule = candidate.setup({}), candidate.rule
    if setup.continuous:
        return "time is continuous, so a site may change more than once between them"
    for dispersal in rule.dispersal:
        for name, what in ((dispersal.flight, "flights"), (dispersal.rewiring, "rewired links")):
            if name and (setup.values[name] != 0 or name in candidate.starts):
                return f"the {what} of {dispersal.state} are not observed (see {name})"
    for name, value in setup.values.items():
        if isinstance(value, Draws) and value.seed is None:
            return f"{name} is drawn anew in each run"
    if any(condition.is_random or condition.has_memory for condition in rule.conditions):
        return "a `when` is random or has a memory"
    if setup.habitat.get("rewiring"):
        return "the rewired links are not observed"
    if isinstance(candidate.world({}).habitat, WellMixed):
        return "neighbors in a well-mixed habitat are not observed"
    return None


def _refuse_what_is_drawn(candidate: Candidate) -> None:
    """Each run would have a landscape of its own, and none of them that of the censuses."""
    setup = candidate.setup({})
    for name, value in setup.values.items():
        if isinstance(value, Patchy) and value.seed is None:
            raise InputError(f"{name} is a random map, which is not that of the censuses. Give a map, or it a seed.")
    if is_generated(setup.habitat["habitat"]) and "cover" in setup.habitat:
        raise InputError(
            "A clustered habitat is drawn at random, and is not that of the censuses. Leave out --habitat."
        )
