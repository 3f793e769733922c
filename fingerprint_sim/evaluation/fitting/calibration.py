"""Finding, for each real picture, the press whose picture has the same statistics.

This is the method of simulated moments, by damped Gauss–Newton steps. Each round draws every press
twice, perturbed both ways along a random direction. The mean of the two gives the residual, and
their difference a slope; similar pictures pool their slopes into a Jacobian. A prior holds each
press near the mean of all, and that mean near its first guess. The last rounds are settling.py's.

Below, N counts the pictures, P the parameters and S the statistics.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...capture.profiles.parameters import PARAMETERS
from ...model import Array
from .jacobians import JacobianEstimator
from .settling import TOP, Settling

# From a round's number and parameters of shape (N, tries, P), to statistics (N, tries, S).
Simulate = Callable[[int, Array], Array]


class CalibrationParameters(NamedTuple):
    """Set by hand, on the sets behind the built-in profiles.

    Parameters are in tenths of their ranges, and statistics in standard deviations between the
    real pictures.
    """

    first_perturbation: float = 0.2
    perturbation_range: tuple[float, float] = (0.04, 0.8)
    perturbation_effect: float = 0.06  # aimed at, which evens out strong and weak parameters
    geometry_share: float = 0.3  # of the pictures, in which `_GEOMETRY` is perturbed
    probing_rounds: int = 3  # of slopes, before the first step
    slope_memory: tuple[float, float] = (0.7, 1.0)  # the weight kept each round, at first and last
    slope_memory_ramp: float = 0.6  # the share of the rounds over which that rises
    mirrored_memory: float = 0.2  # the weight kept when the light changes sides

    prior_sigma: float = 1.4  # between presses
    hardware_sigma: float = 0.3
    lumps_sigma: float = 1.0
    sigma_factors: tuple[float, float] = (3, 0.6)  # the most and the least that evidence gives
    sigma_inertia: float = 0.02  # holds a sigma where it is, if the pictures decide nothing
    mean_precision: float = 0.05  # of the prior on the mean, for each picture
    mean_damping: float = 0.15  # likewise
    min_patch_size: float = 3  # periods; smaller patches would stand in for blotches

    noise_memory: float = 0.6  # the weight that the noise covariance keeps each round
    residual_share: float = 0.25  # of the residuals' own covariance, in that which weights them
    # The share of a usual and of a firm statistic's squared mean residual, in its variance:
    bias_shares: tuple[float, float] = (0.25, 0.04)
    tolerance: float = 0.12  # the residual that does not matter
    decorrelation: float = 0.5  # how far covariances are shrunk toward 0
    outlier_sigmas: float = 3

    max_step_size: float = 0.7  # as a share of the Gauss–Newton step
    last_step_size: float = 0.15
    step_size_decay: float = 0.9  # times the squared share of the rounds that is left
    max_step: float = 2.4  # of any one parameter
    at_bound: float = 0.02


CALIBRATION = CalibrationParameters()

# These belong to the sensor, so they hardly differ between presses.
_HARDWARE = (
    *("blur_x", "blur_y", "sharpening", "relief_x", "relief_y", "floor", "gamma"),
    *("noise", "ridge_noise", "noise_x", "noise_y", "speck_size", "streak_width", "band_height"),
    *("band_shift", "column_shadow", "row_shadow", "grain_size", "pit_closing", "valleys"),
    *("row_pairing", "column_pairing", "give", "focus_y"),
    *("creases", "incipients", "aspect", "glow_reach", "lag_x", "lag_y"),
    *("saddles", "floor_calm", "speck_flakes"),
)
# Left loose, these would fit a damaged finger as one that is evenly noisy, which no real one is.
_LUMPS = ("beads", "roughness", "depth_mottle")
# These move the skin against the noise, which blurs every other slope.
_GEOMETRY = ("aspect", "patch_size", "band_height")
_RELIEF = ("relief_x", "relief_y")
# An effect that most presses show less of is chance, or stands in for another. It is turned off.
_FAINTEST = dict.fromkeys(_RELIEF, 0.4) | {
    "bands": 1.0,
    "streaks": 0.8,
    "band_shift": 0.08,
    "glow": 0.008,
    "lag_x": 0.008,
    "lag_y": 0.008,
    "latent": 0.012,
    "dirt": 0.1,
    "interlace": 0.04,
    "interlace_x": 0.02,
    "row_pairing": 0.02,
    "column_pairing": 0.02,
}


class Calibration:
    """Moves the named parameters from `start` (N, P) until the statistics reach `targets` (N, S).

    A target is NaN where its picture lacks it. `resolutions` (S,) is the least difference in each
    statistic that matters. One that cannot be reached is soon given up, unless it `is_firm` (S,).
    Call `step` once for each of the `rounds`, and then `settle` a few times.
    """

    def __init__(
        self,
        names: Sequence[str],
        start: Array,
        targets: Array,
        resolutions: Array,
        is_firm: Array,
        rounds: int,
        rng: np.random.Generator,
    ) -> None:
        self.round = 0
        self.rounds = rounds
        self._names = names
        self._rng = rng

        low, high = np.array([(PARAMETERS[name].low, PARAMETERS[name].high) for name in names]).T
        low[np.isin(names, "patch_size")] = CALIBRATION.min_patch_size
        self._low = low
        self._unit = (high - low) / TOP
        self._scaled = (start - low) / self._unit
        self._prior_mean = (start.mean(0) - low) / self._unit
        sigma = np.full(len(names), CALIBRATION.prior_sigma)
        sigma[np.isin(names, _HARDWARE)] = CALIBRATION.hardware_sigma
        sigma[np.isin(names, _LUMPS)] = CALIBRATION.lumps_sigma
        self._prior_precision = sigma**-2.0
        self._precision_limits = [(factor * sigma) ** -2.0 for factor in CALIBRATION.sigma_factors]
        self._is_off = np.zeros(len(names), bool)
        self._perturbation = np.full(len(names), CALIBRATION.first_perturbation)

        self._targets = targets
        self._bias_shares = np.take(CALIBRATION.bias_shares, is_firm.astype(int))
        self._is_known = np.isfinite(targets)
        counts = self._is_known.sum(0).clip(1)
        mean = np.where(self._is_known, targets, 0).sum(0) / counts
        centred = np.where(self._is_known, targets - mean, 0)
        self._scale = np.sqrt((centred**2).sum(0) / counts + resolutions**2)
        self._settling = Settling(centred / self._scale, is_firm)
        self._estimator = JacobianEstimator(centred / self._scale, len(names))
        self._noise_covariance = np.eye(targets.shape[1])
        self._residuals = np.zeros_like(targets)

    def values(self) -> Array:
        """Return the parameters so far, of shape (N, P), in their own units."""
        return np.where(self._is_off, 0, self._low + self._unit * self._scaled)

    def step(self, simulate: Simulate) -> None:
        if self.round == self.rounds // 2:
            faintest = [_FAINTEST.get(name, 0) for name in self._names]
            self._is_off = np.median(abs(self.values()), axis=0) < faintest
        self._scaled[:, self._is_off] = (-self._low / self._unit)[self._is_off]
        if self.round == self.rounds // 2:
            self._try_opposite_light(simulate)
        self._probe(simulate)
        if self.round + 1 >= CALIBRATION.probing_rounds:
            self._descend()
        self.round += 1

    def settle(self, simulate: Simulate) -> None:
        """Move the presses toward the mean and the spread of the pictures' statistics."""
        self._residuals = -self._errors(simulate, self._scaled[:, None])[:, 0]
        slopes = (self._estimator.jacobians(self._perturbation) * self._is_known[:, None]).mean(0)
        slopes[self._is_off] = 0
        self._scaled = self._settling.step(self._scaled, self._residuals, slopes)
        self.round += 1

    def _errors(self, simulate: Simulate, tried: Array) -> Array:
        """Return the standardised errors (N, tries, S) of scaled parameters (N, tries, P)."""
        drawn = simulate(self.round, self._low + self._unit * tried)
        scores = np.nan_to_num((drawn - self._targets[:, None]) / self._scale)
        return np.asarray(2 * np.arcsinh(scores / 2))  # so that one wild picture does not rule

    def _try_opposite_light(self, simulate: Simulate) -> None:
        """Light from the opposite side looks nearly the same, and no small step leads there."""
        is_relief = np.isin(self._names, _RELIEF)
        if self._is_off[is_relief].all():  # or there is none
            return
        mirrored = np.where(is_relief, TOP - self._scaled, self._scaled)
        errors = self._errors(simulate, np.stack([self._scaled, mirrored], axis=1))
        if (errors.mean(0) ** 2).sum(1).argmin():
            self._scaled = mirrored
            self._estimator.mirror(np.where(is_relief, -1, 1))
            self._estimator.forget(CALIBRATION.mirrored_memory)

    def _probe(self, simulate: Simulate) -> None:
        """Draw each press perturbed both ways, and update the slopes, residuals and noise."""
        offset = self._perturbation * ~self._is_off * self._rng.choice([-1, 1], self._scaled.shape)
        keeps_geometry = self._rng.random(len(offset)) > CALIBRATION.geometry_share
        offset[np.ix_(keeps_geometry, np.isin(self._names, _GEOMETRY))] = 0
        pair = np.stack([self._scaled + offset, self._scaled - offset], axis=1).clip(0, TOP)
        errors = self._errors(simulate, pair)
        self._estimator.add(pair[:, 0] - pair[:, 1], errors[:, 0] - errors[:, 1])
        residuals = -errors.mean(1)
        if self.round:
            # What changes from round to round is sampling noise, which no press can fit.
            change = np.cov((residuals - self._residuals).T) / 2
            kept = CALIBRATION.noise_memory
            self._noise_covariance = kept * self._noise_covariance + (1 - kept) * change
        self._residuals = residuals

    def _descend(self) -> None:
        """Take a Gauss–Newton step, and size the next perturbations by their effect."""
        p = CALIBRATION
        jacobians = self._estimator.jacobians(self._perturbation) * self._is_known[:, None]
        effect = np.sqrt((jacobians.mean(0) ** 2).mean(1)) + 1e-9
        adapted = np.sqrt(self._perturbation * p.perturbation_effect / effect)
        self._perturbation = adapted.clip(*p.perturbation_range)
        jacobians[:, self._is_off] = 0

        # Late steps are short, so that they average over the fingers that were drawn.
        progress = self.round / self.rounds
        size = min(p.max_step_size, p.last_step_size + p.step_size_decay * (1 - progress) ** 2)
        self._scaled = (self._scaled + size * self._full_step(jacobians)).clip(0, TOP)
        self._estimator.forget(float(np.interp(progress, (0, p.slope_memory_ramp), p.slope_memory)))

    def _full_step(self, jacobians: Array) -> Array:
        """Return the change (N, P) that best trades the residuals against the prior."""
        p, now, precision = CALIBRATION, self._scaled, self._prior_precision
        residuals, covariance = _robust(self._residuals, self._noise_covariance, self._bias_shares)
        weighted = jacobians @ np.linalg.inv(covariance).astype(jacobians.dtype)
        hessians = weighted @ jacobians.swapaxes(1, 2)
        gradients = _times(weighted, residuals)
        mean = now.mean(0)
        if self.round > self.rounds / 3:
            # MacKay's rule: the variance of what the pictures decide, over how much they decide.
            posterior = np.linalg.inv(hessians + np.diag(precision)).diagonal(axis1=1, axis2=2)
            decided = 1 - precision * posterior.mean(0)
            wanted = (decided + p.sigma_inertia) / (now.var(0) + p.sigma_inertia / precision)
            precision = np.sqrt(precision * wanted).clip(*self._precision_limits)
            self._prior_precision = precision
        damping = len(now) * (p.mean_precision + p.mean_damping) * np.eye(len(mean))
        mean_pull = len(now) * p.mean_precision * (mean - self._prior_mean)
        is_free = np.ones(now.shape, bool)
        for _ in range(3):  # each time without the parameters that pushed against a bound
            hessian = hessians * is_free[:, None] * is_free[..., None]
            gradient = gradients * is_free
            # Eliminating each press's own part leaves a system for the mean: a Schur complement.
            own = np.linalg.inv(hessian + np.diag(precision + 1))
            own_gradient = gradient - precision * (now - mean)
            coupling = hessian @ own
            system = (hessian - coupling @ hessian).sum(0) + damping
            shared_gradient = (gradient - _times(coupling, own_gradient)).sum(0)
            shared = np.linalg.solve(system, shared_gradient - mean_pull)
            step = (shared + _times(own, own_gradient - hessian @ shared)) * is_free
            is_free &= ~np.where(step < 0, now < p.at_bound, (now > TOP - p.at_bound) & (step > 0))
        return np.asarray(step / np.maximum(abs(step).max(1, keepdims=True) / p.max_step, 1))


def _robust(residuals: Array, noise_covariance: Array, bias_shares: Array) -> tuple[Array, Array]:
    """Return the residuals (N, S) without outliers, and the covariance (S, S) to weight them by."""
    p, bias = CALIBRATION, residuals.mean(0)
    covariance = (1 - p.residual_share) * noise_covariance + p.residual_share * np.cov(residuals.T)
    # A statistic that no parameter can bring into line must not drag the others out of it.
    variance = np.diag(covariance) + bias_shares * bias**2 + p.tolerance**2
    covariance *= 1 - p.decorrelation
    covariance += np.diag(variance - np.diag(covariance))
    limit = p.outlier_sigmas * np.sqrt(variance)
    return residuals.clip(bias - limit, bias + limit), covariance


def _times(matrices: Array, vectors: Array) -> Array:
    """Multiply each of N matrices by its own vector."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])
