"""What the kernel is timed against. Each rival counts the states at every step."""

import shutil
import subprocess
import time
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

Timer = Callable[[], float]  # does some work, and returns cell updates a second
MIGRATION, ATTACK, DEATH = 0.5, 0.8, 0.2

# It answers each line "MODEL SIDE STEPS" with the seconds that they took, and the cover of each state at the end.
CHOUCA = f"""
suppressMessages(library(chouca))
options(warn = -1)
one_loop <- function(neighbors) camodel(
  transition("empty", "prey", ~ {MIGRATION} * q["prey"]),
  transition("prey", "predator", ~ {ATTACK} * q["predator"]),
  transition("predator", "empty", ~ {DEATH}),
  wrap = TRUE, neighbors = neighbors, all_states = c("empty", "prey", "predator"))
models <- list(
  `predator-prey` = one_loop(8),
  `radius-3` = one_loop(nb_kernel("circular", 3)),
  # The library's own copy of this one names states that it does not have, and fails.
  epidemy = camodel(
    transition("empty", "host", ~ 1 - 0.95 ^ (4 * q["host"])),
    transition("host", "parasite", ~ 1 - 0.5 ^ (4 * q["parasite"])),
    transition("parasite", "empty", ~ 1),
    wrap = TRUE, neighbors = 4, all_states = c("empty", "host", "parasite")))
control <- list(engine = "compiled", precompute_probas = TRUE, console_output_every = 0,
                save_covers_every = 1, save_snapshots_every = 0)
requests <- file("stdin", "r")
while (length(request <- readLines(requests, 1))) {{
  words <- strsplit(request, " ")[[1]]
  if (is.null(models[[words[1]]])) models[[words[1]]] <- ca_library(words[1])
  model <- models[[words[1]]]
  side <- as.integer(words[2])
  start <- generate_initmat(model, rep(1 / model$nstates, model$nstates), side, side)
  seconds <- function(steps) system.time(run <<- run_camodel(model, start, 0:steps, control))[["elapsed"]]
  seconds(1)  # compiles, the first time
  setting_up <- seconds(1)  # is not held against it
  taken <- seconds(as.integer(words[3]) + 1) - setting_up
  cat(taken, tail(run$output$covers, 1)[-1], "\\n")
  flush(stdout())
}}
"""
_CLOCK_TICK = 0.001  # R's, in seconds


def timer(work: Callable[[], object], updates: int) -> Timer:
    def rate() -> float:
        began = time.perf_counter()
        work()
        return updates / (time.perf_counter() - began)

    return rate


@cache
def chouca_can_run() -> bool:
    """If not, it says why. A run is tried, since chouca loads some of what it needs only then."""
    if not shutil.which("Rscript"):
        print("chouca is skipped: there is no Rscript here.\n")
        return False
    tried = subprocess.run(["Rscript", "-e", CHOUCA], input="predator-prey 10 1\n", capture_output=True, text=True)
    if tried.returncode:
        print(f"chouca is skipped, because R says: {' '.join(tried.stderr.split())}\n")
    return tried.returncode == 0


@cache
def _r() -> subprocess.Popen[str]:
    return subprocess.Popen(["Rscript", "-e", CHOUCA], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


class Result(NamedTuple):
    rate: float
    covers: list[float]


def run_chouca(model: str, side: int, steps: int) -> Result:
    """From equal shares of all states."""
    process = _r()
    assert process.stdin and process.stdout
    print(model, side, steps, file=process.stdin, flush=True)
    seconds, *covers = map(float, process.stdout.readline().split())
    return Result(side * side * steps / max(seconds, _CLOCK_TICK), covers)


def chouca(side: int, steps: int) -> Timer:
    return lambda: run_chouca("predator-prey", side, steps).rate


def plain_numpy(side: int, steps: int) -> Timer:
    """Bytes, separable sums, one float32 draw a cell and a table of chances."""
    random = np.random.default_rng(1)
    state = random.integers(3, size=(side, side), dtype=np.uint8)
    shares = np.arange(9) / 8
    chances = np.concatenate([MIGRATION * shares, ATTACK * shares, np.full(9, DEATH)]).astype(np.float32)

    def around(present: np.ndarray) -> np.ndarray:
        padded = np.pad(present.view(np.uint8), 1, mode="wrap")
        rows = padded[:-2] + padded[1:-1] + padded[2:]
        return rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]

    def work() -> None:
        for _ in range(steps):
            empty, prey, predator = state == 0, state == 1, state == 2
            np.count_nonzero(prey), np.count_nonzero(predator)
            keys = state * 9 + empty * around(prey) + prey * around(predator)
            np.add(state, random.random(state.shape, np.float32) < chances.take(keys), out=state)
            np.multiply(state, state != 3, out=state)

    return timer(work, side * side * steps)


def memory_copy(side: int, steps: int) -> Timer:
    source, target = np.ones((2, side, side), np.uint8)
    return timer(lambda: [np.copyto(target, source) for _ in range(steps)], side * side * steps)
