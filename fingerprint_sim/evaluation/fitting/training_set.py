"""The pictures that a profile is fitted to: read, checked to be of one sensor, and laid out."""

import hashlib
import itertools
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...capture.profiles.profile_file import SIDE_RANGE
from ...dataset.location import Location
from ...dataset.sources import files_under
from ...extraction.period import true_dpi
from ...extraction.prints import rough_period
from ...formats.raw import DUMPS
from ...kernels.filters import blur
from ...model import Array, Canvas, FpsimError
from ...scoring.folders import files_by_finger, read_grey
from ..layout import Layout, UsualShape, as_image, find_layout, has_prints, with_outline
from ..stored import Fingers, StoredPrint, sample_of_prints, thinned
from .background import find_window
from .ink import is_inked
from .lit_finger import Lighting, without_surround


class SelectionParameters(NamedTuple):
    """Set by hand."""

    min_images: int = 20
    max_images: int = 112
    spare_images: int = 4  # read beyond the fewest, since some may be skipped
    max_pixels: int = 2_600_000  # of one image: 1.6 inches square at 1,000 dpi
    pixel_budget: int = 28_000_000  # of all, which bounds time and memory
    min_side: int = 48  # pixels
    min_dpi: int = 200
    usual_size_share: float = 0.8  # of the images; with fewer, the rest are another sensor's
    smallest_cards: float = 8  # per cent, that are too narrow or too low and are left out
    min_range: int = 8  # grey levels, of a picture that is not blank
    touched_change: float = 3  # fingers touch where pictures vary by over 1 / this of the most
    max_coverage: float = 0.9  # of a picture by its print, for its background to be compared
    sensor_gap: float = 30  # grey levels between the backgrounds of two sensors,
    sensor_gap_sigmas: float = 3  # and standard deviations within each


SELECTION = SelectionParameters()
_NO_PRINTS = "The images do not show a fingerprint. Give a folder of prints."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingImage:
    name: str
    finger: object
    pixels: Array  # (H, W) uint8, with row 0 at the top
    dpi: float | None = None  # as its file claims


@dataclass(frozen=True)
class TrainingSet:
    frame: Canvas
    pictures: Array  # (N, H, W) uint8, with row 0 at the bottom
    originals: Array  # likewise, before a lit finger's dark surround was taken out
    layouts: list[Layout]
    fingers: list[object]
    window: Array | None  # (H, W), of the pixels that sense, unless all do
    lighting: Lighting | None  # of a lit finger
    is_inked: bool


def read_images(folder: Location, width: int | None = None) -> list[TrainingImage]:
    """Return as many of the folder's images as are worth their time, spread over its fingers.

    With a `width`, they are its raw dumps.
    """
    p = SELECTION
    if folder.path and width:
        fingers = thinned(_dumps(folder.path, width), p.max_images)
    else:
        fingers = sample_of_prints(folder, Canvas().dpi, p.max_images)
    images = []
    for each in itertools.chain(*fingers):
        pixels, dpi = each.read()
        if pixels is not None and pixels.size > p.max_pixels:
            log.warning("Skipped %s: it has over %g megapixels.", each.name, p.max_pixels / 1e6)
        elif pixels is not None:
            images.append(TrainingImage(each.name, each.finger, pixels, dpi))
    size = np.median([image.pixels.size for image in images] or [1])
    return images[: max(int(p.pixel_budget / size), p.min_images + p.spare_images)]


def _dumps(folder: Path, width: int) -> Fingers:
    class Dump(StoredPrint):
        def read(self) -> tuple[Array | None, float | None]:
            try:
                return read_grey(self.path, width)
            except FpsimError as error:
                log.warning("Left out: %s", error)
                return None, None

    return [
        [Dump(path, finger, Canvas().dpi, path.name) for path in paths]
        for finger, paths in enumerate(files_by_finger(folder, files_under(folder, DUMPS)))
    ]


def training_set(
    images: Sequence[TrainingImage], dpi: int | None = None, inked: bool | None = None
) -> TrainingSet:
    """Return the usable images, having warned of each other one.

    Unless it is given, `inked` is judged from the pictures. If it is True, they may differ in size.
    """
    if images and not has_prints([image.pixels for image in images]):
        raise FpsimError(_NO_PRINTS)
    images = _without_copies(images)
    images = _of_one_size(_cut_alike(images) if inked else images)
    pictures = np.array([image.pixels[::-1] for image in images])
    periods = list(filter(None, (rough_period(as_image(each)) for each in pictures[::3])))
    if not periods:
        raise FpsimError(_NO_PRINTS)
    period = float(np.median(periods))
    shared = _shared_part(pictures, period)
    window = find_window(pictures)
    found = [
        find_layout(each - shared, period, window) if np.ptp(each) > SELECTION.min_range else None
        for each in pictures
    ]
    kept = [place for place, layout in enumerate(found) if layout]
    if len(kept) < len(images) / 2:
        raise FpsimError(
            f"Only {len(kept)} of {len(images)} images show a fingerprint. Give a folder of prints."
        )
    for image, layout in zip(images, found, strict=True):
        if not layout:
            log.warning("Skipped %s: no clear ridges were found in it.", image.name)
    images = [images[place] for place in kept]
    pictures = pictures[kept]
    layouts = [layout for layout in found if layout]
    _require_enough(len(images))
    _require_one_sensor(images, pictures, layouts)
    usual = UsualShape.of(layouts)
    layouts = [with_outline(layout, window, usual) for layout in layouts]
    lit, lighting = without_surround(pictures, layouts)
    if dpi is None:
        claimed = Counter(image.dpi for image in images).most_common(1)[0][0]
        dpi = max(true_dpi(period, claimed), SELECTION.min_dpi)
        if claimed is None or round(claimed) != dpi:
            log.info("Taking the images to be at %d dpi. If they are not, give --dpi.", dpi)
    frame = Canvas(pictures.shape[2], pictures.shape[1], dpi)
    if inked is None and (inked := is_inked(list(pictures), layouts)):
        log.info("Taking the prints to be ink on paper. If they are not, give --live-scan.")
    fingers = [image.finger for image in images]
    return TrainingSet(frame, lit, pictures, layouts, fingers, window, lighting, bool(inked))


