"""How the statistics follow the parameters, from random perturbations of them all at once.

N counts the pictures, P the parameters and S the statistics.
"""

from typing import NamedTuple

import numpy as np

from ...model import Array


class JacobianParameters(NamedTuple):
    """Set by hand, on the sets behind the built-in profiles."""

    min_similarity: float = 0.08  # the weight of the least similar picture's slopes
    similarity_decay: float = 1.5  # over the median squared distance between pictures
    threshold: float = 1.3  # the squared standard errors under which a slope is taken for none
    pooling: float = 4.0  # how strongly a picture's slopes are shrunk toward those of all


JACOBIAN = JacobianParameters()


class JacobianEstimator:
    """A running regression for each picture, which borrows from the pictures that look like it.

    `scores` (N, S) holds the pictures' statistics as standard scores.
    """

    def __init__(self, scores: Array, parameters: int) -> None:
        distance = ((scores[:, None] - scores) ** 2).sum(-1)
        usual = np.median(distance, axis=1)[:, None] + 1e-9
        decayed = np.exp(-JACOBIAN.similarity_decay * distance / usual)
        self._similarity = (JACOBIAN.min_similarity + decayed).astype(np.float32)
        # The sums of the normal equations, for steps x and changes y.
        self._xx = np.zeros((len(scores), parameters, parameters))
        self._xy = np.zeros((len(scores), parameters, scores.shape[1]), np.float32)  # the largest
        self._yy = np.zeros(scores.shape[1])
        self._count = 0.0

    def add(self, steps: Array, changes: Array) -> None:
        """Take in one step (N, P) of the parameters, and the statistics' changes (N, S)."""
        self._xx += steps[:, :, None] * steps[:, None]
        self._xy += np.multiply(steps[:, :, None], changes[:, None], dtype=np.float32)
        self._yy += (changes**2).sum(0)
        self._count += len(steps)

    def forget(self, kept: float) -> None:
        """Multiply the weight of everything so far by `kept`."""
        for sums in (self._xx, self._xy, self._yy):
            sums *= kept
        self._count *= kept

    def mirror(self, signs: Array) -> None:
        """Reverse the parameters whose sign, in `signs` (P,), is −1."""
        self._xx *= signs[:, None] * signs
        self._xy *= signs[:, None]

    def jacobians(self, perturbation: Array) -> Array:
        """Return slopes of shape (N, P, S), regularised for perturbations of this size (P,)."""
        inverse = np.linalg.inv(self._xx.sum(0) + np.diag((2 * perturbation) ** 2))
        xy = self._xy.sum(0)
        shared = inverse @ xy
        # A parameter leaves most statistics alone, so slopes within their error are dropped.
        freedom = max(self._count - len(perturbation), self._count / 4)
        unexplained = (self._yy - (shared * xy).sum(0)) / freedom
        variance = np.diag(inverse)[:, None] * unexplained.clip(0)
        shared *= np.maximum(1 - JACOBIAN.threshold * variance / (shared**2 + 1e-12), 0)
        pooled = np.tensordot(self._similarity, self._xx, 1)
        own = np.tensordot(self._similarity, self._xy, 1)
        own -= np.matmul(pooled, shared, dtype=np.float32)
        prior = np.diag(JACOBIAN.pooling * len(perturbation) * perturbation**2)
        slopes = np.matmul(np.linalg.inv(pooled + prior), own, dtype=np.float32)
        slopes += shared
        return np.asarray(slopes)
