"""Blurring and enlarging float32 pictures. They run for every print, and SciPy's do not vectorise."""

import numpy as np

from ..model import Array
from ..solver.jit import jit


def blur(picture: Array, sigma: float) -> Array:
    """A Gaussian blur that repeats the edge."""
    offsets = np.arange(int(2.8 * sigma + 0.5) + 1)
    half = np.exp(-0.5 * (offsets / max(sigma, 1e-6)) ** 2)
    half /= 2 * half.sum() - 1
    return _blur(np.ascontiguousarray(picture, np.float32), half.astype(np.float32))


def enlarge(grid: Array, shape: tuple[int, int], spacing: float, origin: float = 0.0) -> Array:
    """Bilinear values at each pixel, of cells centred at origin + spacing × (index + ½)."""
    grid = np.ascontiguousarray(grid, np.float32)
    return _enlarge(grid, shape[0], shape[1], float(spacing), float(origin))


@jit
def _blur(picture: Array, half: Array) -> Array:
    rows, columns = picture.shape
    radius = len(half) - 1
    out = np.empty_like(picture)
    padded = np.empty(columns + 2 * radius, np.float32)
    line = padded[radius : radius + columns]
    for row in range(rows):
        for i in range(columns):
            line[i] = half[0] * picture[row, i]
        for k in range(1, radius + 1):
            below, above, weight = (
                picture[max(row - k, 0)],
                picture[min(row + k, rows - 1)],
                half[k],
            )
            for i in range(columns):
                line[i] += weight * (below[i] + above[i])
        for k in range(radius):
            padded[k], padded[radius + columns + k] = line[0], line[columns - 1]
        result = out[row]
        for i in range(columns):
            result[i] = half[0] * line[i]
        for k in range(1, radius + 1):
            left, right, weight = padded[radius - k :], padded[radius + k :], half[k]
            for i in range(columns):
                result[i] += weight * (left[i] + right[i])
    return out


@jit
def _enlarge(grid: Array, rows: int, columns: int, spacing: float, origin: float) -> Array:
    wide = np.empty((len(grid), columns), np.float32)
    for i in range(columns):
        first, second, share = _between(i, spacing, origin, grid.shape[1])
        for row in range(len(grid)):
            wide[row, i] = grid[row, first] + share * (grid[row, second] - grid[row, first])
    out = np.empty((rows, columns), np.float32)
    for row in range(rows):
        first, second, share = _between(row, spacing, origin, len(grid))
        below, above, result = wide[first], wide[second], out[row]
        for i in range(columns):
            result[i] = below[i] + share * (above[i] - below[i])
    return out


@jit
def _between(pixel: int, spacing: float, origin: float, count: int) -> tuple[int, int, np.float32]:
    place = min(max((pixel + 0.5 - origin) / spacing - 0.5, 0.0), count - 1.0)
    return int(place), min(int(place) + 1, count - 1), np.float32(place - int(place))
