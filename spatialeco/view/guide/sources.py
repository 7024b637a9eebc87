"""A model's functions as text, without what an ecologist need not read: type annotations, and `p.` before a name."""

import ast
import inspect
from collections.abc import Callable, Collection, Iterable
from typing import Any

_HOLDERS = ("p", "v")  # of the parameters, and of the variables
_UNKNOWN = "(its source cannot be found)"


class _Plain(ast.NodeTransformer):
    _local: Collection[str] = ()  # names that would be mistaken for the function's own

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in _HOLDERS and node.attr not in self._local:
            return ast.Name(node.attr)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._local = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        node.returns = None
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)


def formula(function: Callable[..., Any]) -> str:
    """What a lambda returns, or the call of a function that has a name.

    >>> from spatialeco.models.catalog import find_rule
    >>> formula(find_rule("predator-prey").transitions[0].chance)
    'min(1, migration * near.prey / 8)'
    """
    node = _tree(function)
    if isinstance(node, ast.Lambda):
        return ast.unparse(_Plain().visit(node.body))
    if isinstance(node, ast.FunctionDef):
        return f"{node.name}({', '.join(argument.arg for argument in node.args.args)})"
    return _UNKNOWN


def worked_out(function: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """Of a function that ends by returning a tuple: any statements before that, as one text, and each result."""
    node = _tree(function)
    if node is None:
        return [], []
    node = _Plain().visit(node)
    *before, last = node.body if isinstance(node, ast.FunctionDef) else [ast.Return(node.body)]
    returns_early = any(isinstance(each, ast.Return) for statement in before for each in ast.walk(statement))
    if returns_early or not isinstance(last, ast.Return) or not isinstance(last.value, ast.Tuple | ast.List):
        return [], []
    steps = ["\n".join(map(ast.unparse, before))] if before else []
    return steps, [ast.unparse(each) for each in last.value.elts]


def definitions(functions: Iterable[Callable[..., Any]], only_those_used: bool = False) -> list[str]:
    """Of those that have names, and of the functions and numbers in the same file that any of them uses."""
    waiting = [each for each in functions if inspect.isfunction(each)]
    texts, constants, given = [], {}, list(waiting)
    for function in waiting:  # which grows as more are found
        node = _tree(function)
        if node is None:
            continue
        known = function.__globals__ | inspect.getclosurevars(function).nonlocals  # type: ignore[operator]
        for name in [each.id for each in ast.walk(node) if isinstance(each, ast.Name) and each.id in known]:
            used = known[name]
            if inspect.isfunction(used) and used.__globals__ is function.__globals__ and used not in waiting:
                waiting.append(used)
            elif isinstance(used, int | float | tuple):
                constants[name] = f"{name} = {used!r}"
        if isinstance(node, ast.FunctionDef) and not (only_those_used and function in given):
            texts.append(ast.unparse(_Plain().visit(node)))
    return list(dict.fromkeys([*texts, *constants.values()]))


def _tree(function: Callable[..., Any]) -> ast.Lambda | ast.FunctionDef | None:
    if not inspect.isfunction(function):
        return None
    code = function.__code__
    try:
        tree = ast.parse("".join(inspect.findsource(code)[0]))
    except (OSError, SyntaxError):
        return None
    if code.co_name != "<lambda>":
        named = [each for each in ast.walk(tree) if isinstance(each, ast.FunctionDef) and each.name == code.co_name]
        return min(named, key=lambda each: abs(each.lineno - code.co_firstlineno), default=None)
    on_its_line = [
        each for each in ast.walk(tree) if isinstance(each, ast.Lambda) and each.lineno == code.co_firstlineno
    ]
    # Several may share a line, so it is the last that begins before the function's first instruction.
    places = [(line, column) for line, _, column, end in code.co_positions() if line and column and end]
    begun = [each for each in on_its_line if not places or (each.lineno, each.col_offset) < min(places)]
    return max(begun, key=lambda each: each.col_offset, default=None)
