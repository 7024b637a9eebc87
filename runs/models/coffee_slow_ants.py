"""Coffee with another meaning of tau: once settled, the ants move all the time, tau times more slowly.

Try: spatialeco view runs/models/coffee_slow_ants.py --continuous
"""

from dataclasses import replace

from spatialeco import Transition
from spatialeco.models import coffee


def settling(step, p):
    return step < p.settle


def settled(step, p):
    return step >= p.settle


def spread_evenly(move: Transition) -> list[Transition]:
    chance = move.chance
    return [replace(move, when=settling), replace(move, chance=lambda near, p: chance(near, p) / p.tau, when=settled)]


SLOW_ANTS = replace(
    coffee.COFFEE,
    name="coffee-slow-ants",
    summary="The coffee model, in which the ants move on every step, at 1 / tau of their chances.",
    transitions=[
        *(each for each in coffee.COFFEE.transitions if each.when is None),
        *(part for each in coffee.COFFEE.transitions if each.when for part in spread_evenly(each)),
    ],
)
