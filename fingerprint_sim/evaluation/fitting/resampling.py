"""The ties between neighbouring lines of a sensor that has resampled its pictures.

An interpolated picture has more lines than the sensor measured, so some weighted sums of a few
lines are 0 in every picture, but for rounding. This holds for any kind of interpolation.
"""

from typing import NamedTuple

import numpy as np

from ...capture.profiles.profile import TIE_LINES, Table
from ...model import Array


class TieParameters(NamedTuple):
    """Set by hand, on U.are.U, FVC2002's DB2 and prints that were resampled for the purpose."""

    greatest_variance: float = 1.0  # of a tie's sum, in squared grey levels; rounding gives 1 / 12
    least_gap: float = 6  # the factor by which any other sum of those lines varies more
    flat: int = 2  # grey levels, within which the lines are equal and say nothing
    least_share: float = 0.03  # of the lines; fewer ties are chance, or the frame's border
    least_samples: int = 400
    most_samples: int = 6000


TIES = TieParameters()


def find_ties(pictures: Array) -> Table:
    """Return the ties between the rows of uint8 `pictures` (N, H, W), as a profile keeps them."""
    lines = pictures.swapaxes(0, 1).reshape(pictures.shape[1], -1)
    lines = lines[:, :: len(lines[0]) // TIES.most_samples | 1].astype(float)
    found: dict[tuple[int, int], Array] = {}
    for count in range(2, TIE_LINES + 1):
        for first in range(len(lines) - count + 1):
            shorter = ((a, b) for a in range(first, first + count) for b in range(a, first + count))
            if any(each in found for each in shorter):
                continue
            if (weights := _tie(lines[first : first + count])) is not None:
                found[first, first + count - 1] = np.pad(weights, (0, TIE_LINES - count))
    if len(found) < TIES.least_share * len(lines):
        return ()
    return tuple(
        (float(first), *found[first, last].round(4).tolist()) for first, last in sorted(found)
    )


def _tie(lines: Array) -> Array | None:
    """Return the unit vector of weights, if just one sum of these lines hardly varies."""
    lines = lines[:, np.ptp(lines, axis=0) > TIES.flat]
    if lines.shape[1] < TIES.least_samples:
        return None
    variances, axes = np.linalg.eigh(np.cov(lines))
    if variances[0] > min(TIES.greatest_variance, variances[1] / TIES.least_gap):
        return None
    weights = axes[:, 0] - axes[:, 0].mean()
    return np.asarray(weights / np.linalg.norm(weights))
