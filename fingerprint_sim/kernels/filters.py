"""Blurs, resampling and distances: several times faster than SciPy's, and on every print."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..model import Array, FpsimError
from .jit import inline, jit
from .simd import MOST_LANES, lanes, load, pairs_at, store

_KERNEL_RADIUS = 2.8  # standard deviations, at which a Gaussian is cut off
_BLOCK = 32 * MOST_LANES  # points whose cells are found at a time


def blur(picture: Array, sigma: float, sigma_y: float | None = None) -> Array:
    """Return a picture under a Gaussian blur that repeats its edge, as float32.

    Parameters
    ----------
    picture : ndarray, shape (rows, columns)
        Of any real type.
    sigma : float
        The standard deviation, in pixels.
    sigma_y : float, optional
        Another for the blur from row to row.
    """
    picture = np.ascontiguousarray(picture, np.float32)
    return _blurred(picture, sigma, sigma if sigma_y is None else sigma_y, 0, 0, False)


def blurred_noise(white: Array, across: float, down: float, top: int, side: int) -> Array:
    """Return float32 noise (rows, columns) blurred, but as strong as before.

    `across` and `down` are the blur's standard deviations. `top` rows and `side` columns are cut
    off each edge.
    """
    return _blurred(white, across, down, top, side, True)


def _blurred(
    picture: Array, across: float, down: float, top: int, side: int, is_noise: bool
) -> Array:
    """Call `_blur`, on a widened picture if its rows are shorter than a vector."""
    if not math.isfinite(across + down):
        raise FpsimError(f"Cannot blur by {across:g} and {down:g} pixels. Give finite numbers.")
    kept = picture.shape[1] - 2 * side
    if kept >= MOST_LANES or not picture.size:
        return _blur(picture, float(across), float(down), top, side, is_noise)
    wider = picture.take(np.arange(picture.shape[1] + MOST_LANES), axis=1, mode="clip")
    return _blur(wider, float(across), float(down), top, side, is_noise)[:, :kept].copy()


def enlarge(
    grid: Array,
    shape: tuple[int, ...],
    spacing: float,
    origin: float = 0.0,
    dtype: DTypeLike = np.float32,
) -> Array:
    """Return a picture of this shape, interpolated bilinearly from a coarse grid.

    The grid's cells are centred at origin + spacing × (index + ½) pixels, along both axes. Since
    the points are regular, this is much faster than `resample`. Integers are cut toward zero.
    """
    grid = np.ascontiguousarray(grid, np.float32)
    if min(grid.shape) < 2:
        grid = np.pad(grid, (0, 1), mode="edge")
    out = np.empty(shape, dtype)
    _enlarge(grid, float(spacing), float(origin), out)
    return out


def resample(picture: Array, x: Array, y: Array) -> Array:
    """Return a picture's values at points, by bilinear interpolation, as float32.

    Parameters
    ----------
    picture : ndarray, shape (rows, columns)
        Of at least 2 x 2 pixels. Its edge continues outward.
    x, y : ndarray
        Of one shape, which the result shares. Pixel [row, column] lies at (column + ½, row + ½).
    """
    picture = np.asarray(picture)
    x, y = np.broadcast_arrays(x, y)
    if picture.ndim != 2 or min(picture.shape) < 2 or not np.isfinite([x, y]).all():
        raise FpsimError("Cannot resample that. Give 2 x 2 pixels or more, and finite points.")
    return np.asarray(interpolate([picture], x, y)[0])


def interpolate(
    grids: Sequence[Array], x: Array, y: Array, spacing: float = 1.0, origin: float = 0.0
) -> Array:
    """Return what `resample` does for each grid, stacked, and without its checks.

    The grids have one shape, and their cells lie as for `enlarge`. They share finding the cells.
    """
    shape, count = x.shape, x.size
    x, y = np.ascontiguousarray(x, np.float32).ravel(), np.ascontiguousarray(y, np.float32).ravel()
    values = np.empty((len(grids), count + MOST_LANES), np.float32)
    grids = tuple(np.ascontiguousarray(grid, np.float32) for grid in grids)
    _interpolate(grids, x, y, float(spacing), float(origin), values)
    return values[:, :count].reshape(len(grids), *shape)


@jit
def _interpolate(
    grids: tuple[Array, ...], x: Array, y: Array, spacing: float, origin: float, values: Array
) -> None:
    """Fill a row of `values` for each grid. The rows have room for a vector after the points (n,).

    Finding a block's cells before reading them is a third faster than doing both in one loop.
    """
    rows, columns = grids[0].shape
    cells = np.zeros(_BLOCK, np.uint32)
    rights, ups = np.zeros(_BLOCK, np.float32), np.zeros(_BLOCK, np.float32)
    for first in range(0, len(x), _BLOCK):
        xs, ys = x[first : first + _BLOCK], y[first : first + _BLOCK]
        for i in range(len(xs)):
            column, rights[i] = _cell_and_share(xs[i], spacing, origin, columns)
            row, ups[i] = _cell_and_share(ys[i], spacing, origin, rows)
            cells[i] = row * np.int32(columns) + column
        for k in range(len(grids)):
            grid = grids[k]
            for i in range(0, len(xs), lanes(x)):
                below = _mixed(pairs_at(grid, 0, cells, i), load(rights, i))
                above = _mixed(pairs_at(grid, columns, cells, i), load(rights, i))
                store(values, k * values.shape[1] + first + i, _mixed((below, above), load(ups, i)))


@jit
def _enlarge(grid: Array, spacing: float, origin: float, out: Array) -> None:
    """Widen the grid's rows, and then fill in the rows between them."""
    rows, columns = out.shape
    cell_rows, cell_columns = grid.shape
    stride = columns + MOST_LANES
    cells, rights = np.empty(stride, np.uint32), np.empty(stride, np.float32)
    for i in range(stride):
        cells[i], rights[i] = _cell_and_share(i + 0.5, spacing, origin, cell_columns)
    wide = np.empty((cell_rows, stride), np.float32)
    for row in range(cell_rows):
        for i in range(0, columns, lanes(grid)):
            pair = pairs_at(grid, row * cell_columns, cells, i)
            store(wide, row * stride + i, _mixed(pair, load(rights, i)))
    for row in range(rows):
        cell, up = _cell_and_share(row + 0.5, spacing, origin, cell_rows)
        below, above = wide[cell], wide[cell + 1]
        for i in range(columns):
            out[row, i] = below[i] + up * (above[i] - below[i])


