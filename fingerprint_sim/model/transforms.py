"""A field moved, turned, scaled or laid on another canvas."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .canvas import Canvas
from .sampling import LAYERS, sample_share
from .types import Array, PlaneFunction, Point

if TYPE_CHECKING:
    from .field import Field


def similar(field: Field, factor: complex, shift: complex, mirror: bool = False) -> Field:
    """The field carried along z → factor z + shift, with z = x + iy conjugated first to mirror."""

    def pulled_back(function: PlaneFunction) -> PlaneFunction:
        def at(x: Array, y: Array) -> Array:
            z = (x + 1j * y - shift) / factor
            return np.asarray(function(z.real, -z.imag if mirror else z.imag))

        return at

    def carried(points: tuple[Point, ...]) -> tuple[Point, ...]:
        images = (factor * complex(x, -y if mirror else y) + shift for x, y in points)
        return tuple((z.real, z.imag) for z in images)

    angle = pulled_back(field.angle)
    layers: dict[str, Any] = {
        name: pulled_back(layer) for name in LAYERS if (layer := getattr(field, name))
    }
    if period := layers.get("period"):
        layers["period"] = lambda x, y: abs(factor) * period(x, y)
    return replace(
        field,
        angle=lambda x, y: np.angle(factor) + (-1 if mirror else 1) * angle(x, y),
        **layers,
        maps={title: pulled_back(layer) for title, layer in field.maps.items()},
        cores=carried(field.cores),
        deltas=carried(field.deltas),
    )


def fitted(field: Field, canvas: Canvas) -> Field:
    """The field on another canvas: centred, and scaled evenly until all of its own one shows."""
    own = field.canvas
    if own is not None and (own.width, own.height) != (canvas.width, canvas.height):
        scale = min(canvas.width / own.width, canvas.height / own.height)
        shift = (complex(canvas.width, canvas.height) - scale * complex(own.width, own.height)) / 2
        field = similar(field, scale, shift)
    return replace(field, canvas=canvas)


def scaled_period(field: Field, factor: float, finest: float = -math.inf) -> Field:
    """Return the field with its period map, if any, times the factor and no finer than `finest`."""
    period = field.period
    if period is None or factor == 1:
        return field
    return replace(field, period=lambda x, y: np.maximum(factor * np.asarray(period(x, y)), finest))


def scaled_anisotropy(field: Field, factor: float) -> Field:
    """Return the field with its anisotropy times a factor from 0 to 1."""
    return replace(field, anisotropy=lambda x, y: factor * sample_share("anisotropy", field, x, y))