def _shared_part(pictures: Array, period: float) -> Array:
    """Return what all pictures (N, H, W) share: it is the sensor's, and must not pass for ridges.

    Where fingers touch, their ridges may show in the median too, so there it is blurred.
    """
    shared = np.median(pictures, axis=0).astype(np.float32)
    change = blur(np.median([abs(each - shared) for each in pictures[::3]], axis=0), period)
    touched = np.minimum(SELECTION.touched_change * change / (change.max() + 1e-6), 1)
    return np.asarray(shared + touched * (blur(shared, period) - shared))


def _require_enough(count: int) -> None:
    if count < SELECTION.min_images:
        raise FpsimError(
            f"There are {count} usable images, which is too few to fit. "
            f"Give {SELECTION.min_images} or more different prints from one sensor."
        )


def _without_copies(images: Sequence[TrainingImage]) -> list[TrainingImage]:
    first: dict[bytes, TrainingImage] = {}
    for image in images:
        original = first.setdefault(hashlib.sha256(image.pixels.tobytes()).digest(), image)
        if original is not image:
            log.warning("Skipped %s: it is a copy of %s.", image.name, original.name)
    _require_enough(len(first))
    return list(first.values())


def _cut_alike(images: Sequence[TrainingImage]) -> list[TrainingImage]:
    """Return prints that were cut from cards, with the middle of each at one size if it has it."""
    shapes = np.array([image.pixels.shape for image in images])
    size = np.percentile(shapes, SELECTION.smallest_cards, axis=0, method="lower")
    return [
        replace(image, pixels=image.pixels[top : top + size[0], left : left + size[1]])
        for image, (top, left) in zip(images, (shapes - size).clip(0) // 2, strict=True)
    ]


def _of_one_size(images: Sequence[TrainingImage]) -> list[TrainingImage]:
    """Return the images of the usual size. A few others are strays; many are another sensor's."""
    sizes = Counter(image.pixels.shape for image in images).most_common()
    (height, width), count = sizes[0]
    if count < SELECTION.usual_size_share * len(images):
        listed = ", ".join(f"{n} of {w}x{h}" for (h, w), n in sizes[:3])
        raise FpsimError(
            f"The images differ in size: {listed}{', ...' * (len(sizes) > 3)}. "
            "Give uncropped images from one sensor, or --inked for prints cut from cards."
        )
    if min(width, height) < SELECTION.min_side or max(width, height) > SIDE_RANGE[1]:
        raise FpsimError(
            f"Cannot fit images of {width}x{height}. "
            f"Give prints with sides of {SELECTION.min_side} to {SIDE_RANGE[1]} pixels."
        )
    for image in images:
        if image.pixels.shape != (height, width):
            log.warning("Skipped %s: the other images are %dx%d.", image.name, width, height)
    _require_enough(count)
    return [image for image in images if image.pixels.shape == (height, width)]


def _require_one_sensor(
    images: Sequence[TrainingImage], pictures: Array, layouts: Sequence[Layout]
) -> None:
    """Refuse pictures whose backgrounds fall into two groups with a wide gap between them."""
    backgrounds = {
        image.name: np.median(picture[layout.cells][~layout.mask])
        for image, picture, layout in zip(images, pictures, layouts, strict=True)
        if layout.mask.mean() < SELECTION.max_coverage
    }
    names = sorted(backgrounds, key=backgrounds.__getitem__)
    greys = np.array([backgrounds[name] for name in names])
    least = max(len(images) // 6, 3)
    for split in range(least, len(greys) - least + 1):
        gap = greys[split] - greys[split - 1]
        spread = max(greys[:split].std(), greys[split:].std())
        if gap > max(SELECTION.sensor_gap, SELECTION.sensor_gap_sigmas * spread):
            raise FpsimError(
                f"The images seem to come from two sensors: {split} have a dark background, as "
                f"{names[0]}, and {len(greys) - split} a light one, as {names[-1]}. "
                "Put each sensor's in a folder of its own."
            )
