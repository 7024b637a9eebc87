"""The kernel's speed, memory and start-up: python runs/benchmarks/kernel.py [--quick]

Everything is timed in turn, round after round, and each ratio is the median of its rounds.
"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import rivals
from commands import QUICK, command
from rivals import Timer

from spatialeco import Model

ROUNDS, UPDATES = (1, 2e7) if QUICK else (9, 2e8)
LARGE, HUGE = (1000, 2000) if QUICK else (8000, 20000)
MODELS = {"predator-prey": {}, "coffee": {"tau": 10}, "ants": {}}
SETTLED = 60  # steps after which the ants of `coffee` move only now and then


def ours(name: str, side: int, updates: float = UPDATES, threads: int = 1, **settings: Any) -> Timer:
    model = Model(name, size=side, rng=1, threads=threads, **MODELS[name], **settings)
    is_slow = "engine" in settings or side >= HUGE
    model.advance(1 if is_slow else SETTLED)
    whole_cycle = MODELS[name].get("tau", 2)
    steps = max(whole_cycle, int(updates / side**2))
    return rivals.timer(lambda: model.advance(steps), side * side * steps)


def step_by_step(side: int) -> Timer:
    """As Mesa's tools run a model: Python has its turn between any two steps."""
    model = Model("predator-prey", size=side, rng=1)
    model.step()
    steps = int(UPDATES / 10 / side**2)
    return rivals.timer(lambda: [model.step() for _ in range(steps)], side * side * steps)


def at_once(timers: list[Timer]) -> Timer:
    """Runs that share nothing: the most that threads could give on this machine."""
    pool = ThreadPoolExecutor(len(timers))
    return lambda: len(timers) * min(pool.map(lambda timer: timer(), timers))


def contenders() -> dict[str, Timer]:
    timers = {}
    for side in (100, 1000):
        if rivals.chouca_can_run():
            timers[f"chouca {side}"] = rivals.chouca(side, int(UPDATES / 5 / side**2))
        timers[f"NumPy {side}"] = rivals.plain_numpy(side, max(1, int(UPDATES / 20 / side**2)))
        timers |= {f"{name} {side}": ours(name, side) for name in MODELS}
    for habitat in ("clustered", "small-world", "clustered-small-world", "well-mixed"):
        timers[f"predator-prey 1000, {habitat}"] = ours("predator-prey", 1000, UPDATES / 8, habitat=habitat)
    everywhere = {"habitat": "small-world", "rewiring": 1}
    timers["predator-prey 1000, random graph"] = ours("predator-prey", 1000, UPDATES / 8, **everywhere)
    timers["predator-prey 100, single steps"] = step_by_step(100)
    timers["predator-prey 100, Mesa agents"] = ours("predator-prey", 100, 2e4, engine="agents")
    timers |= {f"{name} {LARGE}": ours(name, LARGE) for name in MODELS}
    timers[f"predator-prey {HUGE}"] = ours("predator-prey", HUGE)
    timers[f"predator-prey {LARGE // 2}"] = ours("predator-prey", LARGE // 2)
    for side in (LARGE // 2, 1000, 100):
        timers[f"predator-prey {side}, two threads"] = ours("predator-prey", side, threads=2)
    timers[f"predator-prey {LARGE // 2}, two separate runs"] = at_once(
        [ours("predator-prey", LARGE // 2) for _ in range(2)]
    )
    for side in (1000, LARGE):
        timers[f"memory copy {side}"] = rivals.memory_copy(side, max(1, int(5 * UPDATES / side**2)))
    return timers


def report_rates() -> None:
    timers = contenders()
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS)]

    def ratio(name: str, base: str) -> str:
        return f"{np.median([each[name] / each[base] for each in rounds]):.3g}" if base in timers else "-"

    print("| | million cells a second | × chouca | × NumPy |\n|---|---|---|---|")
    for name in timers:
        side = 100 if name.split(",")[0].endswith(" 100") else 1000
        rate = np.median([each[name] for each in rounds]) / 1e6
        against = " | ".join(ratio(name, f"{rival} {side}") for rival in ("chouca", "NumPy"))
        print(f"| {name} | {rate:.{0 if rate > 10 else 2}f} | {against} |")
    print()
    for side in (LARGE // 2, 1000, 100):
        print(
            f"two threads / one at {side}:",
            ratio(f"predator-prey {side}, two threads", f"predator-prey {side}"),
        )
    half = f"predator-prey {LARGE // 2}"
    print("two separate runs / one:", ratio(f"{half}, two separate runs", half))
    print(f"rate at {HUGE} / rate at 1000:", ratio(f"predator-prey {HUGE}", "predator-prey 1000"))


def report_commands() -> None:
    with tempfile.TemporaryDirectory() as folder:
        firsts = [command("run", "coffee", NUMBA_CACHE_DIR=f"{folder}/{turn}")[0] for turn in range(min(3, ROUNDS))]
        print(f"first run ever: {np.median(firsts):.1f} s")
        small = ["run", "coffee", "--out", f"{folder}/small", "--overwrite"]
        for label, words in {"--help": ["--help"], "list": ["list"], "small run, with output": small}.items():
            print(f"{label}: {np.median([command(*words)[0] for _ in range(min(5, ROUNDS))]):.2f} s")
        peak = command("run", "predator-prey", "--size", HUGE, "--steps", 5, "--out", f"{folder}/huge")[1]
        print(f"peak memory at {HUGE}, with output: {peak / HUGE**2:.2f} bytes a cell")
    began = time.perf_counter()
    Model("predator-prey", habitat="small-world", size=1000)
    print(f"building a small world of a million nodes: {time.perf_counter() - began:.1f} s\n")


if __name__ == "__main__":
    report_commands()
    report_rates()
