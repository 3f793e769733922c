"""Ordinary image files, through Pillow, tifffile or the WSQ decoder."""

import io
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from ..model import Array, FpsimError
from .finger_records import FingerImage
from .grey import alpha_from_array, alpha_from_image, check_size, grey_from_array, grey_from_image
from .lossless_jpeg import JPEG_SIGNATURE, with_standard_tables
from .wsq_decoder import WSQ_SIGNATURE, decode_wsq

# A closed list, since Pillow would hand an EPS file to Ghostscript.
_PILLOW_FORMATS = ("PNG", "JPEG", "BMP", "PPM", "GIF", "TIFF", "JPEG2000", "WEBP")
_MOST_SAMPLE_BYTES = 1_200_000_000  # as in the largest grey picture, in double precision
_STDERR_LOCK = threading.Lock()  # two threads that swap descriptor 2 could lose it for good
_SQUARE = 0.02  # the relative difference between two resolutions that is put down to rounding
_LEAST_DPI = 100  # lower ones are a screen's, or made up
_MOST_STRETCH = 4.1
_QUARTER_TURNS = (5, 6, 7, 8)  # among the orientations of EXIF

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scan:
    """One picture of a file, in Pillow's mode L or F, and the resolution that the file claims.

    It is number `page` of `pages`. For a standard record, `record` describes every page. A
    transparent picture lies on plain paper in `grey`, and `alpha` is its opacity.
    """

    grey: Image.Image
    dpi: float | None = None
    pages: int = 1
    page: int = 1
    record: Sequence[FingerImage] = ()
    alpha: Image.Image | None = None


def scan_of_array(pixels: Array, name: str, dpi: float | None = None) -> Scan:
    """Return the picture in an array of rows x columns, with up to four channels last."""
    return Scan(grey_from_array(pixels, name), dpi, alpha=alpha_from_array(pixels, name))


def decode_image(stream: BinaryIO, path: Path, page: int) -> Scan:
    signature = stream.read(4)
    stream.seek(0)
    if signature.startswith(WSQ_SIGNATURE):
        check_page(path, page, 1)
        return Scan(*decode_wsq(stream.read(), str(path)))
    if signature.startswith(JPEG_SIGNATURE):
        stream = io.BytesIO(with_standard_tables(stream.read()))
    try:
        return _decode_with_pillow(stream, path, page)
    except UnidentifiedImageError:
        from PIL.TiffImagePlugin import PREFIXES

        if signature not in PREFIXES:
            raise
        return _decode_rare_tiff(stream, path, page)


def _decode_with_pillow(stream: BinaryIO, path: Path, page: int) -> Scan:
    image = Image.open(stream, formats=_PILLOW_FORMATS)
    check_size(*image.size, str(path))
    pages = getattr(image, "n_frames", 1)
    check_page(path, page, pages)
    image.seek(page - 1)
    check_size(*image.size, str(path))
    across, down = _claimed_dpi(image)  # first, since loading a TIFF applies and drops its turn
    with _libtiff_silenced(image):
        image.load()
    with suppress(SyntaxError, ValueError, TypeError):  # damaged EXIF does not spoil the pixels
        ImageOps.exif_transpose(image, in_place=True)
    grey = grey_from_image(image, str(path))
    scan = Scan(grey, across, pages, page, alpha=alpha_from_image(image))
    return with_square_pixels(scan, down, path)


def with_square_pixels(scan: Scan, vertical_dpi: float | None, path: Path) -> Scan:
    """Return the picture stretched to the finer of its two resolutions, with a note."""
    if not (scan.dpi and vertical_dpi):
        return scan
    coarser, finer = sorted((scan.dpi, vertical_dpi))
    if not (coarser >= _LEAST_DPI and 1 + _SQUARE < finer / coarser < _MOST_STRETCH):
        return scan
    size = round(scan.grey.width * finer / scan.dpi), round(scan.grey.height * finer / vertical_dpi)
    check_size(*size, str(path))
    log.info(
        "%s is tagged %.0f x %.0f dpi; resampling it to %d x %d pixels at %.0f dpi.",
        *(path, scan.dpi, vertical_dpi, *size, finer),
    )
    grey = scan.grey.resize(size, Image.Resampling.LANCZOS)
    return replace(scan, grey=grey, dpi=finer, alpha=scan.alpha and scan.alpha.resize(size))


def _decode_rare_tiff(stream: BinaryIO, path: Path, page: int) -> Scan:
    """Decode the sample types that Pillow lacks: half and double precision, and float colour."""
    import tifffile

    stream.seek(0)
    with _log_silenced("tifffile"), tifffile.TiffFile(stream, name=path.name) as tiff:
        if not tiff.pages:
            raise OSError("it has no pages")
        check_page(path, page, len(tiff.pages))
        chosen = tiff.pages[page - 1].aspage()
        check_size(chosen.imagewidth, chosen.imagelength, str(path))
        if chosen.samplesperpixel > 4 or chosen.imagedepth > 1:
            raise FpsimError(f"{path} is a stack of channels. Save one of them as a grey image.")
        if chosen.nbytes > _MOST_SAMPLE_BYTES:
            raise FpsimError(
                f"{path} holds {chosen.nbytes / 1e9:.1f} GB of samples, and the limit is "
                f"{_MOST_SAMPLE_BYTES / 1e9} GB. Crop it to the print, or save it as grey."
            )
        pixels = chosen.asarray()
        if chosen.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        return Scan(grey_from_array(pixels, str(path)), None, len(tiff.pages), page)


def _claimed_dpi(image: Image.Image) -> tuple[float | None, float | None]:
    """Return the horizontal and vertical resolution of the upright picture."""
    try:
        across, down = map(float, image.info["dpi"])
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return None, None
    with suppress(SyntaxError, ValueError, TypeError):
        if across != down and image.getexif().get(ExifTags.Base.Orientation) in _QUARTER_TURNS:
            return down, across
    return across, down


def check_page(path: Path, page: int, pages: int) -> None:
    if not 1 <= page <= pages:
        choice = "page=1" if pages == 1 else f"a page from 1 to {pages}"
        raise FpsimError(f"{path} has no page {page}. Give {choice}.")


@contextmanager
def _libtiff_silenced(image: Image.Image) -> Iterator[None]:
    """Hide what libtiff prints straight to descriptor 2, since Pillow raises an error as well."""
    noisy = getattr(image, "use_load_libtiff", False) and sys.__stderr__ is not None
    if not noisy or not _STDERR_LOCK.acquire(blocking=False):
        yield
        return
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        _STDERR_LOCK.release()


@contextmanager
def _log_silenced(name: str) -> Iterator[None]:
    def drop(record: logging.LogRecord) -> bool:
        return False

    logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        logging.getLogger(name).removeFilter(drop)
