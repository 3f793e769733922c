"""Endings and bifurcations, read from the height map.

The outline of the ridges is where the height is zero. It doubles back round the tip of a ridge,
which is an ending, and round the tip of a valley, which is a bifurcation.
Lengths are in periods.
"""

import numpy as np

from ..kernels.jit import inline, jit
from ..model import Array
from ..model.ground_truth import BIFURCATION, ENDING, MINUTIA

_POINTS = 6  # on each period of an outline
_ARM = 1.2  # how far the outline is followed each way from a point
_SHORTEST_BODY = 0.88  # from a tip to midway between the ends of its arms
# Not counted: a speck of ridge or valley with a shorter outline than this, and a nick or a bridge,
# which is two opposed tips closer than this.
_SPECK, _NICK = 4.8, 0.9


def find_minutiae(height_map: Array, period: float) -> Array:
    rows, columns = height_map.shape
    # A rim of valley closes every outline. The tips that it makes are dropped again.
    tips = _tips(np.pad(height_map, 1, constant_values=-1), period).reshape(-1, 4) - (1, 1, 0, 0)
    tips = tips[(tips[:, :2] > 2).all(axis=1) & (tips[:, :2] < (columns - 2, rows - 2)).all(axis=1)]
    tips = tips[np.argsort(tips[:, 1])]
    x, y, angle, turn = tips[~_in_nicks(tips, _NICK * period)].T
    found = np.empty(len(x), MINUTIA)
    found["x"], found["y"], found["angle"] = x, y, angle % (2 * np.pi)
    found["kind"] = np.where(turn > 0, ENDING, BIFURCATION)
    return found


def _in_nicks(tips: Array, limit: float) -> Array:
    """The tips are in order of y, so each need only be compared with the next few."""
    z, angle = tips[:, 0] + 1j * tips[:, 1], tips[:, 2]
    nicked = np.zeros(len(tips), bool)
    for k in range(1, len(tips)):
        gap = z[k:] - z[:-k]
        if (gap.imag >= limit).all():
            break
        pairs = (abs(gap) < limit) & (np.cos(angle[k:] - angle[:-k]) < 0)
        nicked[k:] |= pairs
        nicked[:-k] |= pairs
    return nicked


@jit
def _tips(height_map: Array, period: float) -> Array:
    """Flat rows of x, y, angle and turn, which is positive round a ridge."""
    heights, columns = height_map.ravel(), height_map.shape[1]
    unseen = np.zeros(len(heights), np.bool_)  # pixels where a ridge begins, reading left to right
    sides = 0
    for i in range(len(heights) - columns):
        unseen[i + 1] = (heights[i + 1] > 0) & (heights[i] <= 0)
        sides += 2 * unseen[i + 1] + 2 * ((heights[i + columns] > 0) & (heights[i] <= 0))
    outline = np.empty(int(1.5 * sides * _POINTS / period) + 2, np.complex128)
    found = [0.0][:0]
    for start in range(len(heights)):
        if unseen[start]:
            count = _trace(heights, columns, start, unseen, period / _POINTS, outline)
            if count > _SPECK * _POINTS:
                _add_turns(outline[:count], round(_ARM * _POINTS), _SHORTEST_BODY * period, found)
    return np.array(found)


@jit
def _trace(heights: Array, columns: int, start: int, unseen: Array, gap: float, out: Array) -> int:
    """Walk round an outline, ridge on the left, putting points `gap` apart in `out`."""
    strides, offsets = (1, columns, -1, -columns), (1 + 0j, 1j, -1 + 0j, -1j)
    west = 2
    pixel, side, count = start, west, 0  # on the ridge, and which way its valley is
    centre = complex(start % columns + 0.5, start // columns + 0.5)
    while True:
        inside, outside = heights[pixel], heights[pixel + strides[side]]
        point = centre + offsets[side] * (inside / (inside - outside))
        if count == 0:
            out[0], count = point, 1
        while _squared(point - out[count - 1]) >= gap * gap:
            way = point - out[count - 1]
            out[count] = out[count - 1] + way * (gap / np.sqrt(_squared(way)))
            count += 1
        unseen[pixel] &= side != west
        onward = (side + 1) & 3
        if heights[pixel + strides[onward]] <= 0:
            side = onward
        else:
            pixel, centre = pixel + strides[onward], centre + offsets[onward]
            if heights[pixel + strides[side]] > 0:
                pixel, centre, side = pixel + strides[side], centre + offsets[side], (side + 3) & 3
        if pixel == start and side == west:
            return count


@jit
def _add_turns(outline: Array, arm: int, shortest: float, found: list[float]) -> None:
    count = len(outline)
    squared = np.empty(count)
    for i in range(count):
        squared[i] = _squared((outline[i - arm] + outline[i + arm - count]) * 0.5 - outline[i])
    for i in range(count):
        if squared[i] < shortest * shortest:
            continue
        is_apex = True
        for k in range(1, arm):
            is_apex &= squared[i - k] < squared[i] >= squared[i + k - count]
        if is_apex:
            tip = outline[i]
            before, after = outline[i - arm] - tip, outline[i + arm - count] - tip
            turn = ((outline[i - 3] - tip) * (outline[i + 3 - count] - tip).conjugate()).imag
            found.extend([tip.real, tip.imag, np.angle(before + after), turn])


@inline
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag
