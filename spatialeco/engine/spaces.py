"""Mesa's grids and networks, made so that they can be pickled, copied and freed.

Mesa copies a cell together with its neighbors, which overflows the stack, or else apart from its grid.
Here a copy of a space is built anew and then filled, and a copy of a cell is looked up in it.
"""

import copyreg
from dataclasses import replace
from operator import getitem
from random import Random
from typing import Any

import networkx as nx
from mesa.discrete_space import Cell, DiscreteSpace, Network, OrthogonalMooreGrid, OrthogonalVonNeumannGrid

from spatialeco.engine.mesa_versions import network_options
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import NO_CELL, Habitat, Lattice

_CELL_SETTINGS = ("capacity", "properties")


class _Copyable(DiscreteSpace):
    def __init__(self, plan: tuple[int, ...] | nx.Graph, random: Random, options: dict[str, Any]) -> None:
        space = self

        class SpaceCell(Cell):
            __slots__ = ()

            def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
                return getitem, (space, self.coordinate)

        super().__init__(plan, random=random, cell_klass=SpaceCell, **options)
        copyreg.dispatch_table.pop(self.cell_klass, None)  # Mesa's own way of copying, which also never lets go
        self._arguments = plan, random, options
        self._made_anew = {*vars(self), "_made_anew", "all_cells"}

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        contents = {
            "cells": {cell.coordinate: _contents_of(cell) for cell in self},
            "layers": {name: layer.data for name, layer in self._layers().items()},
            "added": {name: value for name, value in vars(self).items() if name not in self._made_anew},
        }
        return type(self), self._arguments, contents

    def __setstate__(self, contents: dict[str, Any]) -> None:
        for coordinate, (agents, connections, attributes) in contents["cells"].items():
            cell = self[coordinate]
            cell.connections = {key: self[other] for key, other in connections.items()}
            for agent in agents:
                cell.add_agent(agent)
            for name, value in attributes.items():
                setattr(cell, name, value)
        for name, data in contents["layers"].items():
            if name not in self._layers():
                self.create_property_layer(name, data.flat[0], data.dtype.type)
            self._layers()[name].data[...] = data
        self.__dict__.update(contents["added"])

    def _layers(self) -> dict[str, Any]:
        """A network has none."""
        return vars(self).get("_mesa_property_layers", {})


class MooreGrid(_Copyable, OrthogonalMooreGrid):
    pass


class VonNeumannGrid(_Copyable, OrthogonalVonNeumannGrid):
    pass


class GraphSpace(_Copyable, Network):
    pass


def _contents_of(cell: Cell) -> tuple[list[Any], dict[Any, Any], dict[str, Any]]:
    attributes = {**getattr(cell, "__dict__", {}), **{name: getattr(cell, name) for name in _CELL_SETTINGS}}
    attributes.pop("neighborhood", None)  # a cache
    return cell.agents, {key: other.coordinate for key, other in cell.connections.items()}, attributes


def space_of(habitat: Habitat, random: Random) -> DiscreteSpace:
    """Its cells come in the order of the habitat's."""
    if not isinstance(habitat, Lattice):
        return network_of(habitat.adjacency, habitat, random)
    grid = MooreGrid if habitat.neighbors == 8 else VonNeumannGrid
    space = grid(habitat.shape, random, {"torus": habitat.wrap})
    if not habitat.is_plain:
        _connect_by_stencil(list(space), habitat)
    return space


def _connect_by_stencil(cells: list[Cell], lattice: Lattice) -> None:
    stencil = lattice.stencil
    steps = [list(zip(stencil.down.tolist(), right, strict=True)) for right in stencil.right.tolist()]
    for number, cell in enumerate(cells):
        row, _ = cell.coordinate
        beside = zip(steps[row % 2], lattice.beside(number).tolist(), strict=True)
        cell.connections = {step: cells[other] for step, other in beside if other != NO_CELL}


def network_of(links: Adjacency | Lattice, habitat: Habitat, random: Random) -> DiscreteSpace:
    if isinstance(links, Lattice):
        links = replace(links, mask=None).adjacency  # on a lattice, flights are also seen on blocked cells
    graph = nx.empty_graph(links.sites)
    graph.add_edges_from(links.edges().tolist())
    return GraphSpace(graph, random, network_options(habitat))
