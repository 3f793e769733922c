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
BANDS = np.linspace(-0.78, 0.52, 6)  # log frequencies, in cycles per nominal period
_FRAME = 2  # pixels at the edge to ignore, since sensors and scanners leave a line there
_PADDING = 2 * PIXELS_PER_PERIOD


@dataclass(frozen=True)
class Texture:
    """Grids of cells that tile a patch, with row 0 at the bottom."""

    energy: Array  # the wave's squared amplitude
    flow: Array  # its oriented part, times exp(2i ridge angle)
    edges: Array  # likewise at a third of the frequency, where lone lines show but ridges do not
    bands: Array  # the flow again, within each of the narrow BANDS, on a first axis


def grid_shape(patch: Patch) -> tuple[int, int]:
    left, top, right, bottom = patch.box
    cell = patch.period / CELLS_PER_PERIOD
    return round((bottom - top) / cell), round((right - left) / cell)


def measure_texture(grey: Image.Image, patch: Patch) -> Texture:
    rows, columns = (2 * count for count in grid_shape(patch))
    scaled = grey.resize((columns, rows), Image.Resampling.LANCZOS, patch.box)
    pixels = np.asarray(scaled, np.float32)[::-1]
    pixels = pixels[_FRAME:-_FRAME, _FRAME:-_FRAME]
    before = _PADDING + _FRAME
    extra = [(before, fft.next_fast_len(n + 2 * before) - n - before) for n in pixels.shape]
    spectrum = fft.fft2(np.pad(pixels - pixels.mean(), extra, mode="edge"))
    ky, kx = (fft.fftfreq(n, 1 / PIXELS_PER_PERIOD).astype(np.float32) for n in spectrum.shape)
    wave_vector = kx + 1j * ky[:, None]
    frequency = abs(wave_vector).clip(min=1e-6)
    log_frequency = np.log(frequency)

    def filtered(response: Array) -> Array:
        return fft.ifft2(spectrum * response)[_PADDING:, _PADDING:][:rows, :columns]

    # Flat over the periods of one finger, so as to favour none; deaf to shading and harmonics.
    ridge_band = _bell(np.square(log_frequency / 0.62))
    # Without the Riesz transform's factor i, the square comes out turned from normal to tangent.
    heading = wave_vector / frequency
    riesz = filtered(heading * ridge_band)
    bands = [
        halved(filtered(heading * _bell((log_frequency - float(f)) / 0.38)) ** 2) for f in BANDS
    ]
    return Texture(
        energy=halved(filtered(ridge_band).real ** 2 + abs(riesz) ** 2),
        flow=2 * halved(riesz**2),
        edges=2 * halved(filtered(heading * _bell((log_frequency + 1.1) / 0.45)) ** 2),
        bands=np.array(bands),
    )


def padded(texture: Texture, cells: int) -> Texture:
    """With a silent margin. The flow fades at the rim, where the filters saw past the picture."""
    down, across = (
        np.minimum(np.arange(n), np.arange(n)[::-1]).clip(max=3) for n in texture.flow.shape
    )
    fade = (np.outer(down, across) / 9).astype(np.float32) ** 2
    return Texture(
        np.pad(texture.energy, cells),
        np.pad(texture.flow * fade, cells),
        np.pad(texture.edges, cells),
        np.pad(texture.bands, ((0, 0), (cells, cells), (cells, cells))),
    )


def _bell(values: Array) -> Array:
    return np.exp(-np.square(values).clip(max=30))  # clipped, as denormal numbers are slow
