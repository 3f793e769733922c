"""The pair sums, where nearly all the time goes.

For each row of cells, everything within reach above and below is copied into one band, in order
of x. A particle's candidates are then a single unbroken run of the band, read a vector at a time.
Each particle's sum is made alone and in a fixed order, so threads cannot change the result.
"""

from typing import Any

import numpy as np

from ..model import Array
from .cells import ROWS_PER_REACH, Cells
from .fit import EVEN, EVEN_TERMS, GENERAL_TERMS, TABLE
from .jit import inline, jit
from .lanes import MAX_LANES, lane_count, load, root, spread, store, total, where_below_one

FAR_AWAY = 1e15


@jit
def sum_forces(
    cells: Cells,
    x: Array,
    y: Array,
    direction: Array,
    reach: Array,
    form: int,
    terms: Array,
    share: tuple[int, int],
    out: Array,
) -> None:
    """Fill `out[:, i]` for the particles whose rank, counted row by row, lies within `share`.

    Particles from `len(direction)` on push the others, but have no sum of their own.
    """
    real = x.dtype.type
    band_x, band_y = np.empty_like(cells.x), np.empty_like(cells.y)
    column_start = np.empty(cells.columns + 1, np.intp)
    members = np.empty_like(cells.particle)
    left, per_unit, last = real(cells.left), real(cells.columns_per_unit), real(cells.columns - 1)
    rank = 0
    for row, held in enumerate(cells.in_row):
        first, stop = max(share[0] - rank, 0), min(share[1] - rank, held)
        rank += held
        if first >= stop:
            continue
        _gather_band(cells, row, band_x, band_y, column_start, members)
        for member in range(first, stop):
            i = members[np.uint64(member)]
            if i >= len(direction):
                continue
            lowest = min(max((x[i] - reach[i] - left) * per_unit, real(0)), last)
            highest = min(max((x[i] + reach[i] - left) * per_unit, real(0)), last)
            run = column_start[np.uint32(lowest)], column_start[np.uint32(highest) + np.uint32(1)]
            particle = x[i], y[i], real(1) / (reach[i] * reach[i]), direction[i]
            if form == TABLE:
                out[0, i], out[1, i] = _sum_by_table(particle, band_x, band_y, run, terms)
            elif form == EVEN:
                out[0, i], out[1, i] = _sum_by_vectors(particle, band_x, band_y, run, terms, True)
            else:
                out[0, i], out[1, i] = _sum_by_vectors(particle, band_x, band_y, run, terms, False)


@inline
def _gather_band(
    cells: Cells, row: int, band_x: Array, band_y: Array, column_start: Array, members: Array
) -> None:
    """Copy the rows within reach into the band, and list the particles of the row itself."""
    x, y, particle, start = cells.x, cells.y, cells.particle, cells.start
    rows = len(cells.in_row)
    below, above = max(row - ROWS_PER_REACH, 0), min(row + ROWS_PER_REACH + 1, rows)
    filled = listed = 0
    for column in range(cells.columns):
        base = column * rows
        column_start[column] = filled
        first, stop = start[np.uint64(base + below)], start[np.uint64(base + above)]
        _append(band_y, filled, y, first, stop)
        filled = _append(band_x, filled, x, first, stop)
        first, stop = start[np.uint64(base + row)], start[np.uint64(base + row + 1)]
        listed = _append(members, listed, particle, first, stop)
    column_start[cells.columns] = filled
    for spare in range(filled, filled + MAX_LANES):
        band_x[spare] = band_y[spare] = FAR_AWAY


@inline
def _append(target: Array, filled: int, source: Array, first: int, stop: int) -> int:
    """Copies whole vectors; the next call overwrites the excess."""
    count, copied = np.intp(stop) - np.intp(first), 0
    while True:
        store(target, filled + copied, load(source, first + copied))
        copied += lane_count(source)
        if copied >= count:
            return int(filled + count)


@inline
def _sum_by_vectors(
    particle: Any, band_x: Array, band_y: Array, run: Any, terms: Array, even: bool
) -> Any:
    x, y, per_reach_squared, direction = particle
    along_x = along_y = across_x = across_y = spread(band_x.dtype.type(0))
    j = run[0]
    while j < run[1]:
        dx, dy = x - load(band_x, j), y - load(band_y, j)
        t_squared = (dx * dx + dy * dy) * per_reach_squared
        if even:
            along, across = _polynomials(terms, EVEN_TERMS, t_squared)
        else:
            along, across = _polynomials(terms, GENERAL_TERMS, 2 * root(t_squared) - 1)
        along, across = where_below_one(t_squared, along), where_below_one(t_squared, across)
        along_x += along * dx
        along_y += along * dy
        across_x += across * dx
        across_y += across * dy
        j += lane_count(band_x)
    sum_x, sum_y = _project(along_x, along_y, across_x, across_y, direction)
    return total(sum_x), total(sum_y)


@inline
def _polynomials(terms: Array, count: int, variable: Any) -> Any:
    along, across = spread(terms[count - 1]), spread(terms[2 * count - 1])
    for k in range(1, count):
        along = along * variable + terms[count - 1 - k]
        across = across * variable + terms[2 * count - 1 - k]
    return along, across


@inline
def _sum_by_table(particle: Any, band_x: Array, band_y: Array, run: Any, terms: Array) -> Any:
    x, y, per_reach_squared, direction = particle
    real = band_x.dtype.type
    pieces = real(len(terms) // 8 - 1)
    along_x = along_y = across_x = across_y = real(0)
    for j in range(np.uint64(run[0]), np.uint64(run[1])):
        dx, dy = x - band_x[j], y - band_y[j]
        place = min(np.sqrt((dx * dx + dy * dy) * per_reach_squared) * pieces, pieces)
        piece = np.floor(place)
        u, k = place - piece, 8 * np.intp(np.uint32(piece))
        along = terms[k] + u * (terms[k + 1] + u * (terms[k + 2] + u * terms[k + 3]))
        across = terms[k + 4] + u * (terms[k + 5] + u * (terms[k + 6] + u * terms[k + 7]))
        along_x += along * dx
        along_y += along * dy
        across_x += across * dx
        across_y += across * dy
    return _project(along_x, along_y, across_x, across_y, direction)


@inline
def _project(along_x: Any, along_y: Any, across_x: Any, across_y: Any, direction: Any) -> Any:
    """s⊗s along + l⊗l across, which is across + s⊗s (along − across), from the doubled angle."""
    half = np.float32(0.5)
    xx, xy, yy = half + half * direction.real, half * direction.imag, half - half * direction.real
    excess_x, excess_y = along_x - across_x, along_y - across_y
    return across_x + xx * excess_x + xy * excess_y, across_y + xy * excess_x + yy * excess_y
