"""Binary morphology on the grid of cells, with radii and areas in ridge periods."""

import numpy as np

from ..kernels.grids import distance_to, label
from ..model import Array
from .smoothing import CELLS_PER_PERIOD

_COARSE_FROM = 2.5  # periods: a larger disc is as well drawn on every second cell


def area(mask: Array) -> float:
    """The mask's area in square periods."""
    return float(mask.sum() / CELLS_PER_PERIOD**2)


def distance(mask: Array, limit: float) -> Array:
    """Each cell's distance from the mask. Beyond `limit` it is only known to be larger."""
    return distance_to(mask, limit * CELLS_PER_PERIOD) / CELLS_PER_PERIOD


def depth(mask: Array, limit: float) -> Array:
    """Each cell's distance from the outline or the grid's edge, likewise."""
    return distance(~np.pad(mask, 1), limit)[1:-1, 1:-1]


def dilated(mask: Array, radius: float) -> Array:
    return distance(mask, radius) <= radius if mask.any() else mask


def eroded(mask: Array, radius: float) -> Array:
    """The mask shrunk by a disc, but not from the grid's edge."""
    return ~dilated(~mask, radius)


def opened(mask: Array, radius: float) -> Array:
    return dilated(eroded(mask, radius), radius)


def closed(mask: Array, radius: float) -> Array:
    step = 2 if radius > _COARSE_FROM else 1
    radius /= step
    room = int(radius * CELLS_PER_PERIOD) + 1  # or the mask would cling to the grid's edge
    full = eroded(dilated(np.pad(mask[::step, ::step], room), radius), radius)
    full = full[room:-room, room:-room].repeat(step, 0).repeat(step, 1)
    return mask | full[: mask.shape[0], : mask.shape[1]]


def without_holes(mask: Array, largest: float = np.inf) -> Array:
    """The mask with its holes filled, up to an area of `largest`."""
    labels = label(np.pad(~mask, 1, constant_values=True))
    small = np.bincount(labels.ravel()) <= largest * CELLS_PER_PERIOD**2
    small[labels[0, 0]] = False
    return mask | small[labels[1:-1, 1:-1]]


def window_around(mask: Array, margin: float) -> tuple[slice, slice]:
    """The rows and columns that hold the mask and a margin."""
    cells = int(margin * CELLS_PER_PERIOD)
    rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    return (
        slice(max(0, rows[0] - cells), min(mask.shape[0], rows[-1] + 1 + cells)),
        slice(max(0, columns[0] - cells), min(mask.shape[1], columns[-1] + 1 + cells)),
    )
