"""Prey that ants protect, as far as the ants prefer the prey's honeydew to other food."""

import math
from typing import Any

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.system import System


def switches(p: Any) -> tuple[float, float]:
    """The prey densities below which no ant tends them, and above which all do."""
    return p.w * p.F / ((p.w + p.b * p.M) * p.s), (p.w + p.b * p.M) * p.F / (p.w * p.s)


def preference(v: Any, p: Any) -> float:
    none, every = switches(p)
    if v.prey <= none:
        return 0.0
    if v.prey >= every:
        return 1.0
    honeydew = p.s * v.prey
    return (honeydew + p.w * (honeydew - p.F) / (p.b * p.M)) / (honeydew + p.F)


def equations(v: Any, p: Any) -> tuple[float, float]:
    eaten = p.a * v.prey * v.predator / (1 + p.q * preference(v, p) * p.M)
    return p.r * v.prey * (1 - v.prey / p.K) - eaten, p.e * eaten - p.m * v.predator


def kinks(v: Any, p: Any) -> tuple[float, float]:
    none, every = switches(p)
    return v.prey - none, v.prey - every


def facts(p: Any) -> dict[str, Any]:
    unguarded, crowding = p.m / (p.e * p.a), 1 + p.b * p.M / p.w
    phi_0, phi_1 = p.s * unguarded * crowding, p.s * unguarded * (1 + p.q * p.M) / crowding
    if min(phi_0, phi_1) >= p.F:
        case = "I"
    elif max(phi_0, phi_1) > p.F:
        case = "III" if phi_1 < phi_0 else "IV"
    else:
        case = "II.a" if _has_two_mixed_equilibria(p, unguarded) else "II.b"
    return {"case": case, "phi_0": phi_0, "phi_1": phi_1, **dict(zip(("pi_0", "pi_1"), switches(p), strict=True))}


def _has_two_mixed_equilibria(p: Any, unguarded: float) -> bool:
    """Whether the predator's isocline has two roots at which only some of the ants tend the prey."""
    half_sum = (unguarded * (1 + p.q * p.M + p.q * p.w / p.b) - p.F / p.s) / 2
    square = half_sum**2 + unguarded * p.F / p.s * (1 - p.q * p.w / p.b)
    none, every = switches(p)
    return square > 0 and none < half_sum - math.sqrt(square) and half_sum + math.sqrt(square) < every


START = {"prey": 20, "predator": 3}
ABOVE_0: dict[str, Any] = {"low": 1e-9}

MUTUALISM = System(
    name="mutualism",
    summary="Ants guard prey from a predator, but only while honeydew pays better than their other food.",
    source="Revilla & Křivan 2022, Prey-predator dynamics with adaptive protection mutualism",
    variables=["prey", "predator"],
    equations=equations,
    kinks=kinks,
    curves={"preference": preference},
    facts=facts,
    colors={"prey": "#009E73", "predator": "#882255"},
    parameters=[
        Parameter("F", 1.8, "the ants' other food", slider=(0, 3)),
        Parameter("q", 0.02, "how well an ant protects", slider=(0, 0.05)),
        Parameter("M", 50, "the number of ants", slider=(0, 150)),
        Parameter("K", 50, "the prey's carrying capacity", slider=(5, 100), **ABOVE_0),
        Parameter("r", 0.2, "the prey's growth rate"),
        Parameter("a", 0.05, "the predator's attack rate", slider=(0.005, 0.15), **ABOVE_0),
        Parameter("e", 0.2, "the share of prey eaten that becomes predators", slider=(0.02, 0.6), **ABOVE_0),
        Parameter("m", 0.1, "the predator's death rate"),
        Parameter("s", 0.1, "the honeydew that one prey gives", slider=(0.01, 0.3), **ABOVE_0),
        Parameter("b", 0.01, "the rate at which an ant gathers food", slider=(0.001, 0.03), **ABOVE_0),
        Parameter("w", 1, "the rate at which uneaten food is lost", slider=(0.1, 3), **ABOVE_0),
    ],
    presets=[
        Preset(
            "bistable",
            "Ants guard the prey only when it is plentiful, so prey and predator can either rest or cycle widely. "
            "Click near the equilibrium, then far from it, and raise F past 1.92.",
            start={"prey": 35, "predator": 3},
        ),
        Preset(
            "cycle",
            "Weak protection that comes and goes with the ants' choice makes prey and predator cycle. Lower F "
            "under 1.18 and the cycle closes to a point.",
            {"q": 0.005, "F": 1.2},
            START,
        ),
        Preset(
            "two-cycles",
            "Prey and predator have two stable cycles, one inside the other. Click at several distances from the "
            "equilibrium to find both.",
            {"F": 1.37},
            START,
        ),
        Preset(
            "two-points",
            "With strong protection, prey and predator can rest with the ants fully engaged or not at all. Raise F "
            "to 1.714 and 1.732 to see cycles appear.",
            {"q": 0.03, "F": 1.613},
            START,
        ),
    ],
    until=600,
    transient=10_000,
)
