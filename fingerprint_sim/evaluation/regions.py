"""The places in a picture where its statistics are taken: zones of print and background."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..kernels.filters import blur
from ..model import Array
from .layout import Layout

FEWEST = 12  # cells or pixels, that a statistic needs
BORDER = 3  # pixels at the picture's edge that are left out, so that each has neighbours
LINE_GAPS = (1, 3, 8)  # pixels between the rows or columns that are compared
LINE_STRIDE = 4  # pixels between the samples along them


class RegionParameters(NamedTuple):
    """Set by hand. Radii are 0 in the contact's middle and 1 on its outline."""

    interior: float = 0.86
    near: float = 1.13  # where the near background starts
    far: float = 1.45
    top_rim: float = 0.7  # from where the fade at the top is compared with that at the bottom
    end_rim: float = 0.8  # likewise, the ends with the sides
    samples: int = 7000  # pixels of the interior; other regions have half as many
    min_background: float = 0.08  # the share of a picture; with less, lines are read whole


REGIONS = RegionParameters()
# The radius at which each zone starts.
_ZONES = {"middle": 0, "inner": 0.45, "outer": 0.7, "rim": 0.86, "edge": 0.96, "fringe": 1.04}


class Regions:
    """The places where a layout's statistics are taken, for any picture of its shape.

    Masks and weights are on the layout's cells. Pixels are given by flat indices. `window` (H, W)
    marks the pixels that sense.
    """

    def __init__(self, layout: Layout, window: Array | None = None) -> None:
        self.period = layout.period
        self.step = layout.step
        self.cells = layout.cells
        radius = layout.radius()
        if window is not None:
            seen = ndimage.binary_erosion(window[layout.cells], border_value=1, iterations=2)
            radius[~seen] = np.nan

        self.touched = radius < REGIONS.near
        self.inside = radius < REGIONS.interior
        if self.inside.sum() < FEWEST:
            self.inside = layout.mask
        bounds = pairwise([*_ZONES.values(), REGIONS.near])
        self.zones = {
            name: (radius >= low) & (radius < high)
            for name, (low, high) in zip(_ZONES, bounds, strict=True)
        }
        self.background = radius >= REGIONS.near
        self.line_pairs = _line_pairs(layout, self.background)

        fewer = REGIONS.samples // 2
        far = radius >= REGIONS.far
        self.pixels = _sampled(layout, self.inside, REGIONS.samples)
        self.rim_pixels = _sampled(layout, self.zones["rim"] | self.zones["edge"], fewer)
        self.background_pixels = {
            "nearest": _sampled(layout, self.zones["fringe"], fewer),
            "near": _sampled(layout, self.background & ~far, fewer),
            "far": _sampled(layout, far, fewer),
        }
        cell_numbers = np.arange(radius.size).reshape(radius.shape)
        self.cell_of_pixel = layout.on_pixels(cell_numbers).take(self.pixels)

        # A basis for smooth changes over the interior: mean, two slopes, a dome and a saddle.
        rows, columns = np.nonzero(self.inside)
        x, y = ((v - v.mean()) / (v.std() + 1e-6) for v in (columns, rows))
        dome = np.nan_to_num(radius[self.inside]) ** 2
        saddle = (y * y - x * x) / 2
        self.trends = np.column_stack([np.ones_like(x), x, y, dome - dome.mean(), saddle])
        self.to_trends = np.linalg.pinv(self.trends)

        # Signed weights on the rim: the top against the bottom, and the ends against the sides.
        row, column = np.indices(radius.shape)
        offset = (column - columns.mean()) + 1j * (row - rows.mean())
        heading = np.angle(offset) - layout.rotation
        self.rim_height = np.sign(offset.imag) * (radius > REGIONS.top_rim)
        self.rim_ends = -np.cos(2 * heading) * (radius > REGIONS.end_rim)

    def smoothed(self, cells: Array, periods: float) -> Array:
        """Return values on the cells, blurred by a Gaussian of this sigma."""
        return blur(cells, periods * self.period / self.step)


def _line_pairs(layout: Layout, background: Array) -> list[list[Array]]:
    """Return, for columns and rows and each gap, which pairs of pixels are background."""
    if background.mean() < REGIONS.min_background:
        background = np.ones_like(background)
    pixels = layout.on_pixels(background)
    found = []
    for lines in (pixels, pixels.T):
        seen = lines[::LINE_STRIDE, BORDER:-BORDER].copy()
        found.append([seen[:, gap:] & seen[:, :-gap] for gap in LINE_GAPS])
    return found


def _sampled(layout: Layout, cells: Array, count: int) -> Array:
    """Return the flat indices of `count` random pixels in these cells, or none if they are few."""
    places = np.array(np.nonzero(cells))
    if places.shape[1] < FEWEST:
        return np.empty(0, np.intp)
    rng = np.random.default_rng(0)
    corners = layout.step * places[:, rng.integers(places.shape[1], size=count)]
    pixels = corners + rng.integers(layout.step, size=(2, count))
    row, column = pixels.clip(BORDER, np.array(layout.shape)[:, None] - BORDER - 1)
    return np.sort(row * layout.shape[1] + column)
