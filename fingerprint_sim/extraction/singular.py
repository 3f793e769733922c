"""Cores and deltas: the points around which the ridges make half a turn, one way or the other.

A flow is a grid of exp(2i angle), of any modulus, with row 0 at the bottom. Points are complex
numbers x + iy in cells, with cell [row, column] at column + i row.
"""

import numpy as np

from ..model import Array
from .smoothing import CELLS_PER_PERIOD, blur, unit

_PAIR_GAPS = (1.5, 8.0)  # periods: a closer pair is never believed, and a wider one always
_LEAST_GAIN = 0.5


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


def supported(
    votes: Array, cores: list[complex], deltas: list[complex]
) -> tuple[list[complex], list[complex]]:
    """Without the close pairs of a core and a delta that are only a scar, a minutia or noise.

    `votes` is the raw flow, with modulus near 1 where ridges are clear. A true pair, as in a
    tented arch, explains the votes around it: they agree better once it is divided out.
    """
    gaps = abs(np.subtract.outer(cores, deltas)) / CELLS_PER_PERIOD
    live_cores, live_deltas = dict(enumerate(cores)), dict(enumerate(deltas))
    pairs = np.argwhere(gaps < _PAIR_GAPS[1])
    for core, delta in sorted(pairs.tolist(), key=lambda pair: gaps[*pair]):
        if core not in live_cores or delta not in live_deltas:
            continue
        pair = live_cores.pop(core), live_deltas.pop(delta)
        others = list(live_cores.values()), list(live_deltas.values())
        if gaps[core, delta] > _PAIR_GAPS[0] and _gain(votes, *pair, *others) > _LEAST_GAIN:
            live_cores[core], live_deltas[delta] = pair
    return list(live_cores.values()), list(live_deltas.values())


def _gain(
    votes: Array, core: complex, delta: complex, cores: list[complex], deltas: list[complex]
) -> float:
    """The agreement that a pair adds to that of the other points, in square periods."""
    middle, reach = (core + delta) / 2, abs(core - delta) / 2 + 4 * CELLS_PER_PERIOD
    left, bottom = (max(0, int(value - reach)) for value in (middle.real, middle.imag))
    window = votes[bottom : int(middle.imag + reach), left : int(middle.real + reach)]
    corner = complex(left, bottom)
    near = (
        [z - corner for z in points if abs(z - middle) < 2 * reach] for points in (cores, deltas)
    )
    without = window * winding(window.shape, *near).conj()
    paired = without * winding(window.shape, [core - corner], [delta - corner]).conj()
    gain = abs(blur(paired, 1.5)).sum() - abs(blur(without, 1.5)).sum()
    return float(gain / CELLS_PER_PERIOD**2)


def _zero(first: complex, right: complex, opposite: complex, above: complex) -> complex:
    """Where in the unit square the plane through its corner values vanishes."""
    mean = (first + right + opposite + above) / 4
    along_x = (right + opposite - first - above) / 2
    along_y = (above + opposite - first - right) / 2
    determinant = (along_x.conjugate() * along_y).imag or np.inf
    x = (along_y.conjugate() * mean).imag / determinant
    y = (mean.conjugate() * along_x).imag / determinant
    return complex(np.clip(0.5 + x, 0, 1), np.clip(0.5 + y, 0, 1))
