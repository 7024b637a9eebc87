"""The kernel engine in continuous time. One look follows another, so it uses one thread."""

import numpy as np

from spatialeco.engine.continuous.looks import Looks
from spatialeco.engine.continuous.outlook import Outlook, Outlooks
from spatialeco.engine.continuous.plans import ground_of, notes_for, pacing_of
from spatialeco.engine.jit import Unchecked
from spatialeco.engine.kernel.looking.arrays import Pacing
from spatialeco.engine.kernel.looking.looks import take_looks
from spatialeco.engine.kernel.stepping import count_states
from spatialeco.engine.planning.schedules import STEPS_PER_CALL, trial_phase
from spatialeco.engine.world import World
from spatialeco.errors import InputError, at_step
from spatialeco.rules.tracing.trace import Obstacle
from spatialeco.rules.transitions import line_of

_LOOKS_PER_CALL = 2_000_000  # so that Ctrl-C is soon heard
_MOST_KEPT = 64
_NO_SITES = np.empty(0, np.int64)
_take_looks = Unchecked(take_looks)


class ContinuousEngine:
    def __init__(self, world: World, state: np.ndarray) -> None:
        """`state` comes from `new_state`, and the engine keeps it."""
        self._state, self._cells = state, world.habitat.cells
        self._notes, self._counts = notes_for(world), self._count(world)
        self._were_awake: np.ndarray = _NO_SITES
        self.exact_losses: dict[int, float] = {}
        self.world, self._outlooks, self._maps = world, Outlooks(world), _maps_of(world)
        self._ground = ground_of(world, self._outlooks.geometry)
        self._pacings: dict[Outlook, Pacing | None] = {}
        self.enter(world, 0)

    @property
    def state(self) -> np.ndarray:
        return self._state[: self._cells]

    def counts(self) -> np.ndarray:
        return self._counts

    def paint(self, sites: np.ndarray, code: int) -> None:
        self.state[sites] = code
        self._counts = self._count(self.world)

    def enter(self, world: World, step: int) -> None:
        has_new_graphs = world.own_graphs != self.world.own_graphs
        outlooks = Outlooks(world) if has_new_graphs else self._outlooks
        now = world.at(step)
        outlooks.at(now, trial_phase(now), self._counts)
        if has_new_graphs:
            self._ground = ground_of(world, outlooks.geometry)
        if world.laid != self.world.laid:
            self._maps = _maps_of(world)
        self.world, self._outlooks, self._pacings = world, outlooks, {}

    def advance(self, step: int, most: int, watched: np.ndarray) -> np.ndarray:
        world, self.exact_losses = self.world, {}
        now = world.at(step)
        (phase,) = now.phases(range(step, step + 1))
        with at_step(step):
            outlook = self._outlooks.at(now, phase, self._counts)
            looks = self._step(outlook, step)
        totals = [self._counts]
        if world.has_courses or world.rule.conditions or not world.rule.chances.inputs().known:
            return np.array(totals)
        if not looks:  # nothing can happen, now or later
            return np.tile(self._counts, (min(most, _LOOKS_PER_CALL), 1))
        while len(totals) < min(most, STEPS_PER_CALL) and looks < _LOOKS_PER_CALL and self._counts[watched].all():
            try:
                looks += self._step(outlook, step + len(totals))
            except InputError:  # it is raised again when that step is the first
                break
            totals.append(self._counts)
        return np.array(totals)

    def _step(self, outlook: Outlook, step: int) -> float:
        """Returns about how many looks it took. If it raises, it changes nothing."""
        is_restless = outlook.restless(self._counts.tolist())
        restless_count = int(self._counts @ is_restless[: len(self._counts)])
        if not restless_count or not outlook.pace:
            return 0
        restless = self._find(is_restless, restless_count) if self._outlooks.are_few(restless_count) else None
        pacing = self._pacing(outlook)
        awake = self._step_by_kernel(outlook, pacing, step, is_restless, restless) if pacing else None
        if awake is None:
            self._step_by_python(outlook, step, restless)
            return _LOOKS_PER_CALL
        return awake * outlook.pace

    def _find(self, is_restless: np.ndarray, count: int) -> np.ndarray:
        """The restless sites, in order. As a rule they were all awake in the last step."""
        found = self._were_awake[is_restless[self._state[self._were_awake]]].astype(np.int64)
        found.sort()
        return found if len(found) == count else np.flatnonzero(is_restless[self.state])

    def _pacing(self, outlook: Outlook) -> Pacing | None:
        if outlook not in self._pacings:
            if len(self._pacings) > _MOST_KEPT:
                self._pacings.clear()
            self._pacings[outlook] = pacing_of(outlook, self._maps)
        return self._pacings[outlook]

    def _step_by_kernel(
        self, outlook: Outlook, pacing: Pacing, step: int, is_restless: np.ndarray, restless: np.ndarray | None
    ) -> int | None:
        """How many sites were awake. If a formula fails, Python names the fault; or None, if it finds none."""
        notes, counts, all_awake = self._notes, self._counts.copy(), restless is None
        may_fail = not outlook.listed or bool(outlook.now.laid)
        before = self.state.copy() if all_awake and may_fail else None
        notes.losses[:] = notes.fault[:] = -1
        who = is_restless, _NO_SITES if restless is None else restless, all_awake
        awake = _take_looks(self._ground, pacing, notes, self._state, counts, *who, outlook.now.seed, step)
        self._were_awake = _NO_SITES if all_awake else notes.awake[:awake]
        if notes.fault[0] < 0:
            self._counts = counts
            self.exact_losses |= {code: step + time for code, time in enumerate(notes.losses.tolist()) if time >= 0}
            return awake
        try:
            Looks(outlook, step, self.state.data, counts.tolist()).changes(*notes.fault.tolist())
        finally:
            if before is None:
                self._state[self._were_awake] = notes.before[:awake]
            else:
                self.state[:] = before
        return None

    def _step_by_python(self, outlook: Outlook, step: int, restless: np.ndarray | None) -> None:
        if isinstance(outlook.compiled, Obstacle):
            line = line_of(outlook.compiled.transition)
            line.warn(
                f"This run of {self.world.rule.name} is slow: the rule cannot be compiled, since its function at "
                f"{line} {outlook.compiled.reason}. Arithmetic, comparisons, min, max and the functions of math can be."
            )
        looks = Looks(outlook, step, self.state.tolist(), self._counts.tolist())
        looks.take_all(None if restless is None else restless.tolist())
        self.state[:], self._counts = looks.codes, np.array(looks.counts)
        self.exact_losses |= looks.losses

    def _count(self, world: World) -> np.ndarray:
        totals = np.zeros(len(world.rule.states), np.int64)
        count_states(self._state, self._cells, totals)
        return totals


def _maps_of(world: World) -> np.ndarray:
    return np.array(list(world.at(0).maps.values())).reshape(-1, world.habitat.cells)
