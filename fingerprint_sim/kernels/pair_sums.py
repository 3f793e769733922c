"""The sum of the force over each particle's neighbours, on vectors.

The particles of each row of cells are taken in groups of neighbours, one to each lane of a vector.
A group's candidates are three unbroken runs of the sorted particles: in its own row, and in those
above and below. The groups and the order of each sum do not depend on the threads.
"""

from typing import Any, no_type_check

import numpy as np
from numba import types
from numba.extending import overload

from ..model import Array
from .cells import CellList
from .force_fit import TABLE, Fit
from .jit import inline, jit
from .simd import (
    MOST_LANES,
    floor,
    lanes,
    load,
    root,
    rows_of_eight,
    smaller,
    spread,
    store,
    where_below_one,
)

# Where a group's values begin in its buffer.
_X, _Y, _REACH, _COSINE, _SINE, _ANISOTROPY = range(0, 6 * MOST_LANES, MOST_LANES)


def kernel_terms(fit: Fit) -> Any:
    """Return the fit's terms as a type that tells its form, so that only that form is compiled."""
    return fit.terms if fit.form == TABLE else tuple(map(tuple, fit.terms))


@jit
def sum_forces(
    cells: CellList,
    direction: Array,
    anisotropy: Array,
    reach: Array,
    terms: Any,
    share: tuple[int, int],
    out: Array,
) -> None:
    """Fill `out[:, i]` for the groups whose first sorted item lies within `share`.

    `direction` (exp(2i angle)), `anisotropy` and `reach` have the shape (M,), and `out` (2, M).
    Particles from M on push the others, but have no sum of their own.
    """
    xs, ys, particle, start = cells.x, cells.y, cells.particle, cells.start
    group, members = np.zeros(6 * MOST_LANES, xs.dtype), np.empty(MOST_LANES, np.uint32)
    zero = spread(group[0])
    for row in range(cells.rows):
        item, stop = np.intp(start[row * cells.columns]), start[(row + 1) * cells.columns]
        while item < stop and item < share[1] and stop > share[0]:
            is_ours, count, left, right = item >= share[0], 0, np.inf, -np.inf
            while item < stop and count < lanes(xs):
                k, lane = np.uint64(item), np.uint64(count)
                i, item = particle[k], item + 1
                if i < len(direction):
                    members[lane], count = i, count + 1
                    group[_X + lane], group[_Y + lane] = xs[k], ys[k]
                    group[_REACH + lane] = reach[i]
                    group[_COSINE + lane] = direction[i].real
                    group[_SINE + lane] = direction[i].imag
                    group[_ANISOTROPY + lane] = anisotropy[i]
                    left, right = min(left, xs[k] - reach[i]), max(right, xs[k] + reach[i])
            if not (is_ours and count):
                continue

            x, y, reaches = load(group, _X), load(group, _Y), load(group, _REACH)
            per_reach_squared = 1 / (reaches * reaches)
            along_x = along_y = across_x = across_y = zero
            first, last = _column(cells, left), _column(cells, right)
            for near in range(max(row - 1, 0), min(row + 2, cells.rows)):
                base = near * cells.columns
                for j in range(np.uint64(start[base + first]), np.uint64(start[base + last + 1])):
                    dx, dy = x - xs[j], y - ys[j]
                    t_squared = (dx * dx + dy * dy) * per_reach_squared
                    along, across = _coefficients(terms, t_squared)
                    along = where_below_one(t_squared, along)
                    across = where_below_one(t_squared, across)
                    along_x += along * dx
                    along_y += along * dy
                    across_x += across * dx
                    across_y += across * dy

            # s⊗s along + l⊗l across is across + s⊗s (along − across), from the doubled angle.
            cosine, sine = load(group, _COSINE), load(group, _SINE)
            weight = 0.5 * load(group, _ANISOTROPY)
            excess_x, excess_y = weight * (along_x - across_x), weight * (along_y - across_y)
            store(group, _X, across_x + (1 + cosine) * excess_x + sine * excess_y)
            store(group, _Y, across_y + (1 - cosine) * excess_y + sine * excess_x)
            for n in range(count):
                out[0, members[n]], out[1, members[n]] = group[_X + n], group[_Y + n]


@inline
def _column(cells: CellList, x: float) -> int:
    return int(min(max((x - cells.left) * cells.columns_per_unit, 0.0), cells.columns - 1.0))


def _coefficients(terms: Any, t_squared: Any) -> Any:
    """Return the force's `along` and `across`. Compiled code gets one of the forms below."""


# Numba wants equal signatures, so these have no annotations.
@overload(_coefficients, jit_options={"forceinline": True})
@no_type_check
def _forms(terms, t_squared):
    def even(terms, t_squared):
        return _horner(terms[0], t_squared), _horner(terms[1], t_squared)

    def rational(terms, t_squared):
        t = root(t_squared)
        shared = 1 / _by_halves(terms[2], t, t_squared)
        along, across = _by_halves(terms[0], t, t_squared), _by_halves(terms[1], t, t_squared)
        return along * shared, across * shared

    def table(terms, t_squared):
        place = root(smaller(t_squared, 1)) * len(terms)
        piece = smaller(floor(place), len(terms) - 1)
        row = rows_of_eight(terms, piece)
        return _horner(row[:4], place - piece), _horner(row[4:], place - piece)

    return table if isinstance(terms, types.Array) else {2: even, 3: rational}[len(terms)]


@inline
def _by_halves(terms: Any, t: Any, t_squared: Any) -> Any:
    """Sum the even and the odd powers apart, so that neither waits for the square root."""
    return _horner(terms[::2], t_squared) + t * _horner(terms[1::2], t_squared)


@inline
def _horner(terms: Any, u: Any) -> Any:
    total = terms[-1] * u + terms[-2]
    for k in range(len(terms) - 3, -1, -1):
        total = total * u + terms[k]
    return total
