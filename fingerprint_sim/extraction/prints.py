"""From a grey picture to the prints in it, and from one of those to a field."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..kernels.grids import label
from ..kernels.memory import keep_freed_memory
from ..model import Array, Canvas, Field, FpsimError, Point
from ..model.grid import interpolator
from ..model.types import PlaneFunction
from .morphology import area, dilated, window_around
from .orientation import estimate_orientation, print_votes
from .period import period_map, search_period
from .refusal import SMALLEST_SIDE, Evidence, evidence_for, refusal
from .resampling import Bounds, inside_frame
from .search import PERIOD_RANGE, Patch, find_patches
from .segment import SEGMENT, segment, unread_ink
from .smoothing import CELLS_PER_PERIOD, smoothed
from .texture import Scars, Texture, grid_shape, measure_texture, without_scars

MAX_SQUARE_PERIODS = 250_000  # of ridges in one piece: a square of skin about 23 cm wide
_OVERHANG = 2 * CELLS_PER_PERIOD  # a print that the picture's edge cuts goes on this far beyond it
_MARGIN = _OVERHANG + 5 * CELLS_PER_PERIOD


class PrintParameters(NamedTuple):
    min_relative_area: float = 0.15  # of the largest print's, for another to count
    min_marked_share: float = 0.15  # of the user's box; if less is found, all of it is taken
    filled_frame: float = 300  # square periods: a sensor this small is taken as such a box
    period_tolerance: float = 0.25  # in log period; further off, a patch is filtered again,
    max_growth: float = 2  # unless its print would grow by this factor, and so be a pattern
    dark_margin: float = 40  # periods round a patch, that are searched under dark ink
    min_dark_gain: float = 1.1  # in area, for what is found there to be used
    clear: float = 0.65  # the clarity under which a print is searched for bold marks,
    bold_marks: Scars = Scars(2.6, 0.01)  # which are erased,
    min_unmarked_area: float = 0.9  # unless less than this share of the print is then found
    min_paper: float = 0.1  # of the border that is lighter than a print, if it lies on paper
    row_spacing: float = 0.8  # of a print's side: one that lies this much lower starts a new row
    at_edge: int = 10  # pixels from the picture's edge
    outline_sigma: float = 0.6  # periods


PRINTS = PrintParameters()


class FoundPrint(NamedTuple):
    """A print's mask on the cells of a texture."""

    texture: Texture
    mask: Array
    evidence: Evidence

    @property
    def area(self) -> float:
        """In pixels."""
        return area(self.mask) * self.texture.period**2

    @property
    def blotted_area(self) -> float:
        """Of the unread ink that touches it, in pixels. A dark background is not counted."""
        grey = self.texture.grey
        border = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
        if np.mean(border > grey[self.mask].mean()) < PRINTS.min_paper:
            return 0.0
        blots = label(unread_ink(self.texture, [self.mask]))
        if not blots.any():
            return 0.0
        touching = np.isin(blots, blots[dilated(self.mask, SEGMENT.dark_radius)]) & (blots > 0)
        return area(touching) * self.texture.period**2

    @property
    def centre(self) -> Point:
        """In pixels from the picture's top left corner."""
        left, top, right, bottom = self.texture.bounds
        up, across = (np.mean(np.nonzero(self.mask), axis=1) + 0.5) / self.mask.shape
        return left + across * (right - left), bottom - up * (bottom - top)


def prints_in(
    grey: Image.Image, name: str, bounds: Bounds | None = None, outline: Array | None = None
) -> list[FoundPrint]:
    """Every print in reading order, or an error that says why there is none.

    The user may mark a print within `bounds`, and give its `outline` as booleans of shape
    (H, W), with row 0 at the top. Weaker ridges are then enough.
    """
    keep_freed_memory()
    is_marked = bounds is not None
    query = _Query(grey, name, bounds or inside_frame(grey), outline, is_marked)
    tried: list[FoundPrint] = []
    patches: list[Patch] = []
    for patches in _searches(grey, query.bounds, is_marked):
        for patch in patches:
            tried += query.among_marks(query.under_ink(query.at_own_period(patch)))
        if prints := query.accepted(tried):
            break
    else:
        prints = query.accepted(query.under_scars(patches[0])) if patches else []
    if not prints:
        raise refusal(name, grey.crop(query.bounds), [each.evidence for each in tried], is_marked)
    least = PRINTS.min_relative_area * max(each.area for each in prints)
    return _in_reading_order([each for each in prints if each.area > least])


