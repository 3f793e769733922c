"""A field says which way the ridges run at each point, how strongly, where and how far apart."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._display import png_of
from . import gridded
from .canvas import Canvas
from .errors import FpsimError, require_range
from .pickling import PicklesFunctions
from .plane import Layer, as_function, midpoints, points_where, sample
from .sampling import (
    LAYERS,
    SHARES,
    require_share,
    sample_direction,
    sample_mask,
    sample_period,
    sample_share,
)
from .transforms import fitted, similar
from .types import Array, PlaneFunction, Point

_MIRROR_PATTERNS: dict[str | None, str] = {"left-loop": "right-loop", "right-loop": "left-loop"}


@dataclass(frozen=True)
class Field(PicklesFunctions):
    """The tensor field that steers the ridges: their direction, and how strongly it is preferred.

    Its functions take arrays x and y of one shape, in pixels with y up, and are also asked a little
    way outside the canvas. A constant, or a grid that tiles the canvas with row 0 at the bottom,
    may be given for any of them. A field pickles, and a notebook shows it.

    Parameters
    ----------
    angle : function
        The ridge direction, in radians counter-clockwise from x.
    anisotropy : function, optional
        From 0, where the force acts alike in every direction, to 1, the default, where it acts as
        given. The force's `along` becomes a × along + (1 − a) × across.
    mask : function, optional
        True, or above 0.5, on the print. By default the print fills the canvas.
    whole_mask : function, optional
        True on all the skin, from nail to nail and over the next phalanx, which may reach beyond
        the canvas. Rolled prints, slaps and latents show it. By default it is `mask`.
    crease : function, optional
        1 at the bottom of the flexion crease, where no ridge stands, and 0 away from it.
    period : function, optional
        The distance between ridges, in pixels. By default 0.465 mm.
    ridge_width : function, optional
        The share of the period that a ridge covers, from 0 to 1. By default 0.5.
    onset : function, optional
        How late the ridges start to form: from 0, the default, to 1, which is a delay as long as
        the usual growth.
    confidence : function, optional
        From 0 where the direction was filled in to 1 where it was measured in a picture.
    maps : dict of str to function
        Further quantities for `fpsim field` to draw, by title. They do not change the print.
    cores, deltas : list of (x, y)
        The singular points, in pixels. They go into the labels and do not change the flow.
    pattern : str, optional
        The class, such as "whorl".
    canvas : Canvas, optional
        The field's own. Without one, it takes whichever it is used on.
    scalable : bool
        Whether it is stretched to fill any other canvas, having no size in millimetres.
    name : str
        What messages and settings call it.
    """

    angle: PlaneFunction
    _: KW_ONLY
    anisotropy: PlaneFunction | None = None
    mask: PlaneFunction | None = None
    whole_mask: PlaneFunction | None = None
    crease: PlaneFunction | None = None
    period: PlaneFunction | None = None
    ridge_width: PlaneFunction | None = None
    onset: PlaneFunction | None = None
    confidence: PlaneFunction | None = None
    maps: Mapping[str, PlaneFunction] = dataclasses.field(default_factory=dict, hash=False)
    cores: tuple[Point, ...] = ()
    deltas: tuple[Point, ...] = ()
    pattern: str | None = None
    canvas: Canvas | None = None
    scalable: bool = False
    name: str = "custom"
    _history: tuple[str, ...] = ()  # the seed that it was drawn from, and each change since
    _inputs: tuple[Path, ...] = ()  # the files that it was read from, which no print may replace

    def __post_init__(self) -> None:
        for name in ("angle", *LAYERS):
            if (layer := getattr(self, name)) is not None and not callable(layer):
                vars(self)[name] = as_function(layer, self.canvas, name)
                if name in SHARES:
                    require_share(np.asarray(layer), f"The {name}")
        vars(self)["maps"] = {
            str(title): as_function(layer, self.canvas, title) for title, layer in self.maps.items()
        }
        for name in ("cores", "deltas"):
            vars(self)[name] = tuple((float(x), float(y)) for x, y in getattr(self, name))

    def __repr__(self) -> str:
        place = f" on {self.canvas.width} x {self.canvas.height}" if self.canvas else ""
        return f"<Field {described(self)!r}{place}>"

    def _repr_png_(self) -> bytes:
        return png_of("field", self)

    @classmethod
    def from_angle(
        cls,
        angle: PlaneFunction | float,
        *,
        anisotropy: Layer | None = None,
        mask: Layer | None = None,
        period: Layer | None = None,
        cores: Sequence[Point] = (),
        deltas: Sequence[Point] = (),
        pattern: str | None = None,
        canvas: Canvas | None = None,
        **others: Any,
    ) -> Field:
        """Return a field made of functions or constants.

        Parameters
        ----------
        angle, anisotropy, mask, period, cores, deltas, pattern, canvas, **others
            As for `Field`.
        """
        others |= {"anisotropy": anisotropy, "mask": mask, "period": period}
        others |= {"cores": cores, "deltas": deltas, "pattern": pattern}
        return cls(as_function(angle, None, "angle"), canvas=canvas, **others)

    @classmethod
    def from_grid(
        cls,
        angle: Array,
        *,
        anisotropy: Layer | None = None,
        mask: Layer | None = None,
        period: Layer | None = None,
        cores: Sequence[Point] = (),
        deltas: Sequence[Point] = (),
        pattern: str | None = None,
        canvas: Canvas | None = None,
        find_singular_points: bool = False,
        **others: Any,
    ) -> Field:
        """Return a field from grids, of any shapes, that each tile the canvas.

        Parameters
        ----------
        angle : ndarray, shape (rows, columns)
            The ridge direction, in radians counter-clockwise from x, with row 0 at the bottom.
            NaN marks a cell as off the print.
        canvas : Canvas, optional
            By default, a pixel for each cell of `angle`.
        find_singular_points : bool
            Whether to find the cores and deltas from the flow.
        anisotropy, mask, period, cores, deltas, pattern, **others
            As for `Field`.
        """
        angle = gridded.as_grid(angle, "angles")
        with np.errstate(invalid="ignore"):
            others["flow"] = np.exp(2j * angle)
        period = np.atleast_2d(period) if np.ndim(period) == 1 else period  # type: ignore[arg-type]
        others |= {"anisotropy": anisotropy, "mask": mask, "period": period}
        canvas = canvas or Canvas(angle.shape[1], angle.shape[0])
        given: dict[str, Any] = {"cores": cores, "deltas": deltas, "pattern": pattern}
        return cls(**given | gridded.field_attributes(others, canvas, find_singular_points))

    @classmethod
    def from_stress(
        cls,
        sxx: Array,
        sxy: Array,
        syy: Array,
        *,
        positive: Literal["tension", "compression"] = "tension",
        axes: Literal["y-up", "y-down", "picture"] = "y-up",
        anisotropy: Layer | bool = True,
        canvas: Canvas | None = None,
        find_singular_points: bool = True,
        **others: Any,
    ) -> Field:
        """Return the field whose ridges run along the least compression of a stress tensor.

        Parameters
        ----------
        sxx, sxy, syy : ndarray, shape (rows, columns)
            The tensor's components, in any unit. NaN marks a cell as off the print.
        positive : {"tension", "compression"}
            What a positive stress is.
        axes : {"y-up", "y-down", "picture"}
            With "y-up", row 0 of every grid is at the bottom. With the others it is at the top,
            and with "y-down" sxy is also in those axes.
        anisotropy : bool, or as for `Field`
            True takes 1 minus the ratio of the smaller principal stress to the larger, or 1 where
            their signs differ. False takes only the direction from the stress.
        canvas : Canvas, optional
            By default, a pixel for each cell.
        find_singular_points : bool
            Whether to find the cores and deltas from the flow, unless some are given.
        **others
            As for `Field`.
        """
        shapes = [np.shape(each) for each in (sxx, sxy, syy)]
        if len(set(shapes) - {()}) > 1:
            raise FpsimError(f"sxx, sxy and syy have the shapes {shapes}. Give them one shape.")
        parts = np.broadcast_arrays(sxx, sxy, syy)
        sxx, sxy, syy = (gridded.as_grid(each, "stresses").astype(float) for each in parts)
        flow, mean = gridded.split_stress(sxx, sxy, syy, positive)
        if anisotropy is True:
            others["anisotropy"] = gridded.stress_anisotropy(flow, mean)
        else:
            gridded.require_direction(flow, mean, "the grids")
            others["anisotropy"] = None if anisotropy is False else anisotropy
        points = {key: others.pop(key) for key in ("cores", "deltas") if key in others}
        layers = gridded.y_up(others | {"flow": flow}, axes)
        canvas = canvas or Canvas(flow.shape[1], flow.shape[0])
        return cls(**gridded.field_attributes(layers, canvas, find_singular_points) | points)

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

    def blended(self, other: Field, weight: Layer = 0.5) -> Field:
        """Return a mix of this field and another.

        A core or a delta is listed where its field has the greater weight. At equal weights, each
        pair of nearest ones from the two fields gives one, midway.

        Parameters
        ----------
        other : Field
            It is fitted to this field's canvas.
        weight : float, function or ndarray
            0 gives this field and 1 the other. An array is a grid, as for `Field`.
        """
        if not isinstance(other, Field):
            raise FpsimError(f"Cannot blend with {other!r}. Give a Field, as load_field returns.")
        if isinstance(weight, Real):
            require_range("The weight", weight, 0, 1)
        first, share = _with_layer(
            replace(self, canvas=self.canvas or other.canvas), weight, "weight"
        )
        second = fitted(other, first.canvas) if first.canvas else other

        def share_at(x: Array, y: Array) -> Array:
            return sample(share, x, y, "weight", first.name).clip(0, 1)

        def mix(sampler: Callable[[Field, Array, Array], Array]) -> PlaneFunction:
            def mixed(x: Array, y: Array) -> Array:
                part = share_at(x, y)
                return (1 - part) * sampler(first, x, y) + part * sampler(second, x, y)

            return mixed

        def surviving(own: tuple[Point, ...], others: tuple[Point, ...]) -> tuple[Point, ...]:
            kept = points_where(own, lambda x, y: share_at(x, y) < 0.5)
            tied = (
                points_where(each, lambda x, y: share_at(x, y) == 0.5) for each in (own, others)
            )
            return kept + points_where(others, lambda x, y: share_at(x, y) > 0.5) + midpoints(*tied)

        amount = f"{weight:g}" if isinstance(weight, Real) else "a varying weight"
        direction, period = mix(sample_direction), first.period or second.period
        if first.period and second.period:
            period = mix(lambda field, x, y: sample_period(field, x, y, 0))
        shares: dict[str, Any] = {
            name: mix(partial(sample_share, name))
            for name in ("anisotropy", "ridge_width", "onset", "crease")
            if getattr(first, name) or getattr(second, name)
        }
        return Field(
            lambda x, y: np.angle(direction(x, y)) / 2,
            mask=(first.mask or second.mask) and mix(sample_mask),
            period=period,
            **shares,
            cores=surviving(first.cores, second.cores),
            deltas=surviving(first.deltas, second.deltas),
            pattern=first.pattern if first.pattern == second.pattern else None,
            canvas=first.canvas,
            name=f"{first.name} + {second.name}",
            _inputs=(*first._inputs, *second._inputs),
            _history=(f"{described(first)} blended with {described(second)} at {amount}",),
            scalable=first.scalable and second.scalable,
        )

    def masked(self, keep: PlaneFunction | Array) -> Field:
        """Return the field cut down to a region.

        Parameters
        ----------
        keep : function or ndarray
            True where the print stays. An array is a grid, as for `Field`.
        """
        field, layer = _with_layer(self, keep, "mask")

        def mask(x: Array, y: Array) -> Array:
            return sample_mask(field, x, y) & (sample(layer, x, y, "mask", field.name) > 0.5)

        cores, deltas = points_where(field.cores, mask), points_where(field.deltas, mask)
        return noted(
            replace(field, mask=mask, cores=cores, deltas=deltas, whole_mask=None), "masked"
        )


def noted(field: Field, change: str) -> Field:
    """Return the field with one more entry in its history."""
    return replace(field, _history=(*field._history, change))


def described(field: Field) -> str:
    """Return the field's name and history, as a print's settings record them."""
    return f"{field.name} ({', '.join(field._history)})" if field._history else field.name


def _centre(field: Field) -> complex:
    canvas = field.canvas or Canvas()
    return complex(canvas.width, canvas.height) / 2


def _require_finite(what: str, *numbers: float) -> None:
    if not np.isfinite(numbers).all():
        raise FpsimError(f"{what} holds NaN or infinity. Give finite numbers.")


def _with_layer(field: Field, layer: Layer, what: str) -> tuple[Field, PlaneFunction]:
    """Return the layer as a function. A grid gives a field that has no canvas the usual one."""
    if not callable(layer) and np.ndim(layer):
        field = replace(field, canvas=field.canvas or Canvas())
    return field, as_function(layer, field.canvas, what)
