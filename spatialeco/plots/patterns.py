"""Figures of habitats and of pattern statistics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from spatialeco.analysis.patterns.geometry import is_hexagonal
from spatialeco.analysis.patterns.patches import find_patches
from spatialeco.analysis.patterns.pattern import Pattern
from spatialeco.habitats.habitat import Habitat
from spatialeco.habitats.stencil import HEXAGON_ROW_HEIGHT
from spatialeco.plots.picture import Painter
from spatialeco.plots.style import GREY, INK, panels
from spatialeco.rules.declaration import EMPTY_COLOR, OUTSIDE_COLOR, PALETTE

_MOST_PIXELS, _MOST_DOTS, _MOST_LINES = 1500, 100_000, 50_000
_OTHER, _CHOSEN, _LARGEST, _OUTSIDE, _NO_CELL = range(5)  # kinds of site, in the order of their colors
_PATCH_COLOR, _LARGEST_COLOR = PALETTE[4], PALETTE[7]
_LEAST_POWER = 1e-3  # that a logarithmic axis shows
_LAW_STYLES = {"power law": PALETTE[0], "truncated power law": PALETTE[2], "exponential": PALETTE[5]}


def draw_patches(axes: Axes, habitat: Habitat, chosen: np.ndarray, outside: str = OUTSIDE_COLOR) -> None:
    """The chosen sites, with the largest patch picked out."""
    patches = find_patches(habitat, chosen)
    kinds = np.where(chosen, np.uint8(_CHOSEN), np.uint8(_OTHER))
    if len(patches.sizes):
        kinds[patches.labels == 1 + np.argmax(patches.sizes)] = _LARGEST
    if habitat.mask is not None:
        kinds[~habitat.mask] = _OUTSIDE
    if chosen.ndim == 2:
        _draw_cells(axes, habitat, kinds, outside)
    else:
        _draw_graph(axes, habitat, kinds)


def _draw_cells(axes: Axes, habitat: Habitat, kinds: np.ndarray, outside: str) -> None:
    colors = np.array([to_rgb(each) for each in (EMPTY_COLOR, _PATCH_COLOR, _LARGEST_COLOR, outside, "white")])
    rows, columns = kinds.shape
    if is_hexagonal(habitat):
        pixels = Painter(habitat, _MOST_PIXELS).values(kinds).filled(_NO_CELL)
        axes.imshow(colors[pixels], extent=(-0.5, columns, rows - 1 / 3, -2 / 3), aspect=HEXAGON_ROW_HEIGHT)
    else:
        every = max(kinds.shape) // _MOST_PIXELS + 1
        axes.imshow(colors[kinds[::every, ::every]], extent=(-0.5, columns - 0.5, rows - 0.5, -0.5))
    axes.set(xlabel="column", ylabel="row")


def _draw_graph(axes: Axes, habitat: Habitat, kinds: np.ndarray) -> None:
    places, every = habitat.positions, habitat.cells // _MOST_DOTS + 1
    if len(habitat.adjacency.targets) <= 2 * _MOST_LINES:
        weights = habitat.adjacency.edge_weights()
        widths = 0.4 if weights is None else 0.1 + 1.5 * weights / weights.max(initial=0)
        axes.add_collection(LineCollection(list(places[habitat.adjacency.edges()]), colors=GREY, linewidths=widths))
    colors = np.array([GREY, _PATCH_COLOR, _LARGEST_COLOR, "white"])[kinds[::every]]
    axes.scatter(places[::every, 0], places[::every, 1], s=_dot_area(habitat.cells), c=colors, linewidths=0, zorder=3)
    axes.set(aspect="equal", xlabel="x", ylabel="y")


def _dot_area(dots: int) -> float:
    """In square points. Together they cover about the same area, however many they are."""
    return float(np.clip(8000 / dots, 0.5, 25))


def plot_habitat(habitat: Habitat, title: str) -> Figure:
    figure, (axes,) = panels(size=(7, 6))
    draw_patches(axes, habitat, np.ones(habitat.shape, bool) if habitat.mask is None else habitat.mask, EMPTY_COLOR)
    axes.set_title(f"{title}: the largest patch is dark", fontsize=10, parse_math=False)
    return figure


def plot_connectivity(places: np.ndarray, rows: Sequence[Mapping[str, Any]], title: str) -> Figure:
    figure, (left, right) = panels(1, 2, (5.4, 4.4))
    shown = places[:: len(places) // _MOST_DOTS + 1]
    left.scatter(shown[:, 0], shown[:, 1], _dot_area(len(places)), PALETTE[1], linewidths=0)
    left.set(aspect="equal", xlabel="x", ylabel="y")
    left.set_title(title, fontsize=10, parse_math=False)
    curves = [("largest_patch", "in the largest patch", _LARGEST_COLOR), ("isolated_sites", "isolated", PALETTE[0])]
    for key, label, color in curves:
        shares = [row[key] / len(places) for row in rows]
        right.plot([row["radius"] for row in rows], shares, "o-", color=color, label=label)
    right.set(xscale="log", xlabel="radius", ylabel="share of points")
    right.legend(frameon=False)
    return figure


def plot_patterns(patterns: Mapping[str, Pattern], smallest: int = 1) -> Figure:
    """A row for each pattern: its map, its patch sizes and its spectrum, beside those of one shuffle."""
    figure, all_axes = panels(len(patterns), 3, (4.2, 3.6))
    for (name, pattern), (where, sizes, power) in zip(patterns.items(), all_axes.reshape(-1, 3), strict=True):
        shuffled = pattern.shuffled()
        draw_patches(where, pattern.snapshot.habitat, pattern.chosen)
        where.set_title(f"{name}: the largest patch is dark", fontsize=10, parse_math=False)
        _draw_sizes(sizes, pattern, shuffled, smallest)
        _draw_spectra(power, pattern, shuffled)
    return figure


def _draw_sizes(axes: Axes, pattern: Pattern, shuffled: Pattern, smallest: int) -> None:
    axes.set(xlabel="patch size (sites)", ylabel="share of patches at least as large")
    sizes = pattern.patch_sizes
    if not len(sizes):
        return
    axes.plot(*_at_least(shuffled.patch_sizes), ".", color=GREY, label="shuffled", markersize=3)
    axes.plot(*_at_least(sizes), ".", color=INK, label="observed", markersize=4)
    for law in pattern.size_laws(smallest):
        grid = np.unique(np.geomspace(law.smallest, sizes.max(), 60).round())
        shares = law.at_least(grid) * np.mean(sizes >= law.smallest)
        axes.plot(grid, shares, color=_LAW_STYLES[law.law], label=law.law)
    most_patches = max(len(sizes), len(shuffled.patch_sizes))
    axes.set(xscale="log", yscale="log", ylim=(0.3 / most_patches, 1.5))
    axes.legend(frameon=False, fontsize=8)


def _at_least(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each size, and the share of patches that are at least as large."""
    distinct, counts = np.unique(sizes, return_counts=True)
    return distinct, np.cumsum(counts[::-1])[::-1] / max(1, len(sizes))


def _draw_spectra(axes: Axes, pattern: Pattern, shuffled: Pattern) -> None:
    lengths = pattern.lengths
    if not lengths:
        axes.set_axis_off()
        return
    for each, color, label in ((shuffled, GREY, "shuffled"), (pattern, INK, "observed")):
        spectrum = each.spectrum
        axes.loglog(1 / spectrum.frequency, spectrum.power.clip(lower=_LEAST_POWER), color=color, label=label)
    axes.axvline(lengths[0], color=PALETTE[3], linestyle=":", label=f"length {lengths[0]:.3g}")
    axes.set(xlabel="wavelength (cells)", ylabel="power")
    axes.legend(frameon=False, fontsize=8)
