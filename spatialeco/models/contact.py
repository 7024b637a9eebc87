"""The contact process: the simplest population in space, which settles next door and dies."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule
from spatialeco.rules.transitions import Transition

CONTACT = Rule(
    name="contact",
    summary="One species settles next door and dies, in continuous time: the simplest threshold of survival.",
    source="Harris 1974, Annals of Probability 2: 969-988; its threshold from Dickman 1999",
    continuous=True,
    states=["empty", "occupied"],
    colors={"occupied": "#007A59"},
    parameters=[
        Parameter("birth", 2, "the rate at which a site sends offspring to a neighbor", symbol="λ", slider=(0, 4)),
        Parameter("death", 1, "the rate at which an occupied site falls empty", slider=(0, 2)),
    ],
    transitions=[
        Transition("empty", "occupied", lambda near, p: p.birth * near.share.occupied),
        Transition("occupied", "empty", lambda near, p: p.death),
    ],
    presets=[
        Preset(
            "persistent",
            "Births are twice as fast as deaths, yet only a third of the sites are held, since offspring fall on "
            "their own kin. Lower birth to 1.5, where a well-mixed population would still thrive.",
            {"neighbors": 4},
            {"occupied": 0.5},
        ),
        Preset(
            "critical",
            "At the threshold, the cover thins ever more slowly into wandering clusters of every size. Nudge "
            "birth to 1.6 and they vanish, or to 1.7 and they last.",
            {"neighbors": 4, "birth": 1.649, "size": 200},
            {"occupied": 0.5},
        ),
    ],
)
