"""The flow, outline, ridge period, cores and deltas of a print in a picture."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from ..model import Array, Field, FpsimError
from ..model.canvas import DPI_RANGE, MAX_CANVAS_SIDE
from ..plugin.options import Range, parse_options

if TYPE_CHECKING:
    from ..extraction.prints import FoundPrint
    from ..formats.image_decoders import Scan

log = logging.getLogger(__name__)

Number = Annotated[int | None, Range(1)]
Box = tuple[int, int, int, int] | None
Mask = Path | Array | None
ReadAs = Literal["print", "picture"]
Tone = Annotated[float, Range(-1, 1)]
Ridges = Annotated[int | None, Range(10, 500)]

_POOR = 0.3  # clarity
_BLOTTED = 0.4  # times the area that was read


class Choice(NamedTuple):
    """Which print of a picture the user wants. `prefix` is what they type before an option."""

    finger: int | None = None
    box: Box = None
    mask: Mask = None
    position: int | None = None
    prefix: str = ""
    assumed_dpi: int | None = None


def read_image(
    path: Path,
    page: Number = None,
    finger: Number = None,
    position: Annotated[int | None, Range(0, 255)] = None,
    box: Box = None,
    mask: Mask = None,
    width: Annotated[int | None, Range(1, MAX_CANVAS_SIDE)] = None,
    as_: ReadAs = "print",
    tone: Tone = 1.0,
    anisotropy: bool = False,
    ridges: Ridges = None,
    dpi: Annotated[int | None, Range(*DPI_RANGE)] = None,
) -> Field:
    """A print in an image file, an ANSI/NIST-ITL or ISO 19794-4 record, or a raw dump.

    Images are PNG, TIFF, BMP, PGM, JPEG, JPEG 2000, GIF, WebP or WSQ. `page` picks a page or frame
    (default: the first), and `position` a record's finger, from 1 for the right thumb to 10 for
    the left little finger. `finger` picks one of several prints, counted from 1 in reading order
    (default: the largest). `box` says where to look: x/y/width/height in pixels from the top left.
    `mask` is an image of the same size, white on the print. `width` is a raw dump's, in pixels.
    `dpi` is the resolution of a file that has no credible tag, if it suits the ridges.

    `as=picture` draws any photograph or logo in ridges, which run along its edges. They are wider
    where it is darker by `tone`, and with `anisotropy` they wander where it has no direction.
    `ridges` is how many fit along its longer side; more show finer detail, on a larger canvas.
    """
    from ..formats.decode import read_scan
    from ..formats.finger_records import listing

    path = Path(path)
    scan = read_scan(path, page, position=position, width=width)
    if scan.pages > 1 and page is None:
        if not scan.record:
            log.info(
                "%s has %d pages; using page 1. Choose with %s:page=N.", path, scan.pages, path
            )
        elif position is None:
            log.info(
                "%s holds the positions %s; using %s. Choose with %s:position=N or page=N.",
                *(path, listing(scan.record), scan.record[scan.page - 1], path),
            )
    name = str(path) if scan.pages == 1 else f"Page {scan.page} of {path}"
    given = {"page": page, "position": position, "width": width}
    options = "".join(f"{key}={value}," for key, value in given.items() if value is not None)
    choice = Choice(finger, box, mask, position, f"{path}:{options}", dpi)
    return replace(_read_as(as_, scan, name, choice, tone, anisotropy, ridges), name=path.name)


def mask_in(options: str) -> str | None:
    """Return the path that a reader's options give as `mask`, as it was typed."""
    return {key.lower(): value for key, value in parse_options(options).items()}.get("mask")


def field_from_pixels(
    pixels: Array,
    *,
    finger: int | None = None,
    dpi: float | None = None,
    box: Box = None,
    mask: Mask = None,
    as_: ReadAs = "print",
    tone: Tone = 1.0,
    anisotropy: bool = False,
    ridges: Ridges = None,
) -> Field:
    """A print in an array of grey, RGB or RGBA pixels of any type, with row 0 at the top.

    `finger` picks one of several prints, counted from 1 in reading order (default: the largest).
    `dpi` is believed, like a file's tag, if it suits the distance between the ridges. `box` says
    where to look: (x, y, width, height) in pixels from the top left. `mask` is an array or an
    image file of the same size, true or white on the print. The rest are as in `read_image`.
    """
    from ..formats.image_decoders import scan_of_array

    scan = scan_of_array(pixels, "The image", dpi)
    field = _read_as(as_, scan, "The image", Choice(finger, box, mask), tone, anisotropy, ridges)
    return replace(field, name="image")


