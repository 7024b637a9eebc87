"""Neighbors that count for more or less: by their distance, or by a network's own weights.

Weights are rounded to whole grains, so that their sums are exact in any order, and both engines get the same.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialeco.habitats.settings import KERNEL_POWER

MOST_GRAINS = 2**30  # about so many make up the heaviest neighborhood


@dataclass(frozen=True)
class DispersalKernel:
    """What a neighbor counts for, by its distance. At no distance that is 1.

    >>> DispersalKernel("power", scale=1, power=2).weights(np.array([0, 1, 3])).tolist()
    [1.0, 0.25, 0.0625]
    """

    shape: str
    scale: float
    power: float = 3

    def weights(self, distances: np.ndarray) -> np.ndarray:
        scaled = distances / self.scale
        if self.shape == "exponential":
            return np.exp(-scaled)
        if self.shape == "gaussian":
            return np.exp(-(scaled**2) / 2)
        return (1 + scaled) ** -float(self.power)


def kernel_in(settings: Mapping[str, Any]) -> DispersalKernel | None:
    if settings.get("kernel", "none") == "none":
        return None
    power = settings.get("kernel_power", KERNEL_POWER.default)
    return DispersalKernel(settings["kernel"], settings["kernel_scale"], power)


def grain_for(heaviest_total: float) -> float:
    """A power of 2, so that a whole number of grains is exact as a float."""
    _, exponent = math.frexp(heaviest_total * 1.001)  # rounding may add a little
    return math.ldexp(1 / MOST_GRAINS, exponent)


def in_whole_grains(weights: np.ndarray, grain: float) -> np.ndarray:
    """The lightest become 0. To lift them to a grain would flatten a narrow kernel, and fatten every tail."""
    return np.rint(weights / grain) * grain
