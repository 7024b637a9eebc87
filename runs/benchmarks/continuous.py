"""Continuous time against its rivals: python runs/benchmarks/continuous.py [--quick]

All run the contact process with 4 neighbors and a birth rate of 2, on one thread. An event is a birth or a death.
EoN is used if it is installed. Take version 1.2: the Gillespie simulation of 2.0 copies a list at each event.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec

import networkx as nx
import numba
import numpy as np
from commands import QUICK

from spatialeco import Model, Pair, Rule, Transition

BIRTH, ROUNDS, SETTLING = 2.0, 3 if QUICK else 7, 10
SIDES = (100, 1000) if QUICK else (100, 300, 1000, 4000)
CONTACT = Rule(
    ["empty", "plant"],
    [
        Transition("empty", "plant", lambda near, p: BIRTH * near.share.plant),
        Transition("plant", "empty", lambda near, p: 1),
    ],
    continuous=True,
)
HOPPING = Rule(["empty", "hare"], [Pair(("hare", "empty"), ("empty", "hare"), lambda p: 1)], continuous=True)

Timer = Callable[[], float]  # does some work, and returns the seconds for each event


def settled(side: int) -> Model:
    model = Model(CONTACT, size=side, neighbors=4, start={"plant": 0.4}, rng=1)
    model.advance(SETTLING)
    return model


def units_of_time(side: int) -> int:
    return max(1, 10_000_000 // side**2)


def ours(side: int) -> Timer:
    """Each plant dies at the rate 1, and as many are born."""
    model = settled(side)

    def timer() -> float:
        began = time.perf_counter()
        plants = model.advance(units_of_time(side))[:, 1]
        return (time.perf_counter() - began) / (2 * plants.sum())

    return timer


@numba.njit
def gillespie(state: np.ndarray, plants: np.ndarray, count: int, until: float) -> tuple[int, int]:
    """The usual loop: a list of the plants, one of which dies or seeds a neighboring cell."""
    side, now, events = len(state), 0.0, 0
    while count:
        now += np.random.exponential(1 / (count * (1 + BIRTH)))
        if now > until:
            break
        chosen, fate = int(np.random.random() * count), np.random.random() * (1 + BIRTH)
        row, column = plants[chosen]
        if fate < 1:
            state[row, column] = 0
            count, events = count - 1, events + 1
            plants[chosen, 0], plants[chosen, 1] = plants[count]
            continue
        down, right = ((0, 1), (1, 0), (0, -1), (-1, 0))[int((fate - 1) / BIRTH * 4)]
        row, column = (row + down) % side, (column + right) % side
        if not state[row, column]:
            state[row, column] = 1
            plants[count, 0], plants[count, 1] = row, column
            count, events = count + 1, events + 1
    return count, events


def plain_loop(side: int) -> Timer:
    state = settled(side).state
    plants, count = np.zeros((side**2, 2), np.int32), int(state.sum())
    plants[:count] = np.argwhere(state)
    gillespie(state, plants, count, 0.0)

    def timer() -> float:
        nonlocal count
        began = time.perf_counter()
        count, events = gillespie(state, plants, count, float(units_of_time(side)))
        return (time.perf_counter() - began) / events

    return timer


def eon(side: int, method: str) -> Timer:
    import EoN

    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))
    infected = np.flatnonzero(settled(side).state).tolist()

    def timer() -> float:
        began = time.perf_counter()
        times, *_ = getattr(EoN, method)(graph, BIRTH / 4, 1, initial_infecteds=infected, tmax=3)
        return (time.perf_counter() - began) / len(times)

    return timer


def few_hares(side: int, hares: int = 1000, steps: int = 300) -> Timer:
    """They are far apart, so each hops at the rate 4."""
    start = np.zeros(side**2, np.uint8)
    start[np.random.default_rng(1).choice(side**2, hares, replace=False)] = 1
    model = Model(HOPPING, start=start.reshape(side, side), neighbors=4, rng=1)
    model.advance(steps)

    def timer() -> float:
        began = time.perf_counter()
        model.advance(steps)
        return (time.perf_counter() - began) / (4 * hares * steps)

    return timer


def measured(timers: dict[str, Timer]) -> np.ndarray:
    return np.array([[timer() for timer in timers.values()] for _ in range(ROUNDS)]).T


if __name__ == "__main__":
    print("| side | ns an event | times as fast as |\n|---|---|---|")
    for side in SIDES:
        timers = {"spatialeco": ours(side), "the plain loop": plain_loop(side)}
        if side == SIDES[0] and find_spec("EoN"):
            timers |= {f"EoN's {method}": eon(side, method) for method in ("Gillespie_SIS", "fast_SIS")}
        own, *others = measured(timers)
        ratios = [f"{name}: {np.median(each / own):.3g}" for name, each in zip(list(timers)[1:], others, strict=True)]
        print(f"| {side} | {1e9 * np.median(own):.0f} | {', '.join(ratios)} |")
    print("\n| 1000 hares hopping on | ns an event |\n|---|---|")
    timers = {f"{side} x {side}": few_hares(side) for side in (300, 1000, 3000 if QUICK else 10_000)}
    for name, seconds in zip(timers, measured(timers), strict=True):
        print(f"| {name} | {1e9 * np.median(seconds):.0f} |")
