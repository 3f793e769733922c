"""Endings and forks, read from the relief.

The outline of the ridges is where the relief is zero. It runs along the flow, except at the tip of
a ridge (an ending) or of a valley (a fork), where the slope across the flow is zero too.
"""

import numpy as np

from ..model import Array
from ..model.truth import BIFURCATION, ENDING, MINUTIA
from ..solver.bed import Bed
from ..solver.jit import inline, jit

# In periods. A tip's ridge or valley must go on this far, and its direction is taken there.
_BODY = 1.0
# Two tips that face each other this closely are a nick or a bridge, which examiners do not count.
_NICK = 0.9


def find_minutiae(relief: Array, bed: Bed) -> Array:
    along = np.sqrt(bed.direction).astype(np.complex128)
    along /= np.maximum(abs(along), 1e-9)
    rows = np.reshape(_tips(relief, along, bed.period, bed.origin, bed.spacing), (-1, 5))
    rows = rows[~_in_nicks(rows)]
    found = np.empty(len(rows), MINUTIA)
    found["x"], found["y"], found["angle"] = rows[:, 0], rows[:, 1], rows[:, 2] % (2 * np.pi)
    found["kind"] = np.where(rows[:, 3] > 0, ENDING, BIFURCATION)
    return found


def _in_nicks(rows: Array) -> Array:
    """The rows are in order of y, so each need only be compared with the next few."""
    z, angle, limit = rows[:, 0] + 1j * rows[:, 1], rows[:, 2], _NICK * rows[:, 4]
    nicked = np.zeros(len(rows), bool)
    for k in range(1, len(rows)):
        gap = z[k:] - z[:-k]
        if (gap.imag >= limit[k:]).all():
            break
        pairs = (abs(gap) < limit[k:]) & (np.cos(angle[k:] - angle[:-k]) < 0)
        nicked[k:] |= pairs
        nicked[:-k] |= pairs
    return nicked


@jit
def _tips(relief: Array, along: Array, periods: Array, origin: float, spacing: float) -> Array:
    """Flat rows of x, y, angle, sign (+1 for a ridge) and period."""
    rows, columns = relief.shape
    found = [0.0][:0]
    crossed = np.empty(columns, np.int32)
    for row in range(1, rows - 2):
        count = 0
        for c in range(1, columns - 2):
            high = np.int32(relief[row, c] > 0) + np.int32(relief[row, c + 1] > 0)
            high += np.int32(relief[row + 1, c] > 0) + np.int32(relief[row + 1, c + 1] > 0)
            crossed[count] = c
            count += (high & 3) != 0
        cell_row = int((row + 1 - origin) / spacing)
        for c in crossed[:count]:
            cell = cell_row, int((c + 1 - origin) / spacing)
            s = along[cell]
            a, b = _phase(relief, row, c, s), _phase(relief, row, c + 1, s)
            d, e = _phase(relief, row + 1, c + 1, s), _phase(relief, row + 1, c, s)
            if min(a.imag, b.imag, d.imag, e.imag) * max(a.imag, b.imag, d.imag, e.imag) > 0:
                continue
            if _crossing(a, b) + _crossing(b, d) + _crossing(d, e) + _crossing(e, a) == 0:
                continue
            tip, period = complex(c + 1, row + 1), float(periods[cell])
            side = 0.25j * period * s
            curve = _height(relief, tip + side) + _height(relief, tip - side)
            sign = 1.0 if curve < 2 * _height(relief, tip) else -1.0
            rise = _height(relief, tip + s) - _height(relief, tip - s)
            end = _follow(relief, tip, s if rise * sign > 0 else -s, sign, _BODY * period)
            if end != tip:
                found.extend([tip.real, tip.imag, np.angle(end - tip), sign, period])
    return np.array(found)


@inline
def _phase(relief: Array, row: int, column: int, s: complex) -> complex:
    """The height, and as imaginary part its slope across the flow."""
    dx = relief[row, column + 1] - relief[row, column - 1]
    dy = relief[row + 1, column] - relief[row - 1, column]
    return complex(relief[row, column], dy * s.real - dx * s.imag)


@inline
def _crossing(a: complex, b: complex) -> int:
    """±1 if the line from a to b crosses the positive real axis. A loop's sum is its winding."""
    if (a.imag > 0) == (b.imag > 0):
        return 0
    turn = a.real * b.imag - a.imag * b.real
    return int(turn > 0) if b.imag > 0 else -int(turn < 0)


@jit
def _follow(relief: Array, tip: complex, heading: complex, sign: float, length: float) -> complex:
    """Walk along the crest or the valley's floor. Returns the tip if that gives out first."""
    point, step = tip, heading * (length / 8)
    for taken in range(8):
        point += step
        left, right = _height(relief, point + 1j * step), _height(relief, point - 1j * step)
        point += 1j * step * min(max(1.2 * sign * (left - right), -0.7), 0.7)
        if taken > 1 and sign * _height(relief, point) < 0:
            return tip
    return point


@jit
def _height(relief: Array, at: complex) -> float:
    u = min(max(at.real - 0.5, 0.0), relief.shape[1] - 1.001)
    v = min(max(at.imag - 0.5, 0.0), relief.shape[0] - 1.001)
    c, r = int(u), int(v)
    below = relief[r, c] + (u - c) * (relief[r, c + 1] - relief[r, c])
    above = relief[r + 1, c] + (u - c) * (relief[r + 1, c + 1] - relief[r + 1, c])
    return float(below + (v - r) * (above - below))
