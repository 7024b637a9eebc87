"""How often the 95% intervals of `fit` hold the truth: python runs/fit_coverage.py [CASE[=FITS]]...

Each fit is to censuses of its own, simulated from known values.
"""

import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spatialeco import Model
from spatialeco.experiments.fitting.runner import fit
from spatialeco.habitats.files.telling import already_told


class Case(NamedTuple):
    model: str
    truth: Mapping[str, float]
    gaps: Sequence[int]
    settings: Mapping[str, Any]  # which the fit is told
    start: Mapping[str, float] | None = None
    fits: int = 50


PREDATOR_PREY = {"migration": 0.5, "attack": 0.8, "death": 0.2}
COFFEE = {"scale_migration": 0.99, "wasp_attack": 0.9, "beetle_attack": 0.85, "wasp_death": 0.1, "beetle_death": 0.1}
COFFEE |= {"ant_migration": 0.25, "phorid_attack": 0.8, "phorid_death": 0.8}
NESTS = {"arrival": 0.02, "budding": 0.08, "loss": 0.3}
LATTICE = {"habitat": "lattice", "size": 30, "wrap": True}
TREES = {"habitat": np.random.RandomState(0).uniform(0, 40, (1600, 2))}
KERNEL = {"kernel": "exponential", "radius": 3}

CASES = {
    "exact-predator-prey": Case("predator-prey", PREDATOR_PREY, [1] * 4, LATTICE, fits=1000),
    "exact-coffee": Case("coffee", COFFEE, [1] * 6, LATTICE | {"beetle_flight": 0}, {}),
    "exact-radius": Case("azteca", NESTS | {"radius": 1.5}, [1] * 4, TREES, {"nest": 0.15}),
    "exact-kernel": Case(
        "azteca", NESTS | {"budding": 0.3, "kernel_scale": 0.7}, [1] * 4, TREES | KERNEL, {"nest": 0.15}
    ),
    "simulated-predator-prey": Case("predator-prey", PREDATOR_PREY, [2, 4, 3], LATTICE),
    "simulated-continuous": Case("predator-prey", PREDATOR_PREY, [1, 2], LATTICE | {"continuous": True}, fits=30),
}


def censuses(case: Case, seed: int) -> list[np.ndarray]:
    model = Model(case.model, start=case.start, rng=seed, threads=1, **case.settings, **case.truth)
    maps = [model.state]
    for gap in case.gaps:
        model.advance(gap)
        maps.append(model.state)
    return maps


def study(case: Case, fits: int) -> pd.DataFrame:
    """A row for each fit and parameter. The searches start a third below the truth."""
    tables = []
    for seed in range(fits):
        starts = {name: value * 2 / 3 for name, value in case.truth.items()}
        arguments: dict[str, Any] = {"steps_apart": case.gaps, "free": list(case.truth), "rng": seed, "workers": 1}
        with already_told():
            found = fit(case.model, censuses(case, seed), **arguments, **case.settings, **starts)
        tables.append(found.estimates.assign(truth=pd.Series(case.truth), method=found.method))
    table = pd.concat(tables)
    return table.assign(covers=(table.low <= table.truth) & (table.truth <= table.high))


if __name__ == "__main__":
    for name, _, count in (each.partition("=") for each in sys.argv[1:] or CASES):
        began, fits = time.process_time(), int(count or CASES[name].fits)
        table = study(CASES[name], fits)
        error, seconds = (0.95 * 0.05 / len(table)) ** 0.5, (time.process_time() - began) / fits
        print(f"{name}: {table.covers.mean():.1%} ± {error:.1%} of {len(table)} intervals; {seconds:.2f} s a fit")
        summary = table.assign(width=table.high - table.low).groupby("parameter", sort=False)
        columns = {"truth": ("truth", "first"), "mean": ("estimate", "mean"), "spread": ("estimate", "std")}
        print(summary.agg(**columns, width=("width", "mean"), covers=("covers", "mean")).round(4), flush=True)
