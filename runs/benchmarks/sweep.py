"""A sweep's time, overhead and memory: python runs/benchmarks/sweep.py [--quick]"""

import tempfile
from pathlib import Path

from commands import QUICK, command

FEW, MANY = (200, 2000) if QUICK else (10_000, 100_000)
TRIFLE = 'model = "predator-prey"\nsize = 3\nsteps = 1\nreplicates = {}\n[vary]\ndeath = [0.1, 0.2]\n'

with tempfile.TemporaryDirectory() as scratch:
    measured = {}
    for runs in (2, FEW, MANY):  # the first warms the cache
        (file := Path(scratch, f"{runs}.toml")).write_text(TRIFLE.format(runs // 2))
        measured[runs] = command("sweep", file, "--out", file.with_suffix(""), "--workers", 1)
    (few_seconds, few_bytes), (many_seconds, many_bytes) = measured[FEW], measured[MANY]
    print(f"overhead, on one worker: {1000 * (many_seconds - few_seconds) / (MANY - FEW):.2f} ms a run")
    print(f"peak memory at {MANY:,} runs / at {FEW:,}: {many_bytes / few_bytes:.3f} ({many_bytes / 1e6:.0f} MB)")
    if not QUICK:
        seconds = command("sweep", Path(__file__).parents[1] / "experiments/tau.toml", "--out", f"{scratch}/tau")[0]
        print(f"the authors' design, 3900 runs, on all cores: {seconds:.0f} s")
