from spatialeco import Rate, Rule, Transition

MOSS = Rule(
    ["empty", "moss"],
    [
        Transition("empty", "moss", lambda near, p: 0.5 * near.share.moss),
        Transition("moss", "empty", lambda near, p: p.death * near.cover.moss, when=lambda step, p: step % 2 == 0),
    ],
    parameters=[Rate("death", 0.2)],
)
