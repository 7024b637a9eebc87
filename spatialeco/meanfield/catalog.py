"""Finding a model of either kind."""

from spatialeco.meanfield.system import System
from spatialeco.models.catalog import AUTOMATA, ModelName, find
from spatialeco.rules.declaration import Declaration
from spatialeco.rules.rule import Rule

SYSTEMS = dict.fromkeys(["ghost", "food-web", "mutualism"], "spatialeco.meanfield")
MODELS = AUTOMATA | SYSTEMS


def find_model(model: Declaration | ModelName) -> Rule | System:
    found = find(model, Declaration, MODELS)
    assert isinstance(found, Rule | System)
    return found


def counterpart(rule: Rule) -> tuple[System, str] | None:
    """A published system and its preset that stand for this automaton."""
    systems = (find(name, System, SYSTEMS) for name in SYSTEMS)
    return next(((each, each.counterparts[rule.name]) for each in systems if rule.name in each.counterparts), None)
