"""The least and the most that a formula can give, when its counts, covers and maps each lie in a range.

This is interval arithmetic, for many sets of ranges at once. What it finds may be too wide, and is never too narrow.
A range of NaN is empty: there the formula only fails.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from spatialeco.rules.table import TOLERANCE
from spatialeco.rules.tracing.formulas import LARGEST_WHOLE, Formulas, Node


class Range(NamedTuple):
    low: Any
    high: Any


def ranges_of(
    formulas: Formulas, results: Iterable[int], of_input: Callable[[Node], Range], shares: Collection[int]
) -> dict[int, Range]:
    """Those of the results and of all that they rest on. The nodes in `shares` are from 0 to 1."""
    ranges: dict[int, Range] = {}
    with np.errstate(all="ignore"):
        for number in formulas.needed_for(results):
            node = formulas.nodes[number]
            if node.operands:
                ranges[number] = _OPERATIONS[node.operation](*(ranges[each] for each in node.operands))
            elif node.operation == "constant":
                ranges[number] = Range(np.float64(node.detail), np.float64(node.detail))  # type: ignore[arg-type]
            else:
                ranges[number] = Range(*map(np.float64, of_input(node)))
            if number in shares:
                ranges[number] = _clipped(ranges[number])
    return ranges


def failures_of(formulas: Formulas, ranges: Mapping[int, Range]) -> dict[int, Any]:
    """Whether each node of `ranges_of` might fail somewhere in its ranges."""
    may_fail: dict[int, Any] = {}
    for number, found in ranges.items():
        operation, operands, _ = formulas.nodes[number]
        inherited = [may_fail[each] for each in operands]
        if operation == "choose":
            condition = ranges[operands[0]]
            inherited[1:] = inherited[1] & (condition.high == 1), inherited[2] & (condition.low == 0)
        fails = ~(np.isfinite(found.low) & np.isfinite(found.high))
        if operation in _FAILS_IF:
            fails = fails | _FAILS_IF[operation](*(ranges[each] for each in operands))
        may_fail[number] = reduce(np.logical_or, inherited, fails)
    return may_fail


def _spanning(*values: Any) -> Range:
    """NaN, as from 0 times infinity, is left out: the other corners bound what lies near it."""
    stacked = np.array(np.broadcast_arrays(*values))
    return Range(np.fmin.reduce(stacked), np.fmax.reduce(stacked))


def _where(condition: Any, if_true: Range, if_false: Range) -> Range:
    return Range(np.where(condition, if_true.low, if_false.low), np.where(condition, if_true.high, if_false.high))


def _unless_empty(found: Range, *operands: Range) -> Range:
    """An end that is NaN for another reason, as from infinity minus infinity, could be anywhere."""
    is_empty = np.any(np.broadcast_arrays(*(np.isnan(each.low) for each in operands)), axis=0)
    known = Range(np.where(np.isnan(found.low), -np.inf, found.low), np.where(np.isnan(found.high), np.inf, found.high))
    return _where(is_empty, _EMPTY, known)


def _add(a: Range, b: Range) -> Range:
    return _unless_empty(Range(a.low + b.low, a.high + b.high), a, b)


def _multiply(a: Range, b: Range) -> Range:
    corners = [np.where((one == 0) | (other == 0), 0.0, one * other) for one in a for other in b]
    return _unless_empty(_spanning(*corners), a, b)


def _divide(a: Range, b: Range) -> Range:
    # A divisor that ends at 0 comes to it from its own side.
    ends = np.where(b.low == 0, 0.0, b.low), np.where(b.high == 0, -0.0, b.high)
    corners = [np.where(one == 0, 0.0, one / other) for one in a for other in ends]
    found = _where((b.low < 0) & (b.high > 0), _ANY, _spanning(*corners))
    return _where((b.low == 0) & (b.high == 0), _EMPTY, _unless_empty(found, a, b))


def _power(a: Range, b: Range) -> Range:
    """With no negative base, the extremes are at the corners. Otherwise either sign may occur."""
    of_size = _spanning(*(one**other for one in _absolute(a) for other in b))
    is_even = (b.low == b.high) & (b.low % 2 == 0)
    return _unless_empty(_where((a.low >= 0) | is_even, of_size, Range(-of_size.high, of_size.high)), a, b)


def _absolute(a: Range) -> Range:
    return Range(abs(np.maximum(0, np.maximum(a.low, -a.high))), np.maximum(abs(a.low), abs(a.high)))


def _modulo(a: Range, b: Range) -> Range:
    found = Range(np.minimum(0, b.low), np.maximum(0, b.high))
    return _unless_empty(_where(_is_point(a) & _is_point(b), Range(a.low % b.low, a.low % b.low), found), a, b)


def _floor_divide(a: Range, b: Range) -> Range:
    quotient = _divide(a, b)  # which may round up to a whole number
    return Range(np.ceil(quotient.low) - 1, np.floor(quotient.high))


def _is_point(a: Range) -> Any:
    return a.low == a.high


def _truth(is_sure: Any, is_possible: Any, a: Range, b: Range) -> Range:
    return _unless_empty(Range(np.float64(is_sure), np.float64(is_possible)), a, b)


def _equal(a: Range, b: Range) -> Range:
    overlap = (a.low <= b.high) & (b.low <= a.high)
    return _truth(overlap & _is_point(a) & _is_point(b), overlap, a, b)


def _choose(condition: Range, if_true: Range, if_false: Range) -> Range:
    return _spanning(*_where(condition.high == 1, if_true, _EMPTY), *_where(condition.low == 0, if_false, _EMPTY))


def _clipped(a: Range) -> Range:
    return Range(np.clip(a.low, 0, 1), np.clip(a.high, 0, 1))


def _rising(function: Callable[[Any], Any], lowest: float = -math.inf) -> Callable[[Range], Range]:
    """For a function that never falls, and fails below `lowest`."""
    return lambda a: _where(a.high < lowest, _EMPTY, Range(function(np.maximum(a.low, lowest)), function(a.high)))


def _wave(function: Callable[[Any], Any]) -> Callable[[Range], Range]:
    """Sine and cosine are never steeper than 1."""

    def of_range(a: Range) -> Range:
        start, width = function(a.low), a.high - a.low
        return _unless_empty(Range(np.fmax(-1, start - width), np.fmin(1, start + width)), a)

    return of_range


_FAILS_IF: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("divide", "floor_divide", "modulo"), lambda a, b: (b.low <= 0) & (b.high >= 0)),
    "chance": lambda a: (a.low < -TOLERANCE) | (a.high > 1 + TOLERANCE),
    "exact": lambda a: _absolute(a).high > LARGEST_WHOLE,
    "power": lambda a, b: (a.low < 0) & ~(_is_point(b) & (b.low == np.rint(b.low))),
    "sqrt": lambda a: a.low < 0,
}
_EMPTY, _ANY = Range(np.nan, np.nan), Range(-np.inf, np.inf)
_OPERATIONS: dict[str, Callable[..., Range]] = {
    "add": _add,
    "subtract": lambda a, b: _add(a, Range(-b.high, -b.low)),
    "multiply": _multiply,
    "divide": _divide,
    "min": lambda a, b: Range(*map(np.minimum, a, b)),
    "max": lambda a, b: Range(*map(np.maximum, a, b)),
    "less": lambda a, b: _truth(a.high < b.low, a.low < b.high, a, b),
    "equal": _equal,
    "choose": _choose,
    "chance": _clipped,
    "unless_failed": lambda a, b: a,
    "exact": lambda a: a,
    "power": _power,
    "floor_divide": _floor_divide,
    "modulo": _modulo,
    "abs": _absolute,
    **{name: _rising(getattr(np, name)) for name in ("floor", "ceil", "trunc", "exp", "expm1", "tanh", "atan")},
    **{name: _rising(getattr(np, name), lowest=0) for name in ("log", "log10", "sqrt")},
    "log1p": _rising(np.log1p, lowest=-1),
    "round": _rising(np.rint),
    "erf": _rising(np.vectorize(math.erf)),
    "sin": _wave(np.sin),
    "cos": _wave(np.cos),
}
