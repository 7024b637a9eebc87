"""A disease among planted trees, which comes from afar or from next door."""

from spatialeco import Parameter, Preset, Rule, Transition

ORCHARD = Rule(
    name="orchard",
    continuous=True,
    states=["healthy", "infected"],
    empty="healthy",
    parameters=[
        Parameter("primary", 0.03, "the rate of infection from afar"),
        Parameter("secondary", 0.03, "the rate of infection from each infected neighbor"),
        Parameter("clearing", 0.03, "the rate at which an infected tree is found healthy again, or replaced"),
    ],
    transitions=[
        Transition("healthy", "infected", lambda near, p: p.primary + p.secondary * near.infected),
        Transition("infected", "healthy", lambda near, p: p.clearing),
    ],
    presets=[Preset("spreading", "Scattered cases grow into clumps.", start={"infected": 0.02})],
)
