"""A mussel bed that waves tear open, most easily beside a fresh tear."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Rate, Values
from spatialeco.rules.rule import Rule, Transition


def torn_off(near: Near, p: Values) -> float:
    return min(1, p.waves + p.tearing) if near.disturbed else p.waves


MUSSEL_BED = Rule(
    name="mussel-bed",
    summary="Waves tear mussels off the rock, most easily beside a fresh tear, and the bed grows back from its edges.",
    source="Guichard et al. 2003, The American Naturalist 161: 889-904",
    states=["empty", "mussel", "disturbed"],
    colors={"mussel": "#332288", "disturbed": "#E69F00"},
    parameters=[
        Rate("waves", 0.1, "the chance that waves tear off any mussel", slider=(0, 0.3)),
        Rate("tearing", 0.1, "the added chance beside a disturbed site"),
        Rate("growth", 0.4, "how readily mussels settle next door"),
    ],
    transitions=[
        Transition("empty", "mussel", lambda near, p: p.growth * near.share.mussel),
        Transition("mussel", "disturbed", torn_off),
        Transition("disturbed", "empty", lambda near, p: 1),
    ],
    presets=[
        Preset(
            "exposed",
            "Waves strike everywhere and tears hardly spread, so the bed is a fine, even lace. Raise waves toward "
            "0.25 and find where the mussels are lost.",
            start={"mussel": 0.5, "disturbed": 0.1},
        ),
        Preset(
            "tears",
            "Waves seldom start a tear, but one runs through a whole patch, leaving gaps of every size. Paint one "
            "disturbed site into a large patch, or lower tearing to 0.1 and the bed closes.",
            {"waves": 0.0005, "tearing": 0.6, "growth": 0.1, "size": 200},
            {"mussel": 0.5},
        ),
    ],
)
