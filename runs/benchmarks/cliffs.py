"""Rules and runs that a table from Python serves badly: python runs/benchmarks/cliffs.py [--quick]

Everything is timed in turn on one core, round after round, and each ratio is the median of its rounds.
"""

import time
from collections.abc import Callable

import networkx as nx
import numpy as np
import rivals
from commands import QUICK
from library import LIBRARY

from spatialeco import Model

ROUNDS, UPDATES, SIDES = (1, 1e5, [100]) if QUICK else (7, 2e7, [100, 1000])
CHANGED = {"predator-prey": "death", "coffee": "wasp_death", "ants": "alpha"}
SINGLE_STEPS = 20 if QUICK else 1000


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def against_chouca(name: str, side: int) -> tuple[float, float, float]:
    """Our rate, its ratio to chouca's, and the widest gap between our covers and its at the end of a round."""
    steps = int(UPDATES / side**2)
    Model(LIBRARY[name], size=side).step()  # as with chouca, setting up is not timed
    rates, ratios, gaps = [], [], []
    for seed in range(ROUNDS):
        model = Model(LIBRARY[name], size=side, rng=seed, threads=1)
        model.step()
        rates.append(side**2 * steps / seconds(model.advance, steps))
        if rivals.chouca_can_run():
            theirs = rivals.run_chouca(name, side, steps)
            ratios.append(rates[-1] / theirs.rate)
            # Sorted, since the states are in another order in some models.
            gaps.append(np.abs(np.sort(list(model.counts.values())) / side**2 - np.sort(theirs.covers)).max())
    return np.median(rates), np.median(ratios or np.nan), np.median(gaps or np.nan)


def report_library() -> None:
    rivals.chouca_can_run()
    print("| model | side | million cells a second | × chouca | gap in cover |\n|---|---|---|---|---|")
    for name in LIBRARY:
        for side in SIDES:
            rate, ratio, gap = against_chouca(name, side)
            print(f"| {name} | {side} | {rate / 1e6:.0f} | {ratio:.1f} | {gap:.3f} |", flush=True)


def step_by_step(model: Model, changed: str | None) -> None:
    usual = model.rule.values()
    for step in range(SINGLE_STEPS):
        if changed:
            model.set(**{changed: usual[changed] * (1 + 0.1 * np.sin(step + model.steps))})
        model.step()


def report_changes() -> None:
    print("\n| 100 a side | µs for `set` and `step` | × a steady `step` | × a step within `advance` |")
    print("|---|---|---|---|")
    for name, parameter in CHANGED.items():
        steady, changing = (Model(name, size=100, rng=1) for _ in range(2))
        rounds = []
        for _ in range(ROUNDS):
            changed = seconds(step_by_step, changing, parameter)
            stepped, advanced = seconds(step_by_step, steady, None), seconds(steady.advance, SINGLE_STEPS)
            rounds.append((1e6 * changed / SINGLE_STEPS, changed / stepped, changed / advanced))
        print("| {} | {:.0f} | {:.1f} | {:.0f} |".format(name, *np.median(rounds, axis=0)))


def report_large_neighborhoods() -> None:
    places = np.random.default_rng(1).random((10_000, 2)) * 100
    model = Model("coffee", habitat=places, radius=4.07, tau=10, rng=1)
    first = seconds(model.advance, 10) / 10
    model.advance(50)
    later = np.median([seconds(model.advance, 100) / 100 for _ in range(ROUNDS)])
    neighbors = model.habitat.adjacency.degrees.mean()
    print(f"\ncoffee on 10,000 points with {neighbors:.0f} neighbors each:", end=" ")
    print(f"{later * 1e3:.2f} ms a step, and {first * 1e3:.2f} in the first ten")
    hub = nx.wheel_graph(501)
    waited = seconds(lambda: Model("coffee", habitat=hub).step())
    print(f"coffee around a hub of 500, to its first step: {waited:.2f} s")


if __name__ == "__main__":
    report_library()
    report_changes()
    report_large_neighborhoods()
