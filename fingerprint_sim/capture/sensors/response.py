"""How skin on a sensor becomes tone: 0 leaves the ground as it is, and 1 turns it to ink.

The skin is pressed to a depth that varies over the finger, and what is higher touches. Light
pressure so leaves thin, broken ridges, and heavy pressure leaves thin valleys.
"""

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.texture import smooth_noise
from ...model import Array
from ...model.touch import Touch
from .presses import Values

# In periods.
_CELL = 0.6
_PATCHES, _BROAD_PATCHES, _MOTTLE = 1.6, 4.5, 0.42
_UNSHARP = 0.17


def skin_tone(touch: Touch, press: Values, pixel: float, rng: np.random.Generator) -> Array:
    """Return the tone at each pixel. `pixel` is the size of the profile's, in the touch's."""
    shape, relief = touch.relief.shape, touch.relief
    level, strength, haze = _broad_fields(touch, press, rng)
    mottle = smooth_noise(rng, shape, _MOTTLE * touch.period)
    grain = smooth_noise(rng, shape, 0.6 * pixel)
    sweat = np.maximum(mottle - 0.9, 0)
    sweat *= press["sweat"]

    depth = relief - touch.marks
    depth += level
    depth += press["depth_mottle"] * mottle
    depth += press["depth_grain"] * grain
    depth += sweat
    # Past the outline the skin curves away, so ridges end round instead of being cut.
    away = np.maximum(1 - 1.6 * touch.contact, 0)
    depth -= (5 + 2 * press["softness"]) * away * away
    touching = np.tanh(depth * (2 / press["softness"]))
    touching += 1
    touching *= 0.5

    tone = np.minimum(depth, 1.3)
    tone *= press["tone_depth"]
    tone += 1 - 0.6 * press["tone_depth"]
    tone += press["tone_mottle"] * mottle
    tone += press["tone_grain"] * grain
    tone -= press["tone_marks"] * touch.marks
    tone += sweat
    tone *= strength
    haze += press["haze_relief"] * touch.contact * (relief - touch.marks + 1)
    tone -= np.minimum(haze, tone)  # a ridge is never paler than the valley beside it
    tone *= touching
    tone += haze
    return _through_optics(tone, touching, touch.period, press, pixel)


def _broad_fields(touch: Touch, press: Values, rng: np.random.Generator) -> list[Array]:
    """Return the depth pressed to, the tone of ridges and that of valleys, all made on cells."""
    step = max(1, round(_CELL * touch.period))
    start = min(step // 2, min(touch.relief.shape) - 1)
    cells = np.s_[start::step, start::step]
    dome, contact = touch.pressure[cells], touch.contact[cells]
    x, y = _standard_place(contact.sum(0)), _standard_place(contact.sum(1))[:, None]

    def patches() -> Array:
        fine, broad = (
            smooth_noise(rng, dome.shape, scale * touch.period / step)
            for scale in (_PATCHES, _BROAD_PATCHES)
        )
        return np.asarray(0.55 * fine + 0.83 * broad)

    uneven, damp = patches(), patches()
    rim = np.exp(-dome / press["fade_width"] + press["fade_y"] * y + 0.3 * uneven)
    wetness = touch.wetness

    level = press["depth"] + 0.3 * wetness + press["depth_dome"] * (dome - 0.6)
    level += press["depth_x"] * x + press["depth_y"] * y - press["depth_patches"] * uneven
    level -= press["fade"] * rim
    gain = press["tone_dome"] * (dome - 0.6) + press["tone_x"] * x + press["tone_y"] * y
    gain += press["tone_patches"] * (0.85 * damp - 0.5 * uneven) - press["tone_rim"] * rim
    strength = press["tone"] * np.exp(gain + 0.1 * wetness)
    smear = press["haze_depth"] * np.clip(level + press["tone_patches"] * damp, 0, 1.5)
    haze = press["haze"] * contact + press["haze_dome"] * dome * dome + smear * contact * strength
    origin = start + 0.5 - step / 2
    return [enlarge(each, touch.relief.shape, step, origin) for each in (level, strength, haze)]


def _standard_place(weights: Array) -> Array:
    """Return each index as a standard score among the weighted ones."""
    place, weights = np.arange(len(weights), dtype=np.float32), weights + 1e-6
    place -= weights @ place / weights.sum()
    return np.asarray(place / np.sqrt(weights @ place**2 / weights.sum() + 1e-6)).clip(-2.5, 2.5)


def _through_optics(
    tone: Array, touching: Array, period: float, press: Values, pixel: float
) -> Array:
    if press["relief_x"]:
        tone[:, 1:-1] += press["relief_x"] * pixel / 2 * (touching[:, 2:] - touching[:, :-2])
    if press["relief_y"]:
        tone[1:-1] += press["relief_y"] * pixel / 2 * (touching[2:] - touching[:-2])
    tone = blur(tone, pixel * press["blur_x"], pixel * press["blur_y"])
    if press["sharpening"]:
        tone += press["sharpening"] * (tone - blur(tone, _UNSHARP * period))
    # A soft minimum of the tone and the limit.
    excess = tone - press["limit"]
    tone -= 0.5 * (excess + np.sqrt(excess * excess + 0.004))
    tone += 0.5 * (np.hypot(press["limit"], 0.004**0.5) - press["limit"]).item()
    return tone
