"""Running the compiled solver: its arrays, its logarithms and its failures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from spatialeco.equations import solver_kernel
from spatialeco.equations.solver_kernel import (
    ALL_STAGES,
    END,
    EVENTS,
    FAILED,
    FALL,
    NO_EVENT,
    PAUSED,
    PEAK,
    SAMPLES,
    STOP,
    TIME,
    TRIES,
)
from spatialeco.errors import InputError

MAX_TRIES = 20_000_000
TOLERANCE = 1e-10
_FIRST_STEP = 1e-3
_ROUNDING = 1e3  # times the tolerance: a density further below 0 is no error of the solver's
_HUGE, _TINY = 1e6, 1e-9  # values, in the search for why a solution failed
_PLUNGING = -1e6  # a per-capita rate


class Path(NamedTuple):
    values: np.ndarray  # a row for each time asked for
    event_times: np.ndarray
    events: np.ndarray
    growth: np.ndarray  # the logarithm of how far a small displacement has grown, at each time


class Forcing(Protocol):
    """Equations that change with time do so in pieces. Within each they are smooth, and the solver stops between."""

    @property
    def late(self) -> float:
        """A time after all that happens only once."""

    def piece(self, since: float) -> tuple[np.ndarray, float]:
        """The function's data from this time on, and the time until which they hold."""


@cache
def _tableau() -> solver_kernel.Tableau:
    from scipy.integrate import DOP853

    stages = np.zeros((ALL_STAGES, ALL_STAGES))
    stages[:END, :END], stages[END, :END], stages[END + 1 :] = DOP853.A, DOP853.B, DOP853.A_EXTRA
    nodes, errors = np.r_[DOP853.C, 1, DOP853.C_EXTRA], np.array([DOP853.E5, DOP853.E3])
    return solver_kernel.Tableau(stages, nodes, errors, np.array(DOP853.D))


