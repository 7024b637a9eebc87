"""What tests in several folders share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
FOREST = str(ROOT / "runs/models/forest.py")
ROCK_PAPER_SCISSORS = str(ROOT / "runs/models/rock_paper_scissors.py")
PERCOLATION = str(ROOT / "runs/models/percolation.py")

# Statistical bounds are this many standard errors: a correct program fails one in 16,000 of them.
SIGMAS = 4


def assert_share(hits, trials, chance):
    assert abs(hits - trials * chance) <= SIGMAS * np.sqrt(trials * chance * (1 - chance)), (
        hits / trials,
        chance,
    )


def launch(*words, **options):
    """A command in a process of its own."""
    arguments = [sys.executable, "-m", "spatialeco", *map(str, words)]
    return subprocess.Popen(arguments, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
