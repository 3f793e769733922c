"""Pictures for a plugin to draw with, such as the backgrounds of latents."""

import os
from contextlib import suppress
from pathlib import Path

from PIL import Image, ImageOps

from .decode import read_scan

_WITH_COLOUR = ("PNG", "JPEG", "BMP", "PPM", "GIF", "TIFF", "JPEG2000", "WEBP")
_COLOUR_MODES = ("RGB", "RGBA", "P", "CMYK", "YCbCr")


def load_picture(path: str | os.PathLike[str], *, colour: bool = False) -> Image.Image:
    """Return an image file as an upright Pillow image, with grey levels from 0 to 255.

    Parameters
    ----------
    path : str or path
        Any image that `--field` reads.
    colour : bool
        Whether to give red, green and blue. A picture that is deep or transparent stays grey.
    """
    scan = read_scan(Path(path))
    if not colour:
        return scan.grey
    # The file is now known to be sound and of a safe size, but it may be none that Pillow reads.
    with (
        suppress(OSError, SyntaxError, ValueError, TypeError),
        Image.open(path, formats=_WITH_COLOUR) as image,
    ):
        if image.mode in _COLOUR_MODES and (
            scan.alpha is None or scan.alpha.getextrema() == (255, 255)
        ):
            return ImageOps.exif_transpose(image).convert("RGB")
    return scan.grey.convert("RGB")
