"""The sum of the force over each particle's neighbours, on vectors.

The particles of each row of cells are taken in groups of neighbours, one to each lane of a vector.
A group's candidates are an unbroken run of the sorted particles in each row that it reaches, which
is mostly three. The groups and the order of each sum do not depend on the threads.
"""

from typing import Any, no_type_check

import numpy as np
from numba import types
from numba.extending import overload

from ..model import Array
from .cells import CellList
from .force_fit import EVEN, RATIONAL, TABLE, Fit
from .jit import inline, jit
from .simd import (
    MOST_LANES,
    floor,
    lanes,
    larger,
    load,
    root,
    rows_of_eight,
    smaller,
    spread,
    store,
    where_below_one,
)

# Where a group's values begin in its buffer. An unsigned index spares the test for a negative one.
_X, _Y, _REACH, _COSINE, _SINE, _ANISOTROPY = np.arange(6, dtype=np.uint64) * np.uint64(MOST_LANES)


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
            is_ours, count = item >= share[0], 0
            left = bottom = xs.dtype.type(np.inf)
            right = top = -left
            while item < stop and count < lanes(xs):
                k, lane = np.uint64(item), np.uint64(count)
                i, item = particle[k], item + 1
                if i < len(direction):
                    u, v, radius = xs[k], ys[k], reach[i]
                    members[lane], count = i, count + 1
                    group[_X + lane], group[_Y + lane], group[_REACH + lane] = u, v, radius
                    group[_COSINE + lane] = direction[i].real
                    group[_SINE + lane] = direction[i].imag
                    group[_ANISOTROPY + lane] = anisotropy[i]
                    left, right = min(left, u - radius), max(right, u + radius)
                    bottom, top = min(bottom, v - radius), max(top, v + radius)
            if not (is_ours and count):
                continue

            x, y, reaches = load(group, _X), load(group, _Y), load(group, _REACH)
            reach_squared = reaches * reaches
            sums_x = sums_y = (zero, zero, zero, zero)
            first, last = _column(cells, left), _column(cells, right)
            for near in range(_row(cells, bottom), _row(cells, top) + 1):
                base = near * cells.columns
                for j in range(np.uint64(start[base + first]), np.uint64(start[base + last + 1])):
                    dx, dy = x - xs[j], y - ys[j]
                    weights = _weights(terms, dx, dy, reach_squared)
                    sums_x, sums_y = _added(sums_x, weights, dx), _added(sums_y, weights, dy)
            along_x, across_x = _along_and_across(terms, sums_x, reach_squared)
            along_y, across_y = _along_and_across(terms, sums_y, reach_squared)

            # s⊗s along + l⊗l across is across + s⊗s (along − across), from the doubled angle.
            cosine, sine = load(group, _COSINE), load(group, _SINE)
            weight = 0.5 * load(group, _ANISOTROPY)
            excess_x, excess_y = weight * (along_x - across_x), weight * (along_y - across_y)
            store(group, _X, across_x + (1 + cosine) * excess_x + sine * excess_y)
            store(group, _Y, across_y + (1 - cosine) * excess_y + sine * excess_x)
            for n in range(np.uint64(count)):
                out[0, members[n]], out[1, members[n]] = group[_X + n], group[_Y + n]


@inline
def _column(cells: CellList, x: float) -> int:
    return int(min(max((x - cells.left) * cells.columns_per_unit, 0.0), cells.columns - 1.0))


@inline
def _row(cells: CellList, y: float) -> int:
    return int(min(max((y - cells.bottom) * cells.rows_per_unit, 0.0), cells.rows - 1.0))


@inline
def _added(sums: Any, weights: Any, gap: Any) -> Any:
    """Return the four sums of a, b, ab and b² times the gap. LLVM drops those that go unused."""
    a, b = weights
    by_b = b * gap
    return sums[0] + a * gap, sums[1] + by_b, sums[2] + a * by_b, sums[3] + b * by_b


def _weights(terms: Any, dx: Any, dy: Any, reach_squared: Any) -> Any:
    """Return a pair's weights a and b. Compiled code gets one of the forms below.

    They are the force's `along` and `across`. For quartics they are instead u and u², where u is
    reach² − distance². That sums each power of u, and the terms are applied once, to the sums.
    """


def _along_and_across(terms: Any, sums: Any, reach_squared: Any) -> Any:
    """Return the sums of `along` and of `across`, from the four of `_added`."""


# Numba wants equal signatures, so these have no annotations.
@overload(_weights, jit_options={"forceinline": True})
@no_type_check
def _weights_by_form(terms, dx, dy, reach_squared):
    def even(terms, dx, dy, reach_squared):
        u = larger(reach_squared - dx * dx - dy * dy, 0)
        return u, u * u

    def rational(terms, dx, dy, reach_squared):
        t_squared = (dx * dx + dy * dy) * (1 / reach_squared)
        t = root(t_squared)
        shared = 1 / _by_halves(terms[2], t, t_squared)
        along, across = _by_halves(terms[0], t, t_squared), _by_halves(terms[1], t, t_squared)
        return where_below_one(t_squared, along * shared), where_below_one(
            t_squared, across * shared
        )

    def table(terms, dx, dy, reach_squared):
        t_squared = (dx * dx + dy * dy) * (1 / reach_squared)
        place = root(smaller(t_squared, 1)) * len(terms)
        piece = smaller(floor(place), len(terms) - 1)
        row = rows_of_eight(terms, piece)
        along, across = _horner(row[:4], place - piece), _horner(row[4:], place - piece)
        return where_below_one(t_squared, along), where_below_one(t_squared, across)

    return {EVEN: even, RATIONAL: rational, TABLE: table}[_form_of(terms)]


@overload(_along_and_across, jit_options={"forceinline": True})
@no_type_check
def _sums_by_form(terms, sums, reach_squared):
    def from_powers(terms, sums, reach_squared):
        scale = 1 / reach_squared
        along, across = terms[0][3] * sums[3] * scale, terms[1][3] * sums[3] * scale
        for k in (2, 1, 0):
            along = (along + terms[0][k] * sums[k]) * scale
            across = (across + terms[1][k] * sums[k]) * scale
        return along, across

    def as_summed(terms, sums, reach_squared):
        return sums[0], sums[1]

    return from_powers if _form_of(terms) == EVEN else as_summed


def _form_of(terms: Any) -> int:
    """Return the form of a fit, from Numba's type of its `kernel_terms`."""
    return TABLE if isinstance(terms, types.Array) else {2: EVEN, 3: RATIONAL}[len(terms)]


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
