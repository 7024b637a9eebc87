"""How a fit's time and memory grow with the sites: python runs/benchmarks/fit.py [--quick]"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from commands import QUICK, command

from spatialeco import Model

SITES = (1000, 4000) if QUICK else (10_000, 100_000, 1_000_000)
YEARS = [f"y{year}" for year in range(5)]


def plants(sites: int, folder: Path) -> list[object]:
    """As dense as the farm's trees. It returns the words that name the censuses."""
    places = np.random.RandomState(0).uniform(0, 6 * sites**0.5, (sites, 2)).round(4)
    model = Model("azteca", habitat=places, radius=10, start={"nest": 0.05}, rng=1)
    states = {year: model.state for year in YEARS if len(model.advance(1))}
    pd.DataFrame(places, columns=["x", "y"]).assign(**states).to_csv(folder / "plants.csv", index=False)
    return ["azteca", folder / "plants.csv", "--radius", 10, "--state-columns", ",".join(YEARS)]


def rasters(sites: int, folder: Path) -> list[object]:
    model = Model("predator-prey", size=round(sites**0.5), rng=1)
    for year in YEARS:
        model.advance(1)
        np.save(folder / year, model.state)
    return ["predator-prey", *(folder / f"{year}.npy" for year in YEARS), "--wrap"]


for censuses in (plants, rasters):
    for sites in SITES:
        with tempfile.TemporaryDirectory() as scratch:
            words = censuses(sites, Path(scratch))
            alone, checked = command("fit", *words), command("fit", *words, "--out", f"{scratch}/fit")
        print(
            f"{censuses.__name__}, {sites:,} sites: {alone[0]:.1f} s and {alone[1] / 1e6:.0f} MB; "
            f"with the checks, {checked[0]:.1f} s and {checked[1] / 1e6:.0f} MB",
            flush=True,
        )
