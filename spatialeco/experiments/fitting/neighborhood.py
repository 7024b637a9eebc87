"""Saying who was whose neighbor in a fit, since a preset may have decided it."""

from collections.abc import Mapping

from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.habitats.habitat import Lattice, WellMixed
from spatialeco.habitats.weights import DispersalKernel, kernel_in


def neighborhood_line(candidate: Candidate, values: Values) -> str:
    settings = candidate.setup(values).habitat
    habitat = None if candidate.census.points else candidate.world(values).habitat  # linking plants takes long
    if isinstance(habitat, Lattice):
        nearest = f"the {habitat.neighbors} nearest cells"
        parts = [nearest if habitat.radius is None else f"cells within {habitat.radius:g}"]
        parts += ["on a hexagonal grid"] if habitat.neighbors == 6 else []
        parts += _of_reach(habitat.species_radius, habitat.kernel)
        parts.append("wrapping around the edges" if habitat.wrap else "with no wrapping")
    elif isinstance(habitat, WellMixed):
        parts = [f"{habitat.neighbors} sites drawn at random"]
    elif "radius" in settings:
        parts = [f"sites within {settings['radius']:g}"]
        parts += _of_reach(settings.get("species_radius", {}), kernel_in(settings))
    else:
        parts = ["the sites that the network links"]
    return f"Neighbors are {', '.join(parts)}."


def _of_reach(species_radius: Mapping[str, float], kernel: DispersalKernel | None) -> list[str]:
    parts = [f"for {state} within {radius:g}" for state, radius in species_radius.items()]
    if kernel:
        power = f" and power {kernel.power:.4g}" if kernel.shape == "power" else ""
        parts.append(f"weighted by the {kernel.shape} kernel of scale {kernel.scale:.4g}{power}")
    return parts
