"""GraphML and GML, which networkx reads."""

import io
import re
import warnings
from xml.etree import ElementTree

import networkx as nx

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.networks.graph_objects import as_number, node_values, weight_attribute, weighted_graph
from spatialeco.habitats.files.text import parse_xml, tag_of
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.habitats.generate import from_networkx
from spatialeco.habitats.habitat import Graph

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
# What other programs write and networkx refuses: 1e-05, NaN and Inf, and a key such as _pos.
_FOREIGN_GML = re.compile(
    r'(?P<quoted>"[^"]*")|(?<=\s)(?:(?P<whole>[-+]?\d+)(?P<power>[eE][-+]?\d+)|(?P<unbounded>[-+]?Inf|NaN)|_\w*)(?=\s)'
)


def read_graphml(text: str, reading: Reading) -> Graph:
    root = parse_xml(text, "graphml")
    graphs = root.findall("{*}graph")
    if not graphs:
        raise InputError("It is GraphML with no graph in it. Check that it was saved whole.")
    graph = _choose_graph(graphs, reading)
    for other in graphs:
        if other is not graph:
            root.remove(other)
    _flatten(graph, reading)
    for element in root.iter():
        if "}" not in element.tag:
            element.tag = _GRAPHML + element.tag
    with warnings.catch_warnings(action="ignore"):  # about ports and untyped keys, neither of which matters here
        network = nx.read_graphml(io.BytesIO(ElementTree.tostring(root)))
    return _as_habitat(network, "GraphML", reading)


def _choose_graph(graphs: list[ElementTree.Element], reading: Reading) -> ElementTree.Element:
    reading.heed("layer")
    named = {graph.get("id") or str(number): graph for number, graph in enumerate(graphs, 1)}
    wanted = reading.options.layer
    if wanted is None:
        if len(graphs) > 1:
            reading.warnings.append(f"Only the first of its graphs is read. --layer chooses among {some_of(named)}.")
        return graphs[0]
    if wanted not in named:
        raise InputError(f"It has no graph {wanted}. --layer chooses among {some_of(named)}.")
    return named[wanted]


def _flatten(graph: ElementTree.Element, reading: Reading) -> None:
    """Lift the nodes and edges of nested graphs to the top, where networkx sees them."""
    parts = [element for element in graph.iter() if element.tag.removeprefix(_GRAPHML) in ("node", "edge", "hyperedge")]
    groups = []
    for part in parts:
        part.attrib.pop("yfiles.foldertype", None)
        for nested in part.findall("{*}graph"):
            part.remove(nested)
            groups.append(part.get("id"))
    if groups:
        graph[:] = [element for element in graph if tag_of(element) == "data"] + parts
        reading.warnings.append(
            f"Some nodes hold graphs of their own: {some_of(groups, 4)}. They are sites, and so are the nodes inside."
        )


def read_gml(text: str, reading: Reading) -> Graph:
    # networkx refuses a repeated edge unless the file says that it may have some.
    text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    network = nx.parse_gml(_FOREIGN_GML.sub(_as_networkx_spells_it, text), label=None)
    for _, attributes in network.nodes(data=True):
        drawn = attributes.get("graphics")
        if isinstance(drawn, dict) and "x" in drawn and "y" in drawn and "x" not in attributes:
            attributes.update(x=drawn["x"], y=drawn["y"])
    labels = {node: str(label) for node, label in network.nodes(data="label") if label is not None}
    if len(set(labels.values())) == len(network):
        network = nx.relabel_nodes(network, labels)
    return _as_habitat(network, "GML", reading)


def _as_networkx_spells_it(found: re.Match[str]) -> str:
    if found["whole"]:
        return f"{found['whole']}.0{found['power']}"
    if found["unbounded"]:
        return found[0].upper()
    return found["quoted"] or f"key{found[0]}"


def _as_habitat(network: nx.Graph, format_name: str, reading: Reading) -> Graph:
    reading.basis.append(f"in {format_name}")
    if reading.wanted is not None:
        reading.found = node_values(network, reading.wanted)
    if reading.options.weighted:
        return weighted_graph(network, reading)
    reading.notes.append(
        f"It is {format_name}. Direction, repeated edges and loops are not used, nor weights other than 0 without "
        "--weighted."
    )
    weight = weight_attribute(network, reading)
    default = network.graph.get("edge_default", {}).get(weight)
    edges = network.edges(keys=True, data=True) if network.is_multigraph() else network.edges(data=True)
    unlinked = [edge for *edge, attributes in edges if as_number(attributes.get(weight, default)) == 0]
    if unlinked:
        network.remove_edges_from(unlinked)
        reading.basis.append(f"without {counted(len(unlinked), 'link')} of {weight} 0")
    return from_networkx(network)
