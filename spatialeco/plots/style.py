"""One look for every figure. Nothing here touches pyplot or the user's own settings."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spatialeco.storage import replacing

INK = "#24292F"
GREY = "#8C959F"


class ShownFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return encoded(self)


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.4, 3.4), **options: Any
) -> tuple[Figure, Any]:
    """A figure and a flat array of axes, each `size` inches."""
    figure = ShownFigure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = np.ravel(figure.subplots(rows, columns, squeeze=False, **options))
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.tick_params(labelsize=9)
    return figure, axes


def legend_below(figure: Figure, handles: Any, columns: int = 7) -> None:
    inches = [0.6 + 0.075 * len(each.get_label()) for each in handles]
    fitting = len(inches) if sum(inches) < figure.get_figwidth() else int(figure.get_figwidth() / max(inches))
    columns = max(1, min(columns, fitting))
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