def rough_period(grey: Image.Image) -> float | None:
    """Return the period in pixels of the picture's ridges, to a tenth or so, if it has any."""
    searches = _searches(grey, inside_frame(grey), whole=True)
    return next((patches[0].period for patches in searches if patches), None)


def largest_print(grey: Image.Image, period: float) -> FoundPrint | None:
    """Return the print in a sensor's picture, however poor, given about its period in pixels."""
    bounds = 0, 0, *grey.size
    is_filled = _square_periods(bounds, period) < PRINTS.filled_frame
    found = _Query(grey, "The image", bounds, None, is_filled).candidates(Patch(bounds, period))
    largest = max(found, key=lambda each: each.area, default=None)
    return largest if largest and largest.evidence.suffices(True) else None


class _Query(NamedTuple):
    """The arguments of `prints_in`."""

    grey: Image.Image
    name: str
    bounds: Bounds
    outline: Array | None
    is_marked: bool

    def candidates(self, patch: Patch, is_dark: bool = False) -> list[FoundPrint]:
        """Return the ridged regions of a patch, which may or may not be prints."""
        if _square_periods(patch.bounds, patch.period) > MAX_SQUARE_PERIODS:
            raise FpsimError(
                f"{self.name} has ridges over more than the limit of {MAX_SQUARE_PERIODS:,} square "
                "ridge periods. Crop it to one print, or give box=x/y/w/h."
            )
        return self._regions(measure_texture(self.grey, patch.bounds, patch.period, is_dark))

    def under_scars(self, patch: Patch) -> list[FoundPrint]:
        """Return the candidates once bold marks are erased, which may have hidden a faint print."""
        texture = measure_texture(self.grey, patch.bounds, patch.period)
        erased = without_scars(self.grey, texture, np.ones(texture.grey.shape, bool))
        return [] if erased is texture else self._regions(erased)

    def among_marks(self, found: list[FoundPrint]) -> list[FoundPrint]:
        """Return the candidates, outlined again without any marks far bolder than their ridges.

        Scars cut pieces off a faint print, and a rule beside it passes for one of its ridges.
        """
        prints = self.accepted(found)
        if self.outline is not None or all(each.evidence.clarity > PRINTS.clear for each in prints):
            return found
        texture = prints[0].texture
        masks = np.any([each.mask for each in prints], axis=0)
        erased = without_scars(self.grey, texture, masks, PRINTS.bold_marks)
        again = [] if erased is texture else self.accepted(self._regions(erased))
        before, after = (sum(each.area for each in some) for some in (prints, again))
        return again if after > PRINTS.min_unmarked_area * before else found

    def _regions(self, texture: Texture) -> list[FoundPrint]:
        if self.outline is not None:
            masks = [_on_cells(self.outline, texture)]
        else:
            masks = segment(texture)
            if self.is_marked and sum(mask.mean() for mask in masks) < PRINTS.min_marked_share:
                masks = [np.ones(texture.energy.shape, bool)]
        left, top, right, bottom = self.bounds
        searched = (right - left) * (bottom - top)
        return [
            FoundPrint(texture, m, evidence_for(texture, m, searched)) for m in masks if m.any()
        ]

    def accepted(self, found: list[FoundPrint]) -> list[FoundPrint]:
        return [each for each in found if each.evidence.suffices(self.is_marked)]

    def at_own_period(self, patch: Patch) -> list[FoundPrint]:
        """Return the candidates, found again if a pattern or moiré misled the search."""
        found = self.candidates(patch)
        likely = self.accepted(found) or [each for each in found if each.evidence.is_doubtful]
        best = max(likely, key=lambda each: each.area, default=None)
        if not best or abs(np.log(best.evidence.period / patch.period)) <= PRINTS.period_tolerance:
            return found
        period = max(best.evidence.period, PERIOD_RANGE[0])
        again = self.accepted(self.candidates(patch._replace(period=period)))
        is_same = again and max(each.area for each in again) < PRINTS.max_growth * best.area
        return again if is_same else found

    def under_ink(self, found: list[FoundPrint]) -> list[FoundPrint]:
        """Return the candidates, found again if more of them shows in the dark ink beside them."""
        if not found or self.outline is not None:
            return found
        texture = found[0].texture
        if not unread_ink(texture, [each.mask for each in found]).any():
            return found
        grown = np.add(texture.bounds, PRINTS.dark_margin * texture.period * np.r_[-1, -1, 1, 1])
        left, top, right, bottom = map(int, grown.clip(self.bounds[:2] * 2, self.bounds[2:] * 2))
        patch = Patch((left, top, right, bottom), texture.period)
        if _square_periods(patch.bounds, patch.period) > MAX_SQUARE_PERIODS:
            return found
        again = self.candidates(patch, is_dark=True)
        before, after = (sum(each.area for each in self.accepted(some)) for some in (found, again))
        return again if after > PRINTS.min_dark_gain * before else found


