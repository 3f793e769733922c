"""A flow on its skin, and the `Field` that they make on a canvas.

Points are complex numbers in millimetres from the middle of the canvas, at the size that the
finger has on the default canvas. On any other canvas it is scaled evenly to fit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fingerprint_sim import Canvas, Field

from .flow import Flow
from .skin import Crease, Outline, PeriodMap
from .spacing import widening_by_flow

_LIFE_SIZE = Canvas()
_LONGEST_TIP = 3.0  # mm that a tall canvas adds
_FLAT_SHARE = 0.4  # of the flow's gap, above its base line: the crease may lie this high
# The period is worked out on a grid of millimetres, (rows, columns), and interpolated.
_HALF_COLUMNS = 15
_HALF_ROWS = 18
_GRID = np.add.outer(
    1j * np.arange(-_HALF_ROWS, _HALF_ROWS + 1), np.arange(-_HALF_COLUMNS, _HALF_COLUMNS + 1)
).astype(np.complex64)
_GRID_CANVAS = Canvas(*_GRID.shape[::-1])


@dataclass(frozen=True)
class Finger:
    """By default, the flow lies in the middle of an average finger with no irregularities."""

    flow: Flow
    centre: complex = 0j
    """Where on the finger the flow has its origin."""
    outline: Outline = field(default_factory=Outline)
    crease: Crease = field(default_factory=Crease)
    period: PeriodMap = field(default_factory=PeriodMap)

    def on(self, canvas: Canvas, pattern: str) -> Field:
        """Return the finger as a field on this canvas, labelled as being of this class."""
        flow, centre = self.flow, self.centre
        middle, scale = _frame(canvas)
        spare = middle.imag / scale - _LIFE_SIZE.height / 2 / _LIFE_SIZE.pixels_per_mm
        outline = replace(self.outline, tip_length=min(max(spare, 0), _LONGEST_TIP))
        # A deep pattern pushes the crease down.
        highest = centre.imag + flow.base + _FLAT_SHARE * flow.gap
        crease = replace(self.crease, level=min(self.crease.level, highest))

        def angle(z: np.ndarray) -> np.ndarray:
            slant = flow.tilt + flow.base_angle(z.real - centre.real)
            return flow.angle(z - centre) + crease.turn(z, slant)

        def of_pixels(
            function: Callable[[np.ndarray], np.ndarray],
        ) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
            def at(x: np.ndarray, y: np.ndarray) -> np.ndarray:
                z = np.empty(np.broadcast(x, y).shape, np.complex64)
                z.real = (x - middle.real) / scale
                z.imag = (y - middle.imag) / scale
                return function(z)

            return at

        def in_pixels(points: tuple[complex, ...]) -> tuple[tuple[float, float], ...]:
            return tuple((z.real, z.imag) for z in (middle + scale * (centre + p) for p in points))

        return Field(
            of_pixels(angle),
            mask=of_pixels(outline.covers),
            whole_mask=of_pixels(outline.whole_covers),
            crease=of_pixels(crease.depth),
            period=of_pixels(self._period_function(angle(_GRID), canvas)),
            cores=in_pixels(flow.cores),
            deltas=in_pixels(flow.deltas),
            pattern=pattern,
        )

    def _period_function(
        self, angles: np.ndarray, canvas: Canvas
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Return the period in pixels as a function of z, given the ridge angle on `_GRID`."""
        logarithm = self.period.logarithm(_GRID - self.centre, self.flow)
        periods = np.exp(logarithm + widening_by_flow(angles, logarithm, step=1.0))
        # The mean that counts is that of the ridges' frequency, over the flat.
        mean = 1 / np.mean(1 / periods[self.outline.covers(_GRID)])
        periods *= self.period.mean * canvas.pixels_per_mm / mean
        between_cells = Field.from_grid(
            np.zeros((1, 1)), period=periods, canvas=_GRID_CANVAS
        ).period
        assert between_cells is not None

        def period(z: np.ndarray) -> np.ndarray:
            broad = between_cells(z.real + _HALF_COLUMNS + 0.5, z.imag + _HALF_ROWS + 0.5)
            apex = self.period.apex * self.flow.apex_nearness(z - self.centre)
            return np.asarray(broad * (1 + apex))

        return period


def from_fractions(point: tuple[float, float], canvas: Canvas) -> complex:
    """Return where on the finger a point lies that is given as fractions of the canvas."""
    middle, scale = _frame(canvas)
    return (complex(point[0] * canvas.width, point[1] * canvas.height) - middle) / scale


def _frame(canvas: Canvas) -> tuple[complex, float]:
    """Return the middle of the canvas, and how many pixels make a millimetre of the finger."""
    zoom = min(canvas.width / _LIFE_SIZE.width, canvas.height / _LIFE_SIZE.height)
    return complex(canvas.width, canvas.height) / 2, zoom * _LIFE_SIZE.pixels_per_mm
