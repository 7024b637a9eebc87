"""The attributes of a networkx graph, given in Python or read from a file: edges' weights, and nodes' values."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.errors import InputError, brief
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.networks.weights import weighted_links
from spatialeco.habitats.files.sheets.names import unknown_among
from spatialeco.habitats.files.sheets.numbers import MISSING
from spatialeco.habitats.files.wording import some_of
from spatialeco.habitats.generate import from_networkx
from spatialeco.habitats.habitat import Graph

if TYPE_CHECKING:
    import networkx as nx

_WEIGHTS = ("weight", "value")  # the second is the usual name in GML


def read_networkx(network: nx.Graph, reading: Reading) -> Graph:
    """A graph that was given in Python."""
    if reading.options.weighted:
        return weighted_graph(network, reading)
    if any(np.isscalar(weight) and weight == 0 for *_, weight in network.edges(data="weight")):
        reading.warnings.append("Edges of weight 0 count as links. Remove them from the graph if they are none.")
    return from_networkx(network)


def weighted_graph(network: nx.Graph, reading: Reading) -> Graph:
    reading.heed("weighted")
    attribute = weight_attribute(network, reading)
    if attribute is None:
        raise InputError(
            "Its edges have no attribute called weight. Name another with --weight-column, or leave out --weighted."
        )
    reading.basis.append(f"weighted by {attribute!r}")
    default = network.graph.get("edge_default", {}).get(attribute)
    number = {name: index for index, name in enumerate(network)}
    edges = list(network.edges(data=attribute, default=default))
    pairs = np.array([(number[one], number[other]) for one, other, _ in edges])
    weights = np.array([as_number(weight) for *_, weight in edges], float)
    return replace(from_networkx(network), links=weighted_links(list(network), pairs, weights, reading))


def weight_attribute(network: nx.Graph, reading: Reading) -> str | None:
    reading.heed("weight_column")
    present = {name for *_, attributes in network.edges(data=True) for name in attributes if isinstance(name, str)}
    present |= set(network.graph.get("edge_default", {}))
    wanted = reading.options.weight_column
    if wanted is None:
        by_lower_case = {name.lower(): name for name in sorted(present)}
        return next((by_lower_case[name] for name in _WEIGHTS if name in by_lower_case), None)
    if wanted not in present:
        raise InputError(f"Its edges have no {wanted}. They have: {some_of(sorted(present)) or 'no attributes'}.")
    return wanted


def node_values(network: nx.Graph, wanted: str) -> np.ndarray:
    """In the order of the nodes, with NaN for one that lacks the attribute."""
    defaults = network.graph.get("node_default", {})
    present = {name for _, attributes in network.nodes(data=True) for name in attributes} | set(defaults)
    if wanted not in present:
        raise unknown_among("node attribute", wanted, sorted(map(str, present)))
    values = []
    for node, value in network.nodes(data=wanted, default=defaults.get(wanted)):
        number = as_number(value)
        if number is None and str(value).strip().lower() not in MISSING:
            raise InputError(f"Node {brief(node)} has {brief(value)} for {wanted}, where a number should be. Mend it.")
        values.append(number)
    return np.array(values, float)


def as_number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
