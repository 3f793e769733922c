"""How two impressions of one finger differ: in turn, in shift, and by the strain of the skin."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...kernels.filters import blur
from ...model import Array
from ..layout import Layout, ridge_band

_PERIOD = 4.5  # pixels, that the pictures are reduced to
_RADIUS = 6.5  # periods, of the patch that is looked for
_TURNS = np.radians(np.arange(-48, 49, 4))
_LEAST_CORRELATION = 0.5
_LEAST_OVERLAP = 60  # square periods


@dataclass(frozen=True)
class Difference:
    turn: float  # radians
    shift: float  # periods, between the skin at the two contacts' middles
    strain: float  # the median, as a fraction


def register(first: Array, layout: Layout, second: Array, other: Layout) -> Difference | None:
    """Return how the impressions differ, or None if the middle of one is not found in the other."""
    zoom = _PERIOD / layout.period
    a, b = _ridges(first, layout, zoom), _ridges(second, other, zoom)
    centre = zoom * (layout.middle if layout.core is None else layout.core)
    radius = int(min(_RADIUS * _PERIOD, min(a.shape) / 3))
    centre = complex(
        np.clip(centre.real, radius, a.shape[1] - radius),
        np.clip(centre.imag, radius, a.shape[0] - radius),
    )
    span = np.arange(-radius, radius + 1)
    disc = span + 1j * span[:, None]
    shape = [fft.next_fast_len(n + radius, real=True) for n in b.shape]
    spectrum = fft.rfft2(b, shape)

    def match(turn: float) -> tuple[float, float, complex]:
        patch = _sampled(a, centre + disc * np.exp(-1j * turn)) * (abs(disc) <= radius)
        scores = fft.irfft2(spectrum * fft.rfft2(patch[::-1, ::-1], shape), shape)
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        correlation = scores.max() / (np.vdot(patch, patch) + 1e-6)
        return float(correlation), turn, complex(column - radius, row - radius)

    best = max(map(match, _TURNS), key=lambda found: found[0])
    correlation, turn, place = max(
        map(match, best[1] + np.radians([-2, -1, 0, 1, 2])), key=lambda found: found[0]
    )
    if correlation < _LEAST_CORRELATION:
        return None
    rows, columns = np.indices(a.shape)
    strain = _strain(a, _sampled(b, place + (columns + 1j * rows - centre) * np.exp(1j * turn)))
    shift = (zoom * other.middle - place) * np.exp(-1j * turn) - (zoom * layout.middle - centre)
    return None if strain is None else Difference(float(turn), abs(shift) / _PERIOD, strain)


def _ridges(picture: Array, layout: Layout, zoom: float) -> Array:
    """Return the reduced ridges with a deviation of 1, and 0 off the print."""
    band = ndimage.zoom(ridge_band(picture.astype(np.float32), layout.period), zoom, order=1)
    mask = ndimage.zoom(layout.mask, np.divide(band.shape, layout.mask.shape), order=0)
    return np.asarray(mask * band / np.sqrt(blur(band * band, _PERIOD) + 0.1))


def _sampled(picture: Array, points: Array) -> Array:
    return np.asarray(ndimage.map_coordinates(picture, [points.imag, points.real], order=1))


def _strain(a: Array, b: Array) -> float | None:
    """Return how fast the phase between two aligned sets of ridges changes, in waves a wave."""

    def smooth(values: Array, periods: float) -> Array:
        return blur(values.real, periods * _PERIOD) + 1j * blur(values.imag, periods * _PERIOD)

    slopes = [by_x + 1j * by_y for by_y, by_x in (np.gradient(a), np.gradient(b))]
    normal = np.exp(0.5j * np.angle(smooth(slopes[0] ** 2 + slopes[1] ** 2, 1)))
    gain = 1 / np.sin(2 * np.pi / _PERIOD)
    one, two = (v + 1j * gain * (s / normal).real for v, s in zip((a, b), slopes, strict=True))
    beat = smooth(one * two.conj(), 1)
    is_clear = abs(beat) > 1  # of at most 2
    if is_clear.sum() < _LEAST_OVERLAP * _PERIOD**2:
        return None
    by_y, by_x = ((each[is_clear] / beat[is_clear]).imag for each in np.gradient(beat))
    return float(np.median(np.hypot(by_x, by_y)) * _PERIOD / (2 * np.pi))
