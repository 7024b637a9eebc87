"""Formulas as numbered nodes. One that is written twice gets one number, and so is worked out once."""

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from spatialeco.rules.near import Tally

LARGEST_WHOLE = 2**45  # a float holds such whole numbers exactly, and also their sums


class Node(NamedTuple):
    """An operation on earlier nodes; or a constant, a parameter, a cover or a count, which `detail` names."""

    operation: str
    operands: tuple[int, ...] = ()
    detail: Hashable = None


class Formulas:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}
        self.zero, self.fault = self.constant(0), self.constant(math.nan)

    def node(self, operation: str, *operands: int, detail: Hashable = None) -> int:
        node = Node(operation, operands, detail)
        if node not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]

    def constant(self, value: float) -> int:
        return self.node("constant", detail=float(value))

    def value_of(self, number: int) -> float | None:
        """That of a constant; None for any other node."""
        operation, _, detail = self.nodes[number]
        return detail if operation == "constant" and isinstance(detail, float) else None

    def quotient(self, above: int, below: int) -> int:
        """Multiplying is quicker, and gives the same if the divisor is a power of 2."""
        divisor = self.value_of(below)
        if divisor is not None and divisor >= 1 and math.frexp(divisor)[0] == 0.5:
            return self.node("multiply", above, self.constant(1 / divisor))
        return self.node("divide", above, below)

    def choice(self, condition: int, if_true: int, if_false: int) -> int:
        return if_true if if_true == if_false else self.node("choose", condition, if_true, if_false)

    def needed_for(self, results: Iterable[int]) -> list[int]:
        """The results and all that they rest on, each after its operands and as shortly before its use as can be."""
        ordered: dict[int, None] = {}
        waiting = list(results)[::-1]
        while waiting:
            missing = [each for each in self.nodes[waiting[-1]].operands if each not in ordered]
            if missing:
                waiting.append(missing[0])
            else:
                ordered[waiting.pop()] = None
        return list(ordered)

    def text(self, number: int) -> str:
        operation, operands, detail = self.nodes[number]
        if operands:
            return f"{operation}({', '.join(map(self.text, operands))})"
        if isinstance(detail, Tally):
            return f"count {detail.state or 'neighbors'}"
        return str(detail) if operation == "constant" else f"{operation} {detail}"
