"""Any image file or array of pixels, as one upright grey picture. The content names the format."""

import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps, TiffImagePlugin, UnidentifiedImageError

from ..model import Array, FpsimError
from .grey import SIZE_ADVICE, check_size, grey_from_array, grey_from_image
from .wsq_decoder import WSQ_SIGNATURE, decode_wsq

# A closed list, since Pillow would hand an EPS file to Ghostscript.
_PILLOW_FORMATS = ("PNG", "JPEG", "BMP", "PPM", "GIF", "TIFF", "JPEG2000", "WEBP")
_FORMAT_NAMES = "PNG, TIFF, BMP, PGM, JPEG, JPEG 2000, GIF, WebP or WSQ"
_STDERR_TURN = threading.Lock()  # two threads that swap descriptor 2 could lose it for good


@dataclass(frozen=True)
class Scan:
    """A page in Pillow's mode L or F, the resolution that its file claims, and the page count."""

    grey: Image.Image
    dpi: float | None = None
    pages: int = 1


def read_grey(path: Path, page: int = 1) -> Array:
    """Grey levels from 0 for black to 1 for white, with row 0 at the top."""
    grey = read_scan(Path(path), page).grey
    return np.asarray(grey) / np.float32(255)


def read_scan(path: Path, page: int = 1) -> Scan:
    with _opened(path) as stream, _explained(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about odd tags, and sizes that we check ourselves
        signature = stream.read(4)
        stream.seek(0)
        if not signature:
            raise FpsimError(f"{path} is empty. Copy or save the image again.")
        if signature.startswith(WSQ_SIGNATURE):
            _check_page(path, page, 1)
            return Scan(*decode_wsq(stream.read(), str(path)))
        try:
            return _decode_with_pillow(stream, path, page)
        except UnidentifiedImageError:
            if signature not in TiffImagePlugin.PREFIXES:
                raise
            return _decode_rare_tiff(stream, path, page)


def _decode_with_pillow(stream: BinaryIO, path: Path, page: int) -> Scan:
    image = Image.open(stream, formats=_PILLOW_FORMATS)
    check_size(*image.size, str(path))
    pages = getattr(image, "n_frames", 1)
    _check_page(path, page, pages)
    image.seek(page - 1)
    check_size(*image.size, str(path))
    with _libtiff_silenced(image):
        image.load()
    with suppress(SyntaxError, ValueError, TypeError):  # damaged EXIF does not spoil the pixels
        ImageOps.exif_transpose(image, in_place=True)
    return Scan(grey_from_image(image, str(path)), _claimed_dpi(image), pages)


def _decode_rare_tiff(stream: BinaryIO, path: Path, page: int) -> Scan:
    """Sample types that Pillow lacks: half and double precision, and float colour."""
    import tifffile

    stream.seek(0)
    with _log_silenced("tifffile"), tifffile.TiffFile(stream, name=path.name) as tiff:
        if not tiff.pages:
            raise OSError("it has no pages")
        _check_page(path, page, len(tiff.pages))
        chosen = tiff.pages[page - 1].aspage()
        check_size(chosen.imagewidth, chosen.imagelength, str(path))
        if chosen.samplesperpixel > 4 or chosen.imagedepth > 1:
            raise FpsimError(f"{path} is a stack of channels. Save one of them as a grey image.")
        pixels = chosen.asarray()
        if chosen.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        return Scan(grey_from_array(pixels, str(path)), pages=len(tiff.pages))


def _claimed_dpi(image: Image.Image) -> float | None:
    with suppress(KeyError, TypeError, ValueError, ZeroDivisionError):
        return float(image.info["dpi"][0])
    return None


def _check_page(path: Path, page: int, pages: int) -> None:
    if not 1 <= page <= pages:
        choice = "page=1" if pages == 1 else f"a page from 1 to {pages}"
        raise FpsimError(f"{path} has no page {page}. Give {choice}.")


def _opened(path: Path) -> BinaryIO:
    try:
        if path.exists() and not path.is_file():
            raise FpsimError(f"{path} is a folder or a device. Give an image file.")
        return path.open("rb")
    except FileNotFoundError:
        raise FpsimError(f"There is no file {path}. Check the path.") from None
    except OSError as error:
        raise FpsimError(f"Cannot read {path}: {error.strerror}. Check the file.") from error


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (FpsimError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise FpsimError(f"{path} is too large. {SIZE_ADVICE}") from None
    except UnidentifiedImageError:
        raise FpsimError(
            f"{path} is not an image that can be read, or its header is damaged. "
            f"Save it as {_FORMAT_NAMES}."
        ) from None
    except Exception as error:  # decoders raise all kinds on damaged data
        cause = " ".join(str(error).split()) or type(error).__name__
        raise FpsimError(
            f"{path} is truncated or damaged ({cause}). Copy or save the image again."
        ) from error


@contextmanager
def _libtiff_silenced(image: Image.Image) -> Iterator[None]:
    """libtiff prints its complaints straight to descriptor 2; Pillow raises an error as well."""
    noisy = getattr(image, "use_load_libtiff", False) and sys.__stderr__ is not None
    if not noisy or not _STDERR_TURN.acquire(blocking=False):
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
        _STDERR_TURN.release()


@contextmanager
def _log_silenced(name: str) -> Iterator[None]:
    def drop(record: logging.LogRecord) -> bool:
        return False

    logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        logging.getLogger(name).removeFilter(drop)
