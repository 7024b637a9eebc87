"""Whether a solution ends at a point, on a cycle or in chaos."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from spatialeco.analysis.dynamics.equilibria import NEUTRAL, eigenvalues, growth_rates
from spatialeco.analysis.dynamics.newton import newton
from spatialeco.equations.equations import Equations
from spatialeco.equations.solver import Path
from spatialeco.errors import InputError
from spatialeco.rules.parameters import Parameter

TRANSIENT = Parameter("transient", 0, high=1e9)
WINDOW = Parameter("window", 10, low=10, high=1e9)
_TOLERANCE = 1e-9
_MOST_PEAKS_A_CYCLE = 64
_REPEATS_WITHIN = 1e-3  # of the attractor's width
_CHAOTIC_GROWTH = 5  # e-foldings of a small displacement over the window
_PATIENCE = 8  # windows that are tried before giving up
_SAMPLES = 20_001  # of a window of differential equations
_FEWEST_SEASONS, _MOST_SEASONS, _FEWEST_SAMPLES_A_SEASON = 24, 2000, 50  # in a window
_OFF_BEAT = 0.001234  # of a cycle: its last turn ends so much early, since a peak may fall just where a season begins
_EVENT_ROOM, _SPARE_EVENTS = 200_000, 5000  # numbers to hold peaks in, and peaks beyond those
_WIDE = 0.1  # of the widest variable's range: the first that is this wide is watched
_ANGLES = 100  # of the 0-1 test
_FEWEST_POINTS, _MOST_POINTS, _POINTS_A_PEAK = 100, 3000, 10  # for the 0-1 test
# As shares of the largest value:
_STOPPED, _SLOWING = 1e-7, 1e-2  # the range of a solution's last tenth
_GONE, _NEARLY_GONE = 1e-12, 1e-9  # a variable
_GROWING = 1.01  # times a variable's value a tenth of the window before
_BY_FAR = 20  # times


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
        if self.verdict != "cycle":
            return self.verdict
        peaks = "1 peak" if self.peaks == 1 else f"{self.peaks} peaks"
        return f"cycle of period {self.period:.5g}, with {peaks} of {self.variable}"


def zero_one_test(series: Any) -> float:
    """Gottwald and Melbourne's K, by the correlation method: near 0 if regular and near 1 if chaotic or noisy.

    A smooth series must first be thinned to about ten points a peak, or less.

    >>> noise = np.random.default_rng(1).random(1000)
    >>> round(zero_one_test(np.sin(np.arange(1000)))), round(zero_one_test(noise))
    (0, 1)
    """
    series = np.asarray(series, float)
    if series.ndim != 1 or len(series) < _FEWEST_POINTS or not np.isfinite(series).all():
        raise InputError(f"The 0-1 test needs a series of at least {_FEWEST_POINTS} finite numbers.")
    if not np.ptp(series):
        return 0.0
    length, lags = len(series), np.arange(1, len(series) // 10 + 1)
    # The series drives a walk in the plane at each angle. Angles near 0 and pi would resonate.
    angles = np.random.RandomState(0).uniform(np.pi / 5, 4 * np.pi / 5, (_ANGLES, 1))
    walks = np.cumsum((series - series.mean()) * np.exp(1j * angles * np.arange(length)), axis=1)
    # The mean square distance that a walk covers in each lag, by FFT. It grows with the lag only in chaos.
    squares = np.cumsum(np.abs(walks) ** 2, axis=1)
    products = fft.ifft(np.abs(fft.fft(walks, fft.next_fast_len(length + len(lags)))) ** 2)[:, lags].real
    spread = (squares[:, -1:] - squares[:, lags - 1] + squares[:, length - 1 - lags] - 2 * products) / (length - lags)
    return float(np.median(np.corrcoef(lags, spread)[0, 1:]))


def attractor(
    equations: Equations, variable: str | None = None, *, transient: float | None = None, window: float | None = None
) -> Attractor:
    """Let the solution settle for `transient`, and judge the next `window` of time.

    Unless `window` is given, an undecided solution is followed for up to eight of them. It settles only after any
    ramp or table has ended. Under seasons, a cycle is a whole number of them, and the window is too.

    >>> attractor(Equations("ghost", "four-peak")).peaks
    4
    """
    settling = TRANSIENT.read(equations.form.transient if transient is None else transient)
    span = WINDOW.read(equations.form.window if window is None else window)
    begins, season = equations.form.rhythm()
    settling += begins
    equations.form.prepare_for(settling + span)
    state, time = equations.form.start, settling
    if settling:
        state = equations.form.solver.run(state, [0, settling], tolerance=_TOLERANCE).values[-1]
    windows = 1 if window or equations.form.is_costly else _PATIENCE
    for _ in range(windows):
        found, state, time = _judge(equations, state, time, _window(equations, span, season), variable)
        if found.verdict != "undecided":
            break
    return found


class _Window(NamedTuple):
    elapsed: np.ndarray  # the time of each sample, from the window's start
    season: float = 0.0  # the period of the forcing, if there is one
    samples_a_season: int = 1


def _window(equations: Equations, span: float, season: float) -> _Window:
    discrete = equations.form.solver.discrete
    if not season:
        return _Window(np.arange(int(span) + 1) if discrete else np.linspace(0, span, _SAMPLES))
    seasons = min(max(math.ceil(span / season), _FEWEST_SEASONS), _MOST_SEASONS)
    samples = int(season) if discrete else max(_SAMPLES // seasons, _FEWEST_SAMPLES_A_SEASON)
    return _Window(np.arange(seasons * samples + 1) * (season / samples), season, samples)


class _Ending(NamedTuple):
    verdict: str
    values: np.ndarray  # the states that give each variable's range
    marks: np.ndarray  # the states at the peaks; for a map, at every step
    period: float = math.nan
    peaks: int | None = None


def _judge(
    equations: Equations, state: np.ndarray, time: float, window: _Window, variable: str | None
) -> tuple[Attractor, np.ndarray, float]:
    """The attractor over one window, and the state and the time at its end."""
    form, solver = equations.form, equations.form.solver
    times = time + window.elapsed
    watched = _first_to_move(equations, state, times) if variable is None else equations.form.index(variable)
    most_events = _EVENT_ROOM // len(state) + _SPARE_EVENTS
    path = solver.run(
        state, times, since=time, tolerance=_TOLERANCE, tangent=True, peaks_of=watched, most_events=most_events
    )
    times = times[: len(path.values)]

    ending, zero_one = _ending(equations, path, times, window, watched), math.nan
    in_step = slice(None, None, window.samples_a_season)  # a displacement swells and shrinks with the seasons
    lyapunov = _lyapunov(path.growth[in_step], times[in_step])
    if ending.verdict != "point":
        zero_one = _zero_one(path, watched, solver.discrete)
    elif not (window.season or form.maps or (solver.discrete and form.holds_shares)):
        lyapunov = _growth_at_rest(equations, ending.values[0], state)
    found = Attractor(
        ending.verdict,
        lyapunov,
        zero_one,
        ending.period,
        ending.peaks,
        equations.variables[watched],
        low=dict(zip(equations.variables, ending.values.min(axis=0).tolist(), strict=False)),
        high=dict(zip(equations.variables, ending.values.max(axis=0).tolist(), strict=False)),
        heights=ending.marks[:, watched],
    )
    return found, path.values[-1], times[-1]


def _first_to_move(equations: Equations, state: np.ndarray, times: np.ndarray) -> int:
    first_tenth = times[: max(3, len(times) // 10)]
    values = equations.form.solver.run(state, first_tenth, since=times[0], tolerance=_TOLERANCE).values
    widths = np.ptp(values[:, : len(equations.variables)], axis=0)
    return int(np.argmax(widths >= _WIDE * widths.max()))


def _ending(equations: Equations, path: Path, times: np.ndarray, window: _Window, watched: int) -> _Ending:
    rest = _resting_point(equations, path.values, has_equilibria=not (window.season or equations.form.maps))
    if rest is not None:
        return _Ending("point", np.array([rest]), np.array([rest]))
    discrete, later_half = equations.form.solver.discrete, path.values[len(path.values) // 2 :]
    marks, mark_times = (path.values, times) if discrete else (path.events, path.event_times)
    width = np.ptp(later_half, axis=0).max()
    if window.season:  # then it is looked at once a season, since the time of year is part of its state
        period = window.season * (_repeat(path.values[:: window.samples_a_season], width) or 0)
        end = times[-1] - _OFF_BEAT * period
        turn = marks[(end - period < mark_times) & (mark_times <= end)]
    else:
        repeat = _repeat(marks, width) or 0
        period = float(mark_times[-1] - mark_times[-1 - repeat]) if repeat else 0
        turn = marks[len(marks) - repeat :]
    if period:
        peaks = _local_peaks(turn[:, watched]) if discrete else len(turn)
        return _Ending("cycle", np.concatenate([later_half, turn]), turn, period, peaks)
    return _Ending("chaos" if _grows_steadily(path.growth) else "undecided", path.values, marks)


def _once_turned(samples: np.ndarray) -> int:
    """The displacement needs a moment, a twentieth of the window, to turn into the fastest direction."""
    return len(samples) // 20


def _lyapunov(growth: np.ndarray, times: np.ndarray) -> float:
    first = _once_turned(times)
    return float((growth[-1] - growth[first]) / (times[-1] - times[first]))


def _grows_steadily(growth: np.ndarray) -> bool:
    first, middle, last = growth[_once_turned(growth)], growth[len(growth) // 2], growth[-1]
    return last - first > _CHAOTIC_GROWTH and min(middle - first, last - middle) > 1


def _zero_one(path: Path, watched: int, discrete: bool) -> float:
    series = path.values[:, watched]
    if not discrete:
        every = max(1, len(series) // (_POINTS_A_PEAK * len(path.events) + 1))
        series = series[::every]
    return zero_one_test(series[-_MOST_POINTS:]) if len(series) >= _FEWEST_POINTS else math.nan


def _local_peaks(turn: np.ndarray) -> int:
    return max(1, int(np.sum((turn > np.roll(turn, 1)) & (turn >= np.roll(turn, -1)))))


def _resting_point(equations: Equations, values: np.ndarray, has_equilibria: bool) -> np.ndarray | None:
    """The end, if the solution has stopped; or a stable equilibrium that it is visibly closing on."""
    tenth, size = len(values) // 10 + 2, np.abs(values).max() or 1
    late, early = (np.ptp(part, axis=0).max() for part in (values[-tenth:], values[-3 * tenth : -2 * tenth + 1]))
    if late < _STOPPED * size:
        # A species at a vanishing density that still grows will be back, as in a heteroclinic cycle.
        returning = equations.form.solver.positive and (values[-1] > _GROWING * values[-tenth]).any()
        return None if returning else np.where(np.abs(values[-1]) < _GONE * size, 0, values[-1])
    if has_equilibria and late < _SLOWING * size and late < early:
        for root in newton(equations, np.where(np.abs(values[-1:]) < _NEARLY_GONE * size, 0, values[-1:])):
            near = np.abs(root - values[-1]).max() < _BY_FAR * late
            if near and growth_rates(equations, eigenvalues(equations, root))[0] < -NEUTRAL:
                return root
    return None


def _growth_at_rest(equations: Equations, rest: np.ndarray, start: np.ndarray) -> float:
    """The leading eigenvalue, less those of species that were never there to invade."""
    rates = growth_rates(equations, eigenvalues(equations, rest))
    not_growing = rates[rates <= NEUTRAL]
    if start.all() or not len(not_growing):
        return float(rates[0])
    return float(not_growing[0])


def _repeat(marks: np.ndarray, width: float) -> int | None:
    """After how many marks the later half repeats itself, from its first turn to its last."""
    marks = marks[len(marks) // 2 :]

    def error(count: int) -> float:
        turns = marks[len(marks) % count :].reshape(-1, count, marks.shape[1])
        return float(np.abs(turns - turns[-1]).max() / width)

    for count in range(1, min(_MOST_PEAKS_A_CYCLE, len(marks) // 3) + 1):
        drift = error(count)
        if drift < _REPEATS_WITHIN:
            # A dying wobble about a shorter cycle repeats better than that cycle does, but not by far.
            shorter = (error(part) for part in range(1, count) if count % part == 0)
            return count if all(each > _BY_FAR * drift for each in shorter) else None
    return None
