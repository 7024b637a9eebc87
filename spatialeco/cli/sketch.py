"""Habitats drawn in characters, which are twice as high as wide."""

import numpy as np

from spatialeco.habitats.habitat import Habitat

_WIDTH, _HEIGHT = 64, 20
_SHADES = " .:o#"
_SAMPLED_SIDE = 1000


def sketch_points(places: np.ndarray) -> str:
    down, right = -places[:, 1], places[:, 0]
    counts = np.histogram2d(down, right, _fitting_shape(down, right))[0]
    return _framed(np.sqrt(counts / counts.max()))


def sketch_habitat(habitat: Habitat) -> str:
    if len(habitat.shape) != 2:
        return sketch_points(habitat.positions)
    every = max(habitat.shape) // _SAMPLED_SIDE + 1
    inside = np.ones(habitat.shape, bool) if habitat.mask is None else habitat.mask
    inside = inside[::every, ::every]
    rows, columns = inside.shape
    down, right = np.indices(inside.shape).reshape(2, -1)
    # No more characters than cells, and as many lines as there is room for.
    shape = [min(rows, _HEIGHT), min(columns, _fitting_shape(down, right)[1])]
    sites = np.histogram2d(down, right, shape, weights=inside.ravel())[0]
    return _framed(sites / np.histogram2d(down, right, shape)[0])


def _fitting_shape(down: np.ndarray, right: np.ndarray) -> list[int]:
    """The lines and characters that keep the proportions."""
    height, width = np.ptp(down) / 2, np.ptp(right)
    character = max(width / _WIDTH, height / _HEIGHT) or 1
    return [max(1, round(height / character)), max(1, round(width / character))]


def _framed(density: np.ndarray) -> str:
    shades = np.ceil((len(_SHADES) - 1) * density).astype(int)
    edge = "  +" + "-" * shades.shape[1] + "+"
    lines = ["  |" + "".join(_SHADES[shade] for shade in row) + "|" for row in shades]
    return "\n".join(["", edge, *lines, edge])
