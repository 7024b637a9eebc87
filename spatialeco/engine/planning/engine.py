"""The kernel engine: it keeps the arrays, picks each step's plan and shares the work among threads."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

import numpy as np

from spatialeco.engine.jit import Unchecked
from spatialeco.engine.kernel import stepping
from spatialeco.engine.kernel.arrays import Plan, Scratch
from spatialeco.engine.kernel.deciding.traced import refresh
from spatialeco.engine.planning.asking import Asking
from spatialeco.engine.planning.geometry import Geometry, new_state
from spatialeco.engine.planning.planner import Planner
from spatialeco.engine.planning.plans import filled_plan
from spatialeco.engine.planning.schedules import Schedule, one_step, schedule, trial_phase
from spatialeco.engine.planning.tables import GrowingTable
from spatialeco.engine.world import World
from spatialeco.errors import InputError, at_step
from spatialeco.rules.conditions import Phase
from spatialeco.rules.table import MAX_FILLED_KEYS, Table

CELLS_PER_THREAD = 400_000  # with fewer, handing a step to another thread costs more than it saves
STEADY_AFTER_UPDATES = 200_000_000  # of cells since a parameter changed; only then does a table from Python pay
_FEWEST_POOL_THREADS = 4  # several runs may share the pool, as the tabs of a browser do
_advance, _refresh = Unchecked(stepping.advance), Unchecked(refresh)
_NONE_WATCHED = np.empty(0, np.int64)
_NO_STEPS = np.empty((0, 0), np.int64)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(max(_FEWEST_POOL_THREADS, available_cores()), thread_name_prefix="spatialeco")


class KernelEngine:
    def __init__(self, world: World, state: np.ndarray, threads: int) -> None:
        """`state` comes from `new_state`, and the engine keeps it."""
        self._state, self._spare = state, new_state(world.habitat.cells)
        self._threads = threads
        self.exact_losses: dict[int, float] = {}
        self._world = world
        self._updates_until_steady = 0
        self._growing: dict[Phase, GrowingTable] = {}
        self._counts = self._count()
        self._geometry, self._scratch, self._planner = self._equipment(world)
        self._plan(world.at(0), trial_phase(world.at(0)))

    @property
    def state(self) -> np.ndarray:
        return self._state[: self._world.habitat.cells]

    def counts(self) -> np.ndarray:
        return self._counts

    def paint(self, sites: np.ndarray, code: int) -> None:
        was_blocked = self._any_blocked
        self.state[sites] = code
        self._counts = self._count()
        if self._any_blocked != was_blocked:
            self._planner = Planner(self._geometry, self._any_blocked, self._scratch[0].registers)
            self._growing = {}

    def enter(self, world: World, step: int) -> None:
        geometry, scratch, planner = self._geometry, self._scratch, self._planner
        if world.own_graphs != geometry.own_graphs:
            geometry, scratch, planner = self._equipment(world)
        now = world.at(step)
        phase = trial_phase(now)
        planner.plan(now, phase, self._counts, is_steady=False)
        if self._updates_until_steady > 0 and not planner.is_traced(phase):
            planner.note_slow_work(now, phase, "its parameters keep changing")
        self._world, self._geometry, self._scratch, self._planner = world, geometry, scratch, planner
        self._updates_until_steady, self._growing = STEADY_AFTER_UPDATES, {}

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        world, now, totals = self._world, self._world.at(step), _NO_STEPS
        (phase,) = now.phases(range(step, step + 1))
        with at_step(step):
            plan = self._plan(now, phase)
            if plan:
                steps = schedule(world, step, most, phase, plan, partial(self._plan_if_possible, now))
                totals = self._take(steps, step, watched)
            if not len(totals):
                totals = self._step_by_python(now, step, phase)
        self._counts = totals[-1]
        self._updates_until_steady -= len(totals) * world.habitat.cells
        return totals

    def _equipment(self, world: World) -> tuple[Geometry, dict[int, Scratch], Planner]:
        """All that rests on a world's graphs. Each thread gets its scratch when it needs it."""
        geometry = Geometry(world)
        scratch = geometry.scratch(world.rule)
        return geometry, {0: scratch}, Planner(geometry, self._any_blocked, scratch.registers)

    def _plan(self, now: World, phase: Phase) -> Plan | None:
        is_steady = self._updates_until_steady <= 0 and not self._world.has_courses
        return self._planner.plan(now, phase, self._counts, is_steady)

    def _take(self, schedule: Schedule, step: int, watched: np.ndarray) -> np.ndarray:
        """Take the steps, up to an extinction or a fault in a formula, and return the counts after each."""
        rows, cells = self._geometry.space.rows, self._world.habitat.cells
        threads = min(self._threads, cells // CELLS_PER_THREAD, rows)
        if threads <= 1:
            totals = self._run(schedule, step, 0, (0, rows), watched)
            if len(totals) % 2 == 1:
                self._swap()
            return totals
        counts = [self._counts]
        for taken, choice in enumerate(schedule.choices):
            plan = schedule.plans[choice]
            if len(schedule.amounts):
                plan.program.inputs[plan.states :][: schedule.amounts.shape[1]] = schedule.amounts[taken]
            is_stale = len(schedule.amounts) or plan.program.reads_cover
            if is_stale and not _refresh(plan, counts[-1], self._scratch[0].registers):
                break
            after = self._step_in_threads(plan, step + taken, threads)
            if after is None:
                break
            counts.append(after)
            if not after[watched].all():
                break
        return np.array(counts)[1:]

    def _step_in_threads(self, plan: Plan, step: int, threads: int) -> np.ndarray | None:
        shares = list(pairwise(self._geometry.space.rows * part // threads for part in range(threads + 1)))

        def work(thread: int) -> np.ndarray:
            return self._run(one_step(plan), step, thread, shares[thread], _NONE_WATCHED)

        others = [_pool(os.getpid()).submit(work, thread) for thread in range(1, threads)]
        parts = np.concatenate([work(0), *(other.result() for other in others)])
        if len(parts) < threads:
            return None
        self._swap()
        return parts.sum(axis=0)

    def _run(
        self, schedule: Schedule, step: int, thread: int, rows: tuple[int, int], watched: np.ndarray
    ) -> np.ndarray:
        totals = np.zeros((1 + len(schedule.choices), len(self._counts)), np.int64)
        totals[0] = self._counts
        if thread not in self._scratch:
            self._scratch[thread] = self._geometry.scratch(self._world.rule)
        space, scratch, seed = self._geometry.space, self._scratch[thread], self._world.seed
        taken = _advance(space, *schedule, scratch, self._state, self._spare, seed, step, *rows, watched, totals)
        return totals[1 : 1 + taken]

    def _step_by_python(self, world: World, step: int, phase: Phase) -> np.ndarray:
        """For a rule that cannot be traced. And where a formula fails, Python gives the answer or names the fault."""
        if world.laid or world.grains:
            return self._step_site_by_site(world, step, phase)
        if self._world.has_courses:
            self._growing = {}
        if phase not in self._growing:
            table = Table(world.rule, world.values, phase, world.tallies, self._planner.degrees, {})
            self._growing[phase] = GrowingTable(table, self._geometry.graphs)
        growing = self._growing[phase]
        table = growing.table
        table.cover = world.cover(self._counts)
        cause = "its chances change with the cover" if table.reads_cover else "it has too many situations to list"
        self._planner.note_slow_work(world, phase, cause)
        rows = None
        if table.reads_cover:
            with suppress(InputError):  # under this cover, no site may be in the situation that fails
                # Listing every situation again pays only if there are fewer of them than sites.
                rows = table.fill(min(world.habitat.cells, MAX_FILLED_KEYS))
        if rows is None:
            return self._step_as_table_grows(step, growing)
        return self._take(one_step(filled_plan(table, rows, self._geometry.graphs)), step, _NONE_WATCHED)

    def _step_as_table_grows(self, step: int, growing: GrowingTable) -> np.ndarray:
        growing.forget_if_stale()
        keys, rows = np.empty(self._world.habitat.cells, np.int64), None
        while rows is None:
            finding_keys = one_step(growing.plan._replace(site_keys=keys))
            self._run(finding_keys, step, 0, (0, self._geometry.space.rows), _NONE_WATCHED)
            rows = growing.rows(keys)
        stepping.decide_all(growing.thresholds, rows, self._state, self._world.seed, step, self._spare)
        self._swap()
        return self._count()[None]

    def _step_site_by_site(self, now: World, step: int, phase: Phase) -> np.ndarray:
        self._planner.note_slow_work(now, phase, "its chances differ from site to site", is_by_table=False)
        suspect = min(int(scratch.first_site[0]) for scratch in self._scratch.values())
        asking = Asking(now, phase, self._planner.degrees, self._geometry.graphs)
        self._run(one_step(asking.plan), step, 0, (0, self._geometry.space.rows), _NONE_WATCHED)
        self.state[:] = asking.next_state(self.state, self._counts, step, suspect)
        return self._count()[None]

    def _plan_if_possible(self, now: World, phase: Phase) -> Plan | None:
        try:
            return self._plan(now, phase)
        except InputError:
            return None

    def _swap(self) -> None:
        self._state, self._spare = self._spare, self._state

    def _count(self) -> np.ndarray:
        totals = np.zeros(len(self._world.rule.states), np.int64)
        stepping.count_states(self._state, self._world.habitat.cells, totals)
        return totals

    @property
    def _any_blocked(self) -> bool:
        return bool(self._counts.sum() < self._world.habitat.cells)
