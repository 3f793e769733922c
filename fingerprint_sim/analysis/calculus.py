"""Roots, slopes and integrals of a force's coefficients, whatever its length scale."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ..model import Array, Force
from ..model.force import coefficients

ALONG, ACROSS = 0, 1  # the rows of `coefficients`


def distances(force: Force, count: int = 4000) -> Array:
    """Distances short of the cutoff, evenly spread over six decades."""
    return force.cutoff * np.geomspace(1e-6, 1 - 1e-9, count)


def root(function: Callable[[float], float], low: float, high: float) -> float | None:
    """The zero between two points, or None if the sign is the same at both."""
    if np.sign(function(low)) * np.sign(function(high)) > 0:
        return None
    return float(brentq(function, low, high, xtol=1e-13 * (high - low)))


def first_fall(function: Callable[[float], float], points: Array) -> float | None:
    """The first place among rising `points` where the function turns from positive to negative."""
    last_positive = None
    for point in points:
        value = function(point)
        if value > 0:
            last_positive = point
        elif value < 0 and last_positive is not None:
            return root(function, last_positive, point)
    return None


def slopes(force: Force, distance: Array) -> Array:
    """r f'(r) for both coefficients, by central differences that stay inside the cutoff."""
    step = 1e-5
    centre = np.minimum(distance, force.cutoff * (1 - 2 * step))
    rise = coefficients(force, centre * (1 + step)) - coefficients(force, centre * (1 - step))
    return np.where(distance < force.cutoff, rise / (2 * step), 0.0)


def is_isotropic(force: Force) -> bool:
    """Whether the two coefficients agree. Only then is the force the gradient of a potential."""
    along, across = coefficients(force, distances(force))
    return bool(np.allclose(along, across, rtol=1e-9, atol=1e-12 * np.abs(across).max()))


def potential(force: Force, distance: Array) -> Array:
    """w(r) with F = −∇w and w(cutoff) = 0, for an isotropic force."""
    from scipy.integrate import cumulative_simpson

    r = distances(force, 20_000)
    work = cumulative_simpson(coefficients(force, r)[ACROSS] * r, x=r, initial=0)
    return np.interp(distance, r, work[-1] - work)


def quadrature(low: float, high: float) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights."""
    nodes, weights = _legendre()
    half = (high - low) / 2
    return low + half * (nodes + 1), half * weights


@cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(96)
