"""From a system's Python function to one that the compiled solver can call.

Every such function has the C signature (time, x, data, out). `data` holds the parameters, so that a new
value needs no new compilation; `out` receives the rates and then the kinks. The first of `data` is
the time at which the solver took up this piece of the forcing, since `time` at a jump could be on either side of it.
"""

import ctypes
import inspect
import math
import warnings
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from spatialeco.rules.watching.inputs import Watched

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_double, _DOUBLES, _DOUBLES, _DOUBLES)
_ANY_LENGTH = 2**40  # a C pointer does not say how long its array is
Dimensions = tuple[tuple[str, int], ...]  # names, each with the number of its axes
MOVING = -1  # in place of that number, for a parameter that follows a course


class Motion(NamedTuple):
    """A course between two of its corners or jumps: a straight line, plus a cosine."""

    level: float  # of the line, where the piece begins
    slope: float = 0.0
    swing: float = 0.0
    frequency: float = 0.0  # in radians
    peak: float = 0.0

    def at(self, time: float, since: float) -> float:
        return self.level + self.slope * (time - since) + self.swing * math.cos(self.frequency * (time - self.peak))


def pack(sizes: Mapping[str, int | None], constants: Mapping[str, np.ndarray | Motion], since: float = 0) -> np.ndarray:
    """`data`: `since`, the length of each group of variables, then each constant after its shape."""
    numbers = [since, *(size for size in sizes.values() if size is not None)]
    for each in constants.values():
        numbers += each if isinstance(each, Motion) else [*each.shape, *each.ravel().tolist()]
    return np.array(numbers, float)


@intrinsic
def _beyond(typing_context: Any, pointer: Any, count: Any) -> Any:
    return pointer(pointer, count), lambda context, builder, signature, given: builder.gep(given[0], [given[1]])


def writes_in_place(equations: Callable[..., Any]) -> bool:
    return len(inspect.signature(equations).parameters) == 3


def compiled(equations: Any, kinks: Any, variables: Dimensions, constants: Dimensions) -> Any:
    """The function, or None if it uses more of Python than numba knows."""
    return _compiled(equations, kinks, variables, constants, _watched(equations, kinks).inputs().stamp)


@lru_cache(maxsize=32)
def _watched(*functions: Any) -> Watched:
    return Watched(each for each in functions if each is not None)


@lru_cache(maxsize=32)
def _compiled(equations: Any, kinks: Any, variables: Dimensions, constants: Dimensions, stamp: object) -> Any:
    """numba builds the values of globals into the code, so it holds only for this `stamp` of them."""
    scope = {
        "cos": math.cos,
        "V": namedtuple("V", dict(variables)),  # type: ignore[misc]
        "P": namedtuple("P", dict(constants)),  # type: ignore[misc]
        "carray": numba.carray,
        "_beyond": _beyond,
        "equations": _jitted(equations, {}),
        "kinks": _jitted(kinks, {}),
    }
    exec(_source(variables, constants, writes_in_place(equations), kinks is not None), scope)
    pointer = numba.types.CPointer(numba.float64)
    try:
        with warnings.catch_warnings(action="ignore"):
            return numba.cfunc(numba.void(numba.float64, pointer, pointer, pointer), error_model="numpy")(
                scope["rates"]
            )
    except Exception:  # numba has no one class for what it cannot compile
        return None


def _source(variables: Dimensions, constants: Dimensions, in_place: bool, has_kinks: bool) -> str:
    """Python that unpacks `data`, as `pack` left it, and calls the equations. `at` is how much of it has been read."""
    lines = [f"{name} = carray({name}_, {_ANY_LENGTH})" for name in ("x", "data", "out")]
    lines.append("at, end_0 = 1, 0")
    spans, places = [], []  # of each declared variable in `x` and `out`: as a slice, and as it is given
    for number, (_, is_group) in enumerate(variables):
        start, end = f"end_{number}", f"end_{number + 1}"
        spans.append(f"{start}:{end}")
        if is_group:
            lines.append(f"{end} = {start} + int(data[at]); at += 1")
            places.append(f"{start}:{end}")
        else:
            lines.append(f"{end} = {start} + 1")
            places.append(start)
    lines += [_read_constant(f"c_{number}", axes) for number, (_, axes) in enumerate(constants)]
    lines.append(f"v = V({', '.join(f'x[{place}]' for place in places)})")
    lines.append(f"p = P({', '.join(f'c_{number}' for number in range(len(constants)))})")
    if in_place:
        lines.append(f"equations(v, p, V({', '.join(f'out[{span}]' for span in spans)}))")
    else:
        lines.append(f"{''.join(f'out[{place}], ' for place in places)}= equations(v, p)")
    if has_kinks:
        lines.append(f"for number, kink in enumerate(kinks(v, p)): out[end_{len(variables)} + number] = kink")
    return "def rates(time, x_, data_, out_):\n    " + "\n    ".join(lines)


def _read_constant(name: str, axes: int) -> str:
    if axes == MOVING:  # as `Motion.at`
        line = "data[at] + data[at + 1] * (time - data[0])"
        return f"{name} = {line} + data[at + 2] * cos(data[at + 3] * (time - data[at + 4])); at += 5"
    if not axes:
        return f"{name} = data[at]; at += 1"
    shape = "".join(f"int(data[at + {axis}])," for axis in range(axes))
    return f"{name} = carray(_beyond(data_, at + {axes}), ({shape})); at += {axes} + {name}.size"


def _jitted(function: Any, seen: dict[Any, Any]) -> Any:
    """The function, and the plain functions of its own file that it calls, as numba's."""
    if not isinstance(function, FunctionType):
        return function
    if function not in seen:
        scope = dict(function.__globals__)
        twin = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
        seen[function] = numba.njit(twin, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
        for name in scope.keys() & function.__code__.co_names:
            if getattr(scope[name], "__globals__", None) is function.__globals__:
                scope[name] = _jitted(scope[name], seen)
    return seen[function]


class Interpreted:
    """A Python function of (time, x, since) with the same C signature. An error in it becomes NaN, and is kept."""

    def __init__(self, function: Callable[[float, np.ndarray, float], Any], inputs: int, outputs: int) -> None:
        self.error: BaseException | None = None

        def call(time: float, x: Any, data: Any, out: Any) -> None:
            try:
                if isinstance(self.error, KeyboardInterrupt):
                    raise self.error
                with np.errstate(all="ignore"):
                    values = np.asarray(function(time, np.array(x[:inputs]), data[0]), float).tolist()
            except BaseException as error:
                self.error, values = error, [math.nan] * outputs
            for index in range(outputs):
                out[index] = values[index]

        self.ctypes = _CALLBACK(call)
        self.address = ctypes.cast(self.ctypes, ctypes.c_void_p).value