@inline
def _cell_and_share(place: float, spacing: float, origin: float, cells: int) -> tuple[Any, Any]:
    """Return the cell before a place, and the share of the cell after it. NaN gets the first."""
    real = np.float32
    index = real(place) * real(1 / spacing) - real(origin / spacing + 0.5)
    index = min(index, real(cells - 1)) if index > 0 else real(0)
    cell = min(np.floor(index), real(cells - 2))
    return np.int32(cell), index - cell


@inline
def _mixed(pair: tuple[Any, Any], share: Any) -> Any:
    return pair[0] + share * (pair[1] - pair[0])


@jit
def _blur(
    picture: Array, sigma_x: float, sigma_y: float, top: int, side: int, is_noise: bool
) -> Array:
    """Blur from row to row, and then along each row."""
    half, down = _half_kernel(sigma_x, is_noise), _half_kernel(sigma_y, is_noise)
    rows, columns = picture.shape
    radius = len(half) - 1
    kept = columns - 2 * side
    out = np.empty((rows - 2 * top, kept), np.float32)
    line = np.empty((1, columns + 2 * radius), np.float32)
    for row in range(top, rows - top if columns else 0):
        _convolve(picture, row * columns, columns, down, columns, line, radius)
        for k in range(radius):
            line[0, k] = line[0, radius]
            line[0, radius + columns + k] = line[0, radius + columns - 1]
        _convolve(line, radius + side, 1, half, kept, out, (row - top) * kept)
    return out


