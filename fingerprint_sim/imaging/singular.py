"""Cores and deltas: the points around which the ridges make half a turn, one way or the other.

A flow is a grid of exp(2i angle), of any modulus, with row 0 at the bottom. Points are complex
numbers x + iy in cells, with cell [row, column] at column + i row.
"""

import numpy as np

from ..model import Array
from .smoothing import unit


def singular_points(
    flow: Array, inside: Array | None = None
) -> tuple[list[complex], list[complex]]:
    """The cores and the deltas, between cells. A whorl has two cores, perhaps very close."""
    corners = flow[:-1, :-1], flow[:-1, 1:], flow[1:, 1:], flow[1:, :-1]
    # Each edge is measured once for both of its squares, so that no half turn is counted twice.
    rightward = np.angle(flow[:, 1:] * flow[:, :-1].conj())
    upward = np.angle(flow[1:] * flow[:-1].conj())
    turns = np.rint((rightward[:-1] + upward[:, 1:] - rightward[1:] - upward[:, :-1]) / (2 * np.pi))
    if inside is not None:
        turns *= inside[:-1, :-1]
    cores: list[complex] = []
    deltas: list[complex] = []
    for row, column in np.argwhere(turns):
        point = complex(column, row) + _zero(*(complex(c[row, column]) for c in corners))
        (cores if turns[row, column] > 0 else deltas).extend([point] * int(abs(turns[row, column])))
    return cores, deltas


def winding(shape: tuple[int, ...], cores: list[complex], deltas: list[complex]) -> Array:
    """The simplest flow with these cores and deltas."""
    rows, columns = (np.arange(count, dtype=np.float32) for count in shape)
    place = columns + 1j * rows[:, None]
    flow = np.ones(shape, np.complex64)
    for core in cores:
        flow *= unit(place - core + 1e-3j)
    for delta in deltas:
        flow *= unit(place - delta + 1e-3j).conj()
    return flow


def without_close_pairs(
    cores: list[complex], deltas: list[complex], distance: float
) -> tuple[list[complex], list[complex]]:
    """Cancel each core against a delta within `distance`: such a pair is a scar or a minutia."""
    cores, deltas = list(cores), list(deltas)
    while cores and deltas:
        gaps = abs(np.subtract.outer(cores, deltas))
        core, delta = np.unravel_index(gaps.argmin(), gaps.shape)
        if gaps[core, delta] > distance:
            break
        del cores[core], deltas[delta]
    return cores, deltas


def _zero(first: complex, right: complex, opposite: complex, above: complex) -> complex:
    """Where in the unit square the plane through its corner values vanishes."""
    mean = (first + right + opposite + above) / 4
    along_x = (right + opposite - first - above) / 2
    along_y = (above + opposite - first - right) / 2
    determinant = (along_x.conjugate() * along_y).imag or np.inf
    x = (along_y.conjugate() * mean).imag / determinant
    y = (mean.conjugate() * along_x).imag / determinant
    return complex(np.clip(0.5 + x, 0, 1), np.clip(0.5 + y, 0, 1))
