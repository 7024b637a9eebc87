"""The colors of states, in a form that matplotlib, Pillow and browsers all draw alike."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from spatialeco.errors import InputError, brief


def drawable_colors(colors: Mapping[str, Any]) -> dict[str, str]:
    """A model's declared colors. An empty one leaves the choice to the palette."""
    if not isinstance(colors, Mapping):
        raise InputError('colors must be a dict, as in colors={"grass": "green"}.')
    return {name: _drawable(color, name) for name, color in colors.items() if str(color) not in ("", "None")}


def _drawable(color: Any, owner: str) -> str:
    """A CSS name or a hex code, from any color that matplotlib or Pillow knows. `owner` is named in the error.

    Each library is imported only if it is needed, since both are slow to import.
    """
    if isinstance(color, str) and re.fullmatch("#[0-9a-fA-F]{6}", color):
        return color
    from PIL import ImageColor

    if isinstance(color, str) and color.lower() in ImageColor.colormap:
        return color
    from matplotlib.colors import is_color_like, to_hex, to_rgba

    if not is_color_like(color):
        color = _from_pillow(color, owner)
    *_, opacity = to_rgba(color)
    return to_hex(color, keep_alpha=opacity < 1)


def _from_pillow(color: Any, owner: str) -> str:
    """Pillow also reads forms such as "rgb(0, 128, 0)"."""
    from PIL import ImageColor

    try:
        return "#" + bytes(ImageColor.getrgb(str(color))).hex()
    except ValueError:
        close = get_close_matches(str(color).lower(), ImageColor.colormap, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"The color of {owner}, {brief(color)}, is unknown.{hint} Give a name such as 'teal', a code such as "
            "'#009E73', or red, green and blue from 0 to 1."
        ) from None
