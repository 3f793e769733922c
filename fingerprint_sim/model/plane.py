"""Functions of the plane, and lists of points on it: the parts that a field is made of."""

import math

import numpy as np

from .canvas import Canvas
from .errors import FpsimError, attributed_to
from .grid import interpolator
from .types import Array, PlaneFunction, Point

Layer = PlaneFunction | Array | float
"""A function of (x, y), a grid that tiles the canvas, or a constant."""

_SURVEY_SIDE = 160  # points on each side of the square in which a region's bounds are sought


def as_function(layer: Layer, canvas: Canvas | None, what: str) -> PlaneFunction:
    """Return the layer as a function. `what` is its name in messages."""
    if callable(layer):
        return layer
    grid = np.asarray(layer)
    if grid.ndim not in (0, 2) or not grid.size or grid.dtype.kind not in "biuf":
        raise FpsimError(
            f"Cannot lay {grid.dtype} of shape {grid.shape} over a field as its {what}. "
            "Give a function of (x, y), or a grid of rows x columns."
        )
    if grid.ndim == 0:
        return lambda x, y: np.full(np.broadcast(x, y).shape, float(grid))
    if canvas is None:
        raise FpsimError(f"The {what} is a grid, but the field has no canvas. Give it one.")
    return interpolator(grid.astype(np.result_type(grid, np.float32), copy=False), canvas)


def sample(function: PlaneFunction, x: Array, y: Array, what: str, field_name: str) -> Array:
    """Return a plugin's function at the points, as finite floats of the points' shape."""
    x, y = np.broadcast_arrays(x, y)
    with attributed_to(f"The {what} of the field '{field_name}'"), np.errstate(all="ignore"):
        values = np.empty(x.shape)
        np.copyto(values, function(x, y), casting="same_kind")
    if not np.isfinite(values).all():
        broken = ~np.isfinite(values)
        raise FpsimError(
            f"The field '{field_name}' returned NaN or infinity for its {what} at "
            f"({x[broken].flat[0]:.4g}, {y[broken].flat[0]:.4g}). "
            "Make it finite everywhere, outside the canvas too."
        )
    return values


def bounds_of(region: PlaneFunction, canvas: Canvas, border: float) -> tuple[int, int, int, int]:
    """Return the left, bottom, width and height of a box round the canvas and a region near it."""
    side = max(canvas.width, canvas.height)
    places, step = np.linspace(-1.5 * side, 2.5 * side, _SURVEY_SIDE, retstep=True)
    x, y = np.meshgrid(places, places)
    inside = np.asarray(region(x, y)) > 0.5
    border += float(step)
    left, bottom = (int(np.min(each[inside] - border, initial=0)) for each in (x, y))
    right = int(np.max(x[inside] + border, initial=canvas.width))
    top = int(np.max(y[inside] + border, initial=canvas.height))
    return left, bottom, right - left, top - bottom


def points_where(points: tuple[Point, ...], test: PlaneFunction) -> tuple[Point, ...]:
    passed = test(*np.transpose(points)) if points else ()
    return tuple(point for point, keep in zip(points, passed, strict=True) if keep)


def midpoints(first: tuple[Point, ...], second: tuple[Point, ...]) -> tuple[Point, ...]:
    """Return the middle of each pair of points, one from each, that are each other's nearest."""

    def nearest(point: Point, among: tuple[Point, ...]) -> Point:
        return min(among, key=lambda other: math.dist(point, other))

    pairs = [(point, nearest(point, second)) for point in first if second]
    return tuple(((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in pairs if nearest(b, first) == a)
