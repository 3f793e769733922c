"""Measuring a pattern that may lie across the seams of the torus."""

import numpy as np

from ..model import Array


def wrapped(positions: Array) -> Array:
    """Positions in [0, 1)."""
    inside = positions % 1
    return np.where(inside < 1, inside, 0.0)  # a tiny negative number rounds up to 1


def unwrapped(positions: Array) -> Array:
    """Positions with the torus cut open at its widest gap, where that leaves the pattern small."""
    result = wrapped(positions)
    for column in result.T:
        ordered = np.sort(column)
        gaps = np.diff(ordered, append=ordered[0] + 1)
        widest = int(gaps.argmax())
        if gaps[widest] > 0.5:
            column[column > ordered[widest]] -= 1
    return result


def half_axes(positions: Array) -> tuple[float, float]:
    """Half the width and half the height."""
    width, height = np.ptp(positions, axis=0) / 2
    return float(width), float(height)
