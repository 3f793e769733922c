"""The last rounds of a calibration, which match the whole set and not each picture.

Fitting each press leaves two faults that a classifier finds. Perturbations bias the statistics a
little, and the prior makes the presses too alike. So each is now drawn as it is, and all are
shifted and spread together. N counts the pictures, P the parameters and S the statistics.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ...model import Array

TOP = 10  # parameters are scaled to run from 0 to this


class SettlingParameters(NamedTuple):
    """Set by hand, on Veridicom and U.are.U."""

    first_step: float = 0.8  # later ones are shorter, so that they average over the fingers
    mean_damping: float = 0.25
    spread_damping: float = 0.35
    usual_error: float = 0.3  # their root mean square, past which both grow with it
    harm: float = 1.15  # times the least misfit so far; less may be chance
    caution_gain: float = 2
    max_widening: float = 0.4  # in one step, of the logarithm of a parameter's spread
    furthest_widened: float = 2.5  # median deviations; an odd press is not made odder
    least_spread: float = 0.1  # of a statistic
    # The errors of a usual and of a firm statistic at which it has half its weight:
    hopeless_errors: tuple[float, float] = (0.7, 1.5)


SETTLING = SettlingParameters()


class _Tried(NamedTuple):
    misfit: float
    presses: Array
    residuals: Array


class Settling:
    """Steps toward the pictures' statistics, which `targets` (N, S) holds as standard scores.

    As in Levenberg and Marquardt's method, a step that did harm is undone, and the next ones are
    damped more. That matters where few pictures have left the slopes uncertain.
    """

    def __init__(self, targets: Array, is_firm: Array) -> None:
        self._targets = targets
        self._hopeless = np.take(SETTLING.hopeless_errors, is_firm.astype(int))
        self._best: _Tried | None = None
        self._caution = 1.0  # a factor on the damping
        self._steps = 0

    def step(self, presses: Array, residuals: Array, slopes: Array) -> Array:
        """Return the next scaled parameters (N, P).

        `residuals` (N, S) are the targets less what these presses gave, and `slopes` (P, S) are the
        statistics' usual derivatives.
        """
        p = SETTLING
        misfit = float(self._hopeless**2 @ np.log1p((residuals.mean(0) / self._hopeless) ** 2))
        if self._best is None or misfit < self._best.misfit:
            self._best = _Tried(misfit, presses, residuals)
        elif misfit > p.harm * self._best.misfit:
            _, presses, residuals = self._best
            self._caution *= p.caution_gain
        size = p.first_step / (1 + self._steps / 2)
        self._steps += 1

        mean = presses.mean(0)
        shift = self._solved(slopes, residuals.mean(0), p.mean_damping, (-mean, TOP - mean))
        # A spread is a mean absolute deviation here, since some statistics have long tails.
        wanted, drawn = (each - each.mean(0) for each in (self._targets, self._targets - residuals))
        wanted_spread, spread = (abs(each).mean(0) + p.least_spread for each in (wanted, drawn))
        most = p.furthest_widened * np.median(abs(presses - np.median(presses, axis=0)), axis=0)
        offsets = (presses - np.median(presses, axis=0)).clip(-most, most)
        offsets -= offsets.mean(0)
        by_widening = slopes * (offsets.T @ np.sign(drawn)) / len(presses) / spread
        limits = -p.max_widening, p.max_widening
        widening = self._solved(
            by_widening, np.log(wanted_spread / spread), p.spread_damping, limits
        )
        moved = presses + size * shift + np.expm1(size * widening) * offsets
        return np.asarray(moved.clip(0, TOP))

    def _solved(
        self, slopes: Array, errors: Array, damping: float, limits: tuple[ArrayLike, ArrayLike]
    ) -> Array:
        """Return the damped least-squares step (P,) within limits, that removes the errors (S,)."""
        weights = (1 + (errors / self._hopeless) ** 2) ** -0.5
        # The larger the errors, the more a fault in the slopes would cost.
        damping *= self._caution * max(np.sqrt(np.mean(errors**2)) / SETTLING.usual_error, 1)
        system = np.vstack([(slopes * weights).T, damping * np.eye(len(slopes))])
        wanted = np.append(weights * errors, np.zeros(len(slopes)))
        return np.asarray(optimize.lsq_linear(system, wanted, limits, "bvls").x)
