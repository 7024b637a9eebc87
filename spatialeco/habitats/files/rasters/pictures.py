"""Pictures, whose cells are shades of grey or colors."""

import io
import warnings

import numpy as np
from PIL import Image

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Raster, Reading
from spatialeco.habitats.files.rasters.cells import check_shape

BRIGHTNESS = "Values are brightness, so black is 0."
_GREY_MODES = ("1", "L", "I", "I;16", "I;16B")


def read_png(data: bytes, reading: Reading) -> Raster:
    image = open_picture(data, "PNG", reading)
    if getattr(image, "n_frames", 1) > 1:
        raise InputError("It is an animation. Export the frame that is the habitat as a PNG.")
    if image.mode not in _GREY_MODES or "transparency" in image.info:
        pixels = np.asarray(image.convert("RGBA"))
        return from_colors(pixels[..., :3], pixels[..., 3] == 0, reading)
    reading.notes.append(BRIGHTNESS)
    values = np.asarray(image)
    return Raster(values.astype(np.uint8) if image.mode == "1" else values)


def open_picture(data: bytes, format_name: str, reading: Reading) -> Image.Image:
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow's limit is lower than ours
            image = Image.open(io.BytesIO(data), formats=[format_name])
    except Image.DecompressionBombError:
        raise InputError(f"It has over {reading.max_cells:,} cells, which is the limit. Crop it.") from None
    check_shape(image.height, image.width, reading)
    return image


def from_colors(pixels: np.ndarray, missing: np.ndarray, reading: Reading) -> Raster:
    """`pixels` has red, green and blue along its last axis."""
    red, green, blue = np.moveaxis(pixels, -1, 0)
    if ((red == green) & (green == blue) | missing).all():
        reading.notes.append(BRIGHTNESS)
        return Raster(red.copy(), missing)
    if pixels.dtype.itemsize > 1 and pixels[~missing].max() > 255:  # a color is named by 8 bits of each part
        red, green, blue = red >> 8, green >> 8, blue >> 8
    return Raster(red.astype(np.uint32) << 16 | green.astype(np.uint32) << 8 | blue, missing, colored=True)
