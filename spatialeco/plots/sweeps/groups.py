"""Groups of runs as panels and curves: which are shown, and their names and colors."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spatialeco.analysis.survival.curves import groups
from spatialeco.plots.scale import is_numeric
from spatialeco.plots.style import GREY
from spatialeco.rules.declaration import PALETTE
from spatialeco.rules.parameters import as_cell

MOST_PANELS = 12
MOST_CURVES = 8
MOST_BANDS = 3  # more would blend into one color, so bars stand for them
BAND_OPACITY = 0.2
_MOST_UNORDERED = 4  # more numbers than this are told apart best by a ramp of colors
_PALEST = 0.85  # of the ramp, whose yellow end is lost on white

Parts = Sequence[tuple[Mapping[str, object], pd.DataFrame]]


class Curve(NamedTuple):
    label: str
    color: str
    runs: pd.DataFrame


def describe(key: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {as_cell(value)}" for name, value in key.items())


def curves(runs: pd.DataFrame, by: Sequence[str], among: pd.DataFrame | None = None) -> list[Curve]:
    """A few of the groups, evenly spread. Panels whose runs are `among` one table agree on groups and colors."""
    colors = _colors(runs if among is None else among, by)
    found = {describe(key): rows for key, rows in groups(runs, by)}
    return [Curve(name or "all runs", color, found[name]) for name, color in colors.items() if name in found]


def _colors(runs: pd.DataFrame, by: Sequence[str]) -> dict[str, str]:
    if not by:
        return {"": PALETTE[1]}
    keys = runs[list(by)].drop_duplicates()
    ordered = all(is_numeric(keys[name]) for name in by)
    if ordered:
        keys = keys.sort_values(list(by))
    kept = np.unique(np.linspace(0, len(keys) - 1, MOST_CURVES).round().astype(int))
    names = [describe(key) for key, _ in groups(keys.iloc[kept], by)]
    if ordered and len(names) > _MOST_UNORDERED:
        ramp = colormaps["viridis"](np.linspace(0, _PALEST, len(names)))
        return dict(zip(names, map(to_hex, ramp), strict=True))
    return dict(zip(names, PALETTE, strict=False))


def staggered(number: int, count: int) -> float:
    """A place between 0 and 1 for each of `count` curves, so that their bars do not hide each other."""
    return (number + 0.5) / count


def bar_key(label: str) -> Line2D:
    """The legend's entry for bars that have their curves' colors."""
    return Line2D([], [], color=GREY, linestyle="none", marker="|", markersize=12, markeredgewidth=1.5, label=label)


def band_key(label: str) -> Patch:
    return Patch(color=GREY, alpha=BAND_OPACITY, linewidth=0, label=label)
