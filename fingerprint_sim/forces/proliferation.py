"""New particles between the ridges: the origin of short ridges, lakes, spurs and bridges.

A growing finger adds ridges between its first ones. Here short rows of particles appear at random
sites, late in the growth, and the force makes of each a short ridge, a lake, a spur, a bridge, a
dot, or nothing. Points are complex numbers x + iy, in pixels.
"""

from dataclasses import dataclass

import numpy as np

from fingerprint_sim import Field


@dataclass(frozen=True)
class Rows:
    """Places the rows of a `Birth`. Lengths are in periods.

    The defaults were set by hand, so that minutiae are spread as on real fingers.
    """

    chance: float  # that a particle starts a row, on a usual finger and at the usual bend
    length: float  # the mean of a row
    density: float  # particles in a period of a row
    length_range: tuple[float, float] = (0.6, 1.4)  # as factors on the mean
    finger_spread: float = 0.45  # the standard deviation of the logarithm of a finger's chance
    # Real fingers have most of theirs where the ridges bend: above the core and round the deltas.
    usual_bend: float = 0.07  # radians a period
    straight_odds: float = 0.3  # the factor on the chance where ridges do not bend
    most_odds: float = 3.0  # a bend counts up to this many times the usual
    tightest_bend: float = 0.3  # a straight row would cut across the innermost ridges of a core

    def __call__(self, positions: np.ndarray, field: Field, rng: np.random.Generator) -> np.ndarray:
        """Return the new particles, of shape (n, 2), from those so far, of shape (N, 2)."""
        parents = self._parents(positions[:, 0] + 1j * positions[:, 1], field, rng)
        along = _one_period_along(field, parents)
        middles = parents + 0.5j * along * rng.choice([-1, 1], len(parents))  # in the next valley
        lengths = self.length * rng.uniform(*self.length_range, len(parents))
        counts = np.rint(self.density * lengths).astype(int)
        row = np.repeat(np.arange(len(counts)), counts)[: len(positions)]
        index_in_row = np.arange(len(row)) - (counts.cumsum() - counts)[row]
        offset = (index_in_row + 0.5) / counts[row] - 0.5
        born = middles[row] + along[row] * lengths[row] * offset
        return np.column_stack([born.real, born.imag])

    def _parents(self, points: np.ndarray, field: Field, rng: np.random.Generator) -> np.ndarray:
        """Return the particles beside which a row appears, by rejection sampling."""
        chance = self.chance * np.exp(self.finger_spread * np.clip(rng.normal(), -2, 2))
        points = points[rng.random(len(points), np.float32) < chance * self.most_odds]
        along = _one_period_along(field, points)
        ends = np.array([points + along, points - along])
        ahead, behind = field.angle(ends.real, ends.imag)
        bend = abs(np.angle(np.exp(2j * (ahead - behind)))) / 4
        bends = np.minimum(bend / self.usual_bend, self.most_odds)
        odds = (self.straight_odds + (1 - self.straight_odds) * bends) * (bend < self.tightest_bend)
        for layer in filter(None, (field.mask, field.anisotropy)):
            odds *= layer(points.real, points.imag)
        return points[rng.random(len(points)) * self.most_odds < odds]


def _one_period_along(field: Field, points: np.ndarray) -> np.ndarray:
    assert field.period is not None  # the solver's field always has one
    x, y = points.real, points.imag
    return field.period(x, y) * np.exp(1j * field.angle(x, y))
