"""A force's own length and time, by which steps, rest and plots are judged."""

import numpy as np

from ..model import Force
from ..model.force import coefficients
from ..model.spectrum import effective_reach


def has_pole(force: Force) -> bool:
    """Whether the force grows without bound as particles meet."""
    r = force.cutoff * np.array([1e-6, 1e-5])
    nearer, near = np.abs(coefficients(force, r)).max(axis=0) * r
    return bool(nearer > 1.05 * near)


def reach_of(force: Force, negligible: float = 1e-2) -> float:
    """Where the force fades to this share of its peak. One with a pole has no peak to go by."""
    return float(force.cutoff) if has_pole(force) else effective_reach(force, negligible)


def response_time(force: Force) -> float:
    """The time scale of a crowd: one over the largest coefficient, or with a pole a typical one."""
    sizes = np.abs(coefficients(force, reach_of(force) * np.linspace(0.01, 1, 100))).max(axis=0)
    rate = float(np.median(sizes) if has_pole(force) else sizes.max())
    return 1 / max(rate, 1e-9) if rate else 1.0
