"""A force's two functions, replaced by the cheapest form that the kernel has and that is accurate.

With t = distance / cutoff, the forms are a short polynomial in t², which needs no square root;
a longer one in t; and a table of cubics, which does not vectorise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import DTypeLike

from ..model import Array, Force
from ..model.force import coefficients

EVEN, GENERAL, TABLE = 0, 1, 2
EVEN_TERMS, GENERAL_TERMS = 5, 14
TABLE_PIECES = (256, 1024, 4096, 16384)

# The largest error of a pair's force, as a share of the largest force, by bytes in a float.
TOLERANCE = {4: 1e-3, 8: 1e-10}
_CHECK_POINTS = 2003


@dataclass(frozen=True)
class Fit:
    """`terms` is flat. A polynomial has `along` then `across`, each from its constant up.

    A table has those eight numbers for each piece, and a last piece of zeros.
    """

    form: int
    terms: Array
    error: float


def fit_force(force: Force, dtype: DTypeLike) -> Fit | None:
    """None if no form is accurate, as for a force with a jump or a pole."""
    tolerance = TOLERANCE[np.dtype(dtype).itemsize]
    # Denser near zero, where a force with a generous cutoff does all its work.
    t = ((np.arange(_CHECK_POINTS) + 0.5) / _CHECK_POINTS) ** 2
    exact = coefficients(force, t * force.cutoff)
    for form, variable, count in ((EVEN, t * t, EVEN_TERMS), (GENERAL, 2 * t - 1, GENERAL_TERMS)):
        powers = polynomial.polyvander(variable, count - 1)
        terms = np.linalg.lstsq(powers * t[:, None], (exact * t).T)[0].astype(dtype)
        error = _error(polynomial.polyval(variable.astype(dtype), terms), exact, t)
        if error <= tolerance:
            return Fit(form, terms.T.flatten(), error)
    for pieces in TABLE_PIECES:
        fit = _table(force, pieces, dtype)
        if fit.error <= tolerance:
            return fit
    return None


def _table(force: Force, pieces: int, dtype: DTypeLike) -> Fit:
    def sampled(within: Array) -> tuple[Array, Array, Array]:
        t = (np.arange(pieces)[:, None] + within) / pieces
        return t, coefficients(force, t * force.cutoff), polynomial.polyvander(within, 3).T

    _, values, powers = sampled((1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2)
    cubics = (values @ np.linalg.inv(powers)).astype(dtype)
    t, exact, powers = sampled(np.array([1e-6, 0.15, 0.5, 0.85, 1 - 1e-6]))
    terms = np.append(cubics.transpose(1, 0, 2), np.zeros(8, dtype))
    return Fit(TABLE, terms, _error(cubics @ powers, exact, t))


def _error(approximate: Array, exact: Array, t: Array) -> float:
    return float(np.abs((approximate - exact) * t).max() / (np.abs(exact * t).max() or 1.0))
