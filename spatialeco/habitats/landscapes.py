"""Laying a parameter's map on a habitat: a checked value for each cell."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.build import Built
from spatialeco.habitats.generate import MAX_CLUSTERED_CELLS, random_stream
from spatialeco.habitats.habitat import Graph, Habitat, Lattice, check_limit
from spatialeco.habitats.stencil import HEXAGON_ROW_HEIGHT, HEXAGONAL
from spatialeco.rules.parameters import Parameter, Switch
from spatialeco.rules.variation.maps import Gradient, Map, OverSpace, Patchy
from spatialeco.rules.variation.reading import is_whole

_NODES_PER_SCALE = 4  # of the grid on which noise is made for points
_MOST_NODES_A_SIDE = 3000
_WIDEST_SMOOTHING = 200  # cells


@dataclass(frozen=True, eq=False)
class Laid:
    """`values` has one for each cell; outside the habitat, the mean. The three numbers are of the habitat's sites."""

    values: np.ndarray
    low: float
    high: float
    mean: float
    built: Built

    def place_of(self, cell: int) -> str:
        from spatialeco.habitats.maps import place_of

        return place_of(cell, self.built)


def lay(given: OverSpace, parameter: Parameter, built: Built, settings: Mapping[str, Any], seed: int) -> Laid:
    """`settings` are the habitat's."""
    habitat = built.habitat
    check_limit(habitat.cells, MAX_CLUSTERED_CELLS, "cells under a map", "Use a smaller size.")
    sites = habitat.site_numbers
    if isinstance(given, Map):
        inside = _read(given, parameter, built, settings)
    elif isinstance(given, Gradient):
        inside = _rescaled(_along(given.angle, _places(habitat, given)[sites]), given.start, given.end)
    else:
        assert isinstance(given, Patchy)
        random = random_stream(seed, f"patchy {parameter.name}")
        noise = _noise(habitat, given, random if given.seed is None else random_stream(given.seed, "patchy"))
        inside = _rescaled(_ranks(noise[sites]), *given.extremes)
    if given.extremes and is_whole(parameter):
        inside = np.rint(inside)
    _check_range(inside, parameter, built)
    low, high = float(inside.min()), float(inside.max())
    mean = min(max(float(inside.mean()), low), high)
    values = np.full(habitat.cells, mean)
    values[sites] = inside
    values.flags.writeable = False
    return Laid(values, low, high, mean, built)


def _read(given: Map, parameter: Parameter, built: Built, settings: Mapping[str, Any]) -> np.ndarray:
    from spatialeco.habitats.maps import place_of, read_map  # the readers are imported only when they are needed

    sites = built.habitat.site_numbers
    try:
        inside = read_map(given.source, built, settings)[sites]
    except InputError as error:
        raise InputError(f"The map of {parameter.name}: {error}") from None
    is_missing = np.isnan(inside) if given.low is None else ~np.isfinite(inside)
    if is_missing.any():
        raise InputError(
            f"The map of {parameter.name} has no value at {place_of(sites[is_missing.argmax()], built)}"
            f"{_and_others(is_missing)}. Fill it in, or leave such sites out of the habitat."
        )
    return inside if given.low is None or given.high is None else _rescaled(inside, given.low, given.high)


def _check_range(inside: np.ndarray, parameter: Parameter, built: Built) -> None:
    low, high = (0, 1) if isinstance(parameter, Switch) else (parameter.low, parameter.high)
    is_right = np.isfinite(inside) & (inside >= low) & (inside <= high)
    if is_whole(parameter):
        is_right &= inside == np.rint(inside)
    if parameter.infinite:
        is_right |= inside == math.inf
    if is_right.all():
        return
    from spatialeco.habitats.maps import place_of

    first = is_right.argmin()
    raise InputError(
        f"{parameter.name} must be {parameter.allowed}, but its map has {inside[first]:g} at "
        f"{place_of(built.habitat.site_numbers[first], built)}{_and_others(~is_right)}. Mend the map, or rescale it "
        "with map(..., low=, high=)."
    )


def _and_others(is_wrong: np.ndarray) -> str:
    others = np.count_nonzero(is_wrong) - 1
    return f", and at {others:,} more" if others else ""


def _rescaled(values: np.ndarray, start: float, end: float) -> np.ndarray:
    """The least becomes just `start`, and the greatest just `end`. If all are alike, they lie midway."""
    span = np.ptp(values)
    shares = (values - values.min()) / span if span else np.full(len(values), 0.5)
    return np.where(shares == 1, end, np.clip(start + (end - start) * shares, min(start, end), max(start, end)))


def _places(habitat: Habitat, given: OverSpace) -> np.ndarray:
    if isinstance(habitat, Graph) and habitat.places is None and len(habitat.shape) == 1:
        raise InputError(
            f"{given} needs places, and this network's sites have none. Give a value for each with map(...)."
        )
    return habitat.positions


def _along(angle: float, places: np.ndarray) -> np.ndarray:
    # Rounded, so that at 90 degrees a row has one value.
    across, up = (round(part(math.radians(angle)), 12) for part in (math.cos, math.sin))
    return across * places[:, 0] + up * places[:, 1]


def _noise(habitat: Habitat, given: Patchy, random: np.random.RandomState) -> np.ndarray:
    """White noise smoothed by a Gaussian whose sigma is the scale."""
    from scipy.ndimage import gaussian_filter, map_coordinates

    if not given.scale:
        return random.standard_normal(habitat.cells)
    if len(habitat.shape) == 2:
        check_limit(given.scale, _WIDEST_SMOOTHING, "cells as the scale of patchy(...)", "Use a smaller one.")
        row_height = HEXAGON_ROW_HEIGHT if isinstance(habitat, Lattice) and habitat.neighbors == HEXAGONAL else 1
        mode = "wrap" if getattr(habitat, "wrap", True) else "reflect"
        sigmas = given.scale / row_height, given.scale
        return gaussian_filter(random.standard_normal(habitat.shape), sigmas, mode=mode).ravel()
    places = _places(habitat, given)
    places = places - places.min(axis=0)
    gap = max(given.scale / _NODES_PER_SCALE, places.max() / _MOST_NODES_A_SIDE)
    white = random.standard_normal((places.max(axis=0) / gap).astype(int) + 2)
    return map_coordinates(gaussian_filter(white, given.scale / gap), places.T / gap, order=1)


def _ranks(values: np.ndarray) -> np.ndarray:
    ranks = np.empty(len(values))
    ranks[np.argsort(values, kind="stable")] = np.arange(len(values))
    return ranks
