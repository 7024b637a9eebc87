"""Three species that beat each other in a loop, and move by trading places."""

from itertools import permutations

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.rule import Rule
from spatialeco.rules.transitions import Pair

BEATS = {"rock": "scissors", "paper": "rock", "scissors": "paper"}
STATES = ["empty", *BEATS]
START = dict.fromkeys(BEATS, 0.25)
NEIGHBORS = 4  # a site's rates are shared among them

MAY_LEONARD = Rule(
    name="may-leonard",
    summary="Three mobile species beat each other in a loop, and coexist only while their spirals fit the map.",
    source="Reichenbach, Mobilia & Frey 2007, Nature 448: 1046-1049",
    continuous=True,
    states=STATES,
    colors={"rock": "#D55E00", "paper": "#F0C742", "scissors": "#0072B2"},
    parameters=[
        Parameter("exchange", 1, "the rate of trading places; mobility M is 2ε / sites", symbol="ε", slider=(0, 20)),
        Parameter("selection", 1, "the rate of killing a neighbor that it beats", symbol="σ"),
        Parameter("birth", 1, "the rate of settling an empty neighbor", symbol="μ"),
    ],
    transitions=[
        *(Pair((one, loser), (one, "empty"), lambda p: p.selection / NEIGHBORS) for one, loser in BEATS.items()),
        *(Pair((one, "empty"), (one, one), lambda p: p.birth / NEIGHBORS) for one in BEATS),
        *(Pair((one, other), (other, one), lambda p: p.exchange / NEIGHBORS) for one, other in permutations(STATES, 2)),
    ],
    presets=[
        Preset(
            "spirals",
            "Paper chases rock, rock scissors and scissors paper, and the chase winds into spirals. Raise exchange "
            "and they grow, until there is no room for one.",
            {"neighbors": 4, "size": 200},
            START,
        ),
        Preset(
            "too-mobile",
            "The spirals outgrow this small map, so the whole of it swings from one species to the next until only "
            "one is left. Lower exchange to 0.3 and reset, and all three last far longer.",
            {"neighbors": 4, "size": 50, "exchange": 10},
            START,
        ),
    ],
)
