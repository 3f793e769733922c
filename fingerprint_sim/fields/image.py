"""The flow, outline, ridge period, cores and deltas of a print in a picture."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..model import Array, Field, FpsimError
from ..model.parameters import Range

if TYPE_CHECKING:
    from PIL import Image

log = logging.getLogger(__name__)


def read_image(
    path: Path,
    page: Annotated[int | None, Range(1)] = None,
    finger: Annotated[int | None, Range(1)] = None,
) -> Field:
    """A print in a PNG, TIFF, BMP, PGM, JPEG, JPEG 2000, GIF, WebP or WSQ file.

    `page` picks a page or frame (default: the first). `finger` picks one of several prints,
    counted from 1 in reading order (default: the largest).
    """
    from ..formats.decode import read_scan

    path = Path(path)
    scan = read_scan(path, 1 if page is None else page)
    if scan.pages > 1 and page is None:
        log.info("%s has %d pages; using page 1. Choose with %s:page=N.", path, scan.pages, path)
    name = str(path) if scan.pages == 1 else f"Page {page or 1} of {path}"
    hint = f"{path}:finger=N" if page is None else f"{path}:page={page},finger=N"
    return replace(_field(scan.grey, name, finger, scan.dpi, hint), name=path.name)


def field_from_pixels(
    pixels: Array, *, finger: int | None = None, dpi: float | None = None
) -> Field:
    """A print in an array of grey, RGB or RGBA pixels of any type, with row 0 at the top.

    `finger` picks one of several prints, counted from 1 in reading order (default: the largest).
    `dpi` is believed, like a file's tag, if it suits the distance between the ridges.
    """
    from ..formats.grey import grey_from_array

    grey = grey_from_array(pixels, "The image")
    return replace(_field(grey, "The image", finger, dpi, "finger=N"), name="image")


def _field(grey: Image.Image, name: str, finger: int | None, dpi: float | None, hint: str) -> Field:
    from ..extraction.prints import field_of, prints_in

    prints = prints_in(grey, name)
    if finger is None:
        finger = 1 + max(range(len(prints)), key=lambda index: prints[index].area)
        if len(prints) > 1:
            log.info(
                "%s holds %d prints; using the largest, number %d in reading order, "
                "%.0f pixels from the left and %.0f from the top. Choose with %s.",
                *(name, len(prints), finger, *prints[finger - 1].centre, hint),
            )
    elif not 1 <= finger <= len(prints):
        choice = "finger=1" if len(prints) == 1 else f"a finger from 1 to {len(prints)}"
        raise FpsimError(f"{name} has no print number {finger}. Give {choice}.")
    return field_of(prints[finger - 1], grey.size, dpi)
