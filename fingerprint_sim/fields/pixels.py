"""Telling a picture that NumPy saved from a grid of angles or stresses."""

import numpy as np

from ..formats.grey import channels_last, grey_from_array
from ..model import Array, FpsimError

_SMALLEST_SIDE = 32
_HALF_TURN = 180
_LEAST_CURVINESS = 0.27  # of a print's ridges; waves in a grid of angles are straighter
_WIDEST_PERIOD = 26  # pixels; a grid's waves are slower, or too few to count


def is_picture(array: Array) -> bool:
    """Whether the values are grey levels: they show a print's ridges, or cannot be a field's."""
    pixels = channels_last(array)
    is_shaped = pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] <= 4)
    if not is_shaped or array.dtype.kind not in "biuf" or min(pixels.shape[:2]) < _SMALLEST_SIDE:
        return False
    if array.dtype == np.uint8 and (array.ndim == 3 or _is_too_rough_for_degrees(array)):
        return True
    from ..extraction.prints import prints_in

    try:
        prints = prints_in(grey_from_array(pixels, "The array"), "The array")
    except FpsimError:
        return False
    found = max(prints, key=lambda each: each.area).evidence
    if array.dtype.kind in "bu" and array.max() > _HALF_TURN and found.curviness > 0.02:
        return not _is_smooth_as_angles(pixels)
    is_ridged = found.curviness > _LEAST_CURVINESS and found.period < _WIDEST_PERIOD
    return is_ridged and not _is_smooth_as_angles(pixels)


def _is_too_rough_for_degrees(grid: Array) -> bool:
    """Whether bytes pass half a turn, and jump from cell to cell as no flow does."""
    return grid.max() > _HALF_TURN and _turn(np.radians(grid[::4], dtype=np.float32)) > 0.25


def _is_smooth_as_angles(grid: Array) -> bool:
    """Whether its stripes are only where steadily turning angles wrap around."""
    rows = grid[:: 1 + len(grid) // 256].astype(np.float32)
    if rows.ndim > 2 or not np.isfinite(rows).all():
        return False
    angles = np.radians(rows) if np.ptp(rows) > 2 * np.pi else rows
    return _turn(angles) < 0.7 * float(abs(np.diff(angles)).mean())


def _turn(angles: Array) -> float:
    """The mean turn between neighbouring cells, in radians."""
    return float(abs((np.diff(angles) + np.pi / 2) % np.pi - np.pi / 2).mean())
