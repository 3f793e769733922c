"""How the statistics follow the parameters, estimated from random nudges of them all at once."""

import numpy as np

from ...model import Array

_DOUBT = 1.3  # the squared standard errors under which a slope is taken for none
_POOLING = 4.0  # how strongly a picture's slopes are drawn to those of all


class Slopes:
    """A running regression for each picture, which borrows from the pictures that look like it.

    `scores` holds each picture's statistics as standard scores.
    """

    def __init__(self, scores: Array, parameters: int) -> None:
        distance = ((scores[:, None] - scores) ** 2).sum(-1)
        usual = np.median(distance, axis=1)[:, None] + 1e-9
        self._likeness = 0.08 + np.exp(-1.5 * distance / usual)
        self._inputs = np.zeros((len(scores), parameters, parameters))
        self._outputs = np.zeros((len(scores), parameters, scores.shape[1]))
        self._power, self._count = np.zeros(scores.shape[1]), 0.0

    def add(self, moved: Array, changed: Array) -> None:
        """Take in one nudge of each picture's parameters, and what it did to the statistics."""
        self._inputs += moved[:, :, None] * moved[:, None]
        self._outputs += moved[:, :, None] * changed[:, None]
        self._power += (changed**2).sum(0)
        self._count += len(moved)

    def forget(self, kept: float) -> None:
        for sums in (self._inputs, self._outputs, self._power):
            sums *= kept
        self._count *= kept

    def mirror(self, signs: Array) -> None:
        """Reverse the parameters whose sign is −1."""
        self._inputs *= signs[:, None] * signs
        self._outputs *= signs[:, None]

    def jacobians(self, reach: Array) -> Array:
        """Return slopes of shape (pictures, parameters, statistics), for nudges of this size."""
        inverse = np.linalg.inv(self._inputs.sum(0) + np.diag(4 * reach**2))
        outputs, count = self._outputs.sum(0), self._count
        shared = inverse @ outputs
        # A parameter leaves most statistics alone, so slopes within their error are dropped.
        unexplained = (self._power - (shared * outputs).sum(0)) / max(count - len(reach), count / 4)
        doubt = np.diag(inverse)[:, None] * unexplained.clip(0)
        shared *= np.maximum(1 - _DOUBT * doubt / (shared**2 + 1e-12), 0)
        pooled = np.tensordot(self._likeness, self._inputs, 1)
        own = np.tensordot(self._likeness, self._outputs, 1) - pooled @ shared
        prior = np.diag(_POOLING * len(reach) * reach**2)
        return np.asarray(shared + np.linalg.solve(pooled + prior, own))
