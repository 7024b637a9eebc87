"""The nine models of chouca's library as rules, with its default values, under the names that it gives them."""

import math
from dataclasses import replace

from spatialeco import Preset, Rule, Transition, Vote
from spatialeco.models.catalog import find_rule
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Values

FOUR_NEIGHBORS = [Preset("default", settings={"neighbors": 4})]


def from_equal_shares(name: str, **values: float) -> Rule:
    """A built-in model, started as the benchmark starts chouca's."""
    rule = find_rule(name)
    return replace(rule, name="model", presets=[Preset("default", settings={**rule.preset().settings, **values})])


def seeds(near: Near, species: str) -> float:
    """A tenth come from anywhere, and the rest from next door."""
    return 0.1 * near.cover[species] + 0.9 * near.share[species]


def room(near: Near) -> float:
    return 0.8 - 0.2 * (near.cover.nurse + near.cover.protege)


def protege_settles(near: Near, p: Values) -> float:
    grazing = 0.1 * math.exp(-5 * near.share.nurse)
    return seeds(near, "protege") * (room(near) - grazing)


# Arid vegetation with a nurse plant that shelters another from grazing, after Danet and others
NURSE_PLANTS = Rule(
    ["degraded", "empty", "nurse", "protege"],
    [
        Transition("empty", "nurse", lambda near, p: seeds(near, "nurse") * (room(near) - 0.1)),
        Transition("empty", "protege", protege_settles),
        Transition("empty", "degraded", lambda near, p: 0.1),
        Transition(["nurse", "protege"], "empty", lambda near, p: 0.1),
        Transition("degraded", "empty", lambda near, p: 0.01 + 0.9 * (near.share.nurse + near.share.protege)),
    ],
    presets=FOUR_NEIGHBORS,
)


def algae_settle(near: Near, p: Values) -> float:
    return min(1, 1.813037 * (0.01 + 0.99 * near.cover.algae) + 0.029767 * near.share.algae)


def algae_die(near: Near, p: Values) -> float:
    return 0.079264 + 2 * 0.203810 * (0.965518 * near.share.bare + 1.041591 * near.share.coral)


# Génin and others. Its chances can pass 1, where chouca lets the algae win.
CORAL_REEF = Rule(
    ["bare", "algae", "coral"],
    [
        Transition("bare", "algae", algae_settle),
        Transition("bare", "coral", lambda near, p: min(0.001308, 1 - algae_settle(near, p))),
        Transition("algae", "bare", algae_die),
        Transition("coral", "bare", lambda near, p: 1e-4),
    ],
    presets=FOUR_NEIGHBORS,
)

# Keeling 2000
EPIDEMIC = Rule(
    ["empty", "host", "parasite"],
    [
        Transition("empty", "host", lambda near, p: 1 - 0.95**near.host),
        Transition("host", "parasite", lambda near, p: 1 - 0.5**near.parasite),
        Transition("parasite", "empty", lambda near, p: 1),
    ],
    presets=FOUR_NEIGHBORS,
)

LIFE = Rule(
    ["dead", "live"],
    [
        Transition("live", "dead", lambda near, p: near.live not in (2, 3)),
        Transition("dead", "live", lambda near, p: near.live == 3),
    ],
)

ROCK_PAPER_SCISSORS = Rule(
    ["rock", "paper", "scissors"],
    [
        Transition("rock", "paper", lambda near, p: near.paper > 2),
        Transition("paper", "scissors", lambda near, p: near.scissors > 2),
        Transition("scissors", "rock", lambda near, p: near.rock > 2),
    ],
)

TYPES = [f"type_{number}" for number in range(10)]
VOTER = Rule(TYPES, [Vote(lambda near, p: {each: near.share[each] for each in TYPES})])

LIBRARY = {
    "forestgap": from_equal_shares("forest-gaps"),
    "musselbed": from_equal_shares("mussel-bed", waves=0.25),
    "aridvege": from_equal_shares("arid-vegetation"),
    "aridvege-danet": NURSE_PLANTS,
    "coralreef": CORAL_REEF,
    "epidemy": EPIDEMIC,
    "gameoflife": LIFE,
    "rockpaperscissor": ROCK_PAPER_SCISSORS,
    "voter": VOTER,
}
