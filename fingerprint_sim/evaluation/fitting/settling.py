"""The last rounds of a calibration, which match the whole set and not each picture.

Fitting each press leaves two faults that a classifier finds. Perturbations bias the statistics a
little, and the prior makes the presses too alike. So each is now drawn as it is, and all are
shifted and spread together. N counts the pictures, P the parameters and S the statistics.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...model import Array

TOP = 10  # parameters are scaled to run from 0 to this


class SettlingParameters(NamedTuple):
    """Set by hand, on Veridicom and U.are.U."""

    first_step: float = 0.8  # later ones are shorter, so that they average over the fingers
    mean_damping: float = 0.25
    spread_damping: float = 0.35
    max_widening: float = 0.4  # in one step, of the logarithm of a parameter's spread
    least_spread: float = 0.1  # of a statistic
    # The errors of a usual and of a firm statistic at which it has half its weight:
    hopeless_errors: tuple[float, float] = (0.7, 1.5)


SETTLING = SettlingParameters()


def settled(
    presses: Array, slopes: Array, targets: Array, residuals: Array, is_firm: Array, number: int
) -> Array:
    """Return the presses' scaled parameters (N, P) after the step of this number, from 0.

    `targets` (N, S) are the pictures' statistics as standard scores, and `residuals` are those less
    the replicas'. `slopes` (P, S) are the statistics' usual derivatives.
    """
    p = SETTLING
    hopeless = np.take(p.hopeless_errors, is_firm.astype(int))
    size = p.first_step / (1 + number / 2)
    mean = presses.mean(0)
    shift = _step(slopes, residuals.mean(0), hopeless, p.mean_damping, (-mean, TOP - mean))

    # A spread is a mean absolute deviation here, since some statistics have long tails.
    wanted, drawn = (each - each.mean(0) for each in (targets, targets - residuals))
    wanted_spread, spread = (abs(each).mean(0) + p.least_spread for each in (wanted, drawn))
    by_widening = slopes * ((presses - mean).T @ np.sign(drawn)) / len(presses) / spread
    limits = -p.max_widening, p.max_widening
    widening = _step(
        by_widening, np.log(wanted_spread / spread), hopeless, p.spread_damping, limits
    )
    moved = mean + size * shift + np.exp(size * widening) * (presses - mean)
    return np.asarray(moved.clip(0, TOP))


def _step(
    slopes: Array,
    errors: Array,
    hopeless: Array,
    damping: float,
    limits: tuple[Array | float, Array | float],
) -> Array:
    """Return the damped least-squares step (P,) within limits, that removes the errors (S,)."""
    weights = (1 + (errors / hopeless) ** 2) ** -0.5
    system = np.vstack([(slopes * weights).T, damping * np.eye(len(slopes))])
    wanted = np.append(weights * errors, np.zeros(len(slopes)))
    return np.asarray(optimize.lsq_linear(system, wanted, limits, "bvls").x)
