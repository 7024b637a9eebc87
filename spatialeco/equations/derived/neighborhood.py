"""The neighbors that the equations give every site."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.build import build
from spatialeco.habitats.habitat import Lattice
from spatialeco.habitats.settings import is_generated
from spatialeco.habitats.stencil import stencil_of
from spatialeco.habitats.weights import kernel_in
from spatialeco.rules.conditions import Phase
from spatialeco.rules.near import ByState, Near
from spatialeco.rules.parameters import Values
from spatialeco.rules.rule import Rule

SETTINGS = ("neighbors", "radius", "species_radius", "kernel", "kernel_scale", "kernel_power")
_MOST_NEIGHBORS = 500


class CannotDerive(InputError):
    """The rule can be run like this, but has no equations."""


class Neighborhood(NamedTuple):
    neighbors: int
    weight: float = 1  # what each counts for

    @property
    def total_weight(self) -> float:
        return self.neighbors * self.weight


def neighborhood_of(settings: Mapping[str, Any], seed: int) -> Neighborhood:
    """That of a cell amid a lattice. Points and networks have none, so there it is the setting `neighbors`.

    >>> neighborhood_of({"habitat": "lattice", "neighbors": 8, "radius": 3}, seed=1)
    Neighborhood(neighbors=28, weight=1)
    """
    kernel = kernel_in(settings)
    if not _is_lattice(settings, seed):
        if kernel or settings.get("weighted"):
            name = "kernel" if kernel else "weighted"
            raise CannotDerive(f"Equations cannot take {name} into account on points or a network. Leave it out.")
        return Neighborhood(settings["neighbors"])
    if settings.get("species_radius"):
        raise CannotDerive("Equations cannot take species_radius into account. Give all species one radius.")
    stencil = stencil_of(settings["neighbors"], _radius_in(settings), kernel)
    if stencil.weights is not None and not stencil.weights.any():
        raise CannotDerive("This kernel is so narrow that no neighbor counts for anything. Widen kernel_scale.")
    found = Neighborhood(stencil.size) if stencil.weights is None else of_equal_weight(stencil.weights)
    if found.neighbors > _MOST_NEIGHBORS:
        raise CannotDerive(
            f"A radius of {settings['radius']:g} gives {found.neighbors:,} neighbors, and equations can take "
            f"{_MOST_NEIGHBORS}. Use a smaller radius."
        )
    return found


def _is_lattice(settings: Mapping[str, Any], seed: int) -> bool:
    """A file is read only if the answer matters."""
    if is_generated(settings["habitat"]):
        return True
    has_reach = "radius" in settings or "species_radius" in settings
    return has_reach and isinstance(build(settings, seed).habitat, Lattice)


def _radius_in(settings: Mapping[str, Any]) -> float | None:
    radius = settings.get("radius")
    Lattice((1, 1), wrap=False, radius=radius)  # it words the error, if no lattice can have that radius
    return radius


def of_equal_weight(weights: np.ndarray) -> Neighborhood:
    """Equal neighbors that stand for a kernel's: their counts have its mean and, but for rounding, its variance.

    >>> of_equal_weight(np.array([1, 1, 0.1, 0.1]))
    Neighborhood(neighbors=2, weight=1.1)
    """
    neighbors = round(weights.sum() ** 2 / (weights**2).sum())
    return Neighborhood(neighbors, float(weights.sum() / neighbors))


def weighted(rule: Rule, neighborhood: Neighborhood) -> Any:
    """The rule for a table, whose counts are whole."""
    return rule if neighborhood.weight == 1 else _WeightedRule(rule, neighborhood.weight)


class _WeightedRule:
    def __init__(self, rule: Rule, weight: float) -> None:
        self._rule, self._weight = rule, weight

    def __getattr__(self, name: str) -> Any:
        return getattr(self._rule, name)

    def probabilities(self, near: Near, p: Values, phase: Phase) -> list[float]:
        return self._rule.probabilities(self._weighted(near), p, phase)

    def rates(self, near: Near, p: Values, phase: Phase) -> list[float]:
        return self._rule.rates(self._weighted(near), p, phase)

    def _weighted(self, near: Near) -> Any:
        return _WeightedNear(near, self._weight)


class _WeightedNear(ByState):
    def __init__(self, near: Near, weight: float) -> None:
        super().__init__(lambda state: weight * near[state])
        self.own, self.share, self.cover, self.degree = near.own, near.share, near.cover, weight * near.degree
