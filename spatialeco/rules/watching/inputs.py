"""What a rule's functions read besides their arguments: globals, enclosing variables, attributes, lists.

A table of chances may be kept only while all of that stays the same. So it is followed, through helper
functions too, down to plain values, and each place on the way is watched. Whatever cannot be followed, such
as a file, a data frame or a random generator, makes the inputs unknown. That is no fault: it only means that
nothing is assumed, and that the functions are asked again.
"""

import builtins
import inspect
import operator
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from types import BuiltinMethodType, CellType, FunctionType, MethodType, ModuleType, NoneType
from typing import Any

from spatialeco.rules.watching.bytecode import Read, survey
from spatialeco.rules.watching.randomness import is_generator

# Beyond these, watching would cost more than asking again.
MAX_ITEMS = 10_000
MAX_ARRAY_BYTES = 100_000
MAX_FUNCTIONS = 100

_MISSING = object()
_CONSTANT_TYPES = {NoneType, bool, int, float, complex, str, bytes, range}
_CONTAINER_TYPES = {tuple, frozenset, list, set, dict}
_PURE_BUILTINS: list[object] = [
    *(abs, all, any, bool, dict, divmod, enumerate, filter, float, frozenset, getattr, hasattr, int, isinstance, iter),
    *(len, list, map, max, min, next, pow, range, reversed, round, set, sorted, str, sum, tuple, zip),
]


class Inputs:
    """What some functions read, as it is now.

    generators: the random generators that were met.
    reads_a_run: whether a running model was met, whose step and counts change as it advances.
    stamp: stands for this state of the inputs.
    """

    def __init__(self, functions: Iterable[Callable[..., object]]) -> None:
        self.generators: list[object] = []
        self.reads_a_run = False
        self.stamp = object()
        self._places: list[tuple[Callable[[], object], object]] = []  # how to read each, and what it held
        self._containers: list[tuple[Collection[object], list[object]]] = []
        self._arrays: list[tuple[Any, bytes]] = []
        self._all_followed = True
        self._assigns_outside = self._changes_items = False
        self._met: dict[int, object] = {}
        self._functions: set[tuple[FunctionType, int]] = set()
        self._waiting: list[object] = [_method_or_itself(each) for each in functions]
        while self._waiting:
            self._follow(self._waiting.pop())

    @property
    def has_memory(self) -> bool:
        """Whether a call may leave something behind for the next."""
        return self._assigns_outside or (self._changes_items and bool(self._containers or self._arrays))

    @property
    def known(self) -> bool:
        """Whether the same arguments are sure to give the same answer, as long as `unchanged()`."""
        return self._all_followed and not self.has_memory

    def unchanged(self) -> bool:
        for read, before in self._places:
            now = read()
            # A method is made anew each time that it is read.
            if now is not before and not (isinstance(now, MethodType | BuiltinMethodType) and now == before):
                return False
        for container, items in self._containers:
            items_now = _items(container)
            if len(items_now) != len(items) or not all(map(operator.is_, items_now, items)):
                return False
        return not self._arrays or all(array.tobytes() == content for array, content in self._arrays)

    def _watch(self, read: Callable[[], object]) -> Any:
        value = read()
        self._places.append((read, value))
        return value

    def _follow(self, value: Any) -> None:
        if _is_constant(value) or id(value) in self._met:
            return
        self._met[id(value)] = value
        if type(value) in _CONTAINER_TYPES and len(value) <= MAX_ITEMS:
            self._waiting += _items(value)
            if not isinstance(value, tuple | frozenset):
                self._containers.append((value, _items(value)))
        elif _is_array(value) and not value.dtype.hasobject and value.nbytes <= MAX_ARRAY_BYTES:
            self._arrays.append((value, value.tobytes()))
        elif is_generator(value):
            self.generators.append(value)
            self._all_followed = False
        elif is_generator(_owner_of(value)):
            self._waiting.append(_owner_of(value))
        elif isinstance(value, Iterator):
            self._assigns_outside = True
        elif hasattr(type(value), "advance"):
            self.reads_a_run = True
            self._all_followed = False
        else:
            self._follow_callable(value)

    def _follow_callable(self, value: Any) -> None:
        if isinstance(value, FunctionType):
            self._follow_function(value, _MISSING)
        elif isinstance(value, MethodType) and isinstance(value.__func__, FunctionType):
            self._follow_function(value.__func__, value.__self__)
        elif type(value) is partial:
            self._waiting += [value.func, value.args, value.keywords]
        else:
            self._all_followed = False

    def _follow_function(self, function: FunctionType, owner: object) -> None:
        """`owner` is the `self` of a method."""
        if (function, id(owner)) in self._functions:
            return
        self._functions.add((function, id(owner)))
        if len(self._functions) > MAX_FUNCTIONS:
            self._all_followed = False
            return
        code = self._watch(partial(getattr, function, "__code__"))
        extras = [function.__defaults__, function.__kwdefaults__, vars(function)]
        self._waiting += [each for each in extras if each]
        if function.__defaults__:
            self._watch(partial(getattr, function, "__defaults__"))
        found = survey(code)
        self._assigns_outside |= found.assigns_outside
        self._changes_items |= found.changes_items
        if found.has_hidden_reads or (owner is not _MISSING and code.co_argcount == 0):
            self._all_followed = False
        for read in found.reads:
            self._follow_read(read, function, owner)

    def _follow_read(self, read: Read, function: FunctionType, owner: object) -> None:
        code = function.__code__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        if read.is_global:
            value = self._watch(partial(function.__globals__.get, read.name, _MISSING))
            if value is _MISSING:
                value = getattr(builtins, read.name, _MISSING)
        elif read.name in cells:
            value = self._watch(partial(_content, cells[read.name]))
        elif owner is not _MISSING and code.co_varnames[:1] == (read.name,):
            value = owner
        else:
            return  # an argument or a variable of its own
        for name in read.attributes:
            if not _stores_attribute(value, name):
                break
            value = self._watch(partial(getattr, value, name, _MISSING))
        self._waiting.append(value)