@inline
def _half_kernel(sigma: float, is_noise: bool) -> Array:
    """Return a Gaussian's weights from its middle outward.

    The whole kernel sums to 1. For noise its squares do, so that white noise keeps its strength.
    """
    half = np.empty(int(_KERNEL_RADIUS * max(sigma, 0.0) + 1.5), np.float32)
    total = squares = -1.0  # the middle counts only once
    for n in range(len(half)):
        half[n] = weight = math.exp(-0.5 * (n / (sigma + 1e-9)) ** 2)
        total += 2 * weight
        squares += 2 * weight * weight
    for n in range(len(half)):
        half[n] /= math.sqrt(squares) if is_noise else total
    return half


@inline
def _convolve(
    source: Array, first: int, step: int, half: Array, count: int, out: Array, first_out: int
) -> None:
    """Fill `count` items of `out` with sums of items that are `step` apart in `source`.

    Both arrays are read as flat, and the source's first and last row repeat. Four vectors share
    each weight. Those that would pass the end step back, so `count` must fill one vector.
    """
    width = lanes(source)
    last = count - width
    for a in range(0, count, 4 * width):
        a, b = min(a, last), min(a + width, last)
        c, d = min(b + width, last), min(b + 2 * width, last)
        sum_a, sum_b = load(source, first + a) * half[0], load(source, first + b) * half[0]
        sum_c, sum_d = load(source, first + c) * half[0], load(source, first + d) * half[0]
        for k in range(1, len(half)):
            before, after = max(first - k * step, 0), min(first + k * step, source.size - step)
            sum_a += (load(source, before + a) + load(source, after + a)) * half[k]
            sum_b += (load(source, before + b) + load(source, after + b)) * half[k]
            sum_c += (load(source, before + c) + load(source, after + c)) * half[k]
            sum_d += (load(source, before + d) + load(source, after + d)) * half[k]
        store(out, first_out + a, sum_a)
        store(out, first_out + b, sum_b)
        store(out, first_out + c, sum_c)
        store(out, first_out + d, sum_d)


def lie_on(mask: Array, points: Array, spacing: float = 1.0, origin: float = 0.0) -> Array:
    """Return which points x + iy lie on a true cell. The cells lie as for `enlarge`."""
    flat = np.array(points, complex).ravel()
    is_on = _lie_on(np.ascontiguousarray(mask), flat, float(spacing), float(origin))
    return is_on.reshape(np.shape(points))


@jit
def _lie_on(mask: Array, points: Array, spacing: float, origin: float) -> Array:
    is_on = np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        x, y = (points[i].real - origin) / spacing, (points[i].imag - origin) / spacing
        if 0 <= x < mask.shape[1] and 0 <= y < mask.shape[0]:
            is_on[i] = mask[int(y), int(x)]
    return is_on


def distances(mask: Array, limit: float) -> Array:
    """Return `grids.distance_to` as float32: five times as fast, where Numba is loaded anyway."""
    return _distances(np.ascontiguousarray(mask), int(min(limit, sum(mask.shape))) + 1)


@jit
def _distances(mask: Array, reach: int) -> Array:
    """Count the steps to a true cell within each column, and then try the columns within reach."""
    rows, columns = mask.shape
    real = np.float32
    steps = np.full((rows + 2, columns + 2 * reach), reach, real)
    for row in range(rows):
        here, below = steps[row + 1, reach:], steps[row, reach:]
        for i in range(columns):
            here[i] = real(0) if mask[row, i] else below[i] + real(1)
    out = np.full((rows, columns), np.inf, real)
    for row in range(rows - 1, -1, -1):
        here, above, least = steps[row + 1], steps[row + 2], out[row]
        for i in range(len(here)):
            here[i] = min(here[i], above[i] + real(1))
        for k in range(2 * reach + 1):
            beside, aside = here[k:], real((k - reach) ** 2)
            for i in range(columns):
                least[i] = min(least[i], beside[i] * beside[i] + aside)
        for i in range(columns):
            least[i] = np.sqrt(least[i])
    return out
