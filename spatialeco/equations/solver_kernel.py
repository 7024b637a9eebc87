"""Dormand and Prince's 8(5,3) method, with what the analyses need inside its loop.

It steps up to kinks, finds peaks and crossings, and can carry a tangent vector. The integrated vector `y`
is the variables (or their logarithms), then, with a tangent, its unit direction and its summed growth.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from spatialeco.engine.jit import helper, kernel

DONE, PAUSED, FAILED = range(3)
NO_EVENT, PEAK, FALL = range(3)
TIME, STEP, TRIES, STOP = range(4)  # places in Work.clock. At STOP the equations change, so no step may pass it.
SAMPLES, EVENTS = range(2)  # places in Work.filled
AFTER, INSIDE, INSIDE_SLOPE = range(3)  # places in Work.vectors
END = 12  # the stage at the end of a step, after the method's own twelve
ALL_STAGES = 16  # with three more for the interpolant
INTERPOLANT_TERMS = 7

_LOWEST_LOGARITHM = -600.0  # below it a density would underflow, and its per-capita rate be lost
_NUDGE = 1e-7
_TANGENT_TOLERANCE = 1e-6
_TRIES_PER_CALL = 20_000  # compiled code cannot be interrupted, so it comes back this often
_SMALL_VALUE = 1e-3  # below it, the error allowed in a variable shrinks no further
_EVENT_HALVINGS = 40
# The next step is this one times _SAFETY * error ** _ERROR_POWER, within limits, as in Hairer's DOP853.
_SAFETY, _ERROR_POWER, _LEAST_FACTOR, _MOST_FACTOR = 0.9, -1 / 8, 0.2, 6.0
_ACROSS_A_KINK = 0.03  # times the root of the tolerance, as a share of the usual step
_UP_TO_A_KINK = 0.98  # of the estimated way there
_PAST_THE_ESTIMATE = 1.2  # times a shortened step that did not reach the kink


class Problem(NamedTuple):
    address: int
    data: np.ndarray
    logged: np.ndarray
    kinks: int
    tolerance: float
    tangent: bool
    event: int
    watched: int  # the variable whose peaks, or falls through a level, are events
    level: float


class Tableau(NamedTuple):
    stages: np.ndarray  # the weight of each earlier stage's slope in each stage
    nodes: np.ndarray
    errors: np.ndarray
    dense: np.ndarray


class Work(NamedTuple):
    clock: np.ndarray
    filled: np.ndarray
    slopes: np.ndarray
    interpolant: np.ndarray
    vectors: np.ndarray  # the end of the step, a point inside it, and that point's slope
    x: np.ndarray
    out: np.ndarray
    sides: np.ndarray  # the kinks' values at the start of the step


@intrinsic
def _call(typing_context: Any, address: Any, time: Any, x: Any, data: Any, out: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        arrays = zip(signature.args[2:], arguments[2:], strict=True)
        values = [arguments[1], *(context.make_array(kind)(context, builder, each).data for kind, each in arrays)]
        function = ir.FunctionType(ir.VoidType(), [each.type for each in values])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), values)

    return types.none(types.int64, types.float64, x, data, out), generate


@helper
def _slope(problem: Problem, work: Work, time: float, y: np.ndarray, slope: np.ndarray) -> None:
    n, x, out = len(problem.logged), work.x, work.out
    # The nudged point goes first, so that `out` is left with the true point's kinks.
    for nudged in range(int(problem.tangent), -1, -1):
        for i in range(n):
            value = y[i] + _NUDGE * y[n + i] if nudged else y[i]
            x[i] = np.exp(max(value, _LOWEST_LOGARITHM)) if problem.logged[i] else value
        _call(problem.address, time, x, problem.data, out)
        for i in range(n):
            slope[nudged * n + i] = out[i] / x[i] if problem.logged[i] else out[i]
    if problem.tangent:
        growth = length = 0.0
        for i in range(n):
            slope[n + i] = (slope[n + i] - slope[i]) / _NUDGE
            growth += slope[n + i] * y[n + i]
            length += y[n + i] ** 2
        slope[2 * n] = growth / length
        for i in range(n):
            slope[n + i] -= slope[2 * n] * y[n + i]


@helper
def _stages(problem: Problem, tableau: Tableau, work: Work, y: np.ndarray, h: float, first: int, end: int) -> None:
    for stage in range(first, end):
        point = work.vectors[AFTER] if stage == END else work.vectors[INSIDE]
        for i in range(len(y)):
            point[i] = y[i]
        for earlier in range(stage):
            weight = h * tableau.stages[stage, earlier]
            if weight != 0:
                for i in range(len(y)):
                    point[i] += weight * work.slopes[earlier, i]
        _slope(problem, work, work.clock[TIME] + h * tableau.nodes[stage], point, work.slopes[stage])


@helper
def _error(problem: Problem, tableau: Tableau, work: Work, y: np.ndarray, h: float) -> float:
    """The step's error as a share of what is allowed; not finite if the step overflowed."""
    n, fifth, third = len(problem.logged), 0.0, 0.0
    for i in range(min(len(y), 2 * n)):
        scale = _TANGENT_TOLERANCE if i >= n else problem.tolerance
        if i < n and not problem.logged[i]:
            scale *= _SMALL_VALUE + max(abs(y[i]), abs(work.vectors[AFTER, i]))
        one = other = 0.0
        for stage in range(END + 1):
            one += tableau.errors[0, stage] * work.slopes[stage, i]
            other += tableau.errors[1, stage] * work.slopes[stage, i]
        fifth += (one / scale) ** 2
        third += (other / scale) ** 2
    return h * fifth / np.sqrt((fifth + 0.01 * third) * n + 1e-300)


