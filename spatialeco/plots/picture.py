"""A state as pixels: squares or hexagons on a grid, or dots at a graph's positions."""

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from spatialeco.analysis.patterns.geometry import is_hexagonal
from spatialeco.habitats.habitat import Habitat
from spatialeco.habitats.stencil import HEXAGON_ROW_HEIGHT as ROW_HEIGHT
from spatialeco.rules.declaration import EMPTY_COLOR, OUTSIDE_COLOR
from spatialeco.rules.rule import OUTSIDE, Rule

_PAPER, _INK = 253, 254  # spare codes, for the caption
_SAMPLED_DOTS = 2000
_TO_A_CORNER = 3**-0.5  # from the middle of a hexagon that is 1 wide
# The caption, in pixels:
_FONT_SIZE, _LINE_HEIGHT, _MARGIN, _LEAST_WIDTH = 14, 22, 6, 240
_ROOM_FOR_THE_STEP, _ROOM_FOR_A_KEY = 100.0, 30


def dot_radius(places: np.ndarray) -> float:
    """Large enough to see, and small enough that few dots overlap."""
    from scipy.spatial import cKDTree

    extent = float(np.ptp(places, axis=0).max()) or 1.0
    largest = extent / 30
    if len(places) < 2:
        return largest
    sample = places[:: len(places) // _SAMPLED_DOTS + 1]
    distances, _ = cKDTree(places, balanced_tree=False).query(sample, k=2)  # the first is the dot itself
    just_touching = 0.6 * np.median(distances[:, 1])
    smallest = extent / (6 * np.sqrt(len(places)))  # a sixth of their spacing, were they evenly spread
    return float(min(largest, max(just_touching, smallest)))


def on_white(color: str) -> str:
    """The color of empty sites would not show as a dot or a line on white."""
    return "#C4C7CC" if color == EMPTY_COLOR else color


class Painter:
    """Draws the states of one habitat about `pixels` wide or high."""

    def __init__(self, habitat: Habitat, pixels: int = 600) -> None:
        self._background: np.ndarray | None = None
        self._has_dots = len(habitat.shape) != 2
        if is_hexagonal(habitat):
            self._place_hexagons(habitat.shape, pixels)
        elif len(habitat.shape) == 2:
            longest = max(habitat.shape)
            scale = pixels // longest or pixels / longest
            rows, columns = ((np.arange(max(1, int(side * scale))) / scale).astype(int) for side in habitat.shape)
            self._site_at = rows[:, None] * habitat.shape[1] + columns
        else:
            self._place_dots(habitat.positions, pixels)

    def _place_hexagons(self, shape: tuple[int, ...], pixels: int) -> None:
        """A pixel belongs to the nearest middle of a cell, which is in the row above it or the row below."""
        rows, columns = shape
        width, height = columns + 0.5, (rows - 1) * ROW_HEIGHT + 2 * _TO_A_CORNER
        pixel = max(width, height) / pixels
        x = np.arange(pixel / 2, max(width, pixel), pixel) - 0.5
        y = np.arange(pixel / 2, max(height, pixel), pixel)[:, None] - _TO_A_CORNER
        row = np.floor(y / ROW_HEIGHT) + np.array([0, 1])[:, None, None]
        across = x - row % 2 / 2
        column = np.rint(across)
        above, below = np.hypot(across - column, y - row * ROW_HEIGHT)
        row, column = (np.where(above <= below, *each).astype(int) for each in (row, column))
        self._background = (row < 0) | (row >= rows) | (column < 0) | (column >= columns)
        self._site_at = np.where(self._background, 0, row * columns + column)

    def _place_dots(self, places: np.ndarray, pixels: int) -> None:
        from scipy.spatial import cKDTree

        radius = dot_radius(places)
        low, high = places.min(axis=0) - 2 * radius, places.max(axis=0) + 2 * radius
        pixel = (high - low).max() / pixels
        centers = np.meshgrid(np.arange(low[0], high[0], pixel), np.arange(high[1], low[1], -pixel))
        tree = cKDTree(places, balanced_tree=False)
        _, nearest = tree.query(np.stack(centers, axis=-1), distance_upper_bound=max(radius, pixel))
        self._background = nearest == len(places)
        self._site_at = nearest % len(places)

    def codes(self, state: np.ndarray) -> np.ndarray:
        codes = state.ravel()[self._site_at]
        if self._background is not None:
            codes[self._background] = _PAPER
        return codes

    def values(self, cells: np.ndarray) -> np.ma.MaskedArray:
        """Any value of each cell, masked where a pixel shows none."""
        return np.ma.masked_array(cells.ravel()[self._site_at], False if self._background is None else self._background)

    def image(self, rule: Rule, state: np.ndarray) -> Image.Image:
        image = Image.fromarray(self.codes(state))
        palette = map(on_white, rule.palette.values()) if self._has_dots else rule.palette.values()
        colors = dict(enumerate(palette)) | {
            OUTSIDE: OUTSIDE_COLOR,
            _PAPER: "white",
            _INK: "black",
        }
        image.putpalette([part for code in range(256) for part in ImageColor.getrgb(colors.get(code, "black"))[:3]])
        return image


def captioned(image: Image.Image, rule: Rule, step: int) -> Image.Image:
    """The picture with its step and a legend below."""
    font, width = ImageFont.load_default(_FONT_SIZE), max(image.width, _LEAST_WIDTH)
    entries, x, line = [], _ROOM_FOR_THE_STEP, 0
    for code, state in enumerate(rule.states):
        length = font.getlength(state) + _ROOM_FOR_A_KEY
        if x + length > width:
            x, line = _MARGIN, line + 1
        entries.append((code, state, x, image.height + 5 + line * _LINE_HEIGHT))
        x += length
    page = Image.new("P", (width, image.height + 4 + (line + 1) * _LINE_HEIGHT), _PAPER)
    page.putpalette(image.getpalette() or [])
    page.paste(image)
    draw = ImageDraw.Draw(page)
    draw.text((_MARGIN, image.height + 4), f"step {step}", _INK, font)
    for code, state, left, top in entries:
        draw.rectangle((left, top + 1, left + 13, top + 14), code, _INK)
        draw.text((left + 18, top - 1), state, _INK, font)
    return page
