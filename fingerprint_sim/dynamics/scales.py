"""A force's own time, by which steps and rest are judged."""

import numpy as np

from ..model import Force
from ..model.dispersion import effective_reach, has_pole
from ..model.force import coefficients


def response_time(force: Force) -> float:
    """The time scale of a crowd: one over the largest coefficient, or with a pole a typical one."""
    sizes = np.abs(coefficients(force, effective_reach(force) * np.linspace(0.01, 1, 100))).max(
        axis=0
    )
    rate = float(np.median(sizes) if has_pole(force) else sizes.max())
    return 1 / max(rate, 1e-9) if rate else 1.0
