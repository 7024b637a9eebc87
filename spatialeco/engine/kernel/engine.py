"""The kernel engine: it keeps the arrays, picks each step's plan and shares the work among threads."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spatialeco.engine.kernel import stepping
from spatialeco.engine.kernel.arrays import Plan, Scratch
from spatialeco.engine.kernel.geometry import Geometry, new_state
from spatialeco.engine.kernel.plans import filled_plan
from spatialeco.engine.kernel.tables import GrowingTable, lasting_plan
from spatialeco.engine.world import World
from spatialeco.errors import InputError, at_step
from spatialeco.rules.conditions import Phase
from spatialeco.rules.table import MAX_FILLED_KEYS, Table

CELLS_PER_THREAD = 400_000  # with fewer, handing a step to another thread costs more than it saves
CELLS_PER_CALL = 20_000_000  # compiled code cannot be interrupted, so it comes back this often
STEPS_PER_CALL = 512
_FEWEST_POOL_THREADS = 4  # several runs may share the pool, as the tabs of a browser do
_NONE_WATCHED = np.empty(0, np.int64)
_FIRST_PLAN_ONCE = np.zeros(1, np.uint8)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(max(_FEWEST_POOL_THREADS, available_cores()), thread_name_prefix="spatialeco")


class _Schedule(NamedTuple):
    """The steps of one call of the kernel, which can alternate between two plans."""

    plans: tuple[Plan, Plan]
    choices: np.ndarray  # 0 or 1 for each step


def _one_step(plan: Plan) -> _Schedule:
    return _Schedule((plan, plan), _FIRST_PLAN_ONCE)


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
        same_graphs = world.own_graphs == self._geometry.own_graphs
        geometry = self._geometry if same_graphs else Geometry(world)
        self._lasting_plan(world, geometry, _trial_phase(world))
        self._world, self._geometry = world, geometry
        self._growing: dict[tuple[Phase, bool], GrowingTable] = {}
        if not same_graphs:
            self._scratch = {}

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        world = self._world
        (phase,) = world.rule.phases(range(step, step + 1), world.p)
        with at_step(step):
            plan = self._lasting_plan(world, self._geometry, phase)
            if plan is None:
                totals = self._step_without_lasting_plan(step, phase)
            else:
                totals = self._take(self._schedule(step, most, phase, plan), step, watched)
        self._counts = totals[-1]
        return totals

    def _schedule(self, step: int, most: int, first: Phase, plan: Plan) -> _Schedule:
        """As many steps as two plans serve. A fault in a later step is left until that step is reached."""
        world = self._world
        steps = min(most, STEPS_PER_CALL, CELLS_PER_CALL // world.habitat.cells)
        if steps <= 1 or not _can_look_ahead(world):
            return _one_step(plan)
        try:
            phases = [first, *world.rule.phases(range(step + 1, step + steps), world.p)]
        except InputError:
            return _one_step(plan)
        plans = [plan]
        for phase in list(dict.fromkeys(phases))[1:]:
            other = self._plan_if_possible(phase) if len(plans) < 2 else None
            if other is None:
                phases = phases[: phases.index(phase)]
                break
            plans.append(other)
        return _Schedule((plans[0], plans[-1]), np.array([phase != first for phase in phases], np.uint8))

    def _take(self, schedule: _Schedule, step: int, watched: np.ndarray) -> np.ndarray:
        """Take the steps, up to an extinction, and return the counts after each."""
        rows, cells = self._geometry.space.rows, self._world.habitat.cells
        threads = min(self._threads, cells // CELLS_PER_THREAD, rows)
        if threads <= 1:
            totals = self._run(schedule, step, 0, (0, rows), watched)
            if len(totals) % 2 == 1:
                self._swap()
            return totals
        counts: list[np.ndarray] = []
        for choice in schedule.choices:
            counts.append(self._step_in_threads(schedule.plans[choice], step + len(counts), threads))
            if not counts[-1][watched].all():
                break
        return np.array(counts)

    def _step_in_threads(self, plan: Plan, step: int, threads: int) -> np.ndarray:
        shares = list(pairwise(self._geometry.space.rows * part // threads for part in range(threads + 1)))

        def work(thread: int) -> np.ndarray:
            return self._run(_one_step(plan), step, thread, shares[thread], _NONE_WATCHED)[0]

        others = [_pool(os.getpid()).submit(work, thread) for thread in range(1, threads)]
        counts = sum((other.result() for other in others), start=work(0))
        self._swap()
        return counts

    def _run(
        self, schedule: _Schedule, step: int, thread: int, rows: tuple[int, int], watched: np.ndarray
    ) -> np.ndarray:
        totals = np.zeros((len(schedule.choices), len(self._world.rule.states)), np.int64)
        space, scratch, seed = self._geometry.space, self._scratch_for(thread), self._world.seed
        taken = stepping.advance(
            space, *schedule, scratch, self._state, self._spare, seed, step, *rows, watched, totals
        )
        return totals[:taken]

    def _step_without_lasting_plan(self, step: int, phase: Phase) -> np.ndarray:
        growing = self._growing_table(phase)
        table = growing.table
        table.cover = self._world.cover(self._counts)
        if table.reads_cover:
            # Listing every situation again pays only if there are fewer of them than sites.
            rows = table.fill(min(self._world.habitat.cells, MAX_FILLED_KEYS))
            if rows is not None:
                return self._take(_one_step(filled_plan(table, rows, self._geometry.graphs)), step, _NONE_WATCHED)
        return self._step_as_table_grows(step, growing)

    def _step_as_table_grows(self, step: int, growing: GrowingTable) -> np.ndarray:
        growing.forget_if_stale()
        space, scratch, seed = self._geometry.space, self._scratch_for(0, wide=True), self._world.seed
        keys, rows = np.empty(self._world.habitat.cells, np.int64), None
        while rows is None:
            stepping.find_all_keys(space, growing.plan, scratch, self._state, seed, step, keys)
            rows = growing.rows(keys)
        stepping.decide_all(growing.thresholds, rows, self._state, seed, step, self._spare)
        self._swap()
        return self._count()[None]

    def _growing_table(self, phase: Phase) -> GrowingTable:
        world, key = self._world, (phase, self._any_blocked)
        if key not in self._growing:
            degrees = self._geometry.degrees(self._any_blocked)
            table = Table(world.rule, world.values, phase, world.tallies, degrees, {})
            self._growing[key] = GrowingTable(table, self._geometry.graphs)
        return self._growing[key]

    def _lasting_plan(self, world: World, geometry: Geometry, phase: Phase) -> Plan | None:
        return lasting_plan(world, phase, geometry.degrees(self._any_blocked), geometry.graphs)

    def _plan_if_possible(self, phase: Phase) -> Plan | None:
        try:
            return self._lasting_plan(self._world, self._geometry, phase)
        except InputError:
            return None

    def _scratch_for(self, thread: int, wide: bool = False) -> Scratch:
        if (thread, wide) not in self._scratch:
            self._scratch[thread, wide] = self._geometry.scratch(self._world.rule, wide)
        return self._scratch[thread, wide]

    def _swap(self) -> None:
        self._state, self._spare = self._spare, self._state

    def _count(self) -> np.ndarray:
        totals = np.zeros(len(self._world.rule.states), np.int64)
        stepping.count_states(self._state, self._world.habitat.cells, totals)
        return totals

    def _recount(self) -> None:
        self._counts = self._count()
        self._any_blocked = bool(self._counts.sum() < self._world.habitat.cells)


def _can_look_ahead(world: World) -> bool:
    """Whether the rule's answers for later steps are sure to be those that it would give when they come."""
    rule = world.rule
    return all(each.is_predictable for each in rule.conditions) and not rule.chances.inputs().reads_a_run


def _trial_phase(world: World) -> Phase:
    """For checking new values: that of step 0, or one in which no `when` holds if they may not be asked freely."""
    rule = world.rule
    if all(each.is_predictable for each in rule.conditions):
        return rule.phases(range(1), world.p)[0]
    return (False,) * len(rule.conditions)
