"""Running the compiled solver: its arrays, its logarithms and its failures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spatialeco.equations import solver_kernel
from spatialeco.equations.solver_kernel import EVENTS, FAILED, FALL, NO_EVENT, PAUSED, PEAK, SAMPLES, TIME, TRIES
from spatialeco.errors import InputError

MAX_TRIES = 20_000_000
TOLERANCE = 1e-10


class Path(NamedTuple):
    values: np.ndarray  # a row for each time asked for
    event_times: np.ndarray
    events: np.ndarray
    growth: np.ndarray  # the logarithm of how far a small displacement has grown, at each time


@cache
def _tableau() -> solver_kernel.Tableau:
    from scipy.integrate import DOP853

    stages = np.zeros((16, 16))
    stages[:12, :12], stages[12, :12], stages[13:] = DOP853.A, DOP853.B, DOP853.A_EXTRA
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

    def evaluate(self, points: np.ndarray, time: float = np.inf) -> np.ndarray:
        """The equations' right-hand side at points along the last axis."""
        rows = np.array(points, float, order="C").reshape(-1, len(self.variables))
        out = np.empty((len(rows), rows.shape[1] + self.kinks))
        solver_kernel.evaluate(self.function.address, self.data, time, rows, out)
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
            direction = np.cos(np.arange(1, n + 1)) * ((start != 0) | (not self.positive))
            y = (
                np.r_[y, direction / (np.linalg.norm(direction) or 1), 0]
                if direction.any()
                else np.r_[y, np.ones(n), 0]
            )
        event, watched, level = (NO_EVENT, 0, 0.0) if peaks_of is None else (PEAK, peaks_of, 0.0)
        if falls:
            event, watched, level = FALL, falls[0], np.log(falls[1]) if logged[falls[0]] else falls[1]
        address = self.function.address
        problem = solver_kernel.Problem(
            address, self.data, logged, self.kinks, float(tolerance), tangent, event, int(watched), float(level)
        )
        work = solver_kernel.Work(
            np.array([since, 1e-3, 0]),
            np.zeros(2, np.int64),
            *(np.zeros((rows, len(y))) for rows in (16, 7, 3)),
            *(np.zeros(length) for length in (n, n + self.kinks, self.kinks)),
        )
        samples, events = np.empty((len(times), len(y))), np.empty((most_events if event else 1, 1 + len(y)))
        status = PAUSED
        while status == PAUSED and work.clock[TRIES] < MAX_TRIES:
            if self.discrete:
                status = solver_kernel.iterate(problem, work, y, times, samples)
            else:
                status = solver_kernel.integrate(problem, _tableau(), work, y, times, samples, events)
        self._pass_on_interrupt()
        samples, events = samples[: work.filled[SAMPLES]], events[: work.filled[EVENTS]]
        values = self._plain(samples[:, :n], logged)
        if status in (PAUSED, FAILED) or not np.isfinite(values).all():
            raise self._failure(status, work.clock[TIME], self._plain(y[:n], logged))
        if self.positive and values.min(initial=0) < -1e3 * tolerance:
            row, column = np.argwhere(values < -1e3 * tolerance)[0]
            raise self._negative(column, times[row])
        values = values.clip(0) if self.positive else values
        return Path(values, events[:, 0], self._plain(events[:, 1 : 1 + n], logged), samples[:, -1])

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
        if abs(x[largest]) > 1e6:
            return InputError(f"{where}: {self.variables[largest]} blows up. Change the parameters or stop sooner.")
        if error := getattr(self.function, "error", None):
            return InputError(f"{where}: {type(error).__name__}: {error}")
        if self.positive and (falling := np.flatnonzero((x < 1e-9) & (self.evaluate(x, time) < -1e6 * x))).size:
            return self._negative(falling[0], time)
        return InputError(f"{where}: the equations give no finite rate there. Check for a division by 0 or a root.")
