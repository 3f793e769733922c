"""The skin that carries a flow: its outline, its ridge period and its small irregularities.

Points are complex numbers in millimetres from the middle of the canvas, at the size that the
finger has on the default canvas. On any other canvas it is scaled evenly to fit.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..model import Array, Canvas, Field, Point
from ..model.canvas import MM_PER_INCH
from .flow import Flow
from .patterns import draw

_LIFE_SIZE = Canvas()
_MEDIAN_PERIOD = 0.46  # mm
_WAVES = 10
_RANGES = {
    "half_width": (8.6, 10.0),
    "half_height": (12.2, 13.7),
    "taper": (0.03, 0.13),
    "skew": (-0.05, 0.05),
    "tip_power": (2.05, 2.5),
    "base_power": (2.8, 3.8),
    "rim_widening": (0.18, 0.5),
    "base_widening": (0.02, 0.24),
    "core_widening": (0.06, 0.22),
}


@dataclass(frozen=True)
class PlaneWaveNoise:
    """Smooth noise: a sum of plane waves, each a wave vector (radians a mm) and a phase."""

    waves: tuple[tuple[float, float, float], ...] = ()
    amplitude: float = 0.0

    @classmethod
    def drawn(cls, rng: np.random.Generator, rms: float, shortest: float) -> "PlaneWaveNoise":
        number, heading, phase = rng.random((3, _WAVES))
        vector = math.tau / (shortest * 3**number) * np.exp(1j * math.tau * heading)
        waves = zip(vector.real.tolist(), vector.imag.tolist(), math.tau * phase, strict=True)
        return cls(tuple(waves), rms * math.sqrt(2 / _WAVES))

    def __call__(self, z: Array) -> Array:
        x, y = z.real.astype(np.float32), z.imag.astype(np.float32)  # for a far faster sine
        total = sum(np.sin(kx * x + ky * y + float(phase)) for kx, ky, phase in self.waves)
        return self.amplitude * np.asarray(total)


@dataclass(frozen=True, kw_only=True)
class Pad:
    """By default, an average one with no irregularities."""

    half_width: float = 9.3
    half_height: float = 13.0
    taper: float = 0.08
    skew: float = 0.0
    tip_power: float = 2.3
    base_power: float = 3.3
    mean_period: float = _MEDIAN_PERIOD
    # The next three are added to the logarithm of the period.
    rim_widening: float = 0.34
    base_widening: float = 0.13
    core_widening: float = 0.14
    period_noise: PlaneWaveNoise = PlaneWaveNoise()
    angle_noise: PlaneWaveNoise = PlaneWaveNoise()

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Pad":
        # Coarse fingers stray further from the median than fine ones.
        coarseness = float(np.clip(rng.standard_normal(), -2.5, 2.5))
        return cls(
            **draw(_RANGES, rng),
            mean_period=_MEDIAN_PERIOD * math.exp(0.058 * coarseness + 0.008 * coarseness**2),
            period_noise=PlaneWaveNoise.drawn(rng, rms=0.055, shortest=6.0),
            angle_noise=PlaneWaveNoise.drawn(rng, rms=math.radians(2.5), shortest=5.0),
        )

    def covers(self, z: Array) -> Array:
        """Inside a superellipse that is round at the tip and squarer at the crease."""
        up = z.imag / self.half_height
        half_width = self.half_width * (1 - self.taper * np.clip(up, 0, 1) ** 2)
        across = (z.real - self.skew * z.imag) / half_width
        power = np.where(up > 0, self.tip_power, self.base_power).astype(up.dtype)
        return abs(across) ** power + abs(up) ** power < 1

    def relative_period(self, z: Array, crease: float) -> Array:
        """Finest on the flanks of the core, where z is 0, and coarsest at the crease."""
        squared = z.real**2 + 0.85 * z.imag**2
        return np.exp(
            self.rim_widening * squared / (squared + 60)
            + self.core_widening / (1 + squared / 4) ** 2
            + self.base_widening * (1 + np.tanh((crease + 1 - z.imag) / 3)) / 2
            + self.period_noise(z)
        )


@dataclass(frozen=True)
class Finger:
    flow: Flow
    centre: complex
    """Where on the pad the flow has its origin."""
    pad: Pad

    def on(self, canvas: Canvas, pattern: str) -> Field:
        flow, centre, pad = self.flow, self.centre, self.pad
        middle, scale = _frame(canvas)

        def on_pad(x: Array, y: Array) -> Array:
            return np.asarray((x + 1j * y - middle) / scale).astype(np.complex64)

        def angle(x: Array, y: Array) -> Array:
            z = on_pad(x, y)
            return flow.angle(z - centre) + pad.angle_noise(z)

        def on_canvas(points: tuple[complex, ...]) -> list[Point]:
            return [(z.real, z.imag) for z in (middle + scale * (centre + p) for p in points)]

        survey = np.add.outer(np.arange(-10, 11), 1j * np.arange(-14, 15))
        relative = pad.relative_period(survey[pad.covers(survey)] - centre, flow.crease)
        pixels = float(pad.mean_period * np.mean(1 / relative)) * canvas.dpi / MM_PER_INCH
        return Field.from_angle(
            angle,
            mask=lambda x, y: pad.covers(on_pad(x, y)),
            period=lambda x, y: pixels * pad.relative_period(on_pad(x, y) - centre, flow.crease),
            cores=on_canvas(flow.cores),
            deltas=on_canvas(flow.deltas),
            pattern=pattern,
        )


def from_fractions(point: Point, canvas: Canvas) -> complex:
    """Where on the pad a point lies that is given as fractions of the canvas."""
    middle, scale = _frame(canvas)
    return (complex(point[0] * canvas.width, point[1] * canvas.height) - middle) / scale


def _frame(canvas: Canvas) -> tuple[complex, float]:
    """The middle of the canvas, and how many of its units make a millimetre of the pad."""
    zoom = min(canvas.width / _LIFE_SIZE.width, canvas.height / _LIFE_SIZE.height)
    return complex(canvas.width, canvas.height) / 2, zoom * _LIFE_SIZE.dpi / MM_PER_INCH
