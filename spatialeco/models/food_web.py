"""Competing prey under generalist consumers."""

from __future__ import annotations

import math
from typing import Any

from spatialeco.errors import InputError
from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.system import Matrix, System


def equations(v: Any, p: Any, rates: Any) -> None:
    prey, consumers = len(v.prey), len(v.consumer)
    for i in range(prey):
        crowding = 0.0
        for k in range(prey):
            crowding += p.competition[i, k] * v.prey[k]
        rates.prey[i] = p.r * v.prey[i] * (1 - crowding / p.K) + p.f
    for j in range(consumers):
        food = 0.0
        for i in range(prey):
            food += p.preference[j, i] * v.prey[i]
        grazing = p.g * v.consumer[j] / (food + p.H if p.saturating else 1.0)
        for i in range(prey):
            rates.prey[i] -= grazing * p.preference[j, i] * v.prey[i]
        rates.consumer[j] = p.e * grazing * food - p.l * v.consumer[j]


def draw(p: Any, random: Any) -> dict[str, Any]:
    prey = len(p.competition) if p.competition else len(p.preference[0]) if p.preference else p.n_prey
    consumers = len(p.preference) if p.preference else round(2 * prey / 3) if p.n_consumers < 0 else p.n_consumers
    if any(len(matrix[0]) != prey for matrix in (p.competition, p.preference) if matrix):
        raise InputError(f"competition and preference each need a column for each of the {prey} prey. Correct them.")
    competition = (1 + p.epsilon + p.width * random.uniform(-0.5, 0.5, (prey, prey))).clip(0, 2)
    competition[range(prey), range(prey)] = 1
    preference = random.uniform(0, 1, (consumers, prey))
    return {
        "competition": p.competition or competition,
        "preference": p.preference or preference,
        "prey": random.uniform(1, 2, prey),
        "consumer": random.uniform(1, 2, consumers),
    }


ONE_OF_EACH = {"n_prey": 1, "n_consumers": 1, "preference": [[1]], "f": 0}

FOOD_WEB = System(
    name="food-web",
    summary="Prey compete and consumers eat them all. Chaos is likeliest when the competition is neutral.",
    source="Rodríguez-Sánchez, van Nes & Scheffer 2018, Neutral competition among prey promotes chaos in two-level "
    "food webs",
    variables=["prey", "consumer"],
    equations=equations,
    draw=draw,
    colors={"prey": "#009E73", "consumer": "#882255"},
    parameters=[
        Parameter("epsilon", 0, "how much more prey hinder others than themselves", low=-1, high=1, symbol="ε"),
        Parameter("n_prey", 12, "the number of prey species", low=1, high=500, whole=True, slider=(1, 30)),
        Parameter(
            "n_consumers", -1, "consumer species; -1 gives 2 for 3 prey", low=-1, high=500, whole=True, slider=(-1, 20)
        ),
        Parameter("width", 0.2, "the spread of the competition coefficients", high=2, slider=(0, 1)),
        Parameter("K", 10, "the prey's carrying capacity", low=1e-9, infinite=True, slider=(1, 20)),
        Parameter("r", 0.5, "the prey's growth rate"),
        Parameter("g", 0.4, "the grazing rate"),
        Parameter("e", 0.6, "the share of food that becomes consumers", high=1),
        Parameter("H", 2, "the food at which grazing is half its most", low=1e-9, slider=(0.1, 6)),
        Parameter("l", 0.15, "the consumers' loss rate", slider=(0, 0.4)),
        Parameter("f", 1e-5, "the immigration of each prey", slider=(0, 1e-3)),
        Switch("saturating", True, "whether consumers are ever sated; if not, H is unused"),
        Matrix("competition", meaning="the effect of each prey (column) on each (row); else drawn at random"),
        Matrix("preference", meaning="each consumer's (row) taste for each prey (column); else drawn at random"),
    ],
    presets=[
        Preset(
            "neutral",
            "Twelve prey that compete almost equally, under eight consumers, usually swing chaotically. Try other "
            "seeds, then move epsilon away from 0.",
        ),
        Preset(
            "niches",
            "Each of twelve prey hinders mainly itself, and the web usually settles on a cycle. Raise epsilon "
            "toward 0 until the order breaks.",
            {"epsilon": -0.6},
        ),
        Preset(
            "lotka-volterra",
            "One prey with no limit and one consumer that is never sated circle forever on the orbit where they "
            "start. Click elsewhere in the phase plane, then give the prey a finite K.",
            {**ONE_OF_EACH, "K": math.inf, "saturating": False},
            {"prey": 1, "consumer": 0.6},
        ),
        Preset(
            "rosenzweig-macarthur",
            "One prey with a carrying capacity and one consumer that can be sated reach the same cycle from any "
            "start. Lower K until it shrinks to a point: the paradox of enrichment, in reverse.",
            ONE_OF_EACH,
            {"prey": 2, "consumer": 2},
        ),
    ],
    until=2000,
)
