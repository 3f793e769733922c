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
    coarse = spread(_shrunk(_shrunk(values).T).T, falloff)
    return values + falloff * _stretched(_stretched(coarse)[:rows].T)[:columns].T


def _shrunk(values: Array) -> Array:
    """Half as many rows, through a binomial filter."""
    rows = np.concatenate([values[:1], values, *[values[-1:]] * (1 + len(values) % 2)])
    return (rows[:-3:2] + rows[3::2] + 3 * (rows[1:-2:2] + rows[2:-1:2])) * 0.125


def _stretched(values: Array) -> Array:
    """Twice as many rows, by linear interpolation."""
    rows = np.concatenate([values[:1], values, values[-1:]])
    fine = np.empty((2 * len(values), values.shape[1]), values.dtype)
    fine[::2] = 0.75 * values + 0.25 * rows[:-2]
    fine[1::2] = 0.75 * values + 0.25 * rows[2:]
    return fine


def halved(values: Array) -> Array:
    """Means of 2 x 2 blocks."""
    pairs = values[::2] + values[1::2]
    return (pairs[:, ::2] + pairs[:, 1::2]) / 4


def unit(vectors: Array) -> Array:
    return vectors / (abs(vectors) + 1e-30)
