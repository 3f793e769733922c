"""The places in a picture where its statistics are taken: zones of the print, and the ground."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from ..model import Array
from .layout import Layout

FEWEST = 12  # cells or pixels, that a statistic needs
GAPS, STRIDE = (1, 3, 8), 4  # pixels between the lines that are compared, and along them
_SAMPLES = 7000  # pixels
# Each of these is a share of the way from the contact's middle to its outline.
_INTERIOR, _NEAR, _FAR = 0.86, 1.13, 1.45
_ZONES = {"middle": 0, "inner": 0.45, "outer": 0.7, "rim": 0.86, "edge": 0.96, "fringe": 1.04}


class Regions:
    """The places where a layout's statistics are taken, for any picture of its shape.

    Masks and weights are on the layout's cells. Pixels are given by flat indices.
    """

    def __init__(self, layout: Layout, shape: tuple[int, ...], window: Array | None = None) -> None:
        self.period, self.step, self.cells = layout.period, layout.step, layout.cells
        reach = layout.reach()
        if window is not None:
            seen = ndimage.binary_erosion(window[layout.cells], border_value=1, iterations=2)
            reach[~seen] = np.nan
        self.inside, self.touched = reach < _INTERIOR, reach < _NEAR
        if self.inside.sum() < FEWEST:
            self.inside = layout.mask
        bounds = pairwise([*_ZONES.values(), _NEAR])
        self.zones = {
            name: (reach >= low) & (reach < high)
            for name, (low, high) in zip(_ZONES, bounds, strict=True)
        }
        self.grounds = {
            "nearest": self.zones["fringe"],
            "near": (reach >= _NEAR) & (reach < _FAR),
            "far": reach >= _FAR,
        }
        self.line_weights = self._ground_of_lines(layout, shape)
        self.pixels = self._sampled(self.inside, shape, _SAMPLES)
        self.rim_pixels = self._sampled(
            self.zones["rim"] | self.zones["edge"], shape, _SAMPLES // 2
        )
        self.ground_pixels = {
            name: self._sampled(cells, shape, _SAMPLES // 2) for name, cells in self.grounds.items()
        }
        rows, columns = np.nonzero(self.inside)
        x, y = ((v - v.mean()) / (v.std() + 1e-6) for v in (columns, rows))
        dome = np.nan_to_num(reach[self.inside]) ** 2
        self.trends = np.column_stack(
            [np.ones_like(x), x, y, dome - dome.mean(), (y * y - x * x) / 2]
        )
        self.to_trends = np.linalg.pinv(self.trends)
        self.rim_height = np.sign(np.arange(len(reach)) - rows.mean())[:, None] * (reach > 0.7)
        down, right = np.indices(reach.shape)
        heading = np.angle((right - columns.mean()) + 1j * (down - rows.mean())) - layout.rotation
        self.rim_ends = -np.cos(2 * heading) * (reach > 0.8)
        row, column = np.divmod(self.pixels, shape[1])
        cell_rows, cell_columns = layout.cells_of_lines(shape)
        self.cell_of_pixel = cell_rows[row] * reach.shape[1] + cell_columns[column]

    def _ground_of_lines(self, layout: Layout, shape: tuple[int, ...]) -> list[list[Array]]:
        """Return, for columns and rows and each gap, the weights that average a line's ground."""
        cells = self.grounds["near"] | self.grounds["far"]
        if cells.mean() < 0.08:
            cells = np.ones_like(cells)
        row, column = layout.cells_of_lines(shape)
        found = []
        for seen in (
            cells[row[::STRIDE]][:, column[3:-3]],
            cells.T[column[::STRIDE]][:, row[3:-3]],
        ):
            pairs = [seen[:, gap:] & seen[:, :-gap] for gap in GAPS]
            found.append([(each / (each.sum(0) + 4)).astype(np.float32) for each in pairs])
        return found

    def _sampled(self, cells: Array, shape: tuple[int, ...], count: int) -> Array:
        """Return flat indices of pixels in the cells, clear of the picture's border."""
        rng, (rows, columns) = np.random.default_rng(0), np.nonzero(cells)
        if len(rows) < FEWEST:
            return np.empty(0, np.intp)
        chosen = rng.integers(len(rows), size=count)
        row, column = self.step * np.array([rows, columns])[:, chosen] + rng.integers(
            self.step, size=(2, count)
        )
        return np.sort(row.clip(3, shape[0] - 4) * shape[1] + column.clip(3, shape[1] - 4))
