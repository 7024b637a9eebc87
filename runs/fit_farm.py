"""The figures of docs/fitting.md on the Azteca farm: python runs/fit_farm.py CENSUS.csv

The file needs the columns x_coord, y_coord and y04 to y16.
"""

import sys

import numpy as np
import pandas as pd

from spatialeco.experiments.fitting.runner import fit

YEARS = [f"y{year:02d}" for year in range(4, 17)]
FARM = {"model": "azteca", "census": sys.argv[1], "state_columns": YEARS, "label": {"0": "empty", "*": "nest"}}
RULES = {"no space": {"radius": 10.05, "budding": 0}} | {
    f"{each} m": {"radius": each} for each in (5.05, 10.05, 15.05, 30.05)
}
RULES["free radius"] = {"radius": 10.05, "free": "radius"}
RULES["kernel"] = {"radius": 40, "kernel": "exponential", "free": "kernel_scale"}
RUNS = 10_000

for name, settings in RULES.items():
    found = fit(**FARM, **settings)
    print(
        f"{name}: log-likelihood {found.log_likelihood:.2f}, AIC {found.aic:.2f}\n{found.estimates.round(6)}",
        flush=True,
    )

nests = pd.read_csv(sys.argv[1])[YEARS] > 0
for name in ("no space", "10.05 m"):
    found = fit(**FARM, **RULES[name], hold_out=3)
    for ahead, year in enumerate(YEARS[-3:], 1):
        chance, came = found.forecast(ahead, runs=RUNS).sites.nest, nests[year]
        brier, log_loss = ((chance - came) ** 2).mean(), -np.log(chance.where(came, 1 - chance)).mean()
        print(
            f"{name}, {year}: Brier {brier:.4f}, log loss {log_loss:.4f}, {chance.sum():.0f} nests for {came.sum()}",
            flush=True,
        )
