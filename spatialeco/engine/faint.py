"""Sites whose neighbors all weigh so little that rounding to grains decides their shares."""

import numpy as np

from spatialeco.engine.world import World
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Lattice
from spatialeco.rules.near import Tally
from spatialeco.rules.tracing.trace import Traced
from spatialeco.rules.transitions import line_of

_FAINT = 1000  # grains, which is about a millionth of the heaviest neighborhood
WARNING = (
    "At some sites every neighbor counts for next to nothing, so near.share is rough there, or 0. Widen kernel_scale, "
    "shorten the radius, or remove the lightest links."
)


def warn_of_faint_neighbors(world: World) -> None:
    if has_faint_shares(world):
        line_of(world.rule.transitions[0]).warn(WARNING)


def has_faint_shares(world: World) -> bool:
    """A count is still right to a grain for each neighbor, so only shares matter."""
    for graph, grain in world.grains.items():
        links = world.own_graphs.get(graph, world.habitat)
        if isinstance(links, Lattice):
            is_faint = _has_faint_cells(links, _FAINT * grain)
        else:
            is_faint = _has_faint_sites(links.adjacency, _FAINT * grain)
        if is_faint and _may_read_shares(world, graph):
            return True
    return False


def _has_faint_sites(links: Adjacency, least: float) -> bool:
    totals = np.bincount(links.sources, links.weights, links.sites)
    return bool((totals[links.degrees > 0] < least).any())


def _has_faint_cells(lattice: Lattice, least: float) -> bool:
    weights = lattice.stencil.weights
    assert weights is not None
    if lattice.mask is None or weights.min() >= least:
        return bool(weights.max() < least)
    is_site = np.append(lattice.mask, False)  # the last stands for NO_CELL
    alone = lattice.site_numbers
    for step in np.argsort(-weights).tolist():  # the nearest first, after which few cells are left
        has_neighbor = is_site[lattice.beside(alone, step)]
        if weights[step] < least and has_neighbor.any():
            return True
        alone = alone[~has_neighbor]
    return False


def _may_read_shares(world: World, graph: str) -> bool:
    every_when = (True,) * len(world.rule.conditions)
    traced = world.traced(every_when)
    if not isinstance(traced, Traced):
        return True
    return any(Tally(None, graph) in traced.reads(own) for own in range(len(world.rule.states)))
