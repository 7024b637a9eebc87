"""An epidemic among hosts that stay put, and are immune once they recover."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule
from spatialeco.rules.transitions import Transition

SIR = Rule(
    name="sir",
    summary="An infection passes between neighbors and leaves them immune, in continuous time.",
    source="Tomé & Ziff 2010, arXiv:1006.2129",
    continuous=True,
    states=["susceptible", "infected", "recovered"],
    empty="susceptible",
    colors={"infected": "#D55E00", "recovered": "#56B4E9"},
    parameters=[
        Parameter("infection", 6, "the rate at which a host contacts a neighbor", symbol="λ", slider=(0, 12)),
        Parameter("recovery", 1, "the rate at which an infected host recovers", slider=(0, 2)),
    ],
    transitions=[
        Transition("susceptible", "infected", lambda near, p: p.infection * near.share.infected),
        Transition("infected", "recovered", lambda near, p: p.recovery),
    ],
    presets=[
        Preset(
            "outbreak",
            "Scattered cases grow into rings of infection, which leave islands of hosts untouched. Lower infection to "
            "4 and reset: each case could infect four others, yet every outbreak dies out nearby.",
            {"neighbors": 4, "size": 200},
            {"infected": 0.001},
        ),
        Preset(
            "critical",
            "At the threshold, outbreaks of every size creep along thin, branching fronts. Paint a case among "
            "untouched hosts, and guess how far it will go.",
            {"neighbors": 4, "size": 200, "infection": 4.666},
            {"infected": 0.001},
        ),
    ],
)
