"""A field says which way the ridges run at each point, and perhaps where and how far apart."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real

import numpy as np

from .canvas import Canvas
from .errors import FpsimError, attributed_to, require_range
from .grid import interpolator
from .pickling import PicklesFunctions
from .types import Array, PlaneFunction, Point

_MIRROR_PATTERNS: dict[str | None, str] = {"left-loop": "right-loop", "right-loop": "left-loop"}


@dataclass(frozen=True)
class Field(PicklesFunctions):
    """Which way the ridges run at each point, and perhaps where they lie and how far apart.

    Make one with `from_angle`, `from_grid` or `load_field`. Its functions take arrays x and y of
    one shape, in pixels with y up, and are also asked a little way outside the canvas. It pickles,
    and a notebook shows it.

    Parameters
    ----------
    angle : function of (x, y)
        The ridge direction, in radians counter-clockwise from x.
    mask : function of (x, y), optional
        True, or above 0.5, on the print. By default the print fills the canvas.
    period : function of (x, y), optional
        The distance between ridges, in pixels. By default 0.465 mm.
    cores, deltas : list of (x, y)
        The singular points, in pixels. They go into the labels and do not change the flow.
    pattern : str, optional
        The class, such as "whorl".
    canvas : Canvas, optional
        The field's own. Without one, it takes whichever it is used on.
    name : str
        What messages and settings call it.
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
    # From 0 where the direction was filled in to 1 where it was measured in a picture.
    _confidence: PlaneFunction | None = None
    # From 1 at the bottom of the flexion crease to 0 away from it.
    _crease: PlaneFunction | None = None
    # True on all the skin, from nail to nail and over the next joint, of which `mask` is the flat.
    _whole_mask: PlaneFunction | None = None
    # What the name does not say: the seed that it was drawn from, and each change since.
    _history: tuple[str, ...] = ()
    # Whether it fills any canvas that it is given, having no size in millimetres.
    _is_scalable: bool = False

    def __repr__(self) -> str:
        place = f" on {self.canvas.width} x {self.canvas.height}" if self.canvas else ""
        return f"<Field {described(self)!r}{place}>"

    def _repr_png_(self) -> bytes:
        from ..plots.notebook import field_png

        return field_png(self)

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
        """Return a field made of functions or constants.

        Parameters
        ----------
        angle : function of (x, y), or float
            The ridge direction, in radians counter-clockwise from x, with y up.
        mask : function of (x, y), optional
            True on the print.
        period : function of (x, y), or float, optional
            The distance between ridges, in pixels.
        cores, deltas : list of (x, y)
            The singular points, in pixels. They go into the labels and do not change the flow.
        pattern : str, optional
            The class, such as "whorl".
        canvas : Canvas, optional
            The field's own.
        """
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
        """Return a field from arrays that each tile the canvas, with row 0 at the bottom.

        Parameters
        ----------
        angle : ndarray, shape (rows, columns)
            The ridge direction, in radians counter-clockwise from x.
        mask : ndarray of any two-dimensional shape, optional
            True on the print.
        period : ndarray of any two-dimensional shape, or float, optional
            The distance between ridges, in pixels.
        cores, deltas : list of (x, y)
            The singular points, in pixels. They go into the labels and do not change the flow.
        pattern : str, optional
            The class, such as "whorl".
        canvas : Canvas, optional
            By default, a pixel for each cell of `angle`.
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

    def rotated(self, angle: float, *, about: Point | None = None) -> Field:
        """Return the field turned.

        Parameters
        ----------
        angle : float
            In radians, counter-clockwise.
        about : (x, y), optional
            The pivot, in pixels. By default the canvas's centre.
        """
        _require_finite("The rotation", angle, *(() if about is None else about))
        pivot = _centre(self) if about is None else complex(*about)
        turn = cmath.rect(1, angle)
        turned = similar(self, turn, pivot - turn * pivot)
        where = "" if about is None else f" about {pivot.real:g}/{pivot.imag:g}"
        return noted(turned, f"rotated {math.degrees(angle):g} degrees{where}")

    def moved(self, right: float, up: float) -> Field:
        """Return the field shifted.

        Parameters
        ----------
        right, up : float
            In pixels.
        """
        _require_finite("The move", right, up)
        return noted(similar(self, 1, complex(right, up)), f"moved {right:g}/{up:g}")

    def mirrored(self) -> Field:
        """Return the field with left and right swapped, as on the other hand."""
        image = noted(similar(self, -1, 2 * _centre(self).real, mirror=True), "mirrored")
        return replace(image, pattern=_MIRROR_PATTERNS.get(self.pattern, self.pattern))

    def blended(self, other: Field, weight: PlaneFunction | Array | float = 0.5) -> Field:
        """Return a mix of this field and another.

        A core or a delta is listed where its field has the greater weight. At equal weights, each
        pair of nearest ones from the two fields gives one, midway.

        Parameters
        ----------
        other : Field
            It is fitted to this field's canvas.
        weight : float, function of (x, y), or ndarray
            0 gives this field and 1 the other. An array tiles the canvas, with row 0 at the bottom.
        """
        if not isinstance(other, Field):
            raise FpsimError(f"Cannot blend with {other!r}. Give a Field, as load_field returns.")
        if isinstance(weight, Real):
            require_range("The weight", weight, 0, 1)
        first, share = _with_layer(replace(self, canvas=self.canvas or other.canvas), weight)
        second = fitted(other, first.canvas) if first.canvas else other

        def share_at(x: Array, y: Array) -> Array:
            return _sample(first, share, "weight", x, y).clip(0, 1)

        def mix(sample: Callable[[Field, Array, Array], Array]) -> PlaneFunction:
            def mixed(x: Array, y: Array) -> Array:
                part = share_at(x, y)
                return (1 - part) * sample(first, x, y) + part * sample(second, x, y)

            return mixed

        def surviving(own: tuple[Point, ...], others: tuple[Point, ...]) -> tuple[Point, ...]:
            kept = _where(own, lambda x, y: share_at(x, y) < 0.5)
            tied = (_where(each, lambda x, y: share_at(x, y) == 0.5) for each in (own, others))
            return kept + _where(others, lambda x, y: share_at(x, y) > 0.5) + _midpoints(*tied)

        amount = f"{weight:g}" if isinstance(weight, Real) else "a varying weight"
        direction, period = mix(sample_direction), first.period or second.period
        if first.period and second.period:
            period = mix(lambda field, x, y: sample_period(field, x, y, 0))
        return Field(
            lambda x, y: np.angle(direction(x, y)) / 2,
            mask=(first.mask or second.mask) and mix(sample_mask),
            period=period,
            cores=surviving(first.cores, second.cores),
            deltas=surviving(first.deltas, second.deltas),
            pattern=first.pattern if first.pattern == second.pattern else None,
            canvas=first.canvas,
            name=f"{first.name} + {second.name}",
            _history=(f"{described(first)} blended with {described(second)} at {amount}",),
            _is_scalable=first._is_scalable and second._is_scalable,
        )

    def masked(self, keep: PlaneFunction | Array) -> Field:
        """Return the field cut down to a region.

        Parameters
        ----------
        keep : function of (x, y), or ndarray
            True where the print stays. An array tiles the canvas, with row 0 at the bottom.
        """
        field, layer = _with_layer(self, keep)

        def mask(x: Array, y: Array) -> Array:
            return sample_mask(field, x, y) & (_sample(field, layer, "mask", x, y) > 0.5)

        cores, deltas = _where(field.cores, mask), _where(field.deltas, mask)
        return noted(
            replace(field, mask=mask, cores=cores, deltas=deltas, _whole_mask=None), "masked"
        )


def noted(field: Field, change: str) -> Field:
    """Return the field with one more entry in its history."""
    return replace(field, _history=(*field._history, change))


def described(field: Field) -> str:
    """Return the field's name and history, as a print's settings record them."""
    return f"{field.name} ({', '.join(field._history)})" if field._history else field.name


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
        _confidence=field._confidence and pulled_back(field._confidence),
        _whole_mask=field._whole_mask and pulled_back(field._whole_mask),
        _crease=field._crease and pulled_back(field._crease),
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


def scaled_period(field: Field, factor: float, finest: float = -math.inf) -> Field:
    """Return the field with its period map, if any, times the factor and no finer than `finest`."""
    period = field.period
    if period is None or factor == 1:
        return field
    return replace(field, period=lambda x, y: np.maximum(factor * np.asarray(period(x, y)), finest))


def _centre(field: Field) -> complex:
    canvas = field.canvas or Canvas()
    return complex(canvas.width, canvas.height) / 2


def _require_finite(what: str, *numbers: float) -> None:
    if not np.isfinite(numbers).all():
        raise FpsimError(f"{what} holds NaN or infinity. Give finite numbers.")


def _where(points: tuple[Point, ...], test: PlaneFunction) -> tuple[Point, ...]:
    passed = test(*np.transpose(points)) if points else ()
    return tuple(point for point, keep in zip(points, passed, strict=True) if keep)


def _midpoints(first: tuple[Point, ...], second: tuple[Point, ...]) -> tuple[Point, ...]:
    """Return the middle of each pair of points, one from each, that are each other's nearest."""

    def nearest(point: Point, among: tuple[Point, ...]) -> Point:
        return min(among, key=lambda other: math.dist(point, other))

    pairs = [(point, nearest(point, second)) for point in first if second]
    return tuple(((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in pairs if nearest(b, first) == a)


def _with_layer(field: Field, layer: PlaneFunction | Array | float) -> tuple[Field, PlaneFunction]:
    """The layer as a function. A grid needs a canvas, so a field with none gets the usual one."""
    if callable(layer):
        return field, layer
    grid = np.asarray(layer)
    if grid.ndim not in (0, 2) or not grid.size or grid.dtype.kind not in "biuf":
        raise FpsimError(
            f"Cannot lay {grid.dtype} of shape {grid.shape} over a field. "
            "Give a function of (x, y), or a grid of rows x columns."
        )
    if grid.ndim == 0:
        return field, _as_function(float(grid))
    canvas = field.canvas or Canvas()
    return replace(field, canvas=canvas), interpolator(grid.astype(np.float32), canvas)


def _as_function(value: PlaneFunction | float) -> PlaneFunction:
    if callable(value):
        return value
    return lambda x, y: np.full(np.broadcast(x, y).shape, float(value))


def _sample(field: Field, function: PlaneFunction, what: str, x: Array, y: Array) -> Array:
    x, y = np.broadcast_arrays(x, y)
    with attributed_to(f"The {what} of the field '{field.name}'"), np.errstate(all="ignore"):
        values = np.broadcast_to(function(x, y), x.shape).astype(float, casting="same_kind")
    broken = ~np.isfinite(values)
    if broken.any():
        raise FpsimError(
            f"The field '{field.name}' returned NaN or infinity for its {what} at "
            f"({x[broken].flat[0]:.4g}, {y[broken].flat[0]:.4g}). "
            "Make it finite everywhere, outside the canvas too."
        )
    return values
