"""Finding, for each real picture, the press whose picture has the same statistics.

This is the method of simulated moments, by Gauss–Newton steps. Each round draws every press twice,
nudged both ways along a random direction. The mean of the two gives the misfit, and the difference
a slope; alike pictures pool their slopes into a Jacobian. A prior holds each press near the mean of
all, and that mean near the usual values.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...capture.sensors.parameters import PARAMETERS
from ...model import Array
from .slopes import Slopes

# Given a round's number and parameters of shape (pictures, 2, parameters), returns the statistics.
Simulate = Callable[[int, Array], Array]

# Parameters are measured in tenths of their ranges.
_NUDGES = (0.04, 0.2, 0.8)  # the least, the first and the greatest
_NUDGE_EFFECT = 0.06  # on the statistics, which evens out strong and weak parameters
_LONGEST_STEP = 1.2
_LEEWAY = 1.4  # the prior's deviation between presses
_HARDWARE_LEEWAY = 0.3
# A damaged finger would be fitted as one that is evenly noisy, which no real one is.
_LUMPS, _LUMPS_LEEWAY = ("beads", "roughness", "depth_mottle"), 1.0
_HARDWARE = (
    *("blur_x", "blur_y", "sharpening", "relief_x", "relief_y", "floor", "resampling", "gamma"),
    *("noise", "ridge_noise", "noise_x", "noise_y", "speck_size", "streak_width", "band_height"),
    *("band_shift", "column_shadow", "row_shadow", "grain_size", "pit_closing", "valleys"),
    *("row_pairing", "column_pairing", "give", "focus_y"),
    *("creases", "incipients", "aspect"),
)
# These move the skin against the noise, which blurs every other slope, so few pairs nudge them.
_GEOMETRY, _SHARE_MOVED = ("aspect", "margin", "end_margin", "patch_size", "band_height"), 0.3
_RELIEF = ("relief_x", "relief_y")
# An effect that most presses show less of is chance, or stands in for another. It is turned off.
_FAINTEST = dict.fromkeys(_RELIEF, 0.4) | {
    "bands": 1.0,
    "streaks": 0.8,
    "band_shift": 0.08,
    "latent": 0.004,
    "dirt": 0.1,
    "interlace": 0.04,
    "interlace_x": 0.02,
    "row_pairing": 0.02,
    "column_pairing": 0.02,
}
_LEAST_PATCH = 3  # periods; smaller patches would stand in for blotches
_PULL_TO_USUAL = 0.05  # for each picture
_FIRST_PROBES = 3
_MEMORY = (0.7, 1.0)  # the weight that a round's slopes keep in the next, first and last
_TOLERANCE = 0.12  # the misfit that does not matter, in deviations between real pictures
_DECORRELATION = 0.5


def calibrate(
    simulate: Simulate,
    wanted: Array,
    finest: Array,
    start: Array,
    names: Sequence[str],
    rounds: int,
    rng: np.random.Generator,
) -> Array:
    """Return the named parameters for each picture, whose statistics are a row of `wanted`.

    `finest` is the least difference in each statistic that matters.
    """
    low, high = np.array([(PARAMETERS[name].low, PARAMETERS[name].high) for name in names]).T
    low[np.isin(names, "patch_size")] = _LEAST_PATCH
    unit = (high - low) / 10
    now, usual = (start - low) / unit, (start.mean(0) - low) / unit
    stiffness = np.where(np.isin(names, _HARDWARE), _HARDWARE_LEEWAY, _LEEWAY) ** -2.0
    stiffness[np.isin(names, _LUMPS)] = _LUMPS_LEEWAY**-2
    is_known = np.isfinite(wanted)
    centre = np.where(is_known, wanted, 0).sum(0) / is_known.sum(0).clip(1)
    target = np.where(is_known, wanted - centre, 0)
    scale = np.sqrt((target**2).sum(0) / is_known.sum(0).clip(1) + finest**2)
    regression = Slopes(target / scale, len(names))

    def errors(number: int, pair: Array) -> Array:
        scores = np.nan_to_num((simulate(number, low + unit * pair) - wanted[:, None]) / scale)
        return np.asarray(2 * np.arcsinh(scores / 2))  # so that one wild picture does not rule

    is_relief, is_off = np.isin(names, _RELIEF), np.zeros(len(names), bool)
    faintest = np.array([_FAINTEST.get(name, 0) for name in names])
    luck, last = np.eye(wanted.shape[1]), np.zeros_like(wanted)
    reach = np.full(len(names), _NUDGES[1])
    for number in range(rounds):
        if number == rounds // 2:
            is_off = np.median(abs(low + unit * now), axis=0) < faintest
        now[:, is_off] = (-low / unit)[is_off]
        if number == rounds // 2 and not is_off[is_relief].all():
            # Light from the opposite side looks nearly the same, and no small step leads there.
            sides = np.stack([now, np.where(is_relief, 10 - now, now)], axis=1)
            if (errors(number, sides).mean(0) ** 2).sum(1).argmin():
                now = sides[:, 1]
                regression.mirror(np.where(is_relief, -1, 1))
                regression.forget(0.2)
        nudge = reach * ~is_off * rng.choice([-1, 1], now.shape)
        nudge[np.ix_(rng.random(len(now)) > _SHARE_MOVED, np.isin(names, _GEOMETRY))] = 0
        pair = np.stack([now + nudge, now - nudge], axis=1).clip(0, 10)
        drawn = errors(number, pair)
        regression.add(pair[:, 0] - pair[:, 1], drawn[:, 0] - drawn[:, 1])
        misfit = -drawn.mean(1)
        if number:
            # What changes from round to round is the luck of the draw, which no press can fit.
            luck = 0.6 * luck + 0.4 * np.cov((misfit - last).T) / 2
        last = misfit
        if number + 1 < _FIRST_PROBES:
            continue
        slopes = regression.jacobians(reach) * is_known[:, None]
        effect = np.sqrt((slopes.mean(0) ** 2).mean(1)) + 1e-9
        reach = np.sqrt(reach * _NUDGE_EFFECT / effect).clip(_NUDGES[0], _NUDGES[2])
        slopes[:, is_off] = 0
        # Late steps are short, so that they average over the fingers that were drawn.
        pace = min(0.7, 0.15 + 0.9 * (1 - number / rounds) ** 2)
        now = (now + pace * _step(now, usual, stiffness, slopes, misfit, luck)).clip(0, 10)
        regression.forget(float(np.interp(number / rounds, (0, 0.6), _MEMORY)))
    return np.where(is_off, 0, low + unit * now)


def _step(
    now: Array, usual: Array, stiffness: Array, slopes: Array, misfit: Array, luck: Array
) -> Array:
    """Return the change that best trades the misfit against the prior, within the ranges."""
    bias = misfit.mean(0)
    scatter = 0.75 * luck + 0.25 * np.cov(misfit.T)
    # A statistic that no parameter can bring into line must not drag the others out of it.
    variance = np.diag(scatter) + 0.25 * bias**2 + _TOLERANCE**2
    scatter = (1 - _DECORRELATION) * scatter + np.diag(
        variance - (1 - _DECORRELATION) * np.diag(scatter)
    )
    misfit = misfit.clip(bias - 3 * np.sqrt(variance), bias + 3 * np.sqrt(variance))
    weighted = slopes @ np.linalg.inv(scatter)
    curvature, gradient = weighted @ slopes.swapaxes(1, 2), (weighted @ misfit[..., None])[..., 0]
    mean, count, identity = now.mean(0), len(now), np.eye(now.shape[1])
    is_free = np.ones(now.shape, bool)
    for _ in range(3):
        held, pushed = curvature * is_free[:, None] * is_free[..., None], gradient * is_free
        # Each press's own part is eliminated, which leaves a system for the mean alone.
        own = np.linalg.inv(held + np.diag(stiffness + 1))
        own_pull = pushed - stiffness * (now - mean)
        passed = held @ own
        system = (held - passed @ held).sum(0) + count * (_PULL_TO_USUAL + 0.15) * identity
        pull = (pushed - (passed @ own_pull[..., None])[..., 0]).sum(0)
        shared = np.linalg.solve(system, pull - count * _PULL_TO_USUAL * (mean - usual))
        step = (shared + (own @ (own_pull - held @ shared)[..., None])[..., 0]) * is_free
        is_free &= ~(((now < 0.02) & (step < 0)) | ((now > 9.98) & (step > 0)))
    return np.asarray(step / np.maximum(abs(step).max(1, keepdims=True) / _LONGEST_STEP / 2, 1))
