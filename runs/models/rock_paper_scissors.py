"""Three species in a loop of competition. Try: spatialeco view runs/models/rock_paper_scissors.py"""

from spatialeco import Rate, Rule, Transition

ROCK_PAPER_SCISSORS = Rule(
    summary="Each species overgrows one rival and is overgrown by the other. Slow one down and see who gains.",
    states=["rock", "paper", "scissors"],
    parameters=[
        Rate("rock_growth", 0.8, "how readily rock overgrows scissors"),
        Rate("paper_growth", 0.8, "how readily paper overgrows rock"),
        Rate("scissors_growth", 0.8, "how readily scissors overgrow paper"),
    ],
    transitions=[
        Transition("scissors", "rock", lambda near, p: p.rock_growth * near.share.rock),
        Transition("rock", "paper", lambda near, p: p.paper_growth * near.share.paper),
        Transition("paper", "scissors", lambda near, p: p.scissors_growth * near.share.scissors),
    ],
)
