"""Which of the papers' results survive continuous time? python runs/two_clocks.py [ants] [coffee] [controls]

It prints the tables of docs/models/ants.md and coffee.md, in about three minutes.
"""

import sys
from pathlib import Path

import numpy as np

from spatialeco import Model, Pattern

CLOCKS = {"synchronous": False, "continuous": True}
RUNS = 4

SLOW_ANTS = Path(__file__).parent / "models" / "coffee_slow_ants.py"
TAUS = (1, 10, 17, 25, 50, 200)
COFFEE_STEPS = 10_000

ANT_SIDE, SETTLING, WATCHED = 200, 500, 200


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def wasp_lost_at(model: str | Path, continuous: bool, tau: int, side: int, seed: int, beetles: bool = True) -> float:
    """From a community in which all five species are established, so that the opening steps play no part."""
    established = Model("coffee", tau=25, size=side, rng=seed)
    established.advance(1000)
    if not beetles:
        established.paint(established.state == established.rule.code("beetle"), "empty")
    options = {"start": established.state, "settle": 0, "stop_when_extinct": "wasp", "record": False}
    run = Model(model, tau=tau, continuous=continuous, rng=seed + RUNS, **options)
    run.advance(COFFEE_STEPS)
    return run.extinction_times.get("wasp", np.inf)


def coffee() -> None:
    print_row("clock", "the ants move", *(f"tau {tau}" for tau in TAUS))
    for clock, continuous in CLOCKS.items():
        for meaning, model in (("in one step of every tau", "coffee"), ("always, tau times more slowly", SLOW_ANTS)):
            times = [[wasp_lost_at(model, continuous, tau, 150, seed) for seed in range(RUNS)] for tau in TAUS]
            print_row(clock, meaning, *(f"{min(each):.0f} to {max(each):.0f}" for each in times))


def controls() -> None:
    """Is it the beetle, or a small lattice, that kills the wasp in continuous time?"""
    print("At tau 25 with no beetles:", [wasp_lost_at("coffee", True, 25, 150, seed, False) for seed in range(RUNS)])
    for tau in (25, 200):
        print(f"On 450 x 450, at tau {tau}: {wasp_lost_at('coffee', True, tau, 450, 0):.0f}")


def rounds(run: Model) -> np.ndarray:
    """How long sites take from one arrival of Solenopsis to the next, by way of both other species."""
    solenopsis = run.rule.code("solenopsis")
    arrived, times = np.full(run.state.shape, np.nan), []
    seen = np.zeros((len(run.rule.states), *run.state.shape), bool)
    for step in range(WATCHED):
        run.step()
        seen |= np.equal.outer(range(len(seen)), run.state)
        is_back = (run.state == solenopsis) & seen[1:].all(axis=0)
        times.append(step - arrived[is_back])
        arrived[is_back], seen[:, is_back] = step, False
    return np.concatenate(times)


def spirals(continuous: bool, seed: int) -> list[float]:
    run = Model("ants", "spirals", size=ANT_SIDE, continuous=continuous, rng=seed)
    rarest = run.advance(SETTLING)[-1, 1:].min() / ANT_SIDE**2
    pattern = Pattern(run, "solenopsis")
    cores, length = pattern.statistic("spiral_cores"), pattern.statistic("length")
    times = rounds(run)
    return [rarest, cores, length, np.nanmean(times), np.nanstd(times) / np.nanmean(times)]


def ants() -> None:
    print_row("clock", "rarest cover", "spiral cores", "wavelength", "time for a round", "its spread")
    for clock, continuous in CLOCKS.items():
        measured = np.array([spirals(continuous, seed) for seed in range(RUNS)])
        print_row(clock, *(f"{each.min():.3g} to {each.max():.3g}" for each in measured.T))
    for clock, continuous in CLOCKS.items():
        runs = [Model("ants", "turing", continuous=continuous, rng=seed) for seed in range(RUNS)]
        for run in runs:
            run.advance(1000)
        print(f"Turnover of turing, {clock}:", [Pattern(run, "solenopsis").statistic("turnover") for run in runs])


if __name__ == "__main__":
    for study in (ants, coffee, controls):
        if study.__name__ in (sys.argv[1:] or [study.__name__]):
            study()
