"""Kubo's forest gaps. Try: spatialeco view runs/models/forest.py"""

from spatialeco import Preset, Rate, Rule, Transition

FOREST = Rule(
    summary="Trees fall more often beside gaps, and seed from the whole forest refills them.",
    states=["gap", "tree"],
    empty="gap",
    colors={"tree": "#009E73"},
    parameters=[
        Rate("death", 0.125, "the chance that a sheltered tree falls"),
        Rate("exposure", 0.1, "the added chance for a tree with only gaps around it"),
        Rate("growth", 0.25, "how readily seed fills a gap"),
    ],
    transitions=[
        Transition("tree", "gap", lambda near, p: min(1, p.death + p.exposure * near.share.gap)),
        Transition("gap", "tree", lambda near, p: p.growth * near.cover.tree),
    ],
    presets=[Preset("kubo", "Gaps spread as exposed trees fall. Raise exposure to lose the forest.", {"neighbors": 4})],
)