def _searches(grey: Image.Image, bounds: Bounds, whole: bool) -> Iterator[list[Patch]]:
    """Where to look: by the quick search, and then by filtering, for faint or few ridges."""
    left, top, right, bottom = bounds
    if min(right - left, bottom - top) < SMALLEST_SIDE:
        return
    patches = find_patches(grey, bounds)
    largest = max(patches, key=lambda patch: np.prod(grid_shape(patch.bounds, 1)), default=None)
    # Where there is room for one print only, the patch's edge must not cut off a poor part of it.
    if largest and (whole or _square_periods(bounds, largest.period) < SEGMENT.sensor_area):
        patches = [largest._replace(bounds=bounds)]
    yield patches
    if period := search_period(grey, bounds):
        yield [Patch(bounds, period)]


def _square_periods(bounds: Bounds, period: float) -> float:
    return float(np.prod(grid_shape(bounds, period)) / CELLS_PER_PERIOD**2)


def _on_cells(outline: Array, texture: Texture) -> Array:
    picture = Image.fromarray(outline).convert("L")
    cells = picture.resize(texture.energy.shape[::-1], Image.Resampling.BOX, texture.bounds)
    return np.asarray(cells)[::-1] > 127


def field_of(found: FoundPrint, grey: Image.Image, dpi_of: Callable[[float], int]) -> Field:
    """Return the print's field on a canvas of the picture's size, at the `dpi_of` its period."""
    size = grey.size
    texture = without_scars(grey, found.texture, found.mask)
    rows, columns = near = window_around(found.mask, 1)

    def padded(grid: Array) -> Array:
        return np.pad(grid[near], _MARGIN)

    mask = padded(found.mask)
    orientation = estimate_orientation(padded(print_votes(texture, found.mask)), mask)
    bands = np.array([padded(band / texture.local_energy) for band in texture.bands])
    period = texture.period * period_map(bands, orientation)
    left, top, right, bottom = texture.bounds
    # The print goes on beyond the picture's edge, but not beyond the user's box.
    to_edges = np.array([[size[1] - bottom, top], [left, size[0] - right]])
    overhang = _OVERHANG * (to_edges < PRINTS.at_edge)
    outline = np.pad(np.pad(found.mask[near], overhang, mode="edge"), _MARGIN - overhang)
    cell_height, cell_width = np.divide((bottom - top, right - left), found.mask.shape)
    x0 = left + (columns.start - _MARGIN) * cell_width
    y0 = size[1] - bottom + (rows.start - _MARGIN) * cell_height

    def placed(grid: Array) -> PlaneFunction:
        in_cells = interpolator(grid, Canvas(*grid.shape[::-1]))
        return lambda x, y: in_cells((x - x0) / cell_width, (y - y0) / cell_height)

    def in_pixels(points: list[complex]) -> list[Point]:
        return [
            (x0 + (z.real + 0.5) * cell_width, y0 + (z.imag + 0.5) * cell_height) for z in points
        ]

    flow = placed(orientation.flow)
    field = Field.from_angle(
        lambda x, y: np.angle(flow(x, y)) / 2,
        mask=placed(smoothed(outline.astype(np.float32), PRINTS.outline_sigma)),
        period=placed(period),
        cores=in_pixels(orientation.cores),
        deltas=in_pixels(orientation.deltas),
        canvas=Canvas(*size, dpi_of(float(period[mask].mean()))),
    )
    return replace(field, confidence=placed(orientation.confidence))


def _in_reading_order(prints: list[FoundPrint]) -> list[FoundPrint]:
    rows: list[list[FoundPrint]] = []
    for each in sorted(prints, key=lambda each: each.centre[1]):
        if (
            not rows
            or each.centre[1] - rows[-1][-1].centre[1] > PRINTS.row_spacing * each.area**0.5
        ):
            rows.append([])
        rows[-1].append(each)
    return [each for row in rows for each in sorted(row, key=lambda each: each.centre[0])]
