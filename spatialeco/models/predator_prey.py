"""One loop: an empty bush is settled by prey, found by the predator, and left empty."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Rate
from spatialeco.rules.rule import Rule, Transition

# min() matters only in graphs, where a site can have more than eight neighbors.
PREDATOR_PREY = Rule(
    name="predator-prey",
    summary="Prey settle empty sites, predators take prey, and then starve.",
    source="Vandermeer & Jackson 2018, Ecosphere 9: e02489",
    states=["empty", "prey", "predator"],
    colors={"prey": "#009E73", "predator": "#882255"},
    parameters=[
        Rate("migration", 0.5, "how readily prey settle next door", symbol="m"),
        Rate("attack", 0.8, "how readily predators take prey next door", symbol="a"),
        Rate("death", 0.2, "the chance that a predator site falls empty", symbol="d"),
    ],
    transitions=[
        Transition("empty", "prey", lambda near, p: min(1, p.migration * near.prey / 8)),
        Transition("prey", "predator", lambda near, p: min(1, p.attack * near.predator / 8)),
        Transition("predator", "empty", lambda near, p: p.death),
    ],
    presets=[
        Preset(
            "coexistence",
            "Prey spread into empty sites and predators chase them, so that no site stays the same for "
            "long. Lower death to 0.03 and reset: a predator that is too good destroys itself.",
        ),
        Preset(
            "waves",
            "Slow prey and long-lived predators sweep the map in fronts, with wide empty land behind them. "
            "Shrink the size until a wave has no room and one species is lost.",
            {"migration": 0.2, "attack": 0.6, "death": 0.1},
        ),
        Preset(
            "prey-alone",
            "Predators starve faster than they find prey, so the prey fill the map. Lower death, reset, and "
            "find where the predator first holds on.",
            {"attack": 0.3, "death": 0.6},
        ),
    ],
)