class Watched:
    """Some functions, whose inputs are followed again only when they have changed."""

    def __init__(self, functions: Iterable[Callable[..., object]]) -> None:
        self._functions = list(functions)
        self._inputs: Inputs | None = None

    def inputs(self) -> Inputs:
        if self._inputs is None or not self._inputs.unchanged():
            self._inputs = Inputs(self._functions)
        return self._inputs

    def __getstate__(self) -> dict[str, object]:
        """What is watched belongs to this process."""
        return vars(self) | {"_inputs": None}


def _method_or_itself(function: Callable[..., object]) -> object:
    """An object that serves as a function is followed through its `__call__`."""
    call = type(function).__call__
    return MethodType(call, function) if isinstance(call, FunctionType) else function


def _content(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # the variable has no value yet
        return _MISSING


def _items(container: Collection[object]) -> list[object]:
    if isinstance(container, dict):
        return [*container, *container.values()]
    return list(container)


def _owner_of(value: object) -> object:
    return value.__self__ if isinstance(value, MethodType | BuiltinMethodType) else None


def _stores_attribute(value: object, name: str) -> bool:
    """Whether the attribute can be watched by itself. Plain data is watched whole, and a property runs code."""
    if isinstance(value, ModuleType):
        return True
    if _is_constant(value) or type(value) in _CONTAINER_TYPES or _is_array(value) or is_generator(value):
        return False
    stored = inspect.getattr_static(value, name, _MISSING)
    if isinstance(stored, FunctionType | staticmethod | classmethod) or inspect.ismemberdescriptor(stored):
        return True
    if isinstance(value, tuple) and name in getattr(value, "_fields", ()):
        return True
    return stored is not _MISSING and not hasattr(type(stored), "__get__")


def _is_constant(value: object) -> bool:
    """A value that cannot change, or a function of Python's or NumPy's that reads only its arguments."""
    if type(value) in _CONSTANT_TYPES or any(value is each for each in _PURE_BUILTINS):
        return True
    if isinstance(value, BuiltinMethodType) and value.__module__ == "math":
        return True
    if isinstance(value, type) and issubclass(value, Exception):
        return True
    numpy = sys.modules.get("numpy")  # it is slow to import, and until then no value can come from it
    if numpy is None:
        return False
    if isinstance(value, numpy.ufunc):
        return not value.__name__.endswith("(vectorized)")  # such a one wraps a Python function
    makes_arrays = any(value is each for each in (numpy.array, numpy.asarray, numpy.arange, numpy.zeros))
    return makes_arrays or isinstance(value, numpy.number | numpy.bool_ | numpy.str_ | type(numpy.clip))


def _is_array(value: object) -> bool:
    return "numpy" in sys.modules and type(value) is sys.modules["numpy"].ndarray
