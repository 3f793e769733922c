"""A field's discontinuities: at a core, at a delta, or along the seams of the torus.

Particles can be caught there, pushed back from every side. The equation then has no smooth
solution, and an adaptive step shrinks without end. Bridging the jump over one small cell of a
lattice gives them a place to rest. The field stays exact wherever it is smooth.
"""

import math

import numpy as np

from ..model import Array, Field
from ..model.sampling import sample_direction

_CELLS_PER_REACH = 128
_ROUGH = 0.1  # the difference in exp(2i angle) between a cell's corners
_CAUGHT_STEPS = 30  # a particle that only crosses a jump needs fewer


class Discontinuities:
    """The field's direction at the particles: exact, until one of them is caught."""

    def __init__(self, field: Field, torus: bool, reach: float) -> None:
        self._field, self._torus = field, torus
        self.cell = 2.0 ** math.floor(math.log2(reach / _CELLS_PER_REACH))
        self.bridged = False
        self._steps_inside: Array = np.zeros(1, int)

    def direction(self, positions: Array) -> Array:
        exact = self._sample(*positions.T)
        if not self.bridged:
            return exact
        between, spread = self._interpolated(positions)
        return np.where(spread > _ROUGH, between, exact)

    def watch(self, positions: Array) -> bool:
        """Note which particles are caught after a step, and return true if bridging starts now."""
        if self.bridged:
            return False
        between, spread = self._interpolated(positions)
        # A field that merely turns fast is still close to its interpolation.
        broken = np.abs(self._sample(*positions.T) - between) > 0.2 * spread
        self._steps_inside = (self._steps_inside + broken) * (spread > _ROUGH)
        self.bridged = bool(self._steps_inside.max() >= _CAUGHT_STEPS)
        return self.bridged

    def _interpolated(self, positions: Array) -> tuple[Array, Array]:
        # Nodes lie at half cells, which puts the seams and the centre in the middle of a cell.
        index, (u, v) = np.divmod(positions.T / self.cell - 0.5, 1)
        x, y = (index + 0.5) * self.cell
        right, above = x + self.cell, y + self.cell
        a, b, c, d = self._sample(np.array([x, right, x, right]), np.array([y, y, above, above]))
        between = (a + u * (b - a)) * (1 - v) + (c + u * (d - c)) * v
        return between, np.maximum(np.abs(a - d), np.abs(b - c))

    def _sample(self, x: Array, y: Array) -> Array:
        return sample_direction(self._field, *((x % 1, y % 1) if self._torus else (x, y)))