def _read_as(
    kind: ReadAs,
    scan: Scan,
    name: str,
    choice: Choice,
    tone: float,
    anisotropy: bool,
    ridges: Ridges,
) -> Field:
    if kind == "print":
        if tone != 1 or anisotropy or ridges:
            raise FpsimError("Only a picture takes tone, anisotropy or ridges. Add as=picture.")
        return _field(scan, name, choice)
    if choice.finger is not None:
        raise FpsimError(
            "A picture has no fingers. Leave out finger=, or crop it with box=x/y/w/h."
        )
    from .picture import Drawing, picture_field

    return picture_field(scan, name, Drawing(tone, anisotropy, ridges), choice.box, choice.mask)


def _field(scan: Scan, name: str, choice: Choice) -> Field:
    from ..extraction.fingers import FINGERS
    from ..extraction.period import true_dpi
    from ..extraction.prints import field_of, prints_in
    from ..extraction.singular import MOST_OF_A_KIND
    from .region import marked_region

    image = scan.record[scan.page - 1] if scan.record else None
    box = choice.box
    slap: tuple[int, ...] = ()
    if image and choice.position in image.fingers and box is None and choice.mask is None:
        box = image.segments.get(choice.position or 0)
        slap = () if box or len(image.fingers) == 1 else image.fingers
    bounds, outline = marked_region(scan.grey.size, box, choice.mask)
    if choice.box is not None or outline is not None:
        name += ", where marked,"
    prints = prints_in(scan.grey, name, bounds, outline)
    if slap and choice.finger is None:
        found = _from_slap(prints, scan.grey.width, slap, name, choice)
    else:
        found = _chosen(prints, name, choice)
    field = field_of(
        found,
        scan.grey,
        lambda period: true_dpi(period, scan.dpi, image is not None, choice.assumed_dpi),
    )

    cores, deltas = len(field.cores), len(field.deltas)
    size = found.area / found.texture.period**2
    if max(cores, deltas) > MOST_OF_A_KIND or size > FINGERS.max_finger:
        log.warning(
            "%s does not read as one finger: it has %s. Check it with `fpsim field`, and say where "
            "the print is with %sbox=x/y/w/h or mask=MASK.png.",
            name,
            f"{cores} cores and {deltas} deltas"
            if max(cores, deltas) > MOST_OF_A_KIND
            else f"ridges over {size:,.0f} square periods",
            choice.prefix,
        )
    elif (blotted := found.blotted_area) > _BLOTTED * found.area:
        log.warning(
            "%s is too dark to read over %.0f%% of the print, which is left out. To fill it in "
            "from the rest, give the outline with %smask=MASK.png.",
            *(name, 100 * blotted / (blotted + found.area), choice.prefix),
        )
    elif found.evidence.clarity < _POOR:
        log.info(
            "%s is poor, so part of its flow is filled in. The plot of `fpsim field` shows where.",
            name,
        )
    return field


def _chosen(prints: list[FoundPrint], name: str, choice: Choice) -> FoundPrint:
    finger = choice.finger
    if finger is None:
        finger = 1 + max(range(len(prints)), key=lambda index: prints[index].area)
        if len(prints) > 1:
            log.info(
                "%s holds %d prints; using the largest, number %d in reading order, "
                "%.0f pixels from the left and %.0f from the top. Choose with %sfinger=N.",
                *(name, len(prints), finger, *prints[finger - 1].centre, choice.prefix),
            )
    elif not 1 <= finger <= len(prints):
        valid = "finger=1" if len(prints) == 1 else f"a finger from 1 to {len(prints)}"
        raise FpsimError(f"{name} has no print number {finger}. Give {valid}.")
    return prints[finger - 1]


def _from_slap(
    prints: list[FoundPrint], width: int, positions: tuple[int, ...], name: str, choice: Choice
) -> FoundPrint:
    """The fingertip at the chosen position, given the slap's positions from left to right."""
    from ..extraction.slaps import fingertips

    tips = fingertips(prints, width, len(positions))
    if len(tips) != len(positions):
        raise FpsimError(
            f"{name} is a slap of {len(positions)} fingers, but {len(tips)} can be told apart. "
            f"Say which with {choice.prefix}finger=N or box=x/y/w/h."
        )
    found = tips[positions.index(choice.position)]
    log.info(
        "%s is a slap; taking position %d to be the print %.0f pixels from the left and %.0f "
        "from the top.",
        *(name, choice.position, *found.centre),
    )
    return found
