"""A table as a map over two of its columns."""

import math
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from spatialeco.plots.scale import Scale, is_numeric, tick_text
from spatialeco.plots.style import GREY
from spatialeco.rules.declaration import PALETTE

_MOST_TICKS = 11
_LETTERS_ACROSS = 40  # of tick labels, in a panel's width
_NO_CLASS = {"none": "#E6E6E6", "undecided": "#BDBDBD", "a tie": "#FFFFFF"}
_CLASS_COLORS = [*PALETTE, *(to_hex(colormaps["tab20b"](number)) for number in range(20))]


def draw_map(axes: Axes, table: pd.DataFrame, x: str, y: str, values: ArrayLike, **style: Any) -> ScalarMappable:
    """Cells for a grid, whose values are evenly spaced whatever they are, and dots for a sample."""
    cells_in_grid = table[x].nunique() * table[y].nunique()
    if len(table) >= cells_in_grid / 2:
        return _draw_cells(axes, table[x], table[y], values, **style)
    across, up = Scale(table[x]), Scale(table[y])
    places = across.place(table[x]), up.place(table[y])
    dots = axes.scatter(*places, c=np.asarray(values), s=45, edgecolors=GREY, linewidths=0.3, **style)
    across.label(axes, "x")
    up.label(axes, "y")
    return dots


def _draw_cells(axes: Axes, x: pd.Series, y: pd.Series, values: ArrayLike, **style: Any) -> ScalarMappable:
    columns, x_values = pd.factorize(x, sort=is_numeric(x))
    rows, y_values = pd.factorize(y, sort=is_numeric(y))
    cells = np.full((len(y_values), len(x_values)), np.nan)
    cells[rows, columns] = values
    axes.set(xlabel=x.name, ylabel=y.name)
    x_texts = _label_cells(axes.xaxis, x_values)
    _label_cells(axes.yaxis, y_values)
    if len(x_texts) * max(map(len, x_texts)) > _LETTERS_ACROSS:
        for label in axes.get_xticklabels():
            label.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
    return axes.imshow(cells, origin="lower", aspect="auto", interpolation="nearest", **style)


def _label_cells(axis: Axis, values: pd.Index) -> list[str]:
    """Every word is named, but numbers can be read between their ticks. Infinity cannot."""
    every = math.ceil(len(values) / _MOST_TICKS) if is_numeric(values.to_series()) else 1
    ticks = list(range(0, len(values), every))
    if values[-1] == math.inf:
        ticks[-1] = len(values) - 1
    texts = [tick_text(value) for value in values[ticks]]
    shorter = [f"{value:.3g}" if _is_fraction(value) else tick_text(value) for value in values[ticks]]
    if len(set(shorter)) == len(ticks):
        texts = shorter
    axis.set_ticks(ticks, texts, parse_math=False)
    return texts


def _is_fraction(value: object) -> bool:
    return isinstance(value, float) and abs(value) < 100


def draw_classes(
    axes: Axes, table: pd.DataFrame, x: str, y: str, classes: pd.Series, colors: Mapping[str, str] | None = None
) -> list[Patch]:
    """Returns the legend's handles."""
    colors = colors or class_colors(classes)
    codes = [list(colors).index(each) for each in classes]
    draw_map(axes, table, x, y, codes, cmap=ListedColormap(list(colors.values())), vmin=-0.5, vmax=len(colors) - 0.5)
    return [Patch(facecolor=color, edgecolor=GREY, label=name) for name, color in colors.items()]


def class_colors(classes: Iterable[str]) -> dict[str, str]:
    unused = cycle(_CLASS_COLORS)
    names = sorted(set(classes), key=lambda name: (len(name), name))
    return {name: _NO_CLASS.get(name) or next(unused) for name in names}
