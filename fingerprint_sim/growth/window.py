"""The part of a canvas that holds the print. A small print on a large page costs no more for it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model import Canvas, Field, FpsimError
from ..model.canvas import PERIOD_RANGE, cell_centres, typical_period
from ..model.errors import require_range
from ..model.sampling import sample_mask, sample_period
from ..model.schedule import Schedule
from ..model.transforms import similar
from .domain import Domain, make_domain, mean_of_periods, require_print
from .scatter import MAX_PARTICLES

MIN_SIDE = 32
MAX_WINDOW_PIXELS = 40_000_000
_ALWAYS_WHOLE = 2_000_000  # pixels; a page up to this size is its own window
_BORDER = 6  # periods round the print, in a window on a larger page
# The field is first sampled on a coarse grid, to find the print and its period.
_SMALL_PAGE_SAMPLES = 48  # along the shorter side
_MOST_SAMPLES = 250_000


class Window(NamedTuple):
    """A part of a page, and the field moved so that the part's bottom left corner is its origin."""

    page: Canvas
    left: int
    bottom: int
    canvas: Canvas
    field: Field
    mean_period: float

    @property
    def corner(self) -> complex:
        """The window's origin on the page, as x + iy."""
        return complex(self.left, self.bottom)

    def sampled(self, field: Field) -> Domain:
        """Return the domain of the window's field, or of one made from it."""
        return make_domain(field, self.canvas, self.mean_period, self.page, self.corner)


def window_on(field: Field, period: float | None) -> Window:
    """Return the print's window, and refuse one that is too large before anything is allocated."""
    page = field.canvas or Canvas()
    if min(page.width, page.height) < MIN_SIDE:
        raise FpsimError(
            f"A canvas of {page.width} x {page.height} is too small for a print. "
            f"Give a size of at least {MIN_SIDE}x{MIN_SIDE}, or for a data file a larger scale."
        )
    area = page.width * page.height
    is_small = area <= _ALWAYS_WHOLE
    step = (area / _MOST_SAMPLES) ** 0.5
    if is_small:
        step = max(step, min(page.width, page.height) / _SMALL_PAGE_SAMPLES, 1)
    x, y = cell_centres(page, int(page.height / step), int(page.width / step))
    mask = require_print(field, sample_mask(field, x, y))
    x, y = x[mask], y[mask]
    if period is None:
        period = mean_of_periods(field, sample_period(field, x, y, typical_period(page)))
        if not PERIOD_RANGE[0] <= period <= PERIOD_RANGE[1]:
            raise FpsimError(
                f"At {page.dpi} dpi the ridges of '{field.name}' are {period:.3g} pixels apart, "
                f"and only {PERIOD_RANGE[0]} to {PERIOD_RANGE[1]} can be drawn. "
                "Give a period in that range, or another resolution or size."
            )
    require_range("The ridge period", period, *PERIOD_RANGE, " pixels")

    border = np.inf if is_small else _BORDER * period + step
    left, right = (int(np.clip(v, 0, page.width)) for v in (x.min() - border, x.max() + border))
    bottom, top = (int(np.clip(v, 0, page.height)) for v in (y.min() - border, y.max() + border))
    canvas = replace(page, width=right - left, height=top - bottom)
    _require_within_limits(canvas, period)
    moved = field if canvas == page else similar(field, 1, -complex(left, bottom))
    return Window(page, left, bottom, canvas, moved, float(period))


def _require_within_limits(canvas: Canvas, period: float) -> None:
    pixels = canvas.width * canvas.height
    size = f"A print of {canvas.width} x {canvas.height}"
    if pixels > MAX_WINDOW_PIXELS:
        raise FpsimError(
            f"{size} is over the limit of {MAX_WINDOW_PIXELS // 10**6} megapixels. "
            "Give a smaller size."
        )
    if (particles := Schedule.particles * pixels / period**2) > MAX_PARTICLES:
        raise FpsimError(
            f"{size} at a period of {period:.3g} needs up to {particles:,.0f} particles, and the "
            f"limit is {MAX_PARTICLES:,}. Give a smaller size or a larger period."
        )
