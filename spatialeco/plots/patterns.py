"""Figures of habitats and of pattern statistics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from spatialeco.analysis.patterns.patches import find_patches
from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.habitats.habitat import Habitat
from spatialeco.plots.style import GREY, INK, panels
from spatialeco.rules.declaration import EMPTY_COLOR, OUTSIDE_COLOR, PALETTE

_MOST_PIXELS, _MOST_DOTS, _MOST_LINES = 1500, 100_000, 50_000
_LAW_STYLES = {"power law": PALETTE[0], "truncated power law": PALETTE[2], "exponential": PALETTE[5]}


def draw_patches(axes: Axes, habitat: Habitat, chosen: np.ndarray, outside: str = OUTSIDE_COLOR) -> None:
    """The chosen sites, with the largest patch picked out."""
    patches = find_patches(habitat, chosen)
    kinds = chosen.view(np.uint8) + (chosen & (patches.labels == 1 + np.argmax([*patches.sizes, 0])))
    if habitat.mask is not None:
        kinds[~habitat.mask] = 3
    if chosen.ndim == 2:
        colors = np.array([to_rgb(each) for each in (EMPTY_COLOR, PALETTE[4], PALETTE[7], outside)])
        every = max(chosen.shape) // _MOST_PIXELS + 1
        rows, columns = chosen.shape
        axes.imshow(colors[kinds[::every, ::every]], extent=(-0.5, columns - 0.5, rows - 0.5, -0.5))
        axes.set(xlabel="column", ylabel="row")
        return
    places, every = habitat.positions, habitat.cells // _MOST_DOTS + 1
    if len(habitat.adjacency.targets) <= 2 * _MOST_LINES:
        axes.add_collection(LineCollection(list(places[habitat.adjacency.edges()]), colors=GREY, linewidths=0.4))
    dots = np.array([GREY, PALETTE[4], PALETTE[7], "white"])[kinds[::every]]
    axes.scatter(
        places[::every, 0], places[::every, 1], s=np.clip(8000 / habitat.cells, 0.5, 25), c=dots, linewidths=0, zorder=3
    )
    axes.set(aspect="equal", xlabel="x", ylabel="y")


def plot_habitat(habitat: Habitat, title: str) -> Figure:
    figure, (axes,) = panels(size=(7, 6))
    draw_patches(axes, habitat, np.ones(habitat.shape, bool) if habitat.mask is None else habitat.mask, EMPTY_COLOR)
    axes.set_title(f"{title}: the largest patch is dark", fontsize=10, parse_math=False)
    return figure


def plot_connectivity(places: np.ndarray, rows: Sequence[Mapping[str, Any]], title: str) -> Figure:
    figure, (left, right) = panels(1, 2, (5.4, 4.4))
    shown = places[:: len(places) // _MOST_DOTS + 1]
    left.scatter(shown[:, 0], shown[:, 1], np.clip(8000 / len(places), 0.5, 25), PALETTE[1], linewidths=0)
    left.set(aspect="equal", xlabel="x", ylabel="y")
    left.set_title(title, fontsize=10, parse_math=False)
    for key, label, color in (("largest_patch", "in the largest patch", 7), ("isolated_sites", "isolated", 0)):
        shares = [row[key] / len(places) for row in rows]
        right.plot([row["radius"] for row in rows], shares, "o-", color=PALETTE[color], label=label)
    right.set(xscale="log", xlabel="radius", ylabel="share of points")
    right.legend(frameon=False)
    return figure


def _draw_sizes(axes: Axes, sizes: np.ndarray, **style: Any) -> None:
    distinct, counts = np.unique(sizes, return_counts=True)
    axes.plot(distinct, np.cumsum(counts[::-1])[::-1] / max(1, len(sizes)), ".", **style)


def plot_patterns(patterns: Mapping[str, Pattern], smallest: int = 1) -> Figure:
    """A row for each pattern: its map, its patch sizes and its spectrum, beside those of one shuffle."""
    figure, all_axes = panels(len(patterns), 3, (4.2, 3.6))
    for (name, pattern), (where, sizes, power) in zip(patterns.items(), all_axes.reshape(-1, 3), strict=True):
        shuffled = pattern.shuffled()
        draw_patches(where, pattern.snapshot.habitat, pattern.chosen)
        where.set_title(f"{name}: the largest patch is dark", fontsize=10, parse_math=False)
        sizes.set(xlabel="patch size (sites)", ylabel="share of patches at least as large")
        if len(found := pattern.patch_sizes):
            _draw_sizes(sizes, shuffled.patch_sizes, color=GREY, label="shuffled", markersize=3)
            _draw_sizes(sizes, found, color=INK, label="observed", markersize=4)
            for law in pattern.size_laws(smallest):
                grid = np.unique(np.geomspace(law.smallest, found[0], 60).round())
                shares = law.at_least(grid) * np.mean(found >= law.smallest)
                sizes.plot(grid, shares, color=_LAW_STYLES[law.law], label=law.law)
            sizes.set(xscale="log", yscale="log", ylim=(0.3 / max(len(found), len(shuffled.patch_sizes)), 1.5))
            sizes.legend(frameon=False, fontsize=8)
        if lengths := pattern.lengths:
            for each, color, label in ((shuffled, GREY, "shuffled"), (pattern, INK, "observed")):
                spectrum = each.spectrum
                power.loglog(1 / spectrum.frequency, spectrum.power.clip(lower=1e-3), color=color, label=label)
            power.axvline(lengths[0], color=PALETTE[3], linestyle=":", label=f"length {lengths[0]:.3g}")
            power.set(xlabel="wavelength (cells)", ylabel="power")
            power.legend(frameon=False, fontsize=8)
        else:
            power.set_axis_off()
    return figure
