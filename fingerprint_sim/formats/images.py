"""Pictures as files, with their resolution and settings wherever the format has room."""

import io
import json
import struct
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image

from ..model import Array, FpsimError
from ..model.errors import unknown
from .deflate import crc32, deflated

SUFFIXES = (".png", ".tif", ".tiff", ".bmp", ".pgm", ".jpg", ".jpeg", ".wsq", ".svg")
_NO_FILTER, _UP_FILTER = 0, 2  # of PNG; the second stores a row's difference from the one above
_PNG_GREY, _PNG_RGB = 0, 2  # colour types
_JPEG_QUALITY = 95
_METRES_PER_INCH = 0.0254


class ImageResult:
    """Base of a result that NumPy takes as its image, and that a notebook shows."""

    image: Array
    dpi: int

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.image, dtype, copy=copy)

    def _repr_png_(self) -> bytes:
        return encode_image(".png", self.image, self.dpi, {})


def check_image_suffix(suffix: str) -> None:
    if not suffix:
        raise FpsimError("The output's name has no suffix. End it with one, such as .png.")
    if suffix.lower() not in SUFFIXES:
        raise unknown("image type", suffix, SUFFIXES)
    if suffix.lower() == ".wsq" and find_spec("wsq") is None:
        raise FpsimError("Writing WSQ needs one more package: pip install wsq")


def check_colour(suffix: str, is_colour: bool) -> None:
    """Refuse colour as PGM. WSQ and the standards' records hold its luma instead."""
    if is_colour and suffix.lower() == ".pgm":
        raise FpsimError("PGM cannot hold these pictures, which are in colour. Write PNG or JPEG.")


def grey_of(image: Array) -> Array:
    """Return a colour image's luma, and any other as it is."""
    return np.asarray(Image.fromarray(image).convert("L")) if np.ndim(image) == 3 else image


def check_vector_form(path: Path, has_vector_form: bool) -> None:
    """Refuse to write a print as SVG unless it is plain ridges, which paths can show."""
    if path.suffix.lower() == ".svg" and not has_vector_form:
        raise FpsimError(
            f"Cannot write {path.name}: this print shows skin, a sensor or a surface, whose grey "
            "levels have no vector form. Use the style 'clean' and no latent or photo, "
            "or write a PNG."
        )


def encode_image(suffix: str, pixels: Array, dpi: int, settings: Mapping[str, Any]) -> bytes:
    """Return an image file's content. `pixels` are uint8 with row 0 at the top."""
    check_image_suffix(suffix)
    check_colour(suffix, pixels.shape[2:] == (3,))
    text = json.dumps(settings)
    if suffix.lower() == ".png" and pixels.dtype == np.uint8 and pixels.shape[2:] in ((), (3,)):
        return _png(pixels, dpi, text)
    picture = Image.fromarray(pixels)
    stream = io.BytesIO()
    match suffix.lower():
        case ".png":  # a `Fingerprint` that was given another image
            picture.save(stream, "PNG", dpi=(dpi, dpi))
        case ".tif" | ".tiff":
            picture.save(stream, "TIFF", dpi=(dpi, dpi), description=text)
        case ".bmp":
            picture.save(stream, "BMP", dpi=(dpi, dpi))
        case ".jpg" | ".jpeg":
            picture.save(stream, "JPEG", dpi=(dpi, dpi), quality=_JPEG_QUALITY, comment=text)
        case ".pgm":
            header = f"P5\n# {text}\n{picture.width} {picture.height}\n255\n"
            stream.write(header.encode() + picture.tobytes())
        case ".svg":
            from .svg import encode_svg

            return encode_svg(grey_of(pixels), dpi, text)
        case _:
            from .wsq import encode_wsq

            return encode_wsq(Image.fromarray(grey_of(pixels)), dpi, text)
    return stream.getvalue()


def _png(pixels: Array, dpi: int, text: str) -> bytes:
    """Return a PNG. Pillow would try five filters on each row, at many times the cost."""
    height, width = pixels.shape[:2]
    colour_type = _PNG_RGB if pixels.ndim == 3 else _PNG_GREY
    samples = pixels.reshape(height, -1)
    rows = np.empty((height, samples.shape[1] + 1), np.uint8)
    some = samples[::16]
    if 2 * np.count_nonzero(some == 255) > some.size:  # differences would break up the white
        rows[:, 0], rows[:, 1:] = _NO_FILTER, samples
    else:
        rows[:, 0], rows[0, 1:] = _UP_FILTER, samples[0]
        np.subtract(samples[1:], samples[:-1], out=rows[1:, 1:])
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, colour_type, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", *[round(dpi / _METRES_PER_INCH)] * 2, 1),
        b"tEXtfpsim\0" + text.encode("ascii"),
        b"IDAT" + deflated(rows.ravel().data),
        b"IEND",
    )
    framed = ((len(each) - 4).to_bytes(4) + each + crc32(each).to_bytes(4) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
