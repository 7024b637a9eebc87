"""The stand-in for a number, which notes what a rule's function does with it."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from spatialeco.rules.tracing.formulas import LARGEST_WHOLE, Formulas

MOST_COMPARISONS = 64  # in one call; a loop on a Term would never end
_WHOLE_TYPES, _REAL_TYPES = (bool, int, np.int64), (float, np.float64)
_NEVER_FAIL = {"add", "subtract", "multiply", "min", "max", "abs"}
_KEEP_WHOLE = {*_NEVER_FAIL, "floor_divide", "modulo", "power"}
_MAKE_WHOLE = {"floor", "ceil", "trunc", "round"}


class Untraceable(BaseException):
    """A function does something that no formula can. It is no Exception, so that the function does not catch it."""


class Path:
    """One call of a function, whose first comparisons get the given `answers`, and any others True."""

    def __init__(self, formulas: Formulas, answers: list[bool]) -> None:
        self.formulas = formulas
        self.decided: dict[int, bool] = {}  # the answer to each comparison, in their order
        self.may_fail: dict[int, None] = {}  # the nodes at which Python could raise
        self.refusal: str | None = None
        self._answers = answers

    def refuse(self, reason: str) -> NoReturn:
        self.refusal = reason  # in case a bare `except` swallows it
        raise Untraceable(reason)

    def term(self, value: Any) -> Term:
        if type(value) is Term:
            return value
        if type(value) is _Answer:  # beside another number, both kinds count as 0 or 1
            return Term(self, self.formulas.constant(bool(value)), is_whole=True, may_be_numpys=True)
        is_whole = type(value) in _WHOLE_TYPES
        if type(value) not in _REAL_TYPES and not (is_whole and abs(int(value)) <= LARGEST_WHOLE):
            self.refuse(f"computes with a {type(value).__name__}")
        return Term(self, self.formulas.constant(value), is_whole, isinstance(value, np.generic))

    def apply(self, operation: str, *values: Any, by_numpy: bool = False) -> Term:
        terms = [self.term(each) for each in values]
        nodes, formulas = [each.node for each in terms], self.formulas
        is_whole = operation in _MAKE_WHOLE or (operation in _KEEP_WHOLE and all(each.is_whole for each in terms))
        node = formulas.quotient(*nodes) if operation == "divide" else formulas.node(operation, *nodes)
        if is_whole and operation in ("multiply", "power"):  # Python's whole numbers never round, and floats do
            node = formulas.node("exact", node)
        is_safe_division = operation == "divide" and formulas.value_of(nodes[1])
        if operation not in _NEVER_FAIL and not is_safe_division:
            self.may_fail[node] = None
        return Term(self, node, is_whole, by_numpy or any(each.may_be_numpys for each in terms))

    def compare(self, operation: str, one: Any, other: Any, negated: bool = False) -> Any:
        terms = self.term(one), self.term(other)
        answer = self._decide(self.formulas.node(operation, *(each.node for each in terms))) != negated
        return _Answer(self, answer) if any(each.may_be_numpys for each in terms) else answer

    def _decide(self, condition: int) -> bool:
        if condition not in self.decided:
            position = len(self.decided)
            if position == MOST_COMPARISONS:
                self.refuse(f"makes more than {MOST_COMPARISONS} comparisons")
            self.decided[condition] = self._answers[position] if position < len(self._answers) else True
        return self.decided[condition]


def _operator(operation: str) -> Callable[..., Term]:
    return lambda self, *others: self.path.apply(operation, self, *others)


def _reflected(operation: str) -> Callable[[Term, Any], Term]:
    return lambda self, other: self.path.apply(operation, other, self)


def _refused(reason: str) -> Callable[..., Any]:
    return lambda self, *arguments, **options: self.path.refuse(reason)


class Term:
    """A count, a cover, a parameter, or something computed from them."""

    def __init__(self, path: Path, node: int, is_whole: bool, may_be_numpys: bool = False) -> None:
        self.path, self.node, self.is_whole, self.may_be_numpys = path, node, is_whole, may_be_numpys

    __add__, __radd__ = _operator("add"), _reflected("add")
    __sub__, __rsub__ = _operator("subtract"), _reflected("subtract")
    __mul__, __rmul__ = _operator("multiply"), _reflected("multiply")
    __truediv__, __rtruediv__ = _operator("divide"), _reflected("divide")
    __floordiv__, __rfloordiv__ = _operator("floor_divide"), _reflected("floor_divide")
    __mod__, __rmod__ = _operator("modulo"), _reflected("modulo")
    __rpow__ = _reflected("power")
    __abs__, __floor__, __ceil__, __trunc__ = (_operator(each) for each in ("abs", "floor", "ceil", "trunc"))

    def __pow__(self, exponent: Any, modulus: Any = None) -> Term:
        if modulus is not None:
            self.path.refuse("calls pow with a modulus")
        return self.path.apply("power", self, exponent)

    def __neg__(self) -> Term:
        return self.path.apply("subtract", 0, self)

    def __pos__(self) -> Term:
        return self

    def __round__(self, digits: int | None = None) -> Term:
        if digits is not None:
            self.path.refuse("rounds to a number of digits")
        return self.path.apply("round", self)

    def __lt__(self, other: Any) -> bool:
        return self.path.compare("less", self, other)

    def __gt__(self, other: Any) -> bool:
        return self.path.compare("less", other, self)

    def __le__(self, other: Any) -> bool:
        return self.path.compare("less", other, self, negated=True)

    def __ge__(self, other: Any) -> bool:
        return self.path.compare("less", self, other, negated=True)

    def __eq__(self, other: object) -> bool:
        return self.path.compare("equal", self, other)

    def __ne__(self, other: object) -> bool:
        return self.path.compare("equal", self, other, negated=True)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def clip(self, low: Any, high: Any, **options: Any) -> Term:
        """What `numpy.clip` calls."""
        return self.path.apply("min", self.path.apply("max", self, low), high, by_numpy=True)

    def __array_ufunc__(self, function: np.ufunc, method: str, *values: Any, **options: Any) -> Any:
        """What NumPy's functions call, and its numbers' operators."""
        name = function.__name__
        if method != "__call__" or options or name not in (*_NUMPY_OPERATIONS, *_NUMPY_COMPARISONS):
            self.path.refuse(f"calls numpy.{name}")
        if name in _NUMPY_OPERATIONS:
            return self.path.apply(_NUMPY_OPERATIONS[name], *values, by_numpy=True)
        return _Answer(self.path, bool(_NUMPY_COMPARISONS[name](*map(self.path.term, values))))

    __index__ = __hash__ = _refused("uses a number as an index or a key")
    __divmod__ = __rdivmod__ = _refused("calls divmod")
    __and__ = __or__ = __xor__ = __lshift__ = __rshift__ = __invert__ = _refused("works on the bits of a number")
    __rand__ = __ror__ = __rxor__ = __rlshift__ = __rrshift__ = __invert__
    __float__ = __int__ = _refused("passes a number to a function that is not known")
    __array__ = _refused("puts a number into an array")
    __str__ = __repr__ = __format__ = _refused("turns a number into text")
    __getattr__ = _refused("reads an attribute of a number, or passes it to a function that does, such as numpy.interp")
    # `isinstance` and `match` ask for this, and would otherwise get an answer that no number gives.
    __class__ = property(_refused("asks for the type of a number"))  # type: ignore[assignment]


class _Answer:
    """A truth value that may be Python's or NumPy's. They differ in arithmetic, so it serves only as a condition."""

    def __init__(self, path: Path, value: bool) -> None:
        self.path, self._value = path, value

    def __bool__(self) -> bool:
        return self._value

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refused("computes with a truth value of NumPy's")
    __and__ = __rand__ = __or__ = __ror__ = __invert__ = __eq__ = __ne__ = __index__ = __float__ = __add__


# Only those that are exact: NumPy's own exp, log and power differ from C's in the last bit on some processors.
_NUMPY_OPERATIONS = {name: name for name in ("add", "subtract", "multiply", "divide", "sqrt", "floor", "ceil")}
_NUMPY_OPERATIONS |= {"minimum": "min", "maximum": "max", "absolute": "abs"}
_NUMPY_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}
