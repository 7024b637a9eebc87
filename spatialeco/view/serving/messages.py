"""A message on the page's socket, as bytes. `messages.js` is the other end.

It is the length of all that follows (4 bytes), the length of the JSON (4 bytes), the JSON, and then each array.
The JSON is a pair: the content, and the length of each array.

>>> decode(encode({"name": "paint"}, [b"ab", b"c"]))
({'name': 'paint'}, [b'ab', b'c'])
"""

import json
import struct
from collections.abc import Sequence
from typing import Any

LENGTHS = struct.Struct("<II")
_LENGTH_BYTES = 4


def encode(content: object, buffers: Sequence[bytes] = ()) -> bytes:
    sizes = [len(each) for each in buffers]
    text = json.dumps([content, sizes], separators=(",", ":")).encode()
    return b"".join([LENGTHS.pack(_LENGTH_BYTES + len(text) + sum(sizes), len(text)), text, *buffers])


def is_whole(message: bytes) -> bool:
    return len(message) >= LENGTHS.size and len(message) >= _LENGTH_BYTES + LENGTHS.unpack_from(message)[0]


def decode(message: bytes) -> tuple[dict[str, Any], list[bytes]]:
    """Raises ValueError for what is no message."""
    try:
        start = LENGTHS.size + LENGTHS.unpack_from(message)[1]
        content, sizes = json.loads(message[LENGTHS.size : start])
        buffers = []
        for size in sizes:
            buffers.append(message[start : start + size])
            start += size
        return dict(content), buffers
    except (struct.error, TypeError, RecursionError) as error:
        raise ValueError("That is no message.") from error
