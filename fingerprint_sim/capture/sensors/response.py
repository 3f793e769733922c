"""How skin shows on glass, on silicon and on paper.

All three press the skin to a depth that varies over the finger: what is higher touches. Light
pressure so leaves thin, broken ridges, and heavy pressure leaves thin valleys.
"""

import numpy as np

from ...kernels.filters import blur
from ...kernels.texture import smooth_noise, stamp
from ...model import Array
from ...model.touch import Touch


def optical(touch: Touch, rng: np.random.Generator) -> Array:
    shape, pixel = touch.relief.shape, touch.dpi / 500
    patches = smooth_noise(rng, shape, 2.4 * touch.period)
    mottle = smooth_noise(rng, shape, 0.5 * touch.period)
    grain = smooth_noise(rng, shape, 0.8 * pixel)
    unevenness = _draw_unevenness(touch, rng)
    depth = _depth(touch, unevenness, patches, mottle) + (0.11 * unevenness) * grain
    # How well the skin couples to the glass decides the grey of a ridge.
    tone = rng.uniform(0.35, 0.71) + rng.uniform(0.06, 0.26) * touch.pressure + 0.035 * patches
    tone += 0.17 * min(touch.wetness + 0.2, 0)  # dry skin hardly wets the glass
    tone += (0.028 * unevenness) * mottle + (0.028 * touch.noise) * grain
    tone += rng.uniform(0.05, 0.18) * np.minimum(depth - 0.4, 0.5)
    dark = _ramp(depth, rng.uniform(0.5, 1.0)) * np.clip(tone, 0, 1)
    # Sweat greys the valleys where the finger presses hardest.
    damp = touch.wetness + 0.3 + (0.16 * unevenness) * patches + 0.15 * mottle
    dark += rng.uniform(0.1, 0.55) * np.clip(touch.pressure * damp - 0.25, 0, 1.3) * (1 - dark)
    _add_dirt(dark, touch, rng, count=2.5, darkness=0.45)
    dark = blur(dark, pixel * (0.4 + touch.blur * rng.uniform(0.1, 0.35)))
    return np.minimum(1.04 - 1.08 * dark, 254 / 255)


def capacitive(touch: Touch, rng: np.random.Generator) -> Array:
    shape, pixel = touch.relief.shape, touch.dpi / 500
    patches = smooth_noise(rng, shape, 2.8 * touch.period)
    mottle = smooth_noise(rng, shape, 0.4 * touch.period)
    grain = smooth_noise(rng, shape, 0.13 * touch.period)
    depth = (
        _depth(touch, _draw_unevenness(touch, rng), patches, mottle) + 0.22 * touch.noise * grain
    )
    dark = _ramp(depth, 0.7) * (0.72 + 0.12 * touch.wetness + 0.06 * patches + 0.06 * grain)
    # Droplets of sweat are left round the finger.
    rim = 4 * touch.contact * (1 - touch.contact) + 0.5 * blur(touch.contact, 1.5 * touch.period)
    dark = np.maximum(dark, 0.6 * _ramp(grain + touch.noise * rim * (1 + patches / 2) - 3.1, 1.0))
    # The cells feel skin that is near them too, so the whole finger casts a shadow.
    shadow = touch.pressure * (0.27 + 0.27 * touch.wetness + 0.09 * patches) + 0.08 * touch.contact
    dark = blur(dark + np.clip(shadow, 0, 0.8) * (1 - dark), pixel * (0.4 + 0.25 * touch.blur))
    streaks = smooth_noise(rng, (1, shape[1]), 0.7 * pixel) * smooth_noise(
        rng, (1, shape[1]), 20 * pixel
    )
    glow = 0.035 * smooth_noise(rng, shape, 60 * pixel) + 0.012 * streaks
    hiss = 0.016 * smooth_noise(rng, shape, 0.3 * pixel)
    background = rng.uniform(0.47, 0.6) + touch.noise * glow
    return np.asarray(0.07 + (background - 0.07) * (1 - dark) + touch.noise * hiss)


def ink(touch: Touch, rng: np.random.Generator) -> Array:
    shape, pixel = touch.relief.shape, touch.dpi / 500
    patches = smooth_noise(rng, shape, 2.2 * touch.period)
    mottle = smooth_noise(rng, shape, 0.5 * touch.period)
    fibres = smooth_noise(rng, shape, 0.75 * pixel)
    depth = (
        _depth(touch, _draw_unevenness(touch, rng), 1.3 * patches, mottle)
        + 0.15
        + 0.24 * touch.noise * fibres
    )
    load = 0.8 + 0.12 * touch.wetness + 0.08 * patches + 0.05 * mottle + 0.07 * touch.noise * fibres
    dark = _ramp(depth, 0.6) * np.minimum(load, 0.95)
    smear = np.clip(0.1 + 0.1 * touch.wetness + 0.09 * patches, 0, 1) * touch.contact
    dark += smear * (1 - dark)
    _add_dirt(dark, touch, rng, count=25, darkness=0.6)
    dark = blur(dark, pixel * (0.4 + 0.2 * touch.blur))
    stain = 0.012 * fibres + 0.008 * smooth_noise(rng, shape, 25 * pixel)
    return np.asarray((rng.uniform(0.86, 0.94) + touch.noise * stain) * (1 - dark))


def _draw_unevenness(touch: Touch, rng: np.random.Generator) -> float:
    """Most presses are even, and a few are very patchy."""
    return touch.noise * float(np.exp(np.clip(rng.normal(0.17, 0.5), -0.8, 0.9)))


def _depth(touch: Touch, unevenness: float, patches: Array, mottle: Array) -> Array:
    """How far the skin is pressed past touching; negative where it stays clear."""
    level = -0.13 + 0.5 * touch.wetness + (0.5 + 0.12 * touch.wetness) * touch.pressure
    level += (0.07 * unevenness) * patches + (0.085 * unevenness) * mottle
    away = np.maximum(1 - touch.contact / 0.97, 0)
    lift = away * (1.0 - 0.3 * mottle + 9 * np.square(np.square(away * away)) + 1.2 * away)
    # Moisture fills the pores and creases, and dry skin shows every one.
    return np.asarray(touch.relief - (1 - 0.5 * touch.wetness) * touch.marks + level - lift)


def _ramp(depth: Array, softness: float) -> Array:
    """From 0 to 1 as the depth goes through zero, over a range of `softness`."""
    return np.clip(depth / softness + 0.5, 0, 1)


def _add_dirt(
    dark: Array, touch: Touch, rng: np.random.Generator, count: float, darkness: float
) -> None:
    specks = rng.poisson(count * touch.noise)
    centres = rng.random(specks) * dark.shape[1] + 1j * rng.random(specks) * dark.shape[0]
    # Three spots to a speck, so that it is not round.
    centres = np.repeat(centres, 3) + touch.dpi / 400 * rng.normal(size=(3 * specks, 2)) @ [1, 1j]
    radius = touch.dpi / 500 * rng.uniform(1.2, 2.8, 3 * specks)
    stamp(dark, centres, radius, darkness * np.repeat(rng.uniform(0.3, 1, specks), 3))
