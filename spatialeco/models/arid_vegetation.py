"""Dryland shrubs that mend the soil beside them, and shelter each other from grazers."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Rate, Values
from spatialeco.rules.rule import Rule, Transition


def settles(near: Near, p: Values) -> float:
    seeds = p.far_seeds * near.cover.plant + (1 - p.far_seeds) * near.share.plant + p.arrival
    return seeds * max(0, p.establishment - p.competition * near.cover.plant)


START = {"plant": 0.8, "degraded": 0.1}

ARID_VEGETATION = Rule(
    name="arid-vegetation",
    summary="Dryland plants mend the soil beside them, until drought tips the land into desert.",
    source="Kéfi et al. 2007, Nature 449: 213-217; grazing as in Schneider & Kéfi 2016",
    states=["empty", "plant", "degraded"],
    colors={"plant": "#007A59", "degraded": "#DDB46A"},
    parameters=[
        Rate("establishment", 0.4, "the chance that a seed takes root: lower is drier", symbol="b", slider=(0, 0.8)),
        Rate("grazing", 0.1, "the added chance of death with no plant next door", symbol="g₀", slider=(0, 0.5)),
        Rate("death", 0.05, "the chance that a sheltered plant dies", symbol="m₀", slider=(0, 0.3)),
        Rate("facilitation", 0.9, "how readily plants next door mend degraded soil", symbol="f"),
        Rate("recovery", 0.01, "the chance that degraded soil mends by itself", symbol="r", slider=(0, 0.1)),
        Rate("degradation", 0.1, "the chance that empty soil degrades", symbol="d", slider=(0, 0.2)),
        Rate("competition", 0.2, "how much a full cover lowers establishment", symbol="c"),
        Rate("far_seeds", 0.1, "the share of seeds that fall anywhere, and not next door", symbol="δ"),
        Rate("arrival", 0, "seeds from outside the habitat, as a share of a full cover's", slider=(0, 0.01)),
    ],
    transitions=[
        Transition("degraded", "empty", lambda near, p: min(1, p.recovery + p.facilitation * near.share.plant)),
        Transition("empty", "plant", settles),
        Transition("empty", "degraded", lambda near, p: p.degradation),
        Transition("plant", "empty", lambda near, p: min(1, p.death + p.grazing * (1 - near.share.plant))),
    ],
    presets=[
        Preset(
            "grazed",
            "Plants cover half the land, and bare soil degrades where none stands beside it. Lower establishment to "
            "0.32 and the cover breaks into patches, and at 0.3 the last of them die.",
            {"neighbors": 4},
            START,
        ),
        Preset(
            "patches",
            "On the brink of desert, plants last only in wandering patches that mend their own soil. Turn "
            "facilitation down to 0.5 and they are gone.",
            {"neighbors": 4, "establishment": 0.32, "size": 200},
            START,
        ),
        Preset(
            "tipping",
            "Heavy grazing kills lone plants, so a dense cover lasts where a sparse one cannot grow. Lower "
            "establishment to 0.5 until the cover has crashed, and putting it back to 0.6 saves nothing.",
            {"neighbors": 4, "establishment": 0.6, "grazing": 0.3, "death": 0.03, "far_seeds": 0.5},
            START,
        ),
        Preset(
            "hysteresis",
            "The climate dries for 3000 steps and then recovers, while a few seeds blow in from outside. The cover "
            "crashes on the way down, and returns only when it is far wetter than it was at the crash.",
            {
                "neighbors": 4,
                "establishment": "ramp(0.8, 0.2, steps=3000, back=true)",
                "grazing": 0.2,
                "death": 0.03,
                "far_seeds": 0.5,
                "arrival": 0.002,
            },
            START,
        ),
    ],
)
