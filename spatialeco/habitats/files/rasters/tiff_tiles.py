"""Holding a TIFF's compressed tiles and strips to the size that it declares, on which the limits were checked."""

import io
import warnings
from math import prod

import imagecodecs
from PIL import Image
from tifffile import COMPRESSION, TiffPage

from spatialeco.errors import InputError

# These are unpacked into a buffer of the declared size. The others state a size of their own in each tile.
_BOUNDED = ("NONE", "CCITT", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA", "ZSTD")
_PICTURES = {COMPRESSION.JPEG: "JPEG", COMPRESSION.OJPEG: "JPEG", COMPRESSION.WEBP: "WEBP"}
_ZSTD_START, _LERC_STARTS = b"\x28\xb5\x2f\xfd", (b"Lerc2", b"CntZImage")
_ROOM_FOR_HEADERS = 4096


def check_tiles(page: TiffPage) -> None:
    name = getattr(page.compression, "name", "an unknown method")
    if name.startswith(_BOUNDED):
        return
    if page.compression != COMPRESSION.LERC and page.compression not in _PICTURES:
        raise InputError(f"It is compressed with {name}. Convert it with gdal_translate -co COMPRESS=DEFLATE.")
    for tile, _ in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        if isinstance(tile, bytes) and not _fits(tile, page):
            raise InputError("A tile is damaged, or larger than the file declares. Check that it was saved whole.")


def _fits(tile: bytes, page: TiffPage) -> bool:
    try:
        if page.compression == COMPRESSION.LERC:
            _unpack_lerc(tile, prod(page.chunks) * page.bitspersample // 8)
            return True
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(io.BytesIO(tile), formats=[_PICTURES[COMPRESSION(page.compression)]])
    except (Image.DecompressionBombError, RuntimeError, TypeError, ValueError):
        return False
    return prod(picture.size) <= prod(page.chunks)


def _unpack_lerc(tile: bytes, size: int) -> None:
    """The codecs raise an error where `out` is too small."""
    packed: bytes | bytearray = tile
    if tile.startswith(_ZSTD_START):
        packed = imagecodecs.zstd_decode(tile, out=2 * size + _ROOM_FOR_HEADERS)
    elif not tile.startswith(_LERC_STARTS):
        packed = imagecodecs.zlib_decode(tile, out=2 * size + _ROOM_FOR_HEADERS)
    if not packed.startswith(_LERC_STARTS):
        raise ValueError("it is not LERC")
    imagecodecs.lerc_decode(packed, out=bytearray(size))  # type: ignore[call-overload]
