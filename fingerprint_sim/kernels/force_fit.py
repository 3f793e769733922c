"""A force's two functions, replaced by the cheapest form that the kernel has and that is accurate.

With t = distance / cutoff, the forms are: quartics in 1 − t² that vanish at the cutoff, which need
no square root; ratios of polynomials in t with a shared denominator, which follow a decay with half
the terms that a polynomial takes; and a table of cubics, which must be fetched pair by pair.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import DTypeLike

from ..model import Array, Force
from ..model.force import coefficients

EVEN, RATIONAL, TABLE = 0, 1, 2
_EVEN_DEGREE = 4
_RATIONAL_DEGREES = ((5, 4), (5, 5), (6, 6))  # of the numerators and the denominator
TABLE_PIECES = (256, 1024, 4096, 16384)

# The largest error of a pair's force, as a share of the largest force, by bytes in a float.
TOLERANCE = {4: 1e-3, 8: 1e-10}
_CHECK_POINTS = 2003
_FITTED = slice(None, None, 7)  # the rest of the points are an independent check


class Fit(NamedTuple):
    """A force in one of the kernel's forms.

    `terms` has a row each for `along`, `across` and any denominator, from the lowest power up. A
    table has the first two in one row of eight for each piece.
    """

    form: int
    terms: Sequence[Array] | Array
    error: float


def fit_force(force: Force, dtype: DTypeLike) -> Fit | None:
    """Return the cheapest accurate form, or None, as for a force with a jump or a pole."""
    tolerance = TOLERANCE[np.dtype(dtype).itemsize]
    # Denser near zero, where a force with a generous cutoff does all its work.
    t = ((np.arange(_CHECK_POINTS) + 0.5) / _CHECK_POINTS) ** 2
    exact = coefficients(force, t * force.cutoff)
    fits = chain(
        [_even(t, exact, dtype)],
        *(_rational(t, exact, dtype, *degrees) for degrees in _RATIONAL_DEGREES),
        (_table(force, pieces, dtype) for pieces in TABLE_PIECES),
    )
    return next((fit for fit in fits if fit.error <= tolerance), None)


def _even(t: Array, exact: Array, dtype: DTypeLike) -> Fit:
    powers = polynomial.polyvander(1 - t * t, _EVEN_DEGREE)[:, 1:]
    terms = np.linalg.lstsq((powers * t[:, None])[_FITTED], (exact * t).T[_FITTED])[0].astype(dtype)
    return Fit(EVEN, terms.T, _error((powers.astype(dtype) @ terms).T, exact, t))


def _rational(t: Array, exact: Array, dtype: DTypeLike, above: int, below: int) -> Iterator[Fit]:
    """Solve numerator = force × denominator, weighted by the last denominator; best first."""
    powers, lower = (polynomial.polyvander(t[_FITTED], degree) for degree in (above, below))
    (along, across), none, higher = exact[:, _FITTED, None], 0 * powers, lower[:, 1:]
    size = np.abs(exact).max() or 1.0
    system = np.block(
        [[powers, none, -along / size * higher], [none, powers, -across / size * higher]]
    )
    fits, weights = [], np.tile(t[_FITTED], 2)
    for _ in range(5):
        wanted = exact[:, _FITTED].ravel() / size * weights
        solution = np.linalg.lstsq(system * weights[:, None], wanted)[0]
        tops, bottom = solution[:-below].reshape(2, -1) * size, np.append(1, solution[-below:])
        weights = np.tile(t[_FITTED] / np.maximum(np.abs(lower @ bottom), 1e-9), 2)
        poles = polynomial.polyroots(bottom)
        if not (abs(poles - poles.real.clip(0, 1)) < 1e-3).any():
            terms = [each.astype(dtype) for each in (*tops, bottom)]
            values = np.array([polynomial.polyval(t.astype(dtype), each) for each in terms])
            fits.append(Fit(RATIONAL, terms, _error(values[:2] / values[2], exact, t)))
    yield from sorted(fits, key=lambda fit: fit.error)


def _table(force: Force, pieces: int, dtype: DTypeLike) -> Fit:
    def sampled(within: Array) -> tuple[Array, Array, Array]:
        t = (np.arange(pieces)[:, None] + within) / pieces
        return t, coefficients(force, t * force.cutoff), polynomial.polyvander(within, 3).T

    _, values, powers = sampled((1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2)
    cubics = (values @ np.linalg.inv(powers)).astype(dtype)
    t, exact, powers = sampled(np.array([1e-6, 0.15, 0.5, 0.85, 1 - 1e-6]))
    return Fit(TABLE, np.hstack(list(cubics)), _error(cubics @ powers, exact, t))


def _error(approximate: Array, exact: Array, t: Array) -> float:
    return float(np.abs((approximate - exact) * t).max() / (np.abs(exact * t).max() or 1.0))
