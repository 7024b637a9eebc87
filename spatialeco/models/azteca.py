"""Azteca ants in the shade trees of a coffee farm: nests arrive from afar, bud into nearby trees, and are lost."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Rate
from spatialeco.rules.rule import Rule, Transition

# As many trees as on the farm, as densely, if a cell is 3.35 m across. Three cells are then the fitted 10.05 m.
LIKE_THE_FARM = {"habitat": "clustered", "size": 200, "cover": 0.3175, "patch_scale": 0.56, "radius": 3, "wrap": False}

AZTECA = Rule(
    name="azteca",
    summary="Ant nests arrive in shade trees, bud into the trees nearby, and are lost. One step is a year.",
    source="Fitted to the censuses of Hajian-Forooshani, Rivera-Salinas, Perfecto & Vandermeer 2024",
    states=["empty", "nest"],
    colors={"nest": "#882255"},
    parameters=[
        Rate("arrival", 0.01108, "the chance that a tree gains a nest from afar", slider=(0, 0.05)),
        Rate("budding", 0.022424, "the chance that one nest nearby buds into a tree", slider=(0, 0.1)),
        Rate("loss", 0.314409, "the chance that a nest is lost"),
    ],
    transitions=[
        Transition("empty", "nest", lambda near, p: 1 - (1 - p.arrival) * (1 - p.budding) ** near.nest),
        Transition("nest", "empty", lambda near, p: p.loss),
    ],
    presets=[
        Preset(
            "farm",
            "Nests come and go in small clumps, at the rates that fit 13 yearly censuses of one farm. Set arrival to "
            "0, and find how much budding it takes for the ants to last by themselves.",
            LIKE_THE_FARM,
            start={"nest": 0.022},
        ),
    ],
)
