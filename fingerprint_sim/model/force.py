"""A force between two particles a vector d apart, where ridges run along s and l is across them:

F = along(|d|) (s·d) s + across(|d|) (l·d) l,   and zero from |d| ≥ cutoff.
"""

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np

from .errors import FpsimError, attributed_to
from .pickling import PicklesFunctions
from .types import Array, RadialFunction


@dataclass(frozen=True)
class Force(PicklesFunctions):
    """Two NumPy functions of distance and a cutoff. Positive values repel."""

    along: RadialFunction
    across: RadialFunction
    cutoff: float
    _: KW_ONLY
    name: str = "custom"

    def __post_init__(self) -> None:
        if not (isinstance(self.cutoff, Real) and 0 < self.cutoff < math.inf):
            raise FpsimError(f"A force's cutoff is {self.cutoff!r}. Give a positive distance.")


def coefficients(force: Force, distance: Array) -> Array:
    """`along` and `across` stacked on a new first axis, checked, and zero from the cutoff on."""
    distance = np.asarray(distance, dtype=float)
    near = distance < force.cutoff
    values = np.zeros((2, *distance.shape))
    with attributed_to(f"The force '{force.name}'"), np.errstate(all="ignore"):
        values[0, ...][near] = force.along(distance[near])
        values[1, ...][near] = force.across(distance[near])
    broken = ~np.isfinite(values).all(axis=0)
    if broken.any():
        raise FpsimError(
            f"The force '{force.name}' returned NaN or infinity at distance "
            f"{distance[broken].flat[0]:.4g}. Make it finite between 0 and its cutoff."
        )
    return values
