"""The paper's condition for a stripe of even density and width Δ to be in equilibrium:

e₁ · ∫ F over [x, Δ − x] × ℝ = 0   for every x in [0, Δ/2).
"""

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline

from ..model import Array, Force
from ..model.force import coefficients
from .calculus import ACROSS, distances, quadrature

BALANCED = 1e-6  # the largest imbalance that counts as none


class Stripes:
    """Stripes of any width under one force."""

    def __init__(self, force: Force) -> None:
        x = distances(force, 1500)
        # With y = x sinh u, one rule fits the integral along the stripe at every distance x.
        nodes, weights = quadrature(0, 1)
        reach = np.arccosh(force.cutoff / x)
        r = x[:, None] * np.cosh(reach[:, None] * nodes)
        values = coefficients(force, r)[ACROSS]
        self._cutoff = force.cutoff
        self._net, self._gross = (
            CubicSpline(x, cumulative_simpson(2 * x * reach * ((f * r) @ weights), x=x, initial=0))
            for f in (values, np.abs(values))
        )

    def residual(self, width: float, depth: Array) -> Array:
        """The condition's left side, at these depths x below the stripe's edge."""
        far, near = np.minimum([width - depth, depth], self._cutoff)
        return np.asarray(self._net(far) - self._net(near))

    def imbalance(self, width: float) -> float:
        """The largest residual, as a share of all that pushes and pulls on the edge."""
        gross = self._gross(min(width, self._cutoff))
        depths = np.linspace(0, min(width / 2, self._cutoff), 400)
        return float(np.abs(self.residual(width, depths)).max() / gross) if gross > 0 else 0.0
