"""Local measures of the ridge wave, taken at a fixed scale whatever the picture's resolution.

The Riesz transform turns a wave cos(k·x) into the vector sin(k·x) k/|k|. As a complex number, its
square has the doubled angle of the wave, and averages to nothing over noise with no direction.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import inf, log1p
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..kernels.grids import maximum_filter
from ..model import Array
from .resampling import Bounds, resampled
from .smoothing import CELLS_PER_PERIOD, falloff, halved, smoothed, unit

PIXELS_PER_PERIOD = 2 * CELLS_PER_PERIOD
BANDS = np.linspace(-0.78, 0.52, 6)  # log frequencies, in cycles per nominal period
_FRAME = 2  # pixels at the edge to ignore, since sensors and scanners leave a line there
_PADDING = 2 * PIXELS_PER_PERIOD


class TextureParameters(NamedTuple):
    """Sigmas are in periods. The filters' centres and widths are in log frequency."""

    dark_toe: float = 0.03  # the share of the range of greys under which a logarithm is linear
    ridge_width: float = 0.62  # flat over one finger's periods; blind to shading and harmonics
    coarse_centre: float = -1.1
    coarse_width: float = 0.45
    band_width: float = 0.38  # of each of the `BANDS`
    soft_limit: float = 1.5  # on a slope, times the usual one nearby
    usual_slope_sigma: float = 1.5
    slope_floor: float = 0.03  # of the 98th percentile
    energy_floor: float = 0.002  # of the 90th percentile
    local_sigma: float = 0.7
    coherence_sigma: float = 1.0
    lone_line: float = 0.1  # the share of coarse energy along the flow that halves a vote
    half_clutter: float = 0.6  # the clutter that halves the clarity


TEXTURE = TextureParameters()


class Scars(NamedTuple):
    """Which edges count as scars."""

    slope: float = 1.8  # times that of a print's usual ridge
    share: float = 0.04  # of a print that is so steep, for it to be filtered again


SCARS = Scars()


@dataclass(frozen=True, eq=False, repr=False)
class Texture:
    """Grids of cells that tile `bounds`, with row 0 at the bottom and three cells a `period`."""

    bounds: Bounds
    period: float  # nominal, in pixels
    is_dark: bool  # whether the greys are logarithms
    grey: Array
    slope: Array  # the gradient's size, before it is limited
    energy: Array  # the wave's squared amplitude
    flow: Array  # its oriented part, times exp(2i ridge angle)
    coarse_energy: Array  # likewise at a third of the frequency, where edges, lone lines and
    coarse_flow: Array  # letters show but ridges do not
    bands: Array  # (6, rows, columns): the flow again, within each of the narrow BANDS

    @cached_property
    def local_energy(self) -> Array:
        """The energy over about a period, with a floor that keeps blank paper from mattering."""
        energy = smoothed(self.energy, TEXTURE.local_sigma)
        return energy + TEXTURE.energy_floor * np.percentile(energy[::2, ::2], 90) + 1e-6

    @cached_property
    def coherence(self) -> Array:
        """From 0 for noise to 1 for parallel lines, whatever their contrast."""
        return abs(smoothed(self.flow / self.local_energy, TEXTURE.coherence_sigma))

    @cached_property
    def clutter(self) -> Array:
        """The coarse energy over the ridges' own: near 0 for ridges, and 1 or more for edges."""
        return smoothed(self.coarse_energy, TEXTURE.local_sigma) / self.local_energy

    @cached_property
    def direction(self) -> Array:
        """exp(2i angle) of the lines over about a period."""
        return unit(smoothed(self.flow, TEXTURE.local_sigma))

    @cached_property
    def votes(self) -> Array:
        """The flow, as strong for faint ridges as for bold, and weak at lone lines and edges."""
        along = (smoothed(self.coarse_flow, TEXTURE.local_sigma) * self.direction.conj()).real
        lone = along.clip(min=0) / self.local_energy
        return self.flow / self.local_energy * falloff(lone, TEXTURE.lone_line)

    @cached_property
    def uncluttered(self) -> Array:
        """A weight that is near 1 among ridges, and near 0 among edges."""
        return falloff(self.clutter, TEXTURE.half_clutter)


def grid_shape(bounds: Bounds, period: float) -> tuple[int, int]:
    """The rows and columns of a texture's cells."""
    left, top, right, bottom = bounds
    cell = period / CELLS_PER_PERIOD
    return round((bottom - top) / cell), round((right - left) / cell)


