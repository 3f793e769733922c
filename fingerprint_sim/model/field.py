"""A field says which way the ridges run at each point, and perhaps where and how far apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from .canvas import Canvas
from .errors import FpsimError, blaming
from .grid import interpolator
from .types import Array, PlaneFunction, Point


@dataclass(frozen=True)
class Field:
    """Functions of the arrays x and y, in canvas units. Make one with `from_angle` or `from_grid`.

    `angle` is the ridge direction, `mask` is true (or above 0.5) on the print, and `period` is the
    distance between ridges. All three are also asked a little way outside the canvas.
    """

    angle: PlaneFunction
    _: KW_ONLY
    mask: PlaneFunction | None = None
    period: PlaneFunction | None = None
    cores: tuple[Point, ...] = ()
    deltas: tuple[Point, ...] = ()
    pattern: str | None = None
    canvas: Canvas | None = None
    name: str = "custom"

    @classmethod
    def from_angle(
        cls,
        angle: PlaneFunction | float,
        *,
        mask: PlaneFunction | None = None,
        period: PlaneFunction | float | None = None,
        cores: Sequence[Point] = (),
        deltas: Sequence[Point] = (),
        pattern: str | None = None,
        canvas: Canvas | None = None,
    ) -> Field:
        """A field from functions of (x, y), or constants. `pattern` is its class, like "whorl"."""
        return cls(
            _as_function(angle),
            mask=mask,
            period=None if period is None else _as_function(period),
            cores=tuple((float(x), float(y)) for x, y in cores),
            deltas=tuple((float(x), float(y)) for x, y in deltas),
            pattern=pattern,
            canvas=canvas,
        )

    @classmethod
    def from_grid(
        cls,
        angle: Array,
        *,
        mask: Array | None = None,
        period: Array | float | None = None,
        cores: Sequence[Point] = (),
        deltas: Sequence[Point] = (),
        pattern: str | None = None,
        canvas: Canvas | None = None,
    ) -> Field:
        """A field from arrays that each tile the canvas (by default, a pixel a cell).

        Row 0 is the bottom row, since y points up.
        """
        angle = np.asarray(angle)
        if angle.ndim != 2 or angle.size == 0:
            raise FpsimError(f"The angles have shape {angle.shape}. Give a grid of rows x columns.")
        canvas = canvas or Canvas(angle.shape[1], angle.shape[0])
        doubled = interpolator(np.exp(2j * angle), canvas)
        return cls.from_angle(
            lambda x, y: np.angle(doubled(x, y)) / 2,
            mask=None if mask is None else interpolator(np.asarray(mask, np.float32), canvas),
            period=None if period is None else interpolator(np.atleast_2d(period), canvas),
            cores=cores,
            deltas=deltas,
            pattern=pattern,
            canvas=canvas,
        )


def sample_direction(field: Field, x: Array, y: Array) -> Array:
    """exp(2i angle): doubled, because a ridge has no front and back."""
    return np.exp(2j * _sample(field, field.angle, "angle", x, y))


def sample_mask(field: Field, x: Array, y: Array) -> Array:
    if field.mask is None:
        return np.ones(np.broadcast(x, y).shape, bool)
    return _sample(field, field.mask, "mask", x, y) > 0.5


def sample_period(field: Field, x: Array, y: Array, default: float) -> Array:
    if field.period is None:
        return np.full(np.broadcast(x, y).shape, float(default))
    return _sample(field, field.period, "period", x, y)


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
    period = field.period and pulled_back(field.period)
    return replace(
        field,
        angle=lambda x, y: np.angle(factor) + (-1 if mirror else 1) * angle(x, y),
        mask=field.mask and pulled_back(field.mask),
        period=period and (lambda x, y: abs(factor) * period(x, y)),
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


def _as_function(value: PlaneFunction | float) -> PlaneFunction:
    if callable(value):
        return value
    return lambda x, y: np.full(np.broadcast(x, y).shape, float(value))


def _sample(field: Field, function: PlaneFunction, what: str, x: Array, y: Array) -> Array:
    x, y = np.broadcast_arrays(x, y)
    with blaming(f"The {what} of the field '{field.name}'"), np.errstate(all="ignore"):
        values = np.broadcast_to(function(x, y), x.shape).astype(float, casting="same_kind")
    broken = ~np.isfinite(values)
    if broken.any():
        raise FpsimError(
            f"The field '{field.name}' returned NaN or infinity for its {what} at "
            f"({x[broken].flat[0]:.4g}, {y[broken].flat[0]:.4g}). "
            "Make it finite everywhere, outside the canvas too."
        )
    return values
