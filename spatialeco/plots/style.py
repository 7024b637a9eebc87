"""One look for every figure. Nothing here touches pyplot or the user's own settings."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialeco.storage import replacing

INK = "#24292F"
GREY = "#8C959F"
_KEY_INCHES, _LETTER_INCHES = 0.6, 0.075  # in a legend


class ShownFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return encoded(self)


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.4, 3.4), **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure and a flat array of axes, each `size` inches."""
    figure = ShownFigure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = np.ravel(figure.subplots(rows, columns, squeeze=False, **options))
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.tick_params(labelsize=9)
    return figure, axes


def grid_of_panels(
    titles: Sequence[str], size: tuple[float, float] = (4.6, 3.7), **options: Any
) -> tuple[Figure, np.ndarray]:
    """A panel for each title, three in a row. Four make a square, and one alone is larger."""
    count = len(titles)
    columns = 2 if count == 4 else min(count, 3)
    if count == 1:
        size = (1.5 * size[0], 1.3 * size[1])
    figure, axes = panels(math.ceil(count / columns), columns, size, **options)
    for panel, title in zip(axes, titles, strict=False):
        panel.set_title(title, fontsize=10, parse_math=False)
    for panel in axes[count:]:
        panel.remove()
    return figure, axes[:count]


def distinct_handles(*all_axes: Axes) -> list[Artist]:
    """One entry for each label."""
    by_label: dict[str, Artist] = {}
    for axes in all_axes:
        handles, labels = axes.get_legend_handles_labels()
        by_label.update(zip(labels, handles, strict=True))
    return list(by_label.values())


def legend_below(figure: Figure, handles: Sequence[Artist], columns: int = 7) -> None:
    """In as many columns as fit, up to `columns`."""
    if not handles:
        return
    inches = [_KEY_INCHES + _LETTER_INCHES * len(str(each.get_label())) for each in handles]
    if sum(inches) > figure.get_figwidth():
        columns = max(1, min(columns, int(figure.get_figwidth() / max(inches))))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def encoded(figure: Figure, format: str = "png", dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()


def save(figure: Figure, path: Path, dpi: int = 130) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi)


def save_for_print(figure: Figure, folder: Path, name: str) -> bytes:
    """Write NAME.png and NAME.pdf, and return the PNG."""
    folder.mkdir(parents=True, exist_ok=True)
    save(figure, folder / f"{name}.png", 150)
    figure.set_layout_engine("none")  # it is laid out now
    save(figure, folder / f"{name}.pdf", 300)
    return (folder / f"{name}.png").read_bytes()