def measure_texture(
    grey: Image.Image, bounds: Bounds, period: float, is_dark: bool = False, max_slope: float = inf
) -> Texture:
    """Filter a part of the picture for ridges about `period` pixels apart.

    If it `is_dark`, the logarithm of the grey is filtered, which opens up valleys full of ink.
    Edges steeper than `max_slope` are erased first.
    """
    rows, columns = (2 * cells for cells in grid_shape(bounds, period))
    pixels = resampled(grey, bounds, rows, columns)[::-1]
    if is_dark:
        above_black = (pixels - np.percentile(pixels, 1).item()).clip(min=0)
        toe = TEXTURE.dark_toe * above_black.max() + 1e-6
        pixels = np.log1p(above_black / toe) * (255 / log1p(1 / TEXTURE.dark_toe))
    shape = [_fast_length(n + _PADDING) for n in pixels.shape]
    ky, kx = (np.fft.fftfreq(n, 1 / PIXELS_PER_PERIOD).astype(np.float32) for n in shape)
    wave_vector = kx + 1j * ky[:, None]
    frequency = abs(wave_vector).clip(min=1e-6)
    log_frequency = np.log(frequency)
    # Integrating the limited gradient gives a picture in which nothing is far bolder than ridges.
    slopes, steepness = _limited_gradient(pixels)
    if max_slope < inf:
        slopes *= ~maximum_filter(steepness > max_slope, 3)
    spectrum = _integral_spectrum(slopes, kx, ky[:, None], frequency)
    del slopes

    def filtered(response: Array) -> Array:
        product = spectrum * response
        return np.fft.ifftn(product, norm="ortho", out=product)[:rows, :columns]

    # The Riesz transform, less its factor i, so that the square is turned from normal to tangent.
    heading = wave_vector / frequency

    def band_flow(centre: float, width: float) -> Array:
        return filtered(heading * _bell((log_frequency - centre) / width)) ** 2

    ridge_band = _bell(np.square(log_frequency / TEXTURE.ridge_width))
    flow = filtered(heading * ridge_band) ** 2
    coarse = band_flow(TEXTURE.coarse_centre, TEXTURE.coarse_width)
    return Texture(
        bounds,
        period,
        is_dark,
        grey=halved(pixels),
        slope=halved(steepness),
        energy=halved(filtered(ridge_band).real ** 2 + abs(flow)),
        flow=2 * halved(flow),
        coarse_energy=2 * halved(abs(coarse)),
        coarse_flow=2 * halved(coarse),
        bands=np.array([halved(band_flow(f, TEXTURE.band_width)) for f in BANDS.tolist()]),
    )


def without_scars(
    grey: Image.Image, texture: Texture, mask: Array, scars: Scars = SCARS
) -> Texture:
    """Return the texture, measured again without edges far steeper than the print's ridges.

    A sheaf of creases on a faint print is as regular as its ridges, and would outvote them.
    """
    steepest = maximum_filter(texture.slope, CELLS_PER_PERIOD)[mask]
    limit = scars.slope * float(np.median(steepest))
    if np.mean(steepest > limit) < scars.share:
        return texture
    return measure_texture(grey, texture.bounds, texture.period, texture.is_dark, limit)


def _integral_spectrum(slopes: Array, kx: Array, ky: Array, frequency: Array) -> Array:
    """Return the spectrum of the picture with these central differences, of shape (2, H, W).

    `kx` (W',), `ky` (H', 1) and their modulus `frequency` (H', W') are in cycles a period.
    """
    sx, sy = (np.sin(k * np.float32(2 * np.pi / PIXELS_PER_PERIOD)) for k in (kx, ky))
    # Without a norm, NumPy would transform in double precision.
    spectrum = sx * np.fft.fft2(slopes[0], frequency.shape, norm="ortho")
    spectrum += sy * np.fft.fft2(slopes[1], frequency.shape, norm="ortho")
    # Central differences vanish at the Nyquist limit too, where nothing is to be restored.
    spectrum *= -0.5j / np.maximum(sx**2 + sy**2, np.float32(0.7) * (frequency > 1) + 1e-4)
    return spectrum


def _fast_length(least: int) -> int:
    """The first length from `least` on with no prime factor above 11, which transforms quickly."""
    return next(n for n in count(least) if (2 * 3 * 5 * 7 * 11) ** n.bit_length() % n == 0)


def _limited_gradient(pixels: Array) -> tuple[Array, Array]:
    """Return differences (2, H, W) along x and y, limited to the usual, and their former size.

    Ridges slope everywhere, so they pass. Letters, rules, blots and scars are steep in few places.
    """
    slopes = np.zeros((2, *pixels.shape), np.float32)
    slopes[0, :, 1:-1] = pixels[:, 2:] - pixels[:, :-2]
    slopes[1, 1:-1] = pixels[2:] - pixels[:-2]
    size = np.sqrt(slopes[0] ** 2 + slopes[1] ** 2)
    floor = np.float32(TEXTURE.slope_floor * np.percentile(size[::3, ::3], 98) + 0.01)
    usual = np.exp(smoothed(halved(np.log(size + floor)), TEXTURE.usual_slope_sigma))
    usual = usual.repeat(2, 0).repeat(2, 1)
    slopes /= np.sqrt(1 + (size / (TEXTURE.soft_limit * usual)) ** 2)
    slopes[:, :_FRAME] = slopes[:, -_FRAME:] = slopes[..., :_FRAME] = slopes[..., -_FRAME:] = 0
    return slopes, size


def _bell(values: Array) -> Array:
    return np.exp(-np.square(values).clip(max=30))  # clipped, as denormal numbers are slow
