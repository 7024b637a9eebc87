"""How replies travel to the browser: as JSON, with arrays beside it as bytes."""

from collections.abc import Mapping

import numpy as np

from spatialeco.storage import plain

_BITS_A_BYTE = 8


def as_json(value: object, buffers: list[bytes]) -> object:
    """Each array is added to `buffers`, and leaves its number there in its place."""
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


def packed_states(codes: np.ndarray, states: int) -> dict[str, object]:
    """With as few bits a site as hold the states and, as all ones, the outside.

    The sites are cut into equal parts, and each byte holds one site from each part.
    """
    bits = next(each for each in (2, 4, 8) if states < 2**each)
    sites_a_byte, all_ones = _BITS_A_BYTE // bits, np.uint8(2**bits - 1)
    padding = -len(codes) % sites_a_byte
    parts = np.pad(codes, (0, padding)).reshape(sites_a_byte, -1) & all_ones
    packed = sum(part * np.uint8(2 ** (bits * number)) for number, part in enumerate(parts))
    return {"bits": bits, "sites": len(codes), "bytes": packed}
