"""The skin that carries a flow: its outline, its flexion crease and its ridge period.

Points are complex numbers x + iy in millimetres from the middle of the finger, and every function
of an array of points `z` returns an array of its shape. Each default is an average finger's.
"""

import math
from dataclasses import dataclass

import numpy as np

from .flow import Flow
from .patterns import draw

_WAVES = 10
_SHORTEST_WAVE = 9.0  # mm; the longest is three times that

# The limits between which each trait is drawn. The outline and crease were set by eye.
_OUTLINE_RANGES = {
    "half_width": (8.6, 10.0),
    "half_height": (12.2, 13.7),
    "taper": (0.03, 0.13),
    "skew": (-0.05, 0.05),
    "tip_power": (2.05, 2.5),
    "base_power": (2.8, 3.8),
}
_CREASE_RANGES = {
    "level": (-12.6, -10.4),
    "width": (0.3, 0.65),
    "tilt": (-0.12, 0.12),
    "bow": (-0.012, 0.016),
    "tilt_beyond": (-0.35, 0.35),
}
# Set so that the median period round the core is that of real plain and rolled prints.
_PERIOD_RANGES = {
    "sides": (-0.01, 0.25),
    "tip": (-0.04, 0.32),
    "base": (0.04, 0.36),
    "legs": (-0.18, 0.02),
    "apex": (0.05, 0.45),
}
_MEDIAN_PERIOD = 0.46  # mm
_PERIOD_DEVIATION = 0.058  # of the logarithm of a finger's mean period
_PERIOD_SKEW = 0.008  # coarse fingers stray further from the median than fine ones
_PERIOD_NOISE = 0.088  # the deviation of the logarithm over one finger

_ROLLED_WIDTH = 1.62  # times that of the flat
_ROLLED_MARGIN = 1.5  # mm that a rolled finger reaches beyond the tip of the flat
_ROLLED_BASE = 1.35  # how much further it reaches toward the hand than toward the tip
_ROLLED_POWER = 3.2
_PHALANX_MIDDLE = -20.0  # mm
_PHALANX_HALF_LENGTH = 12.5  # mm
_PHALANX_WIDTH = 1.1  # times that of the flat

_CREASE_HALF_LENGTH = 15.0  # mm, at which it has half its depth
_CREASE_WANDER = 0.07  # mm
_CREASE_UNEVENNESS = 0.22  # the deviation of its width, as a share
_SLANT_LOST = 0.7  # the share of the pattern's slant that ridges lose beyond the crease


@dataclass(frozen=True)
class Noise:
    """Smooth noise of deviation 1: a sum of plane waves. With no waves it is 0."""

    waves: tuple[tuple[float, float, float], ...] = ()
    """Each one's wave vector, in radians a millimetre, and phase."""

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Noise":
        length, heading, phase = rng.random((3, _WAVES))
        vector = math.tau / (_SHORTEST_WAVE * 3**length) * np.exp(1j * math.tau * heading)
        waves = np.column_stack([vector.real, vector.imag, math.tau * phase])
        return cls(tuple(map(tuple, waves.tolist())))

    def __call__(self, z: np.ndarray) -> np.ndarray:
        # The sine is far faster in single precision.
        kx, ky, phase = np.array(self.waves, np.float32).reshape(-1, 3).T[..., None]
        x, y = z.real.astype(np.float32).ravel(), z.imag.astype(np.float32).ravel()
        total = np.sin(kx * x + ky * y + phase).sum(axis=0)
        return np.asarray(math.sqrt(2 / _WAVES) * total).reshape(z.shape)


