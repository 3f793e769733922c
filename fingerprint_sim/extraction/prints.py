"""From a grey picture to the prints in it, and from one of those to a field."""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from ..model import Array, Canvas, Field, FpsimError, Point
from ..model.grid import interpolator
from ..model.types import PlaneFunction
from .orientation import estimate_orientation
from .period import period_map, true_dpi
from .refusal import is_ridged, why_no_ridges
from .segment import find_prints
from .smoothing import CELLS_PER_PERIOD, blur
from .survey import Patch, find_patches
from .texture import Texture, grid_shape, measure_texture, padded

MAX_SQUARE_PERIODS = 250_000  # of ridges in one piece: a square of skin about 23 cm wide
_OVERHANG = 2 * CELLS_PER_PERIOD  # a print that the picture's edge cuts goes on this far beyond it
_MARGIN = _OVERHANG + 5 * CELLS_PER_PERIOD


@dataclass(frozen=True)
class FoundPrint:
    patch: Patch
    texture: Texture
    mask: Array

    @property
    def area(self) -> float:
        """In pixels."""
        return float(self.mask.sum() * (self.patch.period / CELLS_PER_PERIOD) ** 2)

    @property
    def centre(self) -> Point:
        """In pixels from the picture's top left corner."""
        left, top, right, bottom = self.patch.box
        up, across = (np.array(ndimage.center_of_mass(self.mask)) + 0.5) / self.mask.shape
        return left + across * (right - left), bottom - up * (bottom - top)


def prints_in(grey: Image.Image, name: str) -> list[FoundPrint]:
    """Every print in reading order, or an error that says why there is none."""
    prints = []
    for patch in find_patches(grey):
        if np.prod(grid_shape(patch)) > MAX_SQUARE_PERIODS * CELLS_PER_PERIOD**2:
            raise FpsimError(
                f"{name} has ridges over more than the limit of {MAX_SQUARE_PERIODS:,} square "
                "ridge periods. Crop it to one print."
            )
        texture = measure_texture(grey, patch)
        prints += [
            FoundPrint(patch, texture, mask)
            for mask in find_prints(texture)
            if is_ridged(grey, patch, texture, mask)
        ]
    if not prints:
        raise FpsimError(f"{name} has no ridges: {why_no_ridges(grey)}")
    largest = max(each.area for each in prints)
    return _in_reading_order([each for each in prints if each.area > 0.15 * largest])


def field_of(found: FoundPrint, size: tuple[int, int], claimed_dpi: float | None) -> Field:
    """The print's field, on a canvas of the picture's size."""
    texture = padded(found.texture, _MARGIN)
    mask = np.pad(found.mask, _MARGIN)
    orientation = estimate_orientation(texture, mask)
    period = found.patch.period * period_map(texture, orientation)
    outline = np.pad(np.pad(found.mask, _OVERHANG, mode="edge"), _MARGIN - _OVERHANG)

    left, top, right, bottom = found.patch.box
    cell_height, cell_width = np.divide((bottom - top, right - left), found.mask.shape)
    x0, y0 = left - _MARGIN * cell_width, size[1] - bottom - _MARGIN * cell_height

    def placed(grid: Array) -> PlaneFunction:
        in_cells = interpolator(grid, Canvas(*grid.shape[::-1]))
        return lambda x, y: in_cells((x - x0) / cell_width, (y - y0) / cell_height)

    def in_pixels(points: list[complex]) -> list[Point]:
        return [
            (x0 + (z.real + 0.5) * cell_width, y0 + (z.imag + 0.5) * cell_height) for z in points
        ]

    flow = placed(orientation.flow)
    return Field.from_angle(
        lambda x, y: np.angle(flow(x, y)) / 2,
        mask=placed(blur(outline.astype(np.float32), 0.6)),
        period=placed(period),
        cores=in_pixels(orientation.cores),
        deltas=in_pixels(orientation.deltas),
        canvas=Canvas(*size, true_dpi(float(period[mask].mean()), claimed_dpi)),
    )


def _in_reading_order(prints: list[FoundPrint]) -> list[FoundPrint]:
    rows: list[list[FoundPrint]] = []
    for each in sorted(prints, key=lambda each: each.centre[1]):
        if not rows or each.centre[1] - rows[-1][-1].centre[1] > 0.8 * each.area**0.5:
            rows.append([])
        rows[-1].append(each)
    return [each for row in rows for each in sorted(row, key=lambda each: each.centre[0])]