@helper
def _fit_interpolant(problem: Problem, tableau: Tableau, work: Work, y: np.ndarray, h: float) -> None:
    _stages(problem, tableau, work, y, h, END + 1, ALL_STAGES)
    for i in range(len(y)):
        change = work.vectors[AFTER, i] - y[i]
        work.interpolant[0, i] = change
        work.interpolant[1, i] = h * work.slopes[0, i] - change
        work.interpolant[2, i] = 2 * change - h * (work.slopes[0, i] + work.slopes[END, i])
        for row in range(4):
            total = 0.0
            for stage in range(ALL_STAGES):
                total += tableau.dense[row, stage] * work.slopes[stage, i]
            work.interpolant[3 + row, i] = h * total


@helper
def _interpolate(work: Work, y: np.ndarray, share: float, point: np.ndarray) -> None:
    for i in range(len(y)):
        value = 0.0
        for row in range(INTERPOLANT_TERMS - 1, -1, -1):
            value = (value + work.interpolant[row, i]) * (1 - share if row % 2 else share)
        point[i] = y[i] + value


@helper
def _record_event(problem: Problem, work: Work, y: np.ndarray, h: float, event: np.ndarray) -> None:
    low, high, point = 0.0, 1.0, work.vectors[INSIDE]
    for _ in range(_EVENT_HALVINGS):
        middle = (low + high) / 2
        _interpolate(work, y, middle, point)
        before = point[problem.watched] > problem.level
        if problem.event == PEAK:
            _slope(problem, work, work.clock[TIME] + middle * h, point, work.vectors[INSIDE_SLOPE])
            before = work.vectors[INSIDE_SLOPE, problem.watched] > 0
        low, high = (middle, high) if before else (low, middle)
    event[0] = work.clock[TIME] + high * h
    for i in range(len(y)):
        event[1 + i] = point[i]


@helper
def _share_before_kink(problem: Problem, work: Work) -> float:
    share = 1.0
    for kink in range(problem.kinks):
        before, after = work.sides[kink], work.out[len(problem.logged) + kink]
        if before * after < 0:
            share = min(share, before / (before - after))
    return share


