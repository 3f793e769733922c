"""Blurs on the grid of cells, with widths given in ridge periods."""

import numpy as np
from scipy import ndimage

from ..model import Array

CELLS_PER_PERIOD = 3


def blur(values: Array, periods: float) -> Array:
    return ndimage.gaussian_filter(values, periods * CELLS_PER_PERIOD, truncate=3)


def spread(values: Array, falloff: float) -> Array:
    """Add ever wider blurs of `values`, each `falloff` times as strong as the last.

    Applied to weighted data, it leaves them be where they weigh much, and fills the gaps between
    them from the nearest that do.
    """
    rows, columns = values.shape
    if max(rows, columns) <= 2:
        return values + falloff * values.mean()
    coarse = spread(halved(ndimage.gaussian_filter(values, 1.0, truncate=3)), falloff)
    doubled = coarse.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
    return values + falloff * ndimage.gaussian_filter(doubled, 1.0, truncate=2)


def halved(values: Array) -> Array:
    """Means of 2 x 2 blocks."""
    rows, columns = values.shape
    if rows % 2 or columns % 2:
        values = np.pad(values, ((0, rows % 2), (0, columns % 2)), mode="edge")
    pairs = values[::2] + values[1::2]
    return (pairs[:, ::2] + pairs[:, 1::2]) / 4


def unit(vectors: Array) -> Array:
    return vectors / (abs(vectors) + 1e-30)
