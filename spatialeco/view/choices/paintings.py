"""What was painted on a map, as text that is short enough for a link."""

import base64
import math
import zlib

import numpy as np

from spatialeco.errors import InputError

_LONGEST = 6000  # characters. Servers refuse addresses of a few times that.
_MOST_BYTES = 4_000_000  # more would take too long to squeeze at each stroke


def write_painting(values: np.ndarray) -> str:
    """Nothing, if it is too intricate.

    >>> text = write_painting(np.eye(2, 3, dtype=bool))
    >>> read_painting(text, np.bool_, 100).tolist()
    [[True, False, False], [False, True, False]]
    """
    if values.nbytes > _MOST_BYTES:
        return ""
    squeezed = base64.urlsafe_b64encode(zlib.compress(values.tobytes())).decode().rstrip("=")
    return f"{'x'.join(map(str, values.shape))}.{squeezed}" if len(squeezed) <= _LONGEST else ""


def read_painting(text: str, kind: type[np.generic], most_cells: int) -> np.ndarray:
    try:
        sides, squeezed = text.split(".")
        shape = tuple(int(side) for side in sides.split("x", 1))
        if min(shape) < 1 or math.prod(shape) > most_cells:
            raise ValueError(shape)
        size = math.prod(shape) * np.dtype(kind).itemsize
        data = zlib.decompressobj().decompress(base64.urlsafe_b64decode(squeezed + "=="), size)
        return np.frombuffer(data, kind).reshape(shape)
    except (ValueError, zlib.error):
        raise InputError("The painting in the link is damaged. Copy the whole link again.") from None
