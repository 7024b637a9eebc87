"""Three loops on coffee: a scale insect with two enemies, in a landscape that ants and their flies keep changing."""

from typing import Any

from spatialeco.rules.declaration import Preset
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Parameter, Rate, Switch, Values
from spatialeco.rules.rule import Dispersal, Rule, Transition


def chance(rate: float, neighbors: int, p: Values) -> float:
    return min(1, rate * neighbors * p.neighbor_weight)


def wasp(near: Near, p: Values) -> float:
    return chance(p.wasp_attack, near.wasp, p)


def beetle(near: Near, p: Values) -> float:
    return chance(p.beetle_attack, near.beetle, p)


def ant(near: Near, p: Values) -> float:
    return chance(p.ant_migration, near.ant, p) if p.ants_displace or near.own == "empty" else 0


def ants_move(step: int, p: Values) -> bool:
    return step < p.settle or (step % p.tau == 0 and p.tau != float("inf"))


WITH_ANTS = {"empty": 0.25, "scale": 0.25, "wasp": 0.08, "beetle": 0.02, "ant": 0.2, "phorid": 0.2}
WITHOUT_ANTS = {"scale": 0.3, "wasp": 0.15, "beetle": 0.15}
BEETLE_GRAPH: dict[str, Any] = {"beetle_flight": 0, "beetle_rewiring": 0.05}

COFFEE = Rule(
    name="coffee",
    summary="A wasp and a beetle share one pest, among patches that Azteca ants redraw every tau steps.",
    source="Vandermeer & Jackson 2018, Ecosphere 9: e02489",
    states=["empty", "scale", "wasp", "beetle", "ant", "phorid"],
    colors={
        "scale": "#009E73",
        "wasp": "#E69F00",
        "beetle": "#0072B2",
        "ant": "#882255",
        "phorid": "#C9B8D4",
    },
    parameters=[
        Parameter(
            "tau",
            25,
            "steps between moves of the ants",
            low=1,
            whole=True,
            infinite=True,
            symbol="τ",
            slider=(1, 50),
        ),
        Rate("scale_migration", 0.99, "how readily scales settle next door", symbol="m₁"),
        Rate("wasp_attack", 0.9, "how readily wasps take scales next door", symbol="a₁"),
        Rate("beetle_attack", 0.85, "how readily beetles take scales", symbol="a₂"),
        Rate("wasp_death", 0.1, "the chance that a wasp site falls empty", symbol="d₁"),
        Rate("beetle_death", 0.1, "the chance that a beetle site falls empty", symbol="d₂"),
        Rate(
            "beetle_flight",
            0.04,
            "the chance that a cell shows the beetles of a random cell",
            slider=(0, 0.2),
        ),
        Rate("beetle_rewiring", 0, "the share of edges rewired in the beetle's own graph", slider=(0, 0.5)),
        Rate("ant_migration", 0.25, "how readily ants settle next door", symbol="m₂"),
        Rate("phorid_attack", 0.8, "how readily phorid flies find ants next door", symbol="a₃"),
        Rate("phorid_death", 0.8, "the chance that a phorid site falls empty", symbol="d₃"),
        Rate("neighbor_weight", 1, "what one neighbor counts for: 1/8 in the paper, 1 in its program"),
        Switch("ants_displace", True, "whether ants also take scale, wasp and beetle sites"),
        Parameter("settle", 50, "opening steps on all of which the ants move", whole=True, slider=(0, 200)),
    ],
    transitions=[
        Transition("empty", "scale", lambda near, p: chance(p.scale_migration, near.scale, p)),
        Transition("scale", "wasp", lambda near, p: wasp(near, p) * (1 - beetle(near, p))),
        Transition("scale", "beetle", lambda near, p: beetle(near, p) * (1 - wasp(near, p))),
        Transition("scale", "empty", lambda near, p: wasp(near, p) * beetle(near, p)),
        Transition("wasp", "empty", lambda near, p: p.wasp_death),
        Transition("beetle", "empty", lambda near, p: p.beetle_death),
        Transition(["empty", "scale", "wasp", "beetle"], "ant", ant, when=ants_move, first=True),
        Transition("ant", "phorid", lambda near, p: chance(p.phorid_attack, near.phorid, p), when=ants_move),
        Transition("phorid", "empty", lambda near, p: p.phorid_death, when=ants_move),
    ],
    dispersal=[Dispersal("beetle", flight="beetle_flight", rewiring="beetle_rewiring")],
    presets=[
        Preset(
            "tau",
            "A wasp and a far-flying beetle both eat the scale insect, in the gaps that ants and their phorid "
            "flies redraw every tau steps. Lower tau from 25 to 1 and watch the wasp die out.",
            start=WITH_ANTS,
        ),
        Preset(
            "paper",
            "The same five species under the paper's printed rules: a neighbor counts for 1/8, ants take only "
            "empty sites, and the beetle has a small world. The paper gives no rates, so see who is lost with "
            "the program's, and search for better ones.",
            {"neighbor_weight": 1 / 8, "ants_displace": False, **BEETLE_GRAPH},
            WITH_ANTS,
        ),
        Preset(
            "no-ants",
            "Wasp and beetle compete for scales on an unbroken lattice, and the beetle slowly loses. Clear "
            "habitat with the brush to make islands that only the beetle can reach.",
            start=WITHOUT_ANTS,
        ),
        Preset(
            "clustered",
            "Wasp and beetle hunt scales on fixed clumps of bushes, where the beetle's long links let both "
            "persist. Set beetle_rewiring to 0 and see whether it still does.",
            {"habitat": "clustered", "cover": 0.45, "patch_scale": 1, **BEETLE_GRAPH},
            WITHOUT_ANTS,
        ),
        Preset(
            "tau-25",
            "Our rates, and not the paper's: predators that live half as long again move the critical tau to about "
            "the 25 that the paper reports. On a large lattice, set tau 15 beside tau 30.",
            {"wasp_death": 0.064, "beetle_death": 0.064},
            WITH_ANTS,
        ),
    ],
)
