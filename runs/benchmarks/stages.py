"""Where the kernel's time goes: python runs/benchmarks/stages.py [--quick]

Each stage is repeated by itself on a habitat of one chunk. The whole step is timed too, as a check on their sum.
"""

import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from commands import QUICK

from spatialeco import Model
from spatialeco.engine.kernel.arrays import CHUNK, Chunk, Plan, Scratch, Space
from spatialeco.engine.kernel.counting.keys import find_keys, mark_band
from spatialeco.engine.kernel.deciding.outcomes import decide
from spatialeco.engine.kernel.random import draw_top_bytes, step_root, word
from spatialeco.engine.kernel.stepping import advance, count_states
from spatialeco.engine.planning.geometry import Geometry, new_state
from spatialeco.engine.planning.tables import lasting_plan
from spatialeco.engine.random import TRANSITION
from spatialeco.engine.world import World

ROUNDS, REPEATS = (1, 10) if QUICK else (15, 1000)
MODELS = {
    "`predator-prey`": ("predator-prey", {}),
    "`coffee`": ("coffee", {"tau": 10}),
    "`ants`": ("ants", {}),
    "well-mixed": ("predator-prey", {"habitat": "well-mixed"}),
    "all rewired": ("predator-prey", {"habitat": "small-world", "rewiring": 1}),
}
ROWS = 64
SEED = 1
NO_COURSES = np.empty((0, 0))
SETS_OF_DRAWS = 16
STEP = 61  # past the ants' settling, and not one on which they move in `coffee`
STAGES = [
    "marking the counted states, and flights",
    "drawing a byte",
    "counting neighbors into keys",
    "looking up, and settling ties",
    "counting the states",
]
MARK, DRAW, FIND_KEYS, DECIDE, COUNT = range(len(STAGES))
WHOLE = "a whole step"


@numba.njit(error_model="numpy", _nrt=False)
def repeat(
    stage: int,
    space: Space,
    plan: Plan,
    scratch: Scratch,
    state: np.ndarray,
    spare: np.ndarray,
    tops: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Each stage leaves in `scratch` what the next needs. New draws keep the processor from learning them."""
    chunk = Chunk(0, space.rows * space.columns, CHUNK, 0)
    for step in range(REPEATS):
        root, drawn = step_root(np.int64(SEED), step), tops[step % SETS_OF_DRAWS]
        if stage == MARK:
            mark_band(space, plan, scratch, state, root, np.int64(0), space.rows)
        elif stage == DRAW:
            draw_top_bytes(word(root, TRANSITION), 0, CHUNK if plan.random else 0, scratch.words)
        elif stage == FIND_KEYS:
            find_keys(space, plan, scratch, state, drawn, root, chunk)
        elif stage == DECIDE:
            decide(plan, scratch, state, drawn, root, chunk, spare)
        else:
            count_states(spare, chunk.sites, totals)


def works(name: str, settings: dict[str, Any]) -> dict[str, Callable[[], object]]:
    """For each stage and for the whole step, a function that does it REPEATS times."""
    model = Model(name, size=(ROWS, CHUNK // ROWS), rng=SEED, **settings)
    model.advance(STEP)
    world = World(model.rule, model.parameters, model.habitat, {}, SEED)
    geometry = Geometry(world)
    (phase,) = world.rule.phases(range(STEP, STEP + 1), world.p)
    plan = lasting_plan(world, phase, geometry.degrees(any_blocked=False), geometry.graphs)
    space, scratch = geometry.space, geometry.scratch(world.rule)
    state, spare = new_state(CHUNK), new_state(CHUNK)
    state[:CHUNK] = model.state.ravel()
    tops = np.random.default_rng(SEED).integers(256, size=(SETS_OF_DRAWS, CHUNK), dtype=np.uint8)
    totals = np.zeros((1 + REPEATS, plan.states), np.int64)
    schedule, watched = np.zeros(REPEATS, np.uint8), np.empty(0, np.int64)

    def one_stage(stage: int) -> Callable[[], object]:
        return lambda: repeat(stage, space, plan, scratch, state, spare, tops, totals[0])

    def whole_steps() -> None:
        start = new_state(CHUNK)
        start[:] = state
        plans, rows = (plan, plan), (0, space.rows)
        advance(space, plans, schedule, NO_COURSES, scratch, start, spare, SEED, STEP, *rows, watched, totals)

    return {label: one_stage(stage) for stage, label in enumerate(STAGES)} | {WHOLE: whole_steps}


def nanoseconds_a_cell(work: Callable[[], object]) -> float:
    began = time.thread_time_ns()
    work()
    return (time.thread_time_ns() - began) / (REPEATS * CHUNK)


def report() -> None:
    all_works = {(name, label): work for name in MODELS for label, work in works(*MODELS[name]).items()}
    for work in all_works.values():
        work()  # compiles
    rounds = [{key: nanoseconds_a_cell(work) for key, work in all_works.items()} for _ in range(ROUNDS)]
    print("| stage | " + " | ".join(MODELS) + " |")
    print("|---" * (1 + len(MODELS)) + "|")
    for label in [*STAGES, WHOLE]:
        medians = [np.median([each[name, label] for each in rounds]) for name in MODELS]
        print(f"| {label} | " + " | ".join(f"{median:.2f}" for median in medians) + " |")


if __name__ == "__main__":
    report()
