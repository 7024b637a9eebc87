"""Where the values of a setting stand along an axis: numbers to scale, words in a row, and infinity past a break."""

import math
import re
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from spatialeco.plots.style import INK
from spatialeco.rules.parameters import as_cell

_TO_INFINITY = 0.22  # of the span of the finite values
_BREAK = [(-1, -3), (1, 3)]  # a slanted stroke, as a marker


def is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def tick_text(value: object) -> str:
    return "∞" if value == math.inf else as_cell(value)


def _on_lines(word: str) -> str:
    """Broken after hyphens, and between the settings of a map or a course."""
    return re.sub(r"(?<=[a-z]-)(?=[a-z])|(?<=\()|(?<=[,;]) ", "\n", word)


def _spans_decades(values: list[float]) -> bool:
    """Whether most of the values crowd into the low end of a hundredfold range."""
    lowest, highest = min(values), max(values)
    return 0 < 100 * lowest <= highest < math.inf and bool(np.median(values) < highest / 3)


def _room(places: np.ndarray) -> float:
    widest = np.ptp(places) / 6 or 1.0
    return float(np.diff(np.sort(places)).min(initial=widest))


class Scale:
    """The places of a column's values."""

    def __init__(self, column: pd.Series) -> None:
        self.name = str(column.name)
        values = column.drop_duplicates().tolist()
        self.in_words = not is_numeric(column) or values == [math.inf]
        self._places: dict[object, float]
        self._logarithmic = not self.in_words and _spans_decades(values)
        if self.in_words:
            self._places = {value: place for place, value in enumerate(values)}
            return
        self._finite = [value for value in values if value != math.inf]
        self._places = {value: value for value in self._finite}
        if math.inf in values:
            self._places[math.inf] = max(self._finite) + _TO_INFINITY * (np.ptp(self._finite) or 1)

    def place(self, values: pd.Series, aside: float | np.ndarray = 0) -> np.ndarray:
        """`aside` moves marks that would hide each other, as a share of the room that one value has."""
        places, taken = values.map(self._places).to_numpy(float), np.array(list(self._places.values()), float)
        if self._logarithmic:
            return places * np.exp(aside * _room(np.log(taken)))
        return places + aside * _room(taken)

    def can_join(self, values: pd.Series) -> np.ndarray:
        """A line between two places says that the setting could lie there, which is so only for finite numbers."""
        if self.in_words:
            return np.zeros(len(values), bool)
        return np.isfinite(values.to_numpy(float))

    def label(self, axes: Axes, along: Literal["x", "y"] = "x") -> None:
        axis = axes.xaxis if along == "x" else axes.yaxis
        axis.set_label_text(self.name)
        if self.in_words:
            words = [_on_lines(tick_text(value)) for value in self._places]
            axis.set_ticks(range(len(words)), words, parse_math=False)
            axes.set(**{f"{along}lim": (-0.5, len(words) - 0.5)})
            return
        if self._logarithmic:
            axes.set(**{f"{along}scale": "log"})
            axis.set_major_formatter("{x:g}")
            return
        whole = all(float(value).is_integer() for value in self._finite)
        locator = MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        if math.inf not in self._places:
            axis.set_major_locator(locator)
            return
        low, high = min(self._finite), max(self._finite)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high] or [low]
        axis.set_ticks([*ticks, self._places[math.inf]], [*map(tick_text, ticks), "∞"])
        self._draw_break(axes, along)

    def _draw_break(self, axes: Axes, along: str) -> None:
        last, infinity = max(self._finite), self._places[math.inf]
        strokes = [last + share * (infinity - last) for share in (0.46, 0.54)]
        if along == "x":
            x, y, transform = strokes, [0.0, 0.0], axes.get_xaxis_transform()
        else:
            x, y, transform = [0.0, 0.0], strokes, axes.get_yaxis_transform()
        mark = Line2D(x, y, marker=_BREAK, markersize=10, markeredgecolor=INK, color="white", linewidth=2)
        mark.set(transform=transform, clip_on=False, zorder=3, gid="axis break")
        axes.add_artist(mark)