@dataclass(frozen=True, kw_only=True)
class Outline:
    """A superellipse that is round at the tip and squarer at the crease."""

    half_width: float = 9.3
    half_height: float = 13.0
    tip_length: float = 0.0  # added to the upper half, where the canvas has room
    taper: float = 0.08  # the share of its width that it loses at the tip
    skew: float = 0.0  # the x that its axis gains with each millimetre of y
    tip_power: float = 2.3
    base_power: float = 3.3

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Outline":
        return cls(**draw(_OUTLINE_RANGES, rng))

    def covers(self, z: np.ndarray) -> np.ndarray:
        """Return where the flat of the finger is."""
        y = z.imag.copy()  # contiguous, which is faster
        is_upper = (y > 0).astype(y.dtype)
        up = y / (self.half_height + self.tip_length * is_upper)
        half_width = self.half_width * (1 - self.taper * np.minimum(up * is_upper, 1) ** 2)
        across = (z.real - self.skew * y) / half_width
        power = self.base_power + (self.tip_power - self.base_power) * is_upper
        # Without AVX-512, NumPy's power is several times slower than its exp and log together.
        first, second = (np.exp(power * np.log(abs(each) + 1e-9)) for each in (across, up))
        return np.asarray(first + second < 1)

    def whole_covers(self, z: np.ndarray) -> np.ndarray:
        """Return where a rolled finger touches, and the middle phalanx that a slap shows."""
        tip = np.float32(0.75 * self.tip_length)
        up = z.imag / (self.half_height + _ROLLED_MARGIN + tip * (z.imag > 0))
        up = np.maximum(up, -up / _ROLLED_BASE)
        across = abs(z.real - self.skew * z.imag) / self.half_width
        rolled = (across / _ROLLED_WIDTH) ** _ROLLED_POWER + up**_ROLLED_POWER < 1
        along = abs(z.imag - _PHALANX_MIDDLE) / _PHALANX_HALF_LENGTH
        return np.asarray(rolled | ((across / _PHALANX_WIDTH) ** 4 + along**4 < 1))


@dataclass(frozen=True, kw_only=True)
class Crease:
    """The flexion crease of the last joint."""

    level: float = -11.5  # its y in the middle
    width: float = 0.45
    tilt: float = 0.0
    bow: float = 0.002
    tilt_beyond: float = 0.0  # of the ridges on the middle phalanx
    noise: Noise = Noise()

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Crease":
        return cls(**draw(_CREASE_RANGES, rng), noise=Noise.drawn(rng))

    def beyond(self, z: np.ndarray) -> np.ndarray:
        """Return how far z lies beyond the crease, toward the hand."""
        return np.asarray(self.level + z.real * (self.tilt + self.bow * z.real) - z.imag)

    def turn(self, z: np.ndarray, slant: np.ndarray) -> np.ndarray:
        """Return the angle added beyond the crease, where ridges trade `slant` for their own."""
        share = np.tanh(np.maximum(self.beyond(z), 0) / 3) ** 2
        return np.asarray(share * (self.tilt_beyond - _SLANT_LOST * slant))

    def depth(self, z: np.ndarray) -> np.ndarray:
        """Return 1 along the crease, which is uneven and fades toward the nail, and 0 elsewhere."""
        beyond = self.beyond(z)
        is_near = abs(beyond) < 5 * self.width
        near = z[is_near]
        width = self.width * np.maximum(1 + _CREASE_UNEVENNESS * self.noise(4 * near), 0.4)
        across = (beyond[is_near] + _CREASE_WANDER * self.noise(2 * near)) / width
        fading = 1 + (near.real / _CREASE_HALF_LENGTH) ** 4
        depth = np.zeros(z.shape, np.float32)
        depth[is_near] = np.exp(-np.minimum(across**2, 30)) / fading
        return depth


@dataclass(frozen=True, kw_only=True)
class PeriodMap:
    """The mean ridge period in mm, and the most that each region adds to its logarithm."""

    mean: float = _MEDIAN_PERIOD
    sides: float = 0.12
    tip: float = 0.14
    base: float = 0.2
    legs: float = -0.08  # the ridges that leave a core, just below it
    apex: float = 0.25  # of the innermost recurves
    noise: Noise = Noise()

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "PeriodMap":
        coarseness = min(max(rng.standard_normal(), -2.5), 2.5)
        factor = math.exp(_PERIOD_DEVIATION * coarseness + _PERIOD_SKEW * coarseness**2)
        return cls(
            mean=_MEDIAN_PERIOD * factor, **draw(_PERIOD_RANGES, rng), noise=Noise.drawn(rng)
        )

    def logarithm(self, z: np.ndarray, flow: Flow) -> np.ndarray:
        """Return the logarithm of the period, up to a constant, with z from the flow's centre."""
        x, y = z.real, z.imag
        return np.asarray(
            self.sides * x**2 / (x**2 + 8**2)
            + self.tip * _step(y, middle=11.5, width=2.5)
            + self.base * _step(-y, middle=-flow.base - 3, width=3.5)
            + self.legs / (1 + (x**2 + (y + 3) ** 2) / 3.5**2) ** 2
            + _PERIOD_NOISE * self.noise(z)
        )


def _step(position: np.ndarray, middle: float, width: float) -> np.ndarray:
    """Return a smooth rise from 0 to 1."""
    return np.asarray(1 + np.tanh((position - middle) / width)) / 2