@kernel
def integrate(
    problem: Problem,
    tableau: Tableau,
    work: Work,
    y: np.ndarray,
    times: np.ndarray,
    samples: np.ndarray,
    events: np.ndarray,
) -> int:
    """Go on until every one of `times` is sampled, or `events` is full. Pause at the clock's STOP."""
    clock, filled, watched = work.clock, work.filled, problem.watched
    stop, was_rising = min(times[-1], clock[STOP]), work.slopes[0, watched] > 0
    _slope(problem, work, clock[TIME], y, work.slopes[0])
    if problem.event == PEAK and was_rising and work.slopes[0, watched] <= 0:  # a jump in the equations turned it
        events[filled[EVENTS], 0] = clock[TIME]
        for i in range(len(y)):
            events[filled[EVENTS], 1 + i] = y[i]
        filled[EVENTS] += 1
        if filled[EVENTS] == len(events):
            return DONE
    for kink in range(problem.kinks):
        work.sides[kink] = work.out[len(problem.logged) + kink]
    shortened = np.inf
    for _ in range(_TRIES_PER_CALL):
        clock[TRIES] += 1
        h = min(clock[STEP], shortened, stop - clock[TIME])
        _stages(problem, tableau, work, y, h, 1, END + 1)
        # A step across a corner errs with the square of its length, so close in, and cross with a short one.
        share, short = _share_before_kink(problem, work), _ACROSS_A_KINK * np.sqrt(problem.tolerance) * clock[STEP]
        if share < 1 and h > 2 * short:
            shortened = max(_UP_TO_A_KINK * share * h, short)
            continue
        error = _error(problem, tableau, work, y, h)
        if not error <= 1:
            factor = _SAFETY * error**_ERROR_POWER if error < np.inf else 0.0
            clock[STEP] = h * max(_LEAST_FACTOR, factor)
            if clock[STEP] < 1e-14 * max(1e-6, abs(clock[TIME])):
                return FAILED
            continue
        if h == clock[STEP]:
            clock[STEP] = h * min(_MOST_FACTOR, _SAFETY * (error + 1e-30) ** _ERROR_POWER)
        shortened = _PAST_THE_ESTIMATE * h if h == shortened and share == 1 else np.inf
        end = stop if h == stop - clock[TIME] else clock[TIME] + h
        for kink in range(problem.kinks):
            work.sides[kink] = work.out[len(problem.logged) + kink]
        happened = problem.event == PEAK and work.slopes[0, watched] > 0 >= work.slopes[END, watched]
        happened |= problem.event == FALL and y[watched] > problem.level >= work.vectors[AFTER, watched]
        if happened or times[filled[SAMPLES]] <= end:
            _fit_interpolant(problem, tableau, work, y, h)
        while filled[SAMPLES] < len(times) and times[filled[SAMPLES]] <= end:
            _interpolate(work, y, (times[filled[SAMPLES]] - clock[TIME]) / h, samples[filled[SAMPLES]])
            filled[SAMPLES] += 1
        if happened:
            _record_event(problem, work, y, h, events[filled[EVENTS]])
            filled[EVENTS] += 1
        clock[TIME] = end
        for i in range(len(y)):
            y[i], work.slopes[0, i] = work.vectors[AFTER, i], work.slopes[END, i]
        if filled[SAMPLES] == len(times) or filled[EVENTS] == len(events):
            return DONE
        if end >= stop:
            break
    return PAUSED


@kernel
def evaluate(address: int, data: np.ndarray, time: float, points: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(points)):
        _call(address, time, points[row], data, out[row])


@kernel
def iterate(problem: Problem, work: Work, y: np.ndarray, times: np.ndarray, samples: np.ndarray) -> int:
    """The same for a map, whose variables are never logarithms."""
    n, clock, filled, after = len(problem.logged), work.clock, work.filled, work.vectors[AFTER]
    for _ in range(_TRIES_PER_CALL):
        while times[filled[SAMPLES]] <= clock[TIME]:
            for i in range(len(y)):
                samples[filled[SAMPLES], i] = y[i]
            filled[SAMPLES] += 1
            if filled[SAMPLES] == len(times):
                return DONE
        _slope(problem, work, clock[TIME], y, after)
        for i in range(n):
            if not np.isfinite(after[i]):
                return FAILED
            y[i] = after[i]
        if problem.tangent:
            length = 0.0
            for i in range(n):
                after[n + i] += after[2 * n] * y[n + i]  # `_slope` took the growth out
                length += after[n + i] ** 2
            y[2 * n] += np.log(max(length, 1e-30)) / 2
            if length > 1e-30:
                for i in range(n):
                    y[n + i] = after[n + i] / np.sqrt(length)
        clock[TIME] += 1
        if clock[TIME] >= clock[STOP]:
            break
    return PAUSED
