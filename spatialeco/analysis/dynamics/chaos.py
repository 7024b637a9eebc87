"""Whether a solution ends at a point, on a cycle or in chaos."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import fft

from spatialeco.analysis.dynamics.equilibria import NEUTRAL, eigenvalues, growth_rates, newton
from spatialeco.equations.equations import Equations
from spatialeco.errors import InputError
from spatialeco.rules.parameters import Parameter

TRANSIENT = Parameter("transient", 0, high=1e9)
WINDOW = Parameter("window", 10, low=10, high=1e9)
_TOLERANCE = 1e-9
_MOST_PEAKS_A_CYCLE = 64
_REPEATS_WITHIN = 1e-3  # of the attractor's width
_CHAOTIC_GROWTH = 5  # e-foldings of a small displacement over the window
_PATIENCE = 8  # windows that are tried before giving up


@dataclass(frozen=True, eq=False)
class Attractor:
    """`verdict` is "point", "cycle", "chaos" or "undecided".

    lyapunov: the largest exponent, per unit of time. zero_one: near 0 if regular and near 1 if chaotic.
    period, peaks: of a cycle; its peaks are those of `variable`. low, high: each variable's range.
    """

    verdict: str
    lyapunov: float
    zero_one: float
    period: float
    peaks: int | None
    variable: str
    low: dict[str, float]
    high: dict[str, float]
    heights: np.ndarray = field(repr=False)  # of the peaks; for a map, all values

    def __str__(self) -> str:
        if self.verdict == "cycle":
            return (
                f"cycle of period {self.period:.5g}, with {self.peaks} peak{'s' * (self.peaks != 1)} of {self.variable}"
            )
        return self.verdict


def zero_one_test(series: Any) -> float:
    """Gottwald and Melbourne's K, by the correlation method: near 0 if regular and near 1 if chaotic or noisy.

    A smooth series must first be thinned to about ten points a peak, or less.
    """
    series = np.asarray(series, float)
    if series.ndim != 1 or len(series) < 100 or not np.isfinite(series).all():
        raise InputError("The 0-1 test needs a series of at least 100 finite numbers.")
    if not np.ptp(series):
        return 0.0
    length, lags = len(series), np.arange(1, len(series) // 10 + 1)
    angles = np.random.RandomState(0).uniform(np.pi / 5, 4 * np.pi / 5, (100, 1))
    walks = np.cumsum((series - series.mean()) * np.exp(1j * angles * np.arange(length)), axis=1)
    squares = np.cumsum(np.abs(walks) ** 2, axis=1)
    products = fft.ifft(np.abs(fft.fft(walks, fft.next_fast_len(length + len(lags)))) ** 2)[:, lags].real
    spread = (squares[:, -1:] - squares[:, lags - 1] + squares[:, length - 1 - lags] - 2 * products) / (length - lags)
    return float(np.median(np.corrcoef(lags, spread)[0, 1:]))


def attractor(
    equations: Equations, variable: str | None = None, *, transient: float | None = None, window: float | None = None
) -> Attractor:
    """Let the solution settle for `transient`, and judge the next `window` of time.

    Unless `window` is given, an undecided solution is followed for up to eight of them.
    """
    settling = TRANSIENT.read(equations.form.transient if transient is None else transient)
    span = WINDOW.read(equations.form.window if window is None else window)
    solver, time = equations.form.solver, settling
    state = (
        solver.run(equations.form.start, [0, time], tolerance=_TOLERANCE).values[-1] if time else equations.form.start
    )
    for _ in range(1 if window or equations.form.is_costly else _PATIENCE):
        found, state = _judge(equations, state, time, span, variable)
        if found.verdict != "undecided":
            break
        time += span
    return found


def _judge(
    equations: Equations, state: np.ndarray, time: float, span: float, variable: str | None
) -> tuple[Attractor, np.ndarray]:
    """The attractor over one window, and the state at its end."""
    solver, named = equations.form.solver, len(equations.variables)
    options: dict[str, Any] = {"since": time, "tolerance": _TOLERANCE}
    times = time + (np.arange(int(span) + 1) if solver.discrete else np.linspace(0, span, 20_001))
    if variable is None:
        widths = np.ptp(solver.run(state, times[: max(3, len(times) // 10)], **options).values[:, :named], axis=0)
        watched = int(np.argmax(widths >= 0.1 * widths.max()))
    else:
        watched = equations.form.index(variable)
    path = solver.run(state, times, tangent=True, peaks_of=watched, most_events=200_000 // len(state) + 5000, **options)
    values, times = path.values, times[: len(path.values)]
    # The displacement needs a moment to turn into the fastest direction.
    first, middle, last = path.growth[[len(times) // 20, len(times) // 2, -1]]
    lyapunov = (last - first) / (times[-1] - times[len(times) // 20])
    marks, mark_times = (values, times) if solver.discrete else (path.events, path.event_times)
    verdict, period, peaks, zero_one = "undecided", math.nan, None, math.nan
    if (rest := _resting_point(equations, values)) is not None:
        verdict, values, marks = "point", rest[None], rest[None]
        if not (solver.discrete and equations.form.holds_shares):
            lyapunov = _growth_at_rest(equations, rest, state)
    else:
        if repeat := _repeat(marks, np.ptp(values[len(values) // 2 :], axis=0).max()):
            verdict, period = "cycle", mark_times[-1] - mark_times[-1 - repeat]
            marks, values = marks[-repeat:], np.r_[values[len(values) // 2 :], marks[-repeat:]]
            peaks = _local_peaks(marks[:, watched]) if solver.discrete else repeat
        elif last - first > _CHAOTIC_GROWTH and min(middle - first, last - middle) > 1:
            verdict = "chaos"
        thinned = path.values[:: 1 if solver.discrete else max(1, len(times) // (10 * len(path.events) + 1)), watched]
        zero_one = zero_one_test(thinned[-3000:]) if len(thinned) >= 100 else math.nan
    low, high = (dict(zip(equations.variables, end.tolist(), strict=False)) for end in (values.min(0), values.max(0)))
    name = equations.variables[watched]
    found = Attractor(
        verdict,
        float(lyapunov),
        zero_one,
        float(period),
        peaks,
        name,
        low,
        high,
        marks[:, watched],
    )
    return found, path.values[-1]


def _local_peaks(turn: np.ndarray) -> int:
    return max(1, int(np.sum((turn > np.roll(turn, 1)) & (turn >= np.roll(turn, -1)))))


def _resting_point(equations: Equations, values: np.ndarray) -> np.ndarray | None:
    """The end, if the solution has stopped; or a stable equilibrium that it is visibly closing on."""
    tenth, size = len(values) // 10 + 2, np.abs(values).max() or 1
    late, early = (np.ptp(part, axis=0).max() for part in (values[-tenth:], values[-3 * tenth : -2 * tenth + 1]))
    if late < 1e-7 * size:
        # A species at a vanishing density that still grows will be back, as in a heteroclinic cycle.
        returning = equations.form.solver.positive and (values[-1] > 1.01 * values[-tenth]).any()
        return None if returning else np.where(np.abs(values[-1]) < 1e-12 * size, 0, values[-1])
    if late < 1e-2 * size and late < early:
        for root in newton(equations, np.where(np.abs(values[-1:]) < 1e-9 * size, 0, values[-1:])):
            near = np.abs(root - values[-1]).max() < 20 * late
            if near and growth_rates(equations, eigenvalues(equations, root))[0] < -NEUTRAL:
                return root
    return None


def _growth_at_rest(equations: Equations, rest: np.ndarray, start: np.ndarray) -> float:
    """The leading eigenvalue, less those of species that were never there to invade."""
    rates = growth_rates(equations, eigenvalues(equations, rest))
    return float(rates[0] if start.all() else next(iter(rates[rates <= NEUTRAL]), rates[0]))


def _repeat(marks: np.ndarray, width: float) -> int | None:
    """After how many marks the later half repeats itself, from its first turn to its last."""
    marks = marks[len(marks) // 2 :]

    def error(count: int) -> float:
        turns = marks[len(marks) % count :].reshape(-1, count, marks.shape[1])
        return float(np.abs(turns - turns[-1]).max() / width)

    for count in range(1, min(_MOST_PEAKS_A_CYCLE, len(marks) // 3) + 1):
        if (drift := error(count)) < _REPEATS_WITHIN:
            # A dying wobble about a shorter cycle repeats better than that cycle does, but not by far.
            shorter = (error(part) for part in range(1, count) if count % part == 0)
            return count if all(each > 20 * drift for each in shorter) else None
    return None
