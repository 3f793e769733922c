"""Scars: healed cuts, which pull the ridges beside them. Points are x + iy, in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model import Array, Canvas, Field

_SCARS_PER_FINGER = 0.08
_PULL_REACH = 1.6  # periods


@dataclass(frozen=True)
class Scar:
    middle: complex
    span: complex  # from one end to the other
    pull: float  # the shear of the skin beside it
    reach: float  # how far to each side the shear is felt


def draw_scars(
    canvas: Canvas, period: float, wear: float, rng: np.random.Generator
) -> tuple[Scar, ...]:
    """Return a finger's scars. Most fingers have none; `wear` is 1 for usual skin."""
    return tuple(
        Scar(
            complex(*rng.uniform(0.25, 0.75, 2) * (canvas.width, canvas.height)),
            period * rng.uniform(6, 18) * np.exp(2j * np.pi * rng.random()),
            rng.uniform(0.4, 1.3),
            _PULL_REACH * period,
        )
        for _ in range(rng.poisson(_SCARS_PER_FINGER * wear))
    )


def pulled_by(field: Field, scars: Sequence[Scar]) -> Field:
    """Return the field with its ridges puckered along each scar. Cores and deltas stay put."""

    def angle(x: Array, y: Array) -> Array:
        tangent = np.exp(1j * np.asarray(field.angle(x, y)))
        for scar in scars:
            heading = scar.span / abs(scar.span)
            offset = (x + 1j * y - scar.middle) / heading
            along, across = 2 * offset.real / abs(scar.span), offset.imag / scar.reach
            shear = scar.pull * np.tanh(4 * across) * np.exp(-(across**2) - along**4)
            tangent = tangent + shear * (tangent / heading).imag * heading
        return np.asarray(np.angle(tangent))

    return replace(field, angle=angle) if scars else field
