"""Random ingredients for skin and sensors: smooth noise, spots and strokes."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ..model import Array
from .filters import blur, blur_gain, enlarge
from .jit import jit

_NORMAL_QUANTILES = np.array(
    [NormalDist().inv_cdf((n + 0.5) / 256) for n in range(256)], np.float32
)


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], scale: float) -> Array:
    """White noise blurred over `scale` pixels, with mean 0 and deviation about 1."""
    spacing = scale / 1.1
    if spacing <= 1:
        return fine_noise(rng, shape, scale, scale)
    cells = fine_noise(rng, [int(n / spacing) + 3 for n in shape], 1.1, 1.1)
    return enlarge(cells, (shape[0], shape[1]), spacing, -spacing)


def fine_noise(rng: np.random.Generator, shape: Sequence[int], across: float, down: float) -> Array:
    """White noise blurred along rows and along columns, with mean 0 and deviation about 1."""
    # The blur repeats its edge, which would be noisier than the rest.
    top, side = int(2 * down) + 1, int(2 * across) + 1
    rows, columns = shape[0] + 2 * top, shape[1] + 2 * side
    words = rng.bit_generator.random_raw(rows * columns // 8 + 1)
    quantiles = _NORMAL_QUANTILES / np.float32(blur_gain(across) * blur_gain(down))
    white = _looked_up(quantiles, words.view(np.uint8))[: rows * columns].reshape(rows, columns)
    return np.ascontiguousarray(blur(white, across, down)[top:-top, side:-side])


@jit
def _looked_up(table: Array, places: Array) -> Array:
    values = np.empty(len(places), np.float32)
    for i in range(len(places)):
        values[i] = table[places[i]]
    return values


def stamp(picture: Array, centres: Array, radius: Array | float, depth: Array | float) -> None:
    """Raise the picture to a soft round spot at each complex centre."""
    x, y, radii, depths = np.array(np.broadcast_arrays(centres.real, centres.imag, radius, depth))
    _stamp(picture, x, y, radii, depths)


def strokes(
    picture: Array,
    rng: np.random.Generator,
    middle: Array,
    span: Array,
    radius: Array,
    depth: Array,
) -> None:
    """Slightly crooked lines from middle − span/2 to middle + span/2, thinning at their ends."""
    spots = (2.5 * abs(span) / radius).astype(int) + 3
    line = np.repeat(np.arange(len(spots)), spots)
    t = 2 * (np.arange(len(line)) - (spots.cumsum() - spots)[line]) / (spots[line] - 1) - 1
    bend, *wobbles = rng.normal(size=(5, len(spots)))[:, line]
    sway = 0.05 * bend * t * t + 0.012 * np.sin(7 * t + 3 * wobbles[0]) * wobbles[1]
    swell = np.sqrt(1.02 - t * t) * (1 + 0.2 * np.sin((6 + 2 * wobbles[2]) * t + 3 * wobbles[3]))
    centres = middle[line] + span[line] * (t / 2 + 1j * sway)
    stamp(picture, centres, radius[line] * (0.3 + 0.7 * swell), depth[line] * swell)


def spaced(points: Array, gap: Array, shape: tuple[int, ...]) -> Array:
    """Return which complex points are kept, if each in turn bars later ones within its `gap`."""
    x, y, gaps = np.array([points.real, points.imag, gap], float)
    return _spaced(np.zeros(shape, np.bool_), x, y, gaps)


@jit
def _spaced(barred: Array, x: Array, y: Array, gap: Array) -> Array:
    rows, columns = barred.shape
    kept = np.zeros(len(x), np.bool_)
    for i in range(len(x)):
        if 0 <= x[i] < columns and 0 <= y[i] < rows and not barred[int(y[i]), int(x[i])]:
            kept[i], r = True, gap[i]
            for row in range(max(int(y[i] - r), 0), min(int(y[i] + r) + 1, rows)):
                for column in range(max(int(x[i] - r), 0), min(int(x[i] + r) + 1, columns)):
                    barred[row, column] |= (column + 0.5 - x[i]) ** 2 + (
                        row + 0.5 - y[i]
                    ) ** 2 < r * r
    return kept


@jit
def _stamp(picture: Array, x: Array, y: Array, radius: Array, depth: Array) -> None:
    rows, columns = picture.shape
    for i in range(len(x)):
        r = radius[i]
        for row in range(max(int(y[i] - r + 0.5), 0), min(int(y[i] + r + 0.5), rows)):
            for column in range(max(int(x[i] - r + 0.5), 0), min(int(x[i] + r + 0.5), columns)):
                squared = (column + 0.5 - x[i]) ** 2 + (row + 0.5 - y[i]) ** 2
                spot = depth[i] * max(1 - squared / (r * r), 0.0) ** 2
                picture[row, column] = max(picture[row, column], spot)
