"""The kernel engine: it keeps the arrays, picks each step's plan and shares the work among threads."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np

from spatialeco.engine.kernel import stepping
from spatialeco.engine.kernel.arrays import Plan, Scratch
from spatialeco.engine.kernel.geometry import Geometry, new_state
from spatialeco.engine.kernel.plans import GrowingTable, filled_plan, lasting_plan
from spatialeco.engine.world import World
from spatialeco.rules.rule import Phase
from spatialeco.rules.table import MAX_FILLED_KEYS, Table

CELLS_PER_THREAD = 400_000  # with fewer, handing a step to another thread costs more than it saves
CELLS_PER_CALL = 20_000_000  # compiled code cannot be interrupted, so it comes back this often
STEPS_PER_CALL = 512
_NONE_WATCHED = np.empty(0, np.int64)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(max(4, available_cores()), thread_name_prefix="spatialeco")


class KernelEngine:
    def __init__(self, world: World, state: np.ndarray, threads: int) -> None:
        """`state` comes from `new_state`, and the engine keeps it."""
        self._state, self._spare = state, new_state(world.habitat.cells)
        self._threads = threads
        self._world, self._geometry = world, Geometry(world)
        self._scratch: dict[tuple[int, bool], Scratch] = {}
        self._recount()
        self.enter(world)

    @property
    def state(self) -> np.ndarray:
        return self._state[: self._world.habitat.cells]

    def counts(self) -> np.ndarray:
        return self._counts

    def paint(self, sites: np.ndarray, code: int) -> None:
        self.state[sites] = code
        self._recount()

    def enter(self, world: World) -> None:
        same = world.own_graphs == self._geometry.own_graphs
        geometry = self._geometry if same else Geometry(world)
        self._lasting_plan(world, geometry, world.rule.phases(range(1), world.p)[0])
        self._world, self._geometry = world, geometry
        self._growing: dict[tuple[Phase, bool], GrowingTable] = {}
        if not same:
            self._scratch = {}

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        world, cells = self._world, self._world.habitat.cells
        threads = max(1, min(self._threads, cells // CELLS_PER_THREAD, self._geometry.space.rows))
        phase = world.rule.phases(range(step, step + 1), world.p)[0]
        plan = self._lasting_plan(world, self._geometry, phase)
        if plan is None:
            totals = self._step_without_lasting_plan(step, phase, threads)
        elif threads > 1:
            totals = self._step_in_threads(plan, step, threads)
        else:
            most = max(1, min(most, STEPS_PER_CALL, CELLS_PER_CALL // cells))
            plans, schedule = self._schedule(range(step, step + most), phase, plan)
            totals = self._run(plans, schedule, step, 0, (0, self._geometry.space.rows), watched)
        if len(totals) % 2:
            self._state, self._spare = self._spare, self._state
        self._counts = totals[-1]
        return totals

    def _schedule(self, steps: range, first: Phase, plan: Plan) -> tuple[tuple[Plan, Plan], np.ndarray]:
        """The kernel alternates between two plans, so stop where a third is needed."""
        phases = self._world.rule.phases(steps, self._world.p)
        distinct = list(dict.fromkeys(phases))
        other = self._lasting_plan(self._world, self._geometry, distinct[1]) if len(distinct) > 1 else None
        usable = 1 if other is None else 2
        if len(distinct) > usable:
            phases = phases[: phases.index(distinct[usable])]
        return (plan, other or plan), np.array([phase != first for phase in phases], np.uint8)

    def _run(
        self,
        plans: tuple[Plan, Plan],
        schedule: np.ndarray,
        step: int,
        thread: int,
        rows: tuple[int, int],
        watched: np.ndarray = _NONE_WATCHED,
    ) -> np.ndarray:
        totals = np.zeros((len(schedule), plans[0].states), np.int64)
        space, scratch, seed = self._geometry.space, self._scratch_for(thread), self._world.seed
        arrays = self._state, self._spare
        taken = stepping.advance(space, plans, schedule, scratch, *arrays, seed, step, *rows, watched, totals)
        return totals[:taken]

    def _step_in_threads(self, plan: Plan, step: int, threads: int) -> np.ndarray:
        shares = list(pairwise(self._geometry.space.rows * part // threads for part in range(threads + 1)))

        def work(thread: int) -> np.ndarray:
            return self._run((plan, plan), np.zeros(1, np.uint8), step, thread, shares[thread])

        others = [_pool(os.getpid()).submit(work, thread) for thread in range(1, threads)]
        return sum((other.result() for other in others), start=work(0))

    def _step_without_lasting_plan(self, step: int, phase: Phase, threads: int) -> np.ndarray:
        world, geometry, key = self._world, self._geometry, (phase, self._any_blocked)
        if key not in self._growing:
            table = Table(world.rule, world.values, phase, world.tallies, geometry.degrees(key[1]), {})
            self._growing[key] = GrowingTable(table, geometry.graphs)
        growing = self._growing[key]
        table = growing.table
        table.cover = world.cover(self._counts)
        if table.reads_cover:
            # Listing every situation again pays only if there are fewer of them than sites.
            if (rows := table.fill(min(world.habitat.cells, MAX_FILLED_KEYS))) is not None:
                return self._step_in_threads(filled_plan(table, rows, geometry.graphs), step, threads)
            growing.forget()
        keys, found = np.empty(world.habitat.cells, np.int64), None
        while found is None:
            scratch = self._scratch_for(0, wide=True)
            stepping.find_all_keys(geometry.space, growing.plan, scratch, self._state, world.seed, step, keys)
            found = growing.rows(keys)
        stepping.decide_all(growing.thresholds, found, self._state, world.seed, step, self._spare)
        return self._count(self._spare)[None]

    def _lasting_plan(self, world: World, geometry: Geometry, phase: Phase) -> Plan | None:
        parts = world.tallies, geometry.degrees(self._any_blocked), geometry.graphs
        return lasting_plan(world.rule, tuple(world.values.items()), phase, *(tuple(each.items()) for each in parts))

    def _scratch_for(self, thread: int, wide: bool = False) -> Scratch:
        if (thread, wide) not in self._scratch:
            self._scratch[thread, wide] = self._geometry.scratch(self._world.rule, wide)
        return self._scratch[thread, wide]

    def _count(self, state: np.ndarray) -> np.ndarray:
        totals = np.zeros(len(self._world.rule.states), np.int64)
        stepping.count_states(state, self._world.habitat.cells, totals)
        return totals

    def _recount(self) -> None:
        self._counts = self._count(self._state)
        self._any_blocked = bool(self._counts.sum() < self._world.habitat.cells)
