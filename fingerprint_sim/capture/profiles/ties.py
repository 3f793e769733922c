"""Making a picture look interpolated, by restoring the ties between its lines.

A tie is a weighted sum of a few neighbouring lines that is 0 in all of a sensor's pictures. The
least change that makes it 0 is a projection. Ties overlap, so they are taken in turn, a few times.
"""

import numpy as np

from ...kernels.jit import jit
from ...model import Array
from .profile import TIE_LINES, Table

_PASSES = 2  # each down and up again; what is then left is lost in rounding


class Ties:
    """The rows of a profile's table that fit among this many lines."""

    def __init__(self, table: Table, lines: int) -> None:
        rows = np.array(table, np.float32).reshape(-1, 1 + TIE_LINES)
        rows = rows[(rows[:, 0] >= 0) & (rows[:, 0] < lines)]
        self._firsts = rows[:, 0].astype(np.int64)
        self._weights = rows[:, 1:] / (np.linalg.norm(rows[:, 1:], axis=1, keepdims=True) + 1e-6)

    def restored(self, lines: Array) -> Array:
        """Return float32 `lines` (lines, length) with each tie's sum near 0."""
        padded = np.pad(lines, [(0, TIE_LINES), (0, 0)], "edge").astype(np.float32, order="C")
        if len(self._firsts):
            _project(padded, self._firsts, self._weights)
        return padded[: len(lines)]


@jit
def _project(lines: Array, firsts: Array, weights: Array) -> None:
    sums = np.empty(lines.shape[1], np.float32)
    for step in range(2 * _PASSES * len(firsts)):
        passes, place = divmod(step, len(firsts))
        tie = len(firsts) - 1 - place if passes % 2 else place
        sums[:] = 0
        for k in range(TIE_LINES):
            line, weight = lines[firsts[tie] + k], weights[tie, k]
            for i in range(len(sums)):
                sums[i] += weight * line[i]
        for k in range(TIE_LINES):
            line, weight = lines[firsts[tie] + k], weights[tie, k]
            for i in range(len(sums)):
                line[i] -= weight * sums[i]
