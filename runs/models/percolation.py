"""Directed bond percolation, whose threshold is known: 0.287338 (Wang et al. 2013, arXiv:1201.3006).

Try: spatialeco critical runs/models/percolation.py --species wet --along q=0.2:0.4
"""

from spatialeco import Preset, Rate, Rule, Transition

PERCOLATION = Rule(
    summary="Each wet site wets each neighbor with one chance, and dries: the simplest model of persistence.",
    states=["empty", "wet"],
    parameters=[Rate("q", 0.3, "the chance that a wet site wets one neighbor")],
    transitions=[
        Transition("empty", "wet", lambda near, p: 1 - (1 - p.q) ** near.wet),
        Transition("wet", "empty", lambda near, p: (1 - p.q) ** near.wet),
    ],
    presets=[Preset("full", "All sites start wet. Lower q until the map dries out.", {"neighbors": 4}, {"wet": 1})],
)
