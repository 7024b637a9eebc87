"""The names that a function reads, and whether it may change anything, from its compiled code."""

import dis
from collections.abc import Iterator, Sequence
from functools import lru_cache
from types import CodeType
from typing import NamedTuple

_LOAD_GLOBAL = {"LOAD_GLOBAL", "LOAD_NAME"}
_LOAD_ATTRIBUTE = {"LOAD_ATTR", "LOAD_METHOD"}
_ASSIGN_OUTSIDE = {"STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR"}
_ASSIGN_ITEM = {"STORE_SUBSCR", "DELETE_SUBSCR", "STORE_SLICE"}
_CHANGING_METHODS = {
    *("append", "extend", "insert", "remove", "pop", "popitem", "clear", "sort", "reverse"),
    *("add", "discard", "update", "setdefault", "fill", "put"),
}


class Read(NamedTuple):
    """`settings.fire.rate` has the name "settings" and the attributes ("fire", "rate")."""

    is_global: bool
    name: str
    attributes: tuple[str, ...]


class Survey(NamedTuple):
    reads: frozenset[Read]
    has_hidden_reads: bool  # it imports something, or looks inside objects with names such as __dict__
    assigns_outside: bool  # to a global, a variable of an enclosing function or an attribute
    changes_items: bool  # of some list, dict, set or array, which may be its own


@lru_cache(maxsize=1024)
def survey(code: CodeType) -> Survey:
    """Of a function, with the functions and comprehensions inside it."""
    instructions = [instruction for part in _parts(code) for instruction in dis.get_instructions(part)]
    operations = {each.opname for each in instructions}
    names = {name for part in _parts(code) for name in part.co_names}
    assigned_cells = {each.argval for each in instructions if each.opname == "STORE_DEREF"}
    return Survey(
        reads=frozenset(_reads(instructions)),
        has_hidden_reads="IMPORT_NAME" in operations or any(name.startswith("__") for name in names),
        assigns_outside=bool(operations & _ASSIGN_OUTSIDE or assigned_cells & set(code.co_freevars)),
        changes_items=bool(operations & _ASSIGN_ITEM or names & _CHANGING_METHODS),
    )


def _parts(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _parts(constant)


def _reads(instructions: Sequence[dis.Instruction]) -> Iterator[Read]:
    for position, instruction in enumerate(instructions):
        is_global = instruction.opname in _LOAD_GLOBAL
        if is_global or "LOAD_FAST" in instruction.opname or instruction.opname == "LOAD_DEREF":
            name = instruction.argval
            if isinstance(name, tuple):  # from Python 3.13, one instruction can load two variables
                first, name = name
                yield Read(is_global, first, ())
            yield Read(is_global, name, _attributes_from(instructions, position + 1))


def _attributes_from(instructions: Sequence[dis.Instruction], start: int) -> tuple[str, ...]:
    end = start
    while instructions[end].opname in _LOAD_ATTRIBUTE:
        end += 1
    return tuple(each.argval for each in instructions[start:end])
