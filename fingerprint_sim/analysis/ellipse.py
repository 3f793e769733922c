"""Rings and ellipses with half axes R across the ridges and R + r along them.

The paper tests such a shape at two points: the push on its side (R, 0) and on its tip (0, R + r)
must both vanish. The first involves f_l alone and gives a curve of (R, r); the second picks χ.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..dynamics.family import Family
from ..model import Array, Force
from ..model.force import coefficients
from .calculus import ACROSS, ALONG, distances, first_fall, is_isotropic, quadrature, root


@dataclass(frozen=True)
class Ellipse:
    minor: float
    major: float

    @property
    def eccentricity(self) -> float:
        return math.sqrt(1 - (self.minor / self.major) ** 2)


class EquilibriumConditions:
    """The two pushes, for `count` particles at equal angles, or with None for even mass."""

    def __init__(self, count: int | None = None) -> None:
        self._continuum = count is None
        if count is None:
            # A panel a quadrant, since the arc length of a flat ellipse has corners between them.
            panels = [quadrature(k * np.pi / 2, (k + 1) * np.pi / 2) for k in range(4)]
            angles, weights = np.concatenate(panels, axis=1)
            self._weights, tip = weights / 2, np.pi / 2
        else:
            angles = 2 * np.pi * np.arange(count) / count
            self._weights, tip = np.full(count, 1 / count), angles[round(count / 4)]
        cos, sin = np.cos(angles), np.sin(angles)
        self._tangent = sin, cos
        self._from_side = 1 - cos, sin
        self._from_tip = np.cos(tip) - cos, np.sin(tip) - sin

    def side(self, force: Force, minor: float, major: float) -> float:
        """The paper's G(R, r) / R, which keeps its meaning at R = 0."""
        dx, dy = self._from_side
        return self._push(force, ACROSS, np.hypot(minor * dx, major * dy), dx, minor, major)

    def tip(self, force: Force, minor: float, major: float) -> float:
        """The paper's H(R, r, χ) / (R + r)."""
        dx, dy = self._from_tip
        return self._push(force, ALONG, np.hypot(minor * dx, major * dy), dy, minor, major)

    def _push(
        self, force: Force, row: int, distance: Array, lever: Array, minor: float, major: float
    ) -> float:
        mass = self._weights
        if self._continuum:
            mass = mass * np.hypot(minor * self._tangent[0], major * self._tangent[1])
        acting = lever != 0
        return float(coefficients(force, distance[acting])[row] @ (lever * mass)[acting])


def balanced(force: Force, conditions: EquilibriumConditions, aspect: float) -> Ellipse | None:
    """The smallest ellipse with this ratio of minor to major axis whose side feels no push."""
    major = first_fall(lambda a: conditions.side(force, aspect * a, a), distances(force, 60))
    return None if major is None else Ellipse(aspect * major, major)


def ring_radius(force: Force, count: int | None = None) -> float | None:
    """The smallest ring in equilibrium. The force must be isotropic as far as its diameter.

    A ring of two is the exception: that pair lies across the ridges, and feels f_l alone.
    """
    ring = balanced(force, EquilibriumConditions(count), 1.0)
    if ring is None:
        return None
    within = replace(force, cutoff=min(force.cutoff, 2 * ring.major))
    return ring.major if count == 2 or is_isotropic(within) else None


def equilibrium(force: Force, conditions: EquilibriumConditions) -> Ellipse | None:
    """The ellipse that meets both conditions, if there is one."""
    if is_isotropic(force):
        return balanced(force, conditions, 1.0)

    def tip_push(aspect: float) -> float:
        shape = balanced(force, conditions, aspect)
        return math.nan if shape is None else conditions.tip(force, shape.minor, shape.major)

    aspects = np.linspace(1, 0, 9)
    pushes = np.array([tip_push(aspect) for aspect in aspects])
    for index in np.flatnonzero(np.sign(pushes[:-1]) * np.sign(pushes[1:]) <= 0):
        aspect = root(tip_push, aspects[index + 1], aspects[index])
        if aspect is not None:
            return balanced(force, conditions, aspect)
    return None


def balancing_chi(
    family: Family, conditions: EquilibriumConditions, shape: Ellipse
) -> float | None:
    """The χ at which the tip of a balanced ellipse feels no push either."""
    at, r = family.at, distances(family.force, 50)
    if at is None:
        return None
    low, high = family.span
    if not np.array_equal(coefficients(at(low), r)[ACROSS], coefficients(at(high), r)[ACROSS]):
        return None  # this χ moves the curve of (R, r) itself
    if shape.minor == shape.major and is_isotropic(at(high)):
        return high  # a root at the very end of the span, which rounding may hide
    return root(lambda chi: conditions.tip(at(chi), shape.minor, shape.major), low, high)


def curve(force: Force, conditions: EquilibriumConditions, points: int = 41) -> list[Ellipse]:
    """The balanced ellipses, from the flat one (R = 0) to the ring."""
    shapes = (balanced(force, conditions, float(aspect)) for aspect in np.linspace(0, 1, points))
    return [shape for shape in shapes if shape is not None]
