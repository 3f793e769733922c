"""How skin shows on glass, on silicon and on paper.

All three press the skin to a depth that varies over the finger: what is higher touches. Light
pressure so leaves thin, broken ridges, and heavy pressure leaves thin valleys.
"""

import numpy as np

from ..model import Array
from ..model.touch import Touch
from .filters import blur
from .texture import smooth_noise, stamp


def optical(touch: Touch, rng: np.random.Generator) -> Array:
    shape, pixel = touch.relief.shape, touch.dpi / 500
    patches = smooth_noise(rng, shape, 2.6 * touch.period)
    mottle = smooth_noise(rng, shape, 0.55 * touch.period)
    depth = _depth(touch, patches, mottle, rng)
    # How well the skin couples to the glass decides the grey of a ridge.
    tone = rng.uniform(0.58, 0.86) + 0.26 * touch.pressure + 0.06 * patches + 0.045 * mottle
    dark = _ramp(depth, rng.uniform(0.75, 1.15)) * tone
    # Sweat greys the valleys where the finger presses hardest.
    film = np.maximum(touch.pressure * (touch.wetness + 0.3 + 0.22 * patches) - 0.25, 0)
    dark += rng.uniform(0.15, 0.55) * film * (1 - dark)
    dark += (
        (0.05 * touch.noise) * np.sqrt(np.maximum(dark, 0)) * smooth_noise(rng, shape, 0.6 * pixel)
    )
    _add_dirt(dark, touch, rng, count=2.5, darkness=0.45)
    dark = blur(dark, pixel * (0.5 + touch.blur * rng.uniform(0.25, 0.55)))
    return np.minimum(1.05 - 1.1 * dark, 254 / 255)


def capacitive(touch: Touch, rng: np.random.Generator) -> Array:
    shape, pixel = touch.relief.shape, touch.dpi / 500
    patches = smooth_noise(rng, shape, 2.8 * touch.period)
    mottle = smooth_noise(rng, shape, 0.4 * touch.period)
    grain = smooth_noise(rng, shape, 0.13 * touch.period)
    depth = _depth(touch, patches, mottle, rng) + 0.22 * touch.noise * grain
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
    depth = _depth(touch, 1.3 * patches, mottle, rng) + 0.15 + 0.24 * touch.noise * fibres
    load = 0.8 + 0.12 * touch.wetness + 0.08 * patches + 0.05 * mottle + 0.07 * touch.noise * fibres
    dark = _ramp(depth, 0.6) * np.minimum(load, 0.95)
    smear = np.clip(0.1 + 0.1 * touch.wetness + 0.09 * patches, 0, 1) * touch.contact
    dark += smear * (1 - dark)
    _add_dirt(dark, touch, rng, count=25, darkness=0.6)
    dark = blur(dark, pixel * (0.4 + 0.2 * touch.blur))
    stain = 0.012 * fibres + 0.008 * smooth_noise(rng, shape, 25 * pixel)
    return np.asarray((rng.uniform(0.86, 0.94) + touch.noise * stain) * (1 - dark))


def _depth(touch: Touch, patches: Array, mottle: Array, rng: np.random.Generator) -> Array:
    """How far the skin is pressed past touching; negative where it stays clear."""
    unevenness = touch.noise * rng.uniform(0.6, 1.5)
    level = -0.32 + 0.5 * touch.wetness + (0.5 + 0.12 * touch.wetness) * touch.pressure
    level += (0.11 * unevenness) * patches + (0.1 * unevenness) * mottle
    lift = 2.6 * np.maximum(1 - touch.contact / 0.9, 0) ** 2
    # Moisture fills the pores and creases, and dry skin shows every one.
    return np.asarray(touch.relief - (1 - 0.3 * touch.wetness) * touch.marks + level - lift)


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
