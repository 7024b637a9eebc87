"""A table as a map over two of its columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from spatialeco.plots.style import GREY
from spatialeco.rules.declaration import PALETTE
from spatialeco.rules.parameters import as_text

_MOST_TICKS = 11


def _is_grid(table: pd.DataFrame, x: str, y: str) -> bool:
    return table[x].nunique() * table[y].nunique() <= 2 * len(table)


def draw_map(axes: Axes, table: pd.DataFrame, x: str, y: str, values: Any, **style: Any) -> Any:
    """Cells for a grid, whose values are evenly spaced whatever they are, and dots for a sample."""
    axes.set(xlabel=x, ylabel=y)
    if not _is_grid(table, x, y):
        across, up = (table[name].map(str) if table[name].dtype.kind not in "iuf" else table[name] for name in (x, y))
        return axes.scatter(across, up, c=values, s=30, edgecolors=GREY, linewidths=0.3, **style)
    places = [pd.factorize(table[name], sort=table[name].dtype.kind in "iuf") for name in (x, y)]
    cells = np.full([len(labels) for _, labels in reversed(places)], np.nan)
    cells[places[1][0], places[0][0]] = values
    for axis, (_, labels) in zip((axes.xaxis, axes.yaxis), places, strict=True):
        ticks = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
        axis.set_ticks(
            ticks,
            [as_text(float(f"{each:.3g}") if isinstance(each, float) else each) for each in labels[ticks]],
            parse_math=False,
        )
    return axes.imshow(cells, origin="lower", aspect="auto", interpolation="nearest", **style)


def draw_classes(
    axes: Axes, table: pd.DataFrame, x: str, y: str, classes: Any, colors: Mapping[str, str] | None = None
) -> list[Patch]:
    """Returns the legend's handles."""
    colors = colors or class_colors(classes)
    codes = [list(colors).index(each) for each in classes]
    draw_map(axes, table, x, y, codes, cmap=ListedColormap(list(colors.values())), vmin=-0.5, vmax=len(colors) - 0.5)
    return [Patch(facecolor=color, edgecolor=GREY, label=name) for name, color in colors.items()]


def class_colors(classes: Any) -> dict[str, str]:
    names = sorted(set(classes), key=lambda name: (len(name), name))
    colored = [name for name in names if name not in ("none", "undecided")]
    return {name: PALETTE[colored.index(name) % len(PALETTE)] if name in colored else "#E6E6E6" for name in names}
