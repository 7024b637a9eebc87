"""Working out a traced rule's formulas, for a batch of situations at a time.

A register holds one number for each situation in the batch. An instruction makes one register from others in a
simple loop, which compiles to vector instructions. NaN marks a fault, and every operation passes it on.
"""

import math

import numpy as np
from numpy import uint8, uint64

from spatialeco.engine.jit import helper, inlined
from spatialeco.engine.kernel.tools.simd import keep_apart
from spatialeco.rules.rule import OUTSIDE
from spatialeco.rules.table import DRAW_RANGE, TOLERANCE
from spatialeco.rules.tracing.formulas import LARGEST_WHOLE

# An operation's code is its place here. Those from `power` on have no vector instructions.
OPERATIONS = (
    *("input", "count", "map", "add", "subtract", "multiply", "divide", "min", "max", "less", "equal", "choose"),
    *("for_states", "chance", "unless_failed", "exact", "power", "floor_divide", "modulo", "abs", "floor", "ceil"),
    *("trunc", "round", "exp", "expm1", "log", "log10", "log1p", "sqrt", "sin", "cos", "tanh", "atan", "erf"),
)
INPUT, COUNT, MAP, ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, LESS, EQUAL, CHOOSE = range(12)
FOR_STATES, CHANCE, UNLESS_FAILED, EXACT, POWER, FLOOR_DIVIDE, MODULO, ABS, FLOOR, CEIL = range(12, 22)
TRUNC, ROUND, EXP, EXPM1, LOG, LOG10, LOG1P, SQRT, SIN, COS, TANH, ATAN, ERF = range(22, len(OPERATIONS))

# The first registers are for turning chances into thresholds. ZERO stands for a chance that no transition gives.
ZERO, STAYING, LEFT, TOTAL, THRESHOLD, DRAW, CHOSEN, FIRST_FREE = range(8)

FAULT = math.nan


@helper
def work_out(
    instructions: np.ndarray,
    inputs: np.ndarray,
    maps: np.ndarray,
    first_site: int,
    counts: np.ndarray,
    own: np.ndarray,
    start: int,
    batch: int,
    registers: np.ndarray,
) -> None:
    """For `batch` situations from `start`, with the counts `counts[tally]` and the own states `own`.

    In the `maps`, situation 0 is at `first_site`.
    """
    keep_apart()
    for number in range(len(instructions)):
        each = instructions[number]
        operation, detail, out = each["operation"], each["detail"], registers[each["result"]]
        a, b, c = registers[each["a"]], registers[each["b"]], registers[each["c"]]
        if operation == INPUT:
            value = inputs[detail]
            for i in range(batch):
                out[i] = value
        elif operation == COUNT:
            counted = counts[detail][start:]
            for i in range(batch):
                out[i] = counted[i]
        elif operation == MAP:
            mapped = maps[detail][first_site + start :]
            for i in range(batch):
                out[i] = mapped[i]
        elif operation == ADD:
            for i in range(batch):
                out[i] = a[i] + b[i]
        elif operation == SUBTRACT:
            for i in range(batch):
                out[i] = a[i] - b[i]
        elif operation == MULTIPLY:
            for i in range(batch):
                out[i] = a[i] * b[i]
        elif operation == DIVIDE:
            for i in range(batch):
                out[i] = _select(b[i] == 0, FAULT, a[i] / b[i])
        elif operation == MIN:
            for i in range(batch):
                out[i] = _select((b[i] < a[i]) | _failed(b[i]), b[i], a[i])
        elif operation == MAX:
            for i in range(batch):
                out[i] = _select((b[i] > a[i]) | _failed(b[i]), b[i], a[i])
        elif operation == LESS:
            for i in range(batch):
                out[i] = _select(a[i] < b[i], 1.0, _select(a[i] >= b[i], 0.0, FAULT))
        elif operation == EQUAL:
            for i in range(batch):
                out[i] = _select(a[i] == b[i], 1.0, _select(_failed(a[i]) | _failed(b[i]), FAULT, 0.0))
        elif operation == CHOOSE:
            for i in range(batch):
                out[i] = _select(a[i] == 1, b[i], _select(a[i] == 0, c[i], FAULT))
        elif operation == FOR_STATES:  # `detail` has a bit for each own state that takes a, and not b
            states = own[start:]
            for i in range(batch):
                out[i] = _select(uint64(detail) >> uint64(states[i] & uint8(63)) & uint64(1), a[i], b[i])
        elif operation == CHANCE:
            for i in range(batch):
                is_chance = (a[i] >= -TOLERANCE) & (a[i] <= 1 + TOLERANCE)
                out[i] = _select(is_chance, _select(a[i] > 1, 1.0, _at_least_zero(a[i])), FAULT)
        elif operation == UNLESS_FAILED:
            for i in range(batch):
                out[i] = _select(_failed(b[i]), FAULT, a[i])
        elif operation == EXACT:
            for i in range(batch):
                out[i] = _select(abs(a[i]) <= LARGEST_WHOLE, a[i], FAULT)
        else:
            for i in range(batch):
                value = _function(operation, a[i], b[i])
                out[i] = _select(math.isfinite(value) and not _failed(a[i] + b[i]), value, FAULT)


