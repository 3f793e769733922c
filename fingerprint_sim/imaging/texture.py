"""Local measures of the ridge wave, taken at a fixed scale whatever the picture's resolution.

The Riesz transform turns a wave cos(k·x) into the vector sin(k·x) k/|k|. As a complex number, its
square has the doubled angle of the wave, and averages to nothing over noise with no direction.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import fft

from ..model import Array
from .smoothing import CELLS_PER_PERIOD, halved
from .survey import Patch

PIXELS_PER_PERIOD = 2 * CELLS_PER_PERIOD
_PADDING = 2 * PIXELS_PER_PERIOD


@dataclass(frozen=True)
class Texture:
    """Grids of cells that tile a patch, with row 0 at the bottom."""

    energy: Array  # the wave's squared amplitude
    flow: Array  # its oriented part, times exp(2i ridge angle)
    quick_flow: Array  # likewise, times its squared frequency in cycles per nominal period


def grid_shape(patch: Patch) -> tuple[int, int]:
    left, top, right, bottom = patch.box
    cell = patch.period / CELLS_PER_PERIOD
    return round((bottom - top) / cell), round((right - left) / cell)


def measure_texture(grey: Image.Image, patch: Patch) -> Texture:
    rows, columns = (2 * count for count in grid_shape(patch))
    scaled = grey.resize((columns, rows), Image.Resampling.LANCZOS, patch.box)
    pixels = np.asarray(scaled, np.float32)[::-1]
    extra = [(_PADDING, fft.next_fast_len(n + 2 * _PADDING) - n - _PADDING) for n in pixels.shape]
    spectrum = fft.fft2(np.pad(pixels - pixels.mean(), extra, mode="edge"))
    ky, kx = (fft.fftfreq(n, 1 / PIXELS_PER_PERIOD).astype(np.float32) for n in spectrum.shape)
    wave_vector = kx + 1j * ky[:, None]
    frequency = abs(wave_vector).clip(min=1e-6)
    spectrum *= _ridge_band(frequency)

    def filtered(response: Array | float) -> Array:
        return fft.ifft2(spectrum * response)[_PADDING:, _PADDING:][:rows, :columns]

    # Without the Riesz transform's factor i, the square comes out turned from normal to tangent.
    riesz = filtered(wave_vector / frequency)
    return Texture(
        energy=halved(filtered(1.0).real ** 2 + abs(riesz) ** 2),
        flow=2 * halved(riesz**2),
        quick_flow=2 * halved(filtered(wave_vector) ** 2),
    )


def _ridge_band(frequency: Array) -> Array:
    """Flat over the periods of one finger, so as to favour none; deaf to shading and harmonics."""
    return np.exp(-np.square(np.square(np.log(frequency) / 0.62)).clip(max=30))
