"""Fields in closed form that fill the canvas. Points are fractions of it, from the bottom left."""

import math
from typing import Annotated

import numpy as np

from ..model import Canvas, Field, Point
from ..plugin.parameters import Angle, Range


def homogeneous(angle: Angle = math.pi / 2) -> Field:
    """Straight, parallel ridges; vertical by default, as in the paper."""
    return Field.from_angle(angle)


def vortex(
    canvas: Canvas,
    centre: Point = (0.5, 0.5),
    pitch: Annotated[Angle, Range(-math.pi / 2, math.pi / 2)] = 0.0,
) -> Field:
    """Circles about a centre, or spirals that cross those circles at the pitch angle."""
    x0, y0 = centre[0] * canvas.width, centre[1] * canvas.height
    return Field.from_angle(
        lambda x, y: np.arctan2(y - y0, x - x0) + math.pi / 2 - pitch, cores=[(x0, y0)]
    )


def loop(canvas: Canvas, core: Point = (0.48, 0.58), delta: Point = (0.72, 0.28)) -> Field:
    """Ridges that turn back round a core and part at a delta."""
    c, d = (complex(x * canvas.width, y * canvas.height) for x, y in (core, delta))
    return Field.from_angle(
        lambda x, y: np.angle((x + 1j * y - c) * np.conj(x + 1j * y - d)) / 2,
        cores=[(c.real, c.imag)],
        deltas=[(d.real, d.imag)],
    )
