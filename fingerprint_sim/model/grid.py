"""Arrays as functions of the plane."""

import numpy as np

from .canvas import Canvas
from .types import Array, PlaneFunction


def interpolator(values: Array, canvas: Canvas) -> PlaneFunction:
    """Bilinear interpolation of a grid whose cells tile the canvas; its rim continues outward."""
    rows, columns = values.shape
    flat = values.ravel()

    def interpolate(x: Array, y: Array) -> Array:
        left, right, dx = _neighbours(np.asarray(x) * (columns / canvas.width), columns)
        below, above, dy = _neighbours(np.asarray(y) * (rows / canvas.height), rows)
        below, above = below * columns, above * columns  # flat indices are faster
        lower = flat.take(below + left) * (1 - dx) + flat.take(below + right) * dx
        upper = flat.take(above + left) * (1 - dx) + flat.take(above + right) * dx
        return lower * (1 - dy) + upper * dy

    return interpolate


def _neighbours(position: Array, count: int) -> tuple[Array, Array, Array]:
    index = np.clip(position - 0.5, 0, count - 1)
    first = index.astype(np.intp)
    return first, np.minimum(first + 1, count - 1), index - first
