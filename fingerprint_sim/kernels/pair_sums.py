"""The pair sums, where nearly all the time goes.

For each row of cells, everything within reach above and below is copied into one band, in order
of x. The row's particles are taken in groups of neighbours, whose candidates are then a single
unbroken run of the band. The groups and the order of each sum do not depend on the threads.
"""

from typing import Any

import numpy as np

from ..model import Array
from .cells import COLUMNS_PER_REACH, ROWS_PER_REACH, Cells
from .force_fit import EVEN, EVEN_TERMS, RATIONAL_TERMS, TABLE
from .jit import inline, jit
from .simd import (
    GROUP,
    SPARE,
    candidates,
    candidates_per_tile,
    copy_block,
    particles,
    root,
    spread,
    totals,
    where_below_one,
)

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
    """Fill `out[:, i]` for the groups whose rank, counted row by row, lies within `share`.

    Particles from `len(direction)` on push the others, but have no sum of their own.
    """
    band_x, band_y = np.empty_like(cells.x), np.empty_like(cells.y)
    column_start = np.empty(cells.columns + 1, np.intp)
    members = np.empty_like(cells.particle)
    cosine, sine, out_x, out_y = direction.real, direction.imag, out[0], out[1]
    rank = 0
    for (strip, row), held in np.ndenumerate(cells.held):
        first, stop = share[0] - rank, share[1] - rank
        rank += held
        if held == 0 or first >= held or stop <= 0:
            continue
        span = _gather_band(cells, strip, row, band_x, band_y, column_start, members)
        moving = _keep_below(members, held, len(direction))
        for member in range(0, moving, GROUP):
            if not first <= member < stop:
                continue
            group = _pick(members, (member, member + 1, member + 2, member + 3))
            xs, ys, reaches = _pick(x, group), _pick(y, group), _pick(reach, group)
            run = _run(cells, span, column_start, min(xs) - max(reaches), max(xs) + max(reaches))
            if form == TABLE:
                for i in group:
                    sums = _sum_by_table(x[i], y[i], reach[i], band_x, band_y, run, terms)
                    out_x[i], out_y[i] = _project(sums, cosine[i], sine[i])
                continue
            at = particles(xs), particles(ys), particles(_inverse_squares(reaches))
            if form == EVEN:
                tiles = _sum_by_tiles(at, band_x, band_y, run, terms, True)
            else:
                tiles = _sum_by_tiles(at, band_x, band_y, run, terms, False)
            u, v = _project(tiles, particles(_pick(cosine, group)), particles(_pick(sine, group)))
            _put(out_x, group, totals(u))
            _put(out_y, group, totals(v))


@inline
def _sum_by_tiles(at: Any, band_x: Array, band_y: Array, run: Any, terms: Array, even: bool) -> Any:
    x, y, per_reach_squared = at
    along_x = along_y = across_x = across_y = spread(band_x.dtype.type(0))
    j = run[0]
    while j < run[1]:
        dx, dy = x - candidates(band_x, j), y - candidates(band_y, j)
        t_squared = (dx * dx + dy * dy) * per_reach_squared
        if even:
            along, across = _quartic(terms, 0, t_squared), _quartic(terms, EVEN_TERMS, t_squared)
        else:
            t = root(t_squared)
            shared = 1 / _sextic(terms, 2 * RATIONAL_TERMS, t)
            along, across = (
                _sextic(terms, 0, t) * shared,
                _sextic(terms, RATIONAL_TERMS, t) * shared,
            )
        along, across = where_below_one(t_squared, along), where_below_one(t_squared, across)
        along_x += along * dx
        along_y += along * dy
        across_x += across * dx
        across_y += across * dy
        j += candidates_per_tile(band_x)
    return along_x, along_y, across_x, across_y


@inline
def _quartic(terms: Array, k: int, u: Any) -> Any:
    return terms[k] + u * (
        terms[k + 1] + u * (terms[k + 2] + u * (terms[k + 3] + u * terms[k + 4]))
    )


@inline
def _sextic(terms: Array, k: int, u: Any) -> Any:
    return terms[k] + u * (terms[k + 1] + u * _quartic(terms, k + 2, u))


