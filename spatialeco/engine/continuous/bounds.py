"""How fast a rule can be, where its situations are too many to list. They are cut into boxes, and each is bounded."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from spatialeco.engine.world import World
from spatialeco.errors import InputError
from spatialeco.rules.chances import FASTEST_RATE
from spatialeco.rules.near import Tally
from spatialeco.rules.tracing.formulas import Node
from spatialeco.rules.tracing.ranges import Range, ranges_of
from spatialeco.rules.tracing.rates import TracedRates
from spatialeco.rules.transitions import see

_MOST_BOXES, _MOST_PARTS = 4096, 64
_VARYING = ("count", "cover", "map")

Degrees = Mapping[str, tuple[int, int]]


def fastest_rates(
    traced: TracedRates, results: Sequence[int], now: World, degrees: Degrees
) -> tuple[np.ndarray, dict[Tally, np.ndarray]]:
    """For each box, the most that the results can add up to, and the least of each count."""
    formulas = traced.formulas
    nodes = [formulas.nodes[each] for each in formulas.needed_for(results)]
    boxes = _boxes([each for each in nodes if each.operation in _VARYING], now, degrees)

    def of_input(node: Node) -> Range:
        return boxes[node] if node in boxes else Range(now.values[str(node.detail)], now.values[str(node.detail)])

    ranges = ranges_of(formulas, results, of_input, traced.shares)
    for number in ranges.keys() & traced.origins.keys():
        if np.any(ranges[number].high > FASTEST_RATE):
            change, transition = traced.origins[number]
            raise InputError(
                f"The rate of {change} has no bound below {FASTEST_RATE:,.0f} that can be found. Give it one with "
                f"min(...), or use a shorter unit of time. {see([transition])}"
            )
    count = max([1, *(len(each.low) for each in boxes.values())])
    totals = sum((np.fmax(0, ranges[each].high) for each in results), np.zeros(count))
    return totals, {node.detail: box.low for node, box in boxes.items() if isinstance(node.detail, Tally)}


def _boxes(inputs: Sequence[Node], now: World, degrees: Degrees) -> dict[Node, Range]:
    """Every combination of a part of each input's range that a site could meet."""
    if not inputs:
        return {}
    parts = min(_MOST_PARTS, int(_MOST_BOXES ** (1 / len(inputs)) + 1e-9))
    cut = [np.array(_parts_of(node, parts, now, degrees), float) for node in inputs]
    picks = np.indices([len(each) for each in cut]).reshape(len(cut), -1)
    boxes = {node: Range(*each[picked].T) for node, each, picked in zip(inputs, cut, picks, strict=True)}
    for graph, (_, most) in degrees.items():
        tallies = {node: node.detail for node in inputs if isinstance(node.detail, Tally)}
        rivals = [node for node, tally in tallies.items() if tally.graph == graph and tally.state and not tally.flight]
        degree = boxes.get(Node("count", detail=Tally(None, graph)), Range(most, most))
        room = degree.high - sum(boxes[each].low for each in rivals)
        boxes |= {each: Range(boxes[each].low, np.minimum(boxes[each].high, boxes[each].low + room)) for each in rivals}
    is_possible = np.all([box.low <= box.high for box in boxes.values()], axis=0)
    return {node: Range(box.low[is_possible], box.high[is_possible]) for node, box in boxes.items()}


def _parts_of(node: Node, parts: int, now: World, degrees: Degrees) -> list[tuple[float, float]]:
    """None at all is a part of its own, so that a rule may guard against it."""
    if node.operation == "map":
        laid = now.laid[str(node.detail)]
        return (
            list(pairwise(np.linspace(laid.low, laid.high, parts + 1))) if laid.high < np.inf else [(laid.low, np.inf)]
        )
    if isinstance(node.detail, Tally):
        tally = node.detail
        _, most = degrees[tally.graph]
        return _in_whole_numbers(most + (round(1 / now.grains.get(tally.graph, 1)) if tally.flight else 0), parts)
    cells = now.habitat.cells
    if parts == 1:
        return [(0, 1)]
    return [(0, 0), *pairwise(np.linspace(1 / cells, 1, parts))]


def _in_whole_numbers(most: int, parts: int) -> list[tuple[float, float]]:
    if parts == 1:
        return [(0, most)]
    ends = sorted({most * part // (parts - 1) for part in range(parts)})
    return [(0, 0), *((before + 1, end) for before, end in pairwise(ends))]
