"""Minutiae, short ridges and lakes, read from the height map.

The contour of the ridges is where the height is zero. It doubles back round the tip of a ridge,
which is an ending, and round the tip of a valley, which is a bifurcation. A short contour that
closes is a short ridge, or round a valley a lake.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.jit import inline, jit
from ..model import Array
from ..model.ground_truth import BIFURCATION, ENDING, MINUTIA
from ..model.types import PlaneFunction


class _Detection(NamedTuple):
    """Lengths are in periods. They were set by hand, and the tests compare with NIST's MINDTCT."""

    points_per_period: int = 6  # on a contour
    half_window: float = 1.2  # how far the contour is followed each way from a point
    least_protrusion: float = 0.88  # from a tip to midway between the ends of its window
    turn_points: int = 3  # to each side of a tip, which tell which way the contour turns
    shortest_contour: float = 4.8  # a shorter one is a dot of ridge or valley, with no minutiae
    smallest_gap: float = 0.9  # two opposed tips that are closer are a break or a bridge
    shortest_loop: float = 1.0  # the contour of a dot that just shows
    longest_loop: float = 13.0  # that of a ridge or a lake six periods long
    border: int = 2  # pixels along the map's edge, in which nothing counts


_DETECTION = _Detection()


class Details(NamedTuple):
    """A finger's minutiae, and both ends of its short ridges and lakes: x + iy, shape (n, 2)."""

    minutiae: Array
    ids: Array
    short_ridges: Array
    lakes: Array


def find_details(height_map: Array, period: float, is_cut: PlaneFunction | None = None) -> Details:
    """Return the details of a height map of shape (rows, columns), whose period is in pixels.

    Those at the map's edge are left out, as are those at points (x, y) where `is_cut` is true.
    """
    rows, columns = height_map.shape

    def is_inside(z: Array) -> Array:
        x, y, border = z.real, z.imag, _DETECTION.border
        inside = (x > border) & (y > border) & (x < columns - border) & (y < rows - border)
        return inside if is_cut is None else inside & ~is_cut(x, y)

    # A rim of valley closes every contour. Whatever it makes is dropped again.
    padded = np.full((rows + 2, columns + 2), -1, np.float32)
    padded[1:-1, 1:-1] = height_map
    tips, loops = _follow_contours(padded, period)
    rim = 1 + 1j

    x, y, angle, turn = tips.reshape(-1, 4).T
    z = x + 1j * y - rim
    kept = np.flatnonzero(is_inside(z))
    kept = kept[np.argsort(z.imag[kept])]
    kept = kept[~_face_each_other(z[kept], angle[kept], _DETECTION.smallest_gap * period)]
    minutiae = np.empty(len(kept), MINUTIA)
    minutiae["x"], minutiae["y"] = z.real[kept], z.imag[kept]
    minutiae["angle"] = angle[kept] % (2 * np.pi)
    minutiae["kind"] = np.where(turn[kept] > 0, ENDING, BIFURCATION)
    ids = np.arange(1, len(kept) + 1, dtype=np.int32)

    first_x, first_y, second_x, second_y, area = loops.reshape(-1, 5).T
    ends = np.column_stack([first_x + 1j * first_y, second_x + 1j * second_y]) - rim
    is_whole = is_inside(ends).all(axis=1)
    return Details(minutiae, ids, ends[is_whole & (area > 0)], ends[is_whole & (area <= 0)])


def _face_each_other(z: Array, angle: Array, limit: float) -> Array:
    """Return which tips face another within the limit. Both arrays are (n,), in order of y."""
    is_facing = np.zeros(len(z), bool)
    for k in range(1, len(z)):
        gap = z[k:] - z[:-k]
        if (gap.imag >= limit).all():
            break
        pairs = (abs(gap) < limit) & (np.cos(angle[k:] - angle[:-k]) < 0)
        is_facing[k:] |= pairs
        is_facing[:-k] |= pairs
    return is_facing