@helper
def _function(operation: int, a: float, b: float) -> float:
    """Each is the C library's, as in Python. One of a single number gets it as both a and b."""
    if operation == POWER:
        return math.pow(a, b)
    if operation == FLOOR_DIVIDE:
        return a // b
    if operation == MODULO:
        return a % b
    if operation == ABS:
        return abs(a)
    if operation == FLOOR:
        return np.floor(a)
    if operation == CEIL:
        return np.ceil(a)
    if operation == TRUNC:
        return np.trunc(a)
    if operation == ROUND:
        return np.rint(a)
    if operation == EXP:
        return math.exp(a)
    if operation == EXPM1:
        return math.expm1(a)
    if operation == LOG:
        return math.log(a)
    if operation == LOG10:
        return math.log10(a)
    if operation == LOG1P:
        return math.log1p(a)
    if operation == SQRT:
        return math.sqrt(a)
    if operation == SIN:
        return math.sin(a)
    if operation == COS:
        return math.cos(a)
    if operation == TANH:
        return math.tanh(a)
    if operation == ATAN:
        return math.atan(a)
    if operation == ERF:
        return math.erf(a)
    return FAULT


@helper
def _select(condition: bool, if_true: float, if_false: float) -> float:
    """Both are worked out first, so that a loop needs no branch."""
    return if_true if condition else if_false


@inlined
def _failed(value: float) -> bool:
    return value != value


@inlined
def _at_least_zero(value: float) -> float:
    return _select(value > 0, value, 0.0)


# The rest does as `Rule.probabilities` and `table.thresholds` do, in the same order, and so to the same last bit.


@helper
def begin_thresholds(first: np.ndarray, others: np.ndarray, own: np.ndarray, batch: int, registers: np.ndarray) -> bool:
    """Once the chances are worked out. It returns whether they are all sound."""
    for i in range(batch):
        registers[TOTAL, i] = 0.0
    first_are_sound = _what_is_left(first, own, batch, registers, registers[LEFT])
    return _what_is_left(others, own, batch, registers, registers[STAYING]) & first_are_sound


@helper
def _what_is_left(chances: np.ndarray, own: np.ndarray, batch: int, registers: np.ndarray, left: np.ndarray) -> bool:
    for i in range(batch):
        left[i] = 0.0
    for register in chances:
        if register != ZERO:
            chance = registers[register]
            for i in range(batch):
                left[i] += chance[i]
    faults = 0
    for i in range(batch):
        faults += (own[i] != OUTSIDE) & (not left[i] <= 1 + TOLERANCE)
        left[i] = _at_least_zero(1 - left[i])
    return faults == 0


@helper
def next_threshold(
    first: np.ndarray, others: np.ndarray, state: int, own: np.ndarray, batch: int, registers: np.ndarray
) -> None:
    """Put that of each state in turn, from state 0, in the register THRESHOLD."""
    early, late = registers[first[state]], registers[others[state]]
    staying, left, total, threshold = registers[STAYING], registers[LEFT], registers[TOTAL], registers[THRESHOLD]
    for i in range(batch):
        total[i] += early[i] + left[i] * (late[i] + _select(own[i] == uint8(state), staying[i], 0.0))
        threshold[i] = np.rint(total[i] * DRAW_RANGE)
