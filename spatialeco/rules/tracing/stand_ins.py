"""Copies of a rule's functions in which `min`, `math.exp` and the like also take Terms. The originals are untouched."""

import builtins
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial, reduce
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from spatialeco.rules.tracing.terms import Path, Term

MATH_FUNCTIONS = ("exp", "expm1", "log", "log10", "log1p", "sqrt", "sin", "cos", "tanh", "atan", "erf")
_SUM_MENDS_ROUNDING = sys.version_info >= (3, 12)


def _path_of(values: Iterable[Any]) -> Path | None:
    return next((each.path for each in values if type(each) is Term), None)


def _on_terms(original: Callable[..., Any], traced: Callable[..., Term]) -> Callable[..., Any]:
    """`traced(path, *values)` is called if any of the values is a Term."""

    def stand_in(*values: Any, **options: Any) -> Any:
        path = _path_of(values)
        return traced(path, *values, **options) if path else original(*values, **options)

    return stand_in


def _as_operation(original: Callable[..., Any], operation: str) -> Callable[..., Any]:
    return _on_terms(original, lambda path, *values: path.apply(operation, *values))


def _log(path: Path, value: Any, base: Any = None) -> Term:
    return path.apply("log", value) if base is None else path.apply("log", value) / path.apply("log", base)


def _extreme(original: Callable[..., Any]) -> Callable[..., Any]:
    """Python's own would compare, and so double the paths to follow."""

    def stand_in(*given: Any, **options: Any) -> Any:
        values = list(given[0]) if len(given) == 1 else given
        path = _path_of(values)
        if path is None or set(options) - {"default"}:
            return original(values, **options)
        return reduce(partial(path.apply, original.__name__), values)

    return stand_in


def _sum(items: Iterable[Any], start: Any = 0) -> Any:
    values = [start, *items]
    path = _path_of(values)
    if path is None or not _SUM_MENDS_ROUNDING:
        return sum(values[1:], start)
    total, *terms = map(path.term, values)
    lost: Any = 0  # by rounding; Python adds it back at the end (Neumaier 1974)
    for term in terms:
        before, total = total, total + term
        if not (term.is_whole or before.is_whole):
            added = total - before
            lost += (before - (total - added)) + (term - added)
    return total + lost


_STAND_INS: dict[object, Callable[..., Any]] = {
    **{getattr(math, name): _as_operation(getattr(math, name), name) for name in MATH_FUNCTIONS},
    math.log: _on_terms(math.log, _log),
    math.pow: _as_operation(math.pow, "power"),
    math.fabs: _as_operation(math.fabs, "abs"),
    min: _extreme(min),
    max: _extreme(max),
    sum: _sum,
    isinstance: _on_terms(isinstance, lambda path, *values: path.refuse("asks for the type of a number")),
    int: _as_operation(int, "trunc"),
    float: _on_terms(float, lambda path, term: Term(path, term.node, is_whole=False)),
}


class Copier:
    """It remembers its copies, since functions may call each other."""

    def __init__(self) -> None:
        self._copies: dict[FunctionType, FunctionType] = {}

    def copy(self, value: Any) -> Any:
        if type(value) in (BuiltinFunctionType, type):
            return _STAND_INS.get(value, value)
        if isinstance(value, ModuleType):
            return _Module(value, self)
        if isinstance(value, FunctionType):
            return self._copies.get(value) or self._copy_function(value)
        if isinstance(value, MethodType):
            return MethodType(self.copy(value.__func__), value.__self__)
        if type(value) is partial:
            return partial(self.copy(value.func), *map(self.copy, value.args), **self._copies_of(value.keywords))
        return value

    def _copies_of(self, named: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.copy(value) for name, value in named.items()}

    def _copy_function(self, function: FunctionType) -> FunctionType:
        names: dict[str, Any] = {"__builtins__": builtins}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = self._copies[function] = FunctionType(function.__code__, names, function.__name__, None, cells)
        for name in _names_in(function.__code__):
            if name in function.__globals__:
                names[name] = self.copy(function.__globals__[name])
            elif hasattr(builtins, name):
                names[name] = self.copy(getattr(builtins, name))
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            if original != CellType():  # it is not empty
                cell.cell_contents = self.copy(original.cell_contents)
        copy.__defaults__ = tuple(map(self.copy, function.__defaults__ or ()))
        copy.__kwdefaults__ = self._copies_of(function.__kwdefaults__ or {})
        vars(copy).update(vars(function))
        return copy


class _Module:
    def __init__(self, module: ModuleType, copier: Copier) -> None:
        self._module, self._copier = module, copier

    def __getattr__(self, name: str) -> Any:
        return self._copier.copy(getattr(self._module, name))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
