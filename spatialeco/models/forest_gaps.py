"""Gaps that widen in a forest, because trees fall more often at their edges."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Rate
from spatialeco.rules.rule import Rule, Transition

FOREST_GAPS = Rule(
    name="forest-gaps",
    summary="Trees fall more often beside gaps, and seed from the whole forest refills them.",
    source="Kubo, Iwasa & Furumoto 1996, Journal of Theoretical Biology 180: 229-246",
    states=["empty", "tree"],
    colors={"tree": "#007A59"},
    parameters=[
        Rate("death", 0.125, "the chance that a sheltered tree falls", symbol="d", slider=(0, 0.3)),
        Rate("exposure", 0.05, "the added chance for a tree with only gaps around it", symbol="δ", slider=(0, 0.5)),
        Rate("growth", 0.2, "the chance that a gap fills, under a full cover", symbol="α", slider=(0, 0.5)),
    ],
    transitions=[
        Transition("tree", "empty", lambda near, p: min(1, p.death + p.exposure * near.share.empty)),
        Transition("empty", "tree", lambda near, p: p.growth * near.cover.tree),
    ],
    presets=[
        Preset(
            "sparse",
            "Trees fall often wherever they stand, and a thin, even woodland remains. Raise death to 0.16 and it "
            "fades away, with no tipping point.",
            {"neighbors": 4},
            {"tree": 0.5},
        ),
        Preset(
            "tipping",
            "Sheltered trees hardly fall, so the canopy is closed but for gaps that widen at their edges. Raise "
            "exposure to 0.24 and the whole forest unravels, or clear most of it with the brush.",
            {"neighbors": 4, "death": 0.005, "exposure": 0.22},
            {"tree": 0.9},
        ),
    ],
)
