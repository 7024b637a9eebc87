"""What the kernel is timed against. Each rival runs `predator-prey` and counts the states every step."""

import shutil
import subprocess
import time
from collections.abc import Callable

import numpy as np

Timer = Callable[[], float]  # does some work, and returns cell updates a second
MIGRATION, ATTACK, DEATH = 0.5, 0.8, 0.2

CHOUCA = f"""
suppressMessages(library(chouca))
model <- camodel(
  transition("empty", "prey", ~ {MIGRATION} * q["prey"]),
  transition("prey", "predator", ~ {ATTACK} * q["predator"]),
  transition("predator", "empty", ~ {DEATH}),
  wrap = TRUE, neighbors = 8, all_states = c("empty", "prey", "predator"))
control <- list(engine = "compiled", precompute_probas = TRUE, console_output_every = 0,
                save_covers_every = 1, save_snapshots_every = 0)
requests <- file("stdin", "r")
while (length(request <- readLines(requests, 1))) {{
  asked <- as.integer(strsplit(request, " ")[[1]])
  start <- generate_initmat(model, rep(1 / 3, 3), asked[1], asked[1])
  seconds <- function(steps) system.time(run_camodel(model, start, 0:steps, control))[["elapsed"]]
  seconds(1)  # compiles, the first time
  cat(seconds(asked[2] + 1) - seconds(1), "\\n")  # its set-up is not held against it
  flush(stdout())
}}
"""


def timer(work: Callable[[], object], updates: int) -> Timer:
    def rate() -> float:
        began = time.perf_counter()
        work()
        return updates / (time.perf_counter() - began)

    return rate


def chouca_is_installed() -> bool:
    check = ["Rscript", "-e", "library(chouca)"]
    return bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0


def chouca(side: int, steps: int) -> Timer:
    process = subprocess.Popen(["Rscript", "-e", CHOUCA], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def rate() -> float:
        assert process.stdin and process.stdout
        print(side, steps, file=process.stdin, flush=True)
        return side * side * steps / float(process.stdout.readline())

    return rate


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
