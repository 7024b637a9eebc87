"""What maps, courses and wide neighborhoods cost: python runs/benchmarks/landscapes.py [--quick]

On 1000 x 1000 and one thread. Everything is timed in turn, and each ratio is the median of its rounds.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import rivals
from commands import QUICK
from rivals import Timer

from spatialeco import Cycle, Gradient, Model, Patchy, Rule, Transition
from spatialeco.models.predator_prey import PREDATOR_PREY

SIDE, ROUNDS = 1000, 3 if QUICK else 9
RADII = (2, 3, 5, 10, 20, 40, 80)
# By shares, so that it is the same rule at any radius. With eight neighbors it is predator-prey.
BY_SHARES = replace(
    PREDATOR_PREY,
    name="by-shares",
    transitions=[
        Transition("empty", "prey", lambda near, p: p.migration * near.share.prey),
        Transition("prey", "predator", lambda near, p: p.attack * near.share.predator),
        Transition("predator", "empty", lambda near, p: p.death),
    ],
)


def ours(rule: Rule | str, steps: int, **settings: Any) -> Timer:
    model = Model(rule, size=SIDE, rng=1, threads=1, **settings)
    model.advance(60)
    return rivals.timer(lambda: model.advance(steps), SIDE**2 * steps)


def groups() -> list[dict[str, Timer]]:
    """The first of each is what the others are measured against."""
    loop = {
        "predator-prey, plain": ours(BY_SHARES, 200),
        "a course": ours(BY_SHARES, 200, attack=Cycle(0.7, 0.9, 365)),
        "a map of attack": ours(BY_SHARES, 40, attack=Patchy(0.8, 0.1)),
        "a map of death": ours(BY_SHARES, 40, death=Patchy(0.2, 0.1)),
        "a gradient of death, 0.05 to 0.6": ours(BY_SHARES, 40, death=Gradient(0.05, 0.6)),
        "both maps and a course": ours(
            BY_SHARES, 40, attack=Patchy(0.8, 0.1), death=Patchy(0.2, 0.1), migration=Cycle(0.4, 0.6, 365)
        ),
        "hexagons": ours(BY_SHARES, 40, neighbors=6),
        **{f"radius {radius}": ours(BY_SHARES, 10 if radius > 10 else 40, radius=radius) for radius in RADII},
        **{
            f"a kernel, cut at {radius}": ours(BY_SHARES, 10, radius=radius, kernel="gaussian", kernel_scale=radius / 3)
            for radius in (3, 10)
        },
    }
    if rivals.chouca_can_run():
        loop["chouca, radius 3"] = lambda: rivals.run_chouca("radius-3", SIDE, 4).rate
    coffee = {
        "coffee, plain": ours("coffee", 200, tau=10),
        "a course": ours("coffee", 200, tau=10, wasp_death=Cycle(0.08, 0.12, 365)),
        "a map of wasp_attack": ours("coffee", 40, tau=10, wasp_attack=Patchy(0.8, 0.1)),
        "radius 3": ours("coffee", 40, tau=10, radius=3, neighbor_weight=8 / 28),
    }
    return [loop, coffee]


if __name__ == "__main__":
    print("| | ms a step | × plain |\n|---|---|---|")
    for timers in groups():
        rates = np.array([[timer() for timer in timers.values()] for _ in range(ROUNDS)])
        for name, column in zip(timers, rates.T, strict=True):
            print(f"| {name} | {1e3 * SIDE**2 / np.median(column):.2f} | {np.median(rates[:, 0] / column):.2f} |")
