"""Blurring and resampling float32 pictures: several times faster than SciPy's, on every print."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..model import Array
from .jit import inline, jit


def blur(picture: Array, sigma: float, sigma_y: float | None = None) -> Array:
    """A Gaussian blur that repeats the edge. `sigma_y` sets the blur between rows apart."""
    across = _half_kernel(sigma)
    down = across if sigma_y is None else _half_kernel(sigma_y)
    return _blur(np.ascontiguousarray(picture, np.float32), across, down)


@lru_cache(64)
def blur_gain(sigma: float) -> float:
    """The deviation that unit white noise keeps, when blurred along one axis."""
    half = _half_kernel(sigma)
    return float(np.sqrt(2 * half @ half - half[0] ** 2))


@lru_cache(64)
def _half_kernel(sigma: float) -> Array:
    offsets = np.arange(int(2.8 * sigma + 0.5) + 1)
    half = np.exp(-0.5 * (offsets / max(sigma, 1e-6)) ** 2)
    return np.asarray(half / (2 * half.sum() - 1), np.float32)


def enlarge(grid: Array, shape: tuple[int, int], spacing: float, origin: float = 0.0) -> Array:
    """Bilinear values at each pixel, of cells centred at origin + spacing × (index + ½)."""
    grid = np.ascontiguousarray(grid, np.float32)
    return _enlarge(grid, shape[0], shape[1], float(spacing), float(origin))


@jit
def sample_three(first: Array, second: Array, third: Array, x: Array, y: Array) -> Array:
    """Three pictures of one shape, each read bilinearly at the points x and y, and stacked."""
    rows, columns = first.shape
    real, index = np.float32, np.uint32
    a, b, c, us, vs = first.ravel(), second.ravel(), third.ravel(), x.ravel(), y.ravel()
    out = np.empty((3, x.size), real)
    for i in range(x.size):
        u = min(max(us[i] - real(0.5), real(0)), real(columns - 1.01))
        v = min(max(vs[i] - real(0.5), real(0)), real(rows - 1.01))
        du, dv = u - np.floor(u), v - np.floor(v)
        corner = index(np.int32(v) * columns + np.int32(u))
        above = index(corner + columns)
        out[0, i] = _bilinear(a, corner, above, du, dv)
        out[1, i] = _bilinear(b, corner, above, du, dv)
        out[2, i] = _bilinear(c, corner, above, du, dv)
    return out.reshape((3, *x.shape))


@inline
def _bilinear(values: Array, low: Any, high: Any, du: float, dv: float) -> Any:
    one = np.uint32(1)
    below = values[low] + du * (values[low + one] - values[low])
    above = values[high] + du * (values[high + one] - values[high])
    return below + dv * (above - below)


@jit
def _blur(picture: Array, half: Array, down: Array) -> Array:
    rows, columns = picture.shape
    radius = len(half) - 1
    out = np.empty_like(picture)
    padded = np.empty(columns + 2 * radius, np.float32)
    line = padded[radius : radius + columns]
    for row in range(rows):
        for i in range(columns):
            line[i] = down[0] * picture[row, i]
        for k in range(1, len(down)):
            below, above, weight = (
                picture[max(row - k, 0)],
                picture[min(row + k, rows - 1)],
                down[k],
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
    firsts, seconds, shares = _between(columns, spacing, origin, grid.shape[1])
    wide = np.empty((len(grid), columns), np.float32)
    for row in range(len(grid)):
        for i in range(columns):
            first, second = grid[row, firsts[i]], grid[row, seconds[i]]
            wide[row, i] = first + shares[i] * (second - first)
    firsts, seconds, shares = _between(rows, spacing, origin, len(grid))
    out = np.empty((rows, columns), np.float32)
    for row in range(rows):
        below, above, share = wide[firsts[row]], wide[seconds[row]], shares[row]
        for i in range(columns):
            out[row, i] = below[i] + share * (above[i] - below[i])
    return out


@jit
def _between(pixels: int, spacing: float, origin: float, cells: int) -> tuple[Array, Array, Array]:
    """Return the cell to either side of each pixel, and the second one's share."""
    firsts, seconds = np.empty(pixels, np.uint32), np.empty(pixels, np.uint32)
    shares = np.empty(pixels, np.float32)
    for i in range(pixels):
        place = min(max((i + 0.5 - origin) / spacing - 0.5, 0.0), cells - 1.0)
        firsts[i], seconds[i], shares[i] = int(place), min(int(place) + 1, cells - 1), place % 1
    return firsts, seconds, shares
