"""From a traced rule's formulas to the instructions that the kernel works them out by."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from spatialeco.engine.kernel.arrays import INSTRUCTION, Program
from spatialeco.engine.kernel.deciding.formulas import COUNT, FIRST_FREE, INPUT, MAP, OPERATIONS, ZERO
from spatialeco.engine.planning.plans import NO_PROGRAM
from spatialeco.rules.near import Tally
from spatialeco.rules.rule import Rule
from spatialeco.rules.tracing.formulas import Formulas, Node
from spatialeco.rules.tracing.trace import Chances, Traced

_OF_A_SITE = ("count", "map", "for_states")


def program_of(traced: Traced, rule: Rule, tallies: Sequence[Tally], maps: Sequence[str]) -> Program:
    """Its inputs hold the constants, and room for the cover and the parameters."""
    formulas, targets = traced.formulas, range(len(rule.states))
    first = [_for_any_state(formulas, traced.first, target) for target in targets]
    others = [_for_any_state(formulas, traced.others, target) for target in targets]
    needed = [number for number in formulas.needed_for([*first, *others]) if number != formulas.zero]
    varying: set[int] = set()
    for number in needed:
        node = formulas.nodes[number]
        if node.operation in _OF_A_SITE or varying.intersection(node.operands):
            varying.add(number)
    shared = [number for number in needed if number not in varying]
    by_situation = [number for number in needed if number in varying]
    # What is shared is worked out once for many batches, so those who read it must leave it.
    read_later = {each for number in by_situation for each in formulas.nodes[number].operands if each not in varying}
    registers = registers_for(formulas, [*shared, *by_situation], kept={*first, *others, *read_later})

    leaves = [formulas.nodes[number] for number in shared if formulas.nodes[number].operation == "constant"]
    inputs = inputs_of(rule)

    def instruction(number: int) -> tuple[int, ...]:
        return instruction_for(formulas, number, registers, [*inputs, *leaves], tallies, maps)

    return NO_PROGRAM._replace(
        reads_cover=any(formulas.nodes[number].operation == "cover" for number in shared),
        inputs=np.array([0.0] * len(inputs) + [each.detail for each in leaves]),
        shared=np.array([instruction(number) for number in shared], INSTRUCTION),
        instructions=np.array([instruction(number) for number in by_situation], INSTRUCTION),
        first=np.array([registers[number] for number in first], np.int64),
        others=np.array([registers[number] for number in others], np.int64),
    )


def inputs_of(rule: Rule) -> list[Node]:
    """Those before the constants."""
    covers = [Node("cover", detail=state) for state in rule.states]
    return covers + [Node("parameter", detail=each.name) for each in rule.parameters]


def instruction_for(
    formulas: Formulas,
    number: int,
    registers: Mapping[int, int],
    inputs: Sequence[Node],
    tallies: Sequence[Tally],
    maps: Sequence[str],
) -> tuple[int, ...]:
    node, result = formulas.nodes[number], registers[number]
    if node.operation == "count":
        return COUNT, result, ZERO, ZERO, ZERO, tallies.index(node.detail)
    if node.operation == "map":
        return MAP, result, ZERO, ZERO, ZERO, maps.index(node.detail)
    if not node.operands:
        return INPUT, result, ZERO, ZERO, ZERO, inputs.index(node)
    a, b, c, *_ = [registers[each] for each in node.operands] * 3
    return OPERATIONS.index(node.operation), result, a, b, c, _as_bits(node)


def registers_used(program: Program) -> int:
    return max([FIRST_FREE, *program.shared["result"], *program.instructions["result"]]) + 1


def _for_any_state(formulas: Formulas, by_state: Sequence[Chances], target: int) -> int:
    """One formula for the chance of becoming `target`, which picks by a site's own state where it must."""
    nodes = [chances.get(target, formulas.zero) for chances in by_state]
    merged, *others = dict.fromkeys(nodes)
    for other in others:
        states = tuple(own for own, node in enumerate(nodes) if node == other)
        merged = formulas.node("for_states", other, merged, detail=states)
    return merged


def _as_bits(node: Node) -> int:
    """A bit for each of the states that a node names."""
    states = node.detail if isinstance(node.detail, tuple) else ()
    return int(np.uint64(sum(1 << own for own in states)).astype(np.int64))


def registers_for(formulas: Formulas, ordered: Sequence[int], kept: set[int]) -> dict[int, int]:
    """A register is used again once its last reader is done, so that all stay in the fastest cache."""
    readers = Counter(each for number in ordered for each in set(formulas.nodes[number].operands))
    registers, unused = {formulas.zero: ZERO}, FIRST_FREE
    free: list[int] = []
    for number in ordered:
        if not free:
            free.append(unused)
            unused += 1
        registers[number] = free.pop()
        for operand in set(formulas.nodes[number].operands) - kept - {formulas.zero}:
            readers[operand] -= 1
            if not readers[operand]:
                free.append(registers[operand])
    return registers
