"""Binary morphology on the grid of cells, with radii and areas in ridge periods.

It is built on distance transforms, whose cost does not grow with the radius. Importing
`skimage.morphology`, as `skimage.measure.label` does too, takes longer than reading a scan.
"""

import numpy as np
from scipy import ndimage

from ..model import Array
from .smoothing import CELLS_PER_PERIOD

_COARSE_FROM = 2.5  # periods: a larger disc is as well drawn on every second cell


def area(mask: Array) -> float:
    """The mask's area in square periods."""
    return float(mask.sum() / CELLS_PER_PERIOD**2)


def depth(mask: Array) -> Array:
    """Each cell's distance from the outline or the grid's edge, in periods."""
    return ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1] / CELLS_PER_PERIOD


def dilated(mask: Array, radius: float) -> Array:
    if not mask.any():
        return mask
    return ndimage.distance_transform_edt(~mask) <= radius * CELLS_PER_PERIOD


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


def nearest_cells(mask: Array) -> tuple[Array, ...]:
    """For every cell, the row and column of the nearest one in the mask."""
    found = ndimage.distance_transform_edt(~mask, return_distances=False, return_indices=True)
    return tuple(found)


def without_holes(mask: Array, largest: float = np.inf) -> Array:
    """The mask with its holes filled, up to an area of `largest`."""
    labels, _ = ndimage.label(np.pad(~mask, 1, constant_values=True))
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
