"""What grew, measured on the height map: the ridges' period, alignment and counts.

`heights` has the shape (rows, columns) of the domain's canvas.
"""

import numpy as np

from ..model import Array, Field
from .domain import Domain

_LINES = 32  # about so many rows, and as many columns, give the period to within 1 %
_LEAST_PIXELS = 500  # on the lines that are read, below which no period is given
_CLEAR_HEIGHT = 0.3  # nearer to zero, a line only grazes a ridge or a valley


def measured_period(heights: Array, domain: Domain) -> float | None:
    """Return the mean ridge period in pixels, or None for a print too small to tell.

    It is twice the area over the length of the ridges' outline, which holds for any profile. The
    length is counted where every few rows and columns of pixels cross the outline.
    """
    on_print = domain.is_print
    side = np.count_nonzero(on_print) ** 0.5 * domain.spacing
    stride = max(1, int(domain.mean_period / 3), int(side / _LINES))
    density = 0.0  # the outline's length in a square pixel
    cosine = domain.direction.real  # of the doubled angle
    for lines, inside, across in ((heights, on_print, -cosine), (heights.T, on_print.T, cosine.T)):
        rows = domain.cell_of(np.arange(0, len(lines), stride) + 0.5)
        columns = domain.cell_of(np.arange(1, lines.shape[1]))
        inside = inside[rows]
        pixels = inside.sum(axis=0).take(columns).sum()
        if pixels < _LEAST_PIXELS:
            return None
        # How squarely each line meets the ridges.
        weight = np.sqrt(np.maximum(1 + across[rows], 0) / 2) * inside
        on_ridge = lines[::stride] > 0
        line, place = np.divmod(np.flatnonzero(on_ridge[:, 1:] != on_ridge[:, :-1]), len(columns))
        density += float(weight.take(line * weight.shape[1] + columns.take(place)).sum()) / pixels
    return float(2 / density) if density else None


def alignment(heights: Array, domain: Domain) -> float:
    """Return 1 if the height varies only across the field, and 0 if equally along it."""
    stride = round(0.8 * domain.mean_period)  # out of step with the ridges
    y, x = (np.arange(1, n - 1, stride) for n in heights.shape)
    inner = np.s_[1:-1:stride]
    rise_x = heights[inner, 2::stride] - heights[inner, :-2:stride]
    rise_y = heights[2::stride, inner] - heights[:-2:stride, inner]
    cells = domain.cell_of(y + 0.5)[:, None] * domain.mask.shape[1] + domain.cell_of(x + 0.5)
    # Squaring doubles the gradient's angle, as the field's direction has it.
    doubled = (rise_x + 1j * rise_y) ** 2 * domain.is_print.take(cells)
    across = -(doubled * domain.direction.take(cells).conj()).real.sum()
    return float(across / (abs(doubled).sum() + 1e-9))


def ridge_counts(heights: Array, domain: Domain, field: Field) -> tuple[int | None, ...]:
    """Return, for each delta from left to right, the ridges between it and the nearest core.

    As in Galton's count, those at the two points are left out. None if either is off the print.
    """
    cores = [complex(*core) for core in field.cores]

    def count(delta: complex) -> int | None:
        core = min(cores, key=lambda core: abs(core - delta))
        steps = int(2 * abs(core - delta)) + 1
        line = core + (delta - core) / steps * np.arange(steps + 1)
        x, y = line.real.astype(int), line.imag.astype(int)
        if not all(
            0 <= x[end] < heights.shape[1] and 0 <= y[end] < len(heights) for end in (0, -1)
        ):
            return None
        if domain.distance[domain.cell_of(y), domain.cell_of(x)].any():
            return None
        # A line that grazes a ridge must not count it twice, so weak heights keep the last sign.
        met = heights[y, x]
        on_ridge = met[abs(met) > _CLEAR_HEIGHT] > 0
        entered = np.count_nonzero(on_ridge[1:] > on_ridge[:-1])
        return max(0, int(entered - np.count_nonzero(on_ridge[-1:])))

    return tuple(count(complex(*delta)) for delta in sorted(field.deltas) if cores)
