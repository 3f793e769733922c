"""Scars: healed cuts, which pull the ridges beside them. Points are x + iy, in pixels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model import Array, Canvas, Field


class _Scarring(NamedTuple):
    """Set by eye. A pair is a range that is drawn evenly."""

    mean_number: float = 0.08  # on a finger of usual wear
    place: tuple[float, float] = (0.25, 0.75)  # shares of the canvas's sides
    length: tuple[float, float] = (6, 18)  # periods
    pull: tuple[float, float] = (0.4, 1.3)
    half_width: float = 1.6  # periods
    sharpness: float = 4  # how fast the shear changes its sign across the cut


_SCARRING = _Scarring()


class Scar(NamedTuple):
    middle: complex
    span: complex  # from one end to the other
    pull: float  # the shear of the skin beside it
    half_width: float  # how far to each side the shear is felt


def draw_scars(
    canvas: Canvas, period: float, wear: float, rng: np.random.Generator
) -> tuple[Scar, ...]:
    """Return a finger's scars. Most fingers have none; `wear` is 1 for usual skin."""
    how = _SCARRING
    return tuple(
        Scar(
            complex(*rng.uniform(*how.place, 2) * (canvas.width, canvas.height)),
            period * rng.uniform(*how.length) * np.exp(2j * np.pi * rng.random()),
            rng.uniform(*how.pull),
            how.half_width * period,
        )
        for _ in range(rng.poisson(how.mean_number * wear))
    )


def pulled_by(field: Field, scars: Sequence[Scar]) -> Field:
    """Return the field with its ridges puckered along each scar. Cores and deltas stay put."""

    def angle(x: Array, y: Array) -> Array:
        tangent = np.exp(1j * np.asarray(field.angle(x, y)))
        for scar in scars:
            heading = scar.span / abs(scar.span)
            offset = (x + 1j * y - scar.middle) / heading
            along, across = 2 * offset.real / abs(scar.span), offset.imag / scar.half_width
            side = np.tanh(_SCARRING.sharpness * across)
            shear = scar.pull * side * np.exp(-(across**2) - along**4)
            tangent = tangent + shear * (tangent / heading).imag * heading
        return np.asarray(np.angle(tangent))

    return replace(field, angle=angle) if scars else field
