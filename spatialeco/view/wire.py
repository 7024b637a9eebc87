"""How replies travel to the browser: as JSON, with arrays beside it as bytes."""

from collections.abc import Mapping

import numpy as np

from spatialeco.storage import plain

_BITS_A_BYTE = 8


def as_json(value: object, buffers: list[bytes]) -> object:
    """Each array is added to `buffers`, and leaves its number there in its place."""
    if isinstance(value, str | int):  # most of a frame, and it needs no more checks
        return value
    if isinstance(value, bytes):
        value = np.frombuffer(value, np.uint8)
    if isinstance(value, np.ndarray):
        buffers.append(value.tobytes())
        return {"$buffer": len(buffers) - 1, "type": str(value.dtype)}
    if isinstance(value, Mapping):
        return {key: as_json(each, buffers) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each, buffers) for each in value]
    return plain(value)


def packed_states(codes: np.ndarray, states: int, any_outside: bool) -> dict[str, object]:
    """With as few bits a site as hold the states and, as all ones, any outside. The first site has the lowest bits."""
    bits = next(each for each in (1, 2, 4, 8) if states + any_outside <= 2**each)
    packed = np.zeros(len(codes) + -len(codes) % _BITS_A_BYTE, np.uint8)
    np.bitwise_and(codes, 2**bits - 1, out=packed[: len(codes)])
    filled = bits
    while filled < _BITS_A_BYTE:  # each round joins neighboring bytes
        pairs = packed.view("<u2")
        packed = (pairs | pairs >> (_BITS_A_BYTE - filled)).astype(np.uint8)
        filled *= 2
    return {"bits": bits, "sites": len(codes), "outside": any_outside, "bytes": packed}


def news_in(table: np.ndarray, known: np.ndarray | None) -> np.ndarray | dict[str, object]:
    """A table whose rows begin with their step, for a browser that has `known`: what to keep of that, and what to add.

    >>> news_in(np.array([[1, 7], [2, 8], [3, 9]]), known=np.array([[0, 6], [1, 7], [2, 8]]))
    {'keep': (2, 6), 'add': array([[3, 9]])}
    """
    if known is None or not len(table):
        return table
    first = int(np.searchsorted(known[:, 0], table[0, 0]))
    shared = min(len(known) - first, len(table))
    differing = np.flatnonzero(known[first : first + shared] != table[:shared])
    width = table.shape[1]
    kept = int(differing[0]) // width if len(differing) else shared
    return {"keep": (first * width, (first + kept) * width), "add": table[kept:]}
