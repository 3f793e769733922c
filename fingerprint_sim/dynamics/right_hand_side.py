"""The right-hand side of the paper's model: (1/N) Σ F(x_j − x_k, T(x_j))."""

import math
from dataclasses import replace

import numpy as np

from ..kernels.force_fit import TOLERANCE
from ..kernels.interaction import Interaction
from ..model import Array, Field, Force
from ..model.dispersion import effective_reach
from ..model.sampling import sample_share
from .discontinuities import Discontinuities


def on_domain(force: Force, torus: bool) -> Force:
    """The force with the minimum image criterion, if the domain needs it."""
    return replace(force, cutoff=min(force.cutoff, 0.5)) if torus else force


class RightHandSide:
    """Velocities from positions, which need not be wrapped onto the unit torus."""

    def __init__(self, field: Field, force: Force, torus: bool, threads: int | None = None) -> None:
        self._force, self._torus, self._threads = on_domain(force, torus), torus, threads
        self._field = field
        self.jumps = Discontinuities(field, torus, effective_reach(self._force))
        # Further out, the force is smaller than the error with which the kernel fits it.
        self._reach = effective_reach(self._force, TOLERANCE[8])
        self._whole = self._interaction(self._reach)
        self._short: dict[float, Interaction] = {}

    def __call__(self, positions: Array) -> Array:
        if not np.isfinite(positions).all():
            return np.full(positions.shape, np.nan)
        direction = self.jumps.direction(positions)
        anisotropy: Array | float = 1
        if self._field.anisotropy is not None:
            x, y = (positions % 1 if self._torus else positions).T
            anisotropy = sample_share("anisotropy", self._field, x, y)
        return self._fitting(positions)(positions, direction, anisotropy) / len(positions)

    def _fitting(self, positions: Array) -> Interaction:
        """Return the cheapest fit: a small pattern feels only the start of the force."""
        diameter = math.hypot(np.ptp(positions[:, 0]), np.ptp(positions[:, 1]))
        if diameter >= self._reach / 8 or self._whole.fit is None:
            return self._whole
        cutoff = 2.0 ** math.ceil(math.log2(1.01 * max(diameter, self._reach / 64)))
        if cutoff not in self._short:
            self._short[cutoff] = self._interaction(cutoff)
        return self._short[cutoff]

    def _interaction(self, cutoff: float) -> Interaction:
        torus = (1.0, 1.0) if self._torus else None
        return Interaction(replace(self._force, cutoff=cutoff), torus, threads=self._threads)