@jit
def _follow_contours(height_map: Array, period: float) -> tuple[Array, Array]:
    """Return flat rows: x, y, angle and turn of each tip; both ends and area of each short loop.

    The turn and the area are positive round a ridge.
    """
    how = _DETECTION
    points = how.points_per_period
    heights, columns = height_map.ravel(), height_map.shape[1]
    unseen = np.zeros(len(heights), np.bool_)  # pixels where a ridge begins, reading left to right
    sides = 0  # of pixels, between ridge and valley; no contour is longer than 1.5 times this
    above = heights[columns:]
    for i in range(len(above)):
        unseen[i + 1] = (heights[i + 1] > 0) & (heights[i] <= 0)
    for i in range(len(above)):
        sides += 2 * unseen[i] + 2 * ((above[i] > 0) & (heights[i] <= 0))
    contour = np.empty(int(1.5 * sides * points / period) + 2, np.complex128)
    tips, loops = [0.0][:0], [0.0][:0]  # empty lists, whose type Numba can tell
    half_window = round(how.half_window * points)
    for start in range(len(heights)):
        if unseen[start]:
            count = _trace(heights, columns, start, unseen, period / points, contour)
            if count > how.shortest_contour * points:
                _add_tips(contour[:count], half_window, how.least_protrusion * period, tips)
            if how.shortest_loop * points <= count <= how.longest_loop * points:
                _add_loop(contour[:count], loops)
    return np.array(tips), np.array(loops)


@inline
def _add_loop(contour: Array, loops: list[float]) -> None:
    """Add the two points of a closed contour (n,) that are farthest apart, and its signed area."""
    first = second = contour[0]
    area = 0.0
    for i in range(len(contour)):
        area += (contour[i - 1].conjugate() * contour[i]).imag / 2
        for j in range(i):
            if _squared(contour[i] - contour[j]) > _squared(first - second):
                first, second = contour[i], contour[j]
    for value in (first.real, first.imag, second.real, second.imag, area):
        loops.append(value)


@jit
def _trace(heights: Array, columns: int, start: int, unseen: Array, gap: float, out: Array) -> int:
    """Walk round a contour with the ridge on the left, and return the number of its points.

    They are put in `out`, `gap` apart. `heights` and `unseen` are flattened maps, and `start` is a
    pixel of ridge with valley to its west. Such pixels are cleared in `unseen` on the way.
    """
    index = np.uint64  # spares the test for a negative index
    # `outward` leads from the pixel to its valley, and `onward` is a left turn from that.
    pixel, outward, onward = start, -1, -columns
    centre, normal = complex(start % columns + 0.5, start // columns + 0.5), -1 + 0j
    last = out[0] = centre + normal * (heights[start] / (heights[start] - heights[start - 1]))
    count = 1
    while True:
        inside, outside = heights[index(pixel)], heights[index(pixel + outward)]
        way = centre + _scaled(normal, inside / (inside - outside)) - last
        while _squared(way) >= gap * gap:
            step = _scaled(way, gap / np.sqrt(_squared(way)))
            last, way = last + step, way - step
            out[index(count)] = last
            count += 1
        unseen[index(pixel)] &= outward != -1
        tangent = complex(-normal.imag, normal.real)
        if heights[index(pixel + onward)] <= 0:  # turn left, round this pixel
            outward, onward, normal = onward, -outward, tangent
        else:
            pixel, centre = pixel + onward, centre + tangent
            if heights[index(pixel + outward)] > 0:  # turn right, onto the next
                pixel, centre = pixel + outward, centre + normal
                outward, onward, normal = -onward, outward, -tangent
        if pixel == start and outward == -1:
            return count


@jit
def _add_tips(contour: Array, half_window: int, least: float, tips: list[float]) -> None:
    """Add the points of a closed contour (n,) that protrude most nearby, and by `least` or more."""
    count = len(contour)
    protrusion = np.empty(count)  # squared
    for i in range(count):
        midway = _scaled(contour[i - half_window] + contour[i + half_window - count], 0.5)
        protrusion[i] = _squared(midway - contour[i])
    for i in range(count):
        if protrusion[i] < least * least:
            continue
        is_tip = True
        for k in range(1, half_window):
            is_tip &= protrusion[i - k] < protrusion[i] >= protrusion[i + k - count]
        if is_tip:
            tip, near = contour[i], _DETECTION.turn_points
            inward = (contour[i - half_window] - tip) + (contour[i + half_window - count] - tip)
            turn = ((contour[i - near] - tip) * (contour[i + near - count] - tip).conjugate()).imag
            tips.extend([tip.real, tip.imag, np.angle(inward), turn])


@inline
def _scaled(z: complex, factor: float) -> complex:
    """Numba would make the factor complex first."""
    return complex(z.real * factor, z.imag * factor)


@inline
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag
