"""The distortion of a sweep sensor, which builds its picture from slices of a moving finger.

The sensor misjudges the finger's speed and its drift sideways, so each row of the picture is
displaced as a whole. Points are x + iy in pixels, from the contact's middle.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model import Array


class _Swiping(NamedTuple):
    """Set by hand. No real sweep sensor was at hand."""

    wave_lengths: tuple[float, ...] = (80, 22, 11, 6)  # mm; the first acts on the whole swipe
    weights: tuple[float, ...] = (0.55, 0.55, 0.5, 0.38)  # their squares sum to 1
    drift: float = 0.6  # the slope sideways, for each unit of the speed's logarithm
    greatest_change: float = 0.7  # of that logarithm
    half_length: float = 60  # mm, past which rows are no further displaced
    spacing: float = 0.25  # mm between the rows whose displacement is kept


_SWIPING = _Swiping()


@dataclass(frozen=True, eq=False)
class Swipe:
    """The displacement x + iy of some rows, from the picture to the finger. Both are (n,)."""

    rows: Array
    shifts: Array

    def to_rest(self, points: Array) -> Array:
        return np.asarray(points + self._between(points.imag, self.rows))

    def from_rest(self, points: Array) -> Array:
        return np.asarray(points - self._between(points.imag, self.rows + self.shifts.imag))

    def drift(self, points: Array) -> Array:
        """Return the sideways part alone, which makes the sides of the contact wavy."""
        return self._between(points.imag, self.rows).real

    def _between(self, heights: Array, rows: Array) -> Array:
        shifts = np.interp(heights, rows, self.shifts)
        return np.asarray(shifts, np.result_type(heights, np.complex64))


def draw_swipe(unevenness: float, pixels_per_mm: float, rng: np.random.Generator) -> Swipe | None:
    """Return a swipe in which the logarithm of the speed has this standard deviation."""
    if not unevenness:
        return None
    how = _SWIPING
    rows = np.arange(-how.half_length, how.half_length + how.spacing, how.spacing)
    waves = np.exp(2j * np.pi * rows[:, None] / how.wave_lengths) * how.weights
    amplitudes = rng.normal(size=(len(how.weights), 4)).view(complex)
    speed, drift = (unevenness * (waves @ amplitudes).real).T
    # The speed stays positive, so the rows keep their order and the skin is never folded.
    speed = np.exp(speed.clip(-how.greatest_change, how.greatest_change))
    shifts = np.cumsum(how.drift * drift + 1j * (speed - 1)) * how.spacing
    return Swipe(pixels_per_mm * rows, pixels_per_mm * (shifts - shifts[len(rows) // 2]))
