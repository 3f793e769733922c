"""Random ingredients for skin and sensors: smooth noise, spots and strokes."""

import numpy as np

from ..model import Array
from .filters import blur, blur_gain, enlarge
from .jit import jit

_BYTE_DEVIATION = np.sqrt((256**2 - 1) / 12)


def smooth_noise(
    rng: np.random.Generator, shape: tuple[int, ...], scale: float, axes: int = 2
) -> Array:
    """White noise blurred over `scale` pixels, with mean 0 and deviation about 1.

    With `axes` of 1, each row is noise of its own.
    """
    spacing = max(1.0, scale / 1.1) if axes == 2 else 1.0
    sigma = scale / spacing
    rim = int(2 * sigma) + 1  # the blur repeats its edge, which would be noisier than the rest
    rows, columns = (int(n / spacing) + 1 + 2 * rim for n in shape)
    words = rng.integers(0, 2**64, rows * columns // 8 + 1, np.uint64)
    white = words.view(np.uint8)[: rows * columns].reshape(rows, columns) - np.float32(127.5)
    white *= np.float32(1 / (_BYTE_DEVIATION * blur_gain(sigma) ** axes))
    smooth = blur(white, sigma, sigma if axes == 2 else 0)
    if spacing == 1:
        return smooth[rim : rim + shape[0], rim : rim + shape[1]]
    return enlarge(smooth, (shape[0], shape[1]), spacing, -rim * spacing)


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
