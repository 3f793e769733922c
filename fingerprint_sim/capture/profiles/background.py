"""A profile's background, fitted to pictures of one shape and turned so that row 0 is lowest."""

import numpy as np

from ...kernels.filters import enlarge
from ...model import Array
from .profile import KERNEL_SIDE, Profile, Table
from .ties import Ties

CELL = 8  # pixels between the points at which the shading is kept
_HIGHEST_FLOOR = 0.8  # of the background's distance from the ink, so that ridges always show
_LEAST_FILTER_GAIN = 0.3  # undoing a weaker one would only amplify the errors of measurement


class FrameBackground:
    """What `Background` describes, as arrays for a frame that may differ from the profile's."""

    def __init__(self, profile: Profile, shape: tuple[int, int]) -> None:
        given = profile.background
        rows, columns = shape
        self.ink = given.ink
        self.surround = given.surround
        self.window = _window(profile, shape)

        # The shading is on cells, whose places `x` and `y` go from −1 to 1 across the frame.
        y, x = (np.arange(-(-n // CELL) + 1) * CELL / n for n in shape)
        self.shading = _on_grid(given.shading, x, y)
        self.ridge_gain: Array | None = None  # for each pixel
        if given.ridge_gain:
            self.ridge_gain = enlarge(_on_grid(given.ridge_gain, x, y), shape, CELL, -CELL / 2)
        self.x, self.y = 2 * x - 1, 2 * y[:, None] - 1
        self.row_heights = np.linspace(-1, 1, rows).astype(np.float32)
        self.sign = 1 if given.ink <= self.shading.mean() else -1  # 1 for dark ridges
        self.highest_floor = _HIGHEST_FLOOR * float(np.median(abs(self.shading - given.ink)))
        self.ties: tuple[Ties, Ties] | None = None
        if given.row_ties or given.column_ties:
            self.ties = Ties(given.row_ties, rows), Ties(given.column_ties, columns)
        self.is_even = not (
            np.ptp(self.shading) or given.columns or given.rows or given.spots or self.ties
        )

        self.kernel = np.array(given.kernel[::-1] or np.zeros((KERNEL_SIDE,) * 2), np.float32)
        self.kernel[KERNEL_SIDE // 2, KERNEL_SIDE // 2] += 1 - self.kernel.sum()
        self.row_smoothing = _stretched(given.row_smoothing[::-1], rows)
        self.column_smoothing = _stretched(given.column_smoothing, columns)

        # The fixed patterns have the shape (2, lines): on the background, and on a ridge.
        by_column = [_stretched(each, columns) for each in (given.columns, given.ridge_columns)]
        by_row = [_stretched(each[::-1], rows) for each in (given.rows, given.ridge_rows)]
        self.columns = _unfiltered(np.array(by_column), self.kernel.sum(axis=0))
        self.rows = _unfiltered(np.array(by_row), self.kernel.sum(axis=1))

        column, row, grey = np.array(given.spots).reshape(-1, 3).T
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        self.spot_places = rows - 1 - row[inside].astype(int), column[inside].astype(int)
        self.spot_greys = grey[inside]

        # For each grey from 0 to 255, the nearest that the sensor puts out.
        greys = np.array(given.greys or range(256))
        self.levels = greys[abs(np.arange(256)[:, None] - greys).argmin(1)].astype(np.uint8)


def _window(profile: Profile, shape: tuple[int, int]) -> Array | None:
    """Return which pixels sense, or None if all do."""
    if not (window := profile.background.window):
        return None
    rows, columns = shape
    nearest = (np.arange(rows)[::-1] + 0.5) * len(window) / rows
    spans = np.array(window)[nearest.astype(int)] * columns / profile.frame.width
    centres = np.arange(columns) + 0.5
    return np.asarray((centres > spans[:, :1]) & (centres < spans[:, 1:]))


def _unfiltered(patterns: Array, taps: Array) -> Array:
    """Return what an even filter turns into these patterns (n, lines), as they were measured."""
    size = patterns.shape[1] + 4 * len(taps)
    gains = abs(np.fft.rfft(taps, size)).clip(_LEAST_FILTER_GAIN)
    return np.fft.irfft(np.fft.rfft(patterns, size) / gains, size)[:, : patterns.shape[1]]


def _on_grid(table: Table, x: Array, y: Array) -> Array:
    """Interpolate a table that tiles the frame from the top, at shares of its width and height."""
    rows = np.array([_resampled(row, x) for row in table[::-1]])
    return np.array([_resampled(column, y) for column in rows.T]).T


def _resampled(values: Array | tuple[float, ...], places: Array) -> Array:
    """Interpolate cells that tile 0 to 1."""
    return np.asarray(np.interp(places, (np.arange(len(values)) + 0.5) / len(values), values))


def _stretched(values: tuple[float, ...], count: int) -> Array:
    """Return a value for each line of a frame, which may have more or fewer than the profile's."""
    return _resampled(values or (0,), (np.arange(count) + 0.5) / count).astype(np.float32)