@dataclass(frozen=True, eq=False)
class Solver:
    """`function` is from `compile`, and has an `address`."""

    name: str
    variables: Sequence[str]
    function: Any
    data: np.ndarray = field(default_factory=lambda: np.zeros(1))
    kinks: int = 0
    positive: bool = True
    discrete: bool = False
    forcing: Forcing | None = None  # it gives the data, if there is one

    def evaluate(self, points: np.ndarray, time: float = np.inf) -> np.ndarray:
        """The equations' right-hand side at points along the last axis."""
        rows = np.array(points, float, order="C").reshape(-1, len(self.variables))
        out = np.empty((len(rows), rows.shape[1] + self.kinks))
        data = self.data
        if self.forcing:
            time = self.forcing.late if time == np.inf else time
            data, _ = self.forcing.piece(time)
        solver_kernel.evaluate(self.function.address, data, float(time), rows, out)
        self._pass_on_interrupt()
        return out[:, : rows.shape[1]].reshape(np.shape(points))

    def run(
        self,
        start: np.ndarray,
        times: Any,
        *,
        since: float = 0.0,
        tolerance: float = TOLERANCE,
        tangent: bool = False,
        peaks_of: int | None = None,
        falls: tuple[int, float] | None = None,
        most_events: int = 20_000,
    ) -> Path:
        """The solution at `times`, and at a variable's peaks or its falls through a level.

        It stops at the last time or the last event, whichever comes first.
        """
        n, times = len(start), np.array(times, float)
        # A density that starts at 0 has no logarithm. It stays there, unless it has an inflow.
        logged = (start > 0) & (self.positive and not self.discrete)
        y = np.log(start, where=logged, out=np.array(start, float))
        if tangent:
            y = np.concatenate([y, self._displacement(start), [0]])  # which has not grown yet
        event, watched, level = NO_EVENT, 0, 0.0
        if falls:
            event, (watched, level) = FALL, falls
            if logged[watched]:
                level = np.log(level)
        elif peaks_of is not None:
            event, watched = PEAK, peaks_of
        address = self.function.address
        problem = solver_kernel.Problem(
            address, self.data, logged, self.kinks, float(tolerance), tangent, event, int(watched), float(level)
        )
        work = self._work(since, len(y))
        if event == NO_EVENT:
            most_events = 1
        samples, events = np.empty((len(times), len(y))), np.empty((most_events, 1 + len(y)))
        status = PAUSED
        while status == PAUSED and work.clock[TRIES] < MAX_TRIES:
            if self.forcing and work.clock[TIME] >= work.clock[STOP]:
                data, work.clock[STOP] = self.forcing.piece(float(work.clock[TIME]))
                problem = problem._replace(data=data)
            if self.discrete:
                status = solver_kernel.iterate(problem, work, y, times, samples)
            else:
                status = solver_kernel.integrate(problem, _tableau(), work, y, times, samples, events)
        self._pass_on_interrupt()
        samples, events = samples[: work.filled[SAMPLES]], events[: work.filled[EVENTS]]
        values = self._plain(samples[:, :n], logged)
        if status in (PAUSED, FAILED) or not np.isfinite(values).all():
            raise self._failure(status, work.clock[TIME], self._plain(y[:n], logged))
        if self.positive:
            negative = values < -_ROUNDING * tolerance
            if negative.any():
                row, column = np.argwhere(negative)[0]
                raise self._negative(column, times[row])
            values = values.clip(0)
        return Path(values, events[:, 0], self._plain(events[:, 1 : 1 + n], logged), samples[:, -1])

    def _displacement(self, start: np.ndarray) -> np.ndarray:
        """A direction with nothing special about it, which brings in no absent species."""
        direction = np.cos(np.arange(1, len(start) + 1))
        if self.positive:
            direction[start == 0] = 0
        if not direction.any():
            return np.ones(len(start))
        return direction / np.linalg.norm(direction)

    def _work(self, since: float, integrated: int) -> solver_kernel.Work:
        count = len(self.variables)
        return solver_kernel.Work(
            clock=np.array([since, _FIRST_STEP, 0, since if self.forcing else np.inf], float),
            filled=np.zeros(2, np.int64),
            slopes=np.zeros((ALL_STAGES, integrated)),
            interpolant=np.zeros((solver_kernel.INTERPOLANT_TERMS, integrated)),
            vectors=np.zeros((3, integrated)),
            x=np.zeros(count),
            out=np.zeros(count + self.kinks),
            sides=np.zeros(self.kinks),
        )

    def _plain(self, y: np.ndarray, logged: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(y, where=logged, out=y.copy())

    def _pass_on_interrupt(self) -> None:
        if isinstance(getattr(self.function, "error", None), KeyboardInterrupt):
            self.function.error = None
            raise KeyboardInterrupt

    def _negative(self, variable: int, time: float) -> InputError:
        return InputError(
            f"In {self.name}, {self.variables[variable]} is driven below 0 at time {time:.6g}. Check its equation, "
            "or declare positive=False if it is no density."
        )

    def _failure(self, status: int, time: float, x: np.ndarray) -> InputError:
        largest, where = int(np.argmax(np.abs(x))), f"{self.name} cannot be solved past time {time:.6g}"
        if status == PAUSED:
            return InputError(f"{where}: it took {MAX_TRIES:,} steps. Use a shorter time, or less extreme rates.")
        if abs(x[largest]) > _HUGE:
            return InputError(f"{where}: {self.variables[largest]} blows up. Change the parameters or stop sooner.")
        if error := getattr(self.function, "error", None):
            return InputError(f"{where}: {type(error).__name__}: {error}")
        if self.positive:
            falling = np.flatnonzero((x < _TINY) & (self.evaluate(x, time) < _PLUNGING * x))
            if falling.size:
                return self._negative(falling[0], time)
        return InputError(f"{where}: the equations give no finite rate there. Check for a division by 0 or a root.")