@inline
def _sum_by_table(
    x: float, y: float, reach: float, band_x: Array, band_y: Array, run: Any, terms: Array
) -> Any:
    real = band_x.dtype.type
    pieces = real(len(terms) // 8 - 1)
    along_x = along_y = across_x = across_y = real(0)
    for j in range(np.uint64(run[0]), np.uint64(run[1])):
        dx, dy = x - band_x[j], y - band_y[j]
        place = min(np.sqrt(dx * dx + dy * dy) / reach * pieces, pieces)
        piece = np.floor(place)
        u, k = place - piece, 8 * np.intp(np.uint32(piece))
        along = terms[k] + u * (terms[k + 1] + u * (terms[k + 2] + u * terms[k + 3]))
        across = terms[k + 4] + u * (terms[k + 5] + u * (terms[k + 6] + u * terms[k + 7]))
        along_x += along * dx
        along_y += along * dy
        across_x += across * dx
        across_y += across * dy
    return along_x, along_y, across_x, across_y


@inline
def _project(sums: Any, cosine: Any, sine: Any) -> Any:
    """s⊗s along + l⊗l across, which is across + s⊗s (along − across), from the doubled angle."""
    along_x, along_y, across_x, across_y = sums
    half = np.float32(0.5)
    xx, xy, yy = half + half * cosine, half * sine, half - half * cosine
    excess_x, excess_y = along_x - across_x, along_y - across_y
    return across_x + xx * excess_x + xy * excess_y, across_y + xy * excess_x + yy * excess_y


@inline
def _gather_band(
    cells: Cells,
    strip: int,
    row: int,
    band_x: Array,
    band_y: Array,
    column_start: Array,
    members: Array,
) -> tuple[int, int]:
    """Copy the cells in reach to the band, list the row's own, and return the band's columns."""
    x, y, particle, start = cells.x, cells.y, cells.particle, cells.start
    rows, own, beyond = (
        cells.held.shape[1],
        strip * cells.strip_columns,
        (strip + 1) * cells.strip_columns,
    )
    left, right = (
        max(own - COLUMNS_PER_REACH - 1, 0),
        min(beyond + COLUMNS_PER_REACH + 1, cells.columns),
    )
    below, above = max(row - ROWS_PER_REACH, 0), min(row + ROWS_PER_REACH + 1, rows)
    filled = listed = 0
    for column in range(left, right):
        base = column * rows
        column_start[column] = filled
        first, stop = start[np.uint64(base + below)], start[np.uint64(base + above)]
        _append(band_y, filled, y, first, stop)
        filled = _append(band_x, filled, x, first, stop)
        if own <= column < beyond:
            first, stop = start[np.uint64(base + row)], start[np.uint64(base + row + 1)]
            listed = _append(members, listed, particle, first, stop)
    column_start[right] = filled
    for spare in range(filled, filled + SPARE):
        band_x[spare] = band_y[spare] = FAR_AWAY
    return left, right


@inline
def _append(target: Array, filled: int, source: Array, first: int, stop: int) -> Any:
    """Copies whole blocks; the next call overwrites the excess."""
    count, copied = np.intp(stop) - np.intp(first), 0
    while True:
        copy_block(target, filled + copied, source, first + copied)
        copied += SPARE
        if copied >= count:
            return filled + count


@inline
def _keep_below(members: Array, count: int, limit: int) -> int:
    """Drop the members from `limit` up, and repeat the last to fill its group."""
    kept = 0
    for k in range(count):
        member = members[np.uint64(kept)] = members[k]
        kept += member < limit
    for k in range(GROUP):
        members[kept + k] = members[kept - 1]
    return kept


@inline
def _run(
    cells: Cells, span: tuple[int, int], column_start: Array, left: float, right: float
) -> Any:
    first, last = float(span[0]), span[1] - 1.0
    lowest = min(max((left - cells.left) * cells.columns_per_unit, first), last)
    highest = min(max((right - cells.left) * cells.columns_per_unit, first), last)
    return column_start[np.uint32(lowest)], column_start[np.uint32(highest + 1)]


@inline
def _pick(array: Array, group: Any) -> Any:
    return array[group[0]], array[group[1]], array[group[2]], array[group[3]]


@inline
def _put(array: Array, group: Any, values: Any) -> None:
    array[group[0]], array[group[1]], array[group[2]], array[group[3]] = values


@inline
def _inverse_squares(values: Any) -> Any:
    (a, b, c, d), one = values, np.float32(1)
    return one / (a * a), one / (b * b), one / (c * c), one / (d * d)
