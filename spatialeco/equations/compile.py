"""From a system's Python function to one that the compiled solver can call.

Every such function has the C signature (time, x, data, out). `data` holds the parameters, so that a new
value needs no new compilation; `out` receives the rates and then the kinks.
"""

import ctypes
import inspect
import math
import warnings
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from spatialeco.rules.watching.inputs import Watched

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_double, _DOUBLES, _DOUBLES, _DOUBLES)
_ANY_LENGTH = 2**40  # a C pointer does not say how long its array is
Dimensions = tuple[tuple[str, int], ...]  # names, each with the number of its axes


def pack(sizes: Mapping[str, int | None], constants: Mapping[str, np.ndarray]) -> np.ndarray:
    """`data`: the length of each group of variables, then each constant after its shape."""
    parts = [[size for size in sizes.values() if size is not None]]
    return np.concatenate([*parts, *(np.r_[each.shape, each.ravel()] for each in constants.values())], dtype=float)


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
    lines.append("at = end_0 = 0")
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
    """A Python function of (time, x) with the same C signature. An error in it becomes NaN, and is kept."""

    def __init__(self, function: Callable[[float, np.ndarray], Any], inputs: int, outputs: int) -> None:
        self.error: BaseException | None = None

        def call(time: float, x: Any, data: Any, out: Any) -> None:
            try:
                if isinstance(self.error, KeyboardInterrupt):
                    raise self.error
                with np.errstate(all="ignore"):
                    values = np.asarray(function(time, np.array(x[:inputs])), float).tolist()
            except BaseException as error:
                self.error, values = error, [math.nan] * outputs
            for index in range(outputs):
                out[index] = values[index]

        self.ctypes = _CALLBACK(call)
        self.address = ctypes.cast(self.ctypes, ctypes.c_void_p).value
