"""How skin on a sensor becomes tone: 0 leaves the ground as it is, and 1 turns it to ink.

The skin is pressed to a depth that varies over the finger, and what is higher touches. Light
pressure so leaves thin, broken ridges, and heavy pressure leaves thin valleys.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import jit
from ...kernels.texture import smooth_noise
from ...model import Array
from ...model.touch import Touch
from .presses import Values

_CELL, _MOTTLE = 0.6, 0.3  # periods
_LEAST_TOUCHING = 0.07  # the share of the skin that must touch for ridges to be seen
_RIM = 0.4  # of the pressure dome
_FIRM, _GIVE = 0.25, 0.6  # the depth from which skin resists, and how much further it goes
_GRAIN = 0.55  # pixels

real = np.float32


class _Fine(NamedTuple):
    """The parameters that act pixel by pixel."""

    depth_mottle: real
    depth_grain: real
    softness: real
    sweat: real
    tone_depth: real
    tone_mottle: real
    tone_grain: real
    tone_marks: real
    pits: real
    pore_rim: real
    haze_relief: real
    haze_grain: real


def skin_tone(
    touch: Touch, press: Values, pixel: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the tone at each pixel, and how fully the skin touches there.

    `pixel` is the size of the profile's pixels, in the touch's.
    """
    shape = touch.relief.shape
    pores = np.zeros(shape, real) if touch.pores is None else touch.pores
    noises = (smooth_noise(rng, shape, scale) for scale in (_MOTTLE * touch.period, _GRAIN * pixel))
    layers = (
        touch.relief,
        touch.marks,
        pores,
        touch.contact,
        *_broad_fields(touch, press, rng),
        *noises,
    )
    fine = _Fine(*(real(press[name]) for name in _Fine._fields))
    flat = _shade(fine, *(np.ascontiguousarray(layer, real).ravel() for layer in layers))
    tone, touching = (each.reshape(shape) for each in flat)
    if press["relief_x"]:
        tone[:, 1:-1] += press["relief_x"] * pixel / 2 * (touching[:, 2:] - touching[:, :-2])
    if press["relief_y"]:
        tone[1:-1] += press["relief_y"] * pixel / 2 * (touching[2:] - touching[:-2])
    return tone, touching


def visible_contact(touch: Touch, touching: Array) -> Array:
    """Return the contact without the parts of its rim where the skin has lifted clear."""
    step = max(1, round(_CELL * touch.period))
    sparse = touching[::step, ::step]
    share = blur(sparse, 0.8 * touch.period / step)
    dome = touch.pressure[::step, ::step]
    shown = np.minimum(np.maximum(share * (0.5 / _LEAST_TOUCHING), dome * (0.5 / _RIM)), 1)
    return np.asarray(
        np.minimum(touch.contact, enlarge(shown, touching.shape, step, 0.5 - step / 2))
    )


@jit
def _shade(
    p: _Fine,
    relief: Array,
    marks: Array,
    pores: Array,
    contact: Array,
    level: Array,
    strength: Array,
    haze: Array,
    mottle: Array,
    grain: Array,
) -> tuple[Array, Array]:
    """Return the tone, and how fully the skin touches."""
    tones, touches = np.empty_like(relief), np.empty_like(relief)
    zero, half, one = real(0), real(0.5), real(1)
    for i in range(len(relief)):
        skin = relief[i] - marks[i]
        # Beads of sweat stand on the crests, and show where the skin is otherwise dry.
        dryness = min(max(real(0.8) - level[i], zero), one)
        sweat = p.sweat * dryness * max(mottle[i] - real(0.8), zero) * max(relief[i] + half, zero)
        # Past the outline the skin curves away, so ridges end round instead of being cut.
        away = max(one - real(1.6) * contact[i], zero)
        depth = skin + level[i] + sweat + p.depth_mottle * mottle[i] + p.depth_grain * grain[i]
        depth -= (real(5) + p.softness + p.softness) * away * away
        t = min(max(depth / p.softness, -one), one)
        touching = half + t * (real(0.75) - real(0.25) * t * t)

        tone = one + p.tone_depth * (depth / np.sqrt(one + depth * depth) - half) + sweat
        tone += p.tone_mottle * mottle[i] + p.tone_grain * grain[i] - p.tone_marks * marks[i]
        hole = (pores[i] - p.pore_rim) * (one + real(4) * p.pore_rim)
        hole = max(hole, zero) + p.pits * max(-grain[i] - one, zero)
        tone *= strength[i] * max(one - hole, zero)
        droplet = max(grain[i], zero)
        near = (
            p.haze_relief * min(max(depth + real(1.5), zero), real(2))
            + p.haze_grain * droplet * droplet
        )
        valley = haze[i] + contact[i] * near
        tones[i], touches[i] = valley + touching * max(tone - valley, zero), touching
    return tones, touches


def _broad_fields(touch: Touch, press: Values, rng: np.random.Generator) -> list[Array]:
    """Return the depth pressed to, the tone of ridges and that of valleys, all made on cells."""
    step = max(1, round(_CELL * touch.period))
    start = min(step // 2, min(touch.relief.shape) - 1)
    cells = np.s_[start::step, start::step]
    dome, contact = touch.pressure[cells], touch.contact[cells]
    x, y = _standard_place(contact.sum(0)), _standard_place(contact.sum(1))[:, None]

    def patches() -> Array:
        fine, broad = (
            smooth_noise(rng, dome.shape, scale * press["patch_size"] * touch.period / step)
            for scale in (0.4, 1.2)
        )
        return np.asarray(0.4 * fine + 0.92 * broad)

    uneven, damp = patches(), patches()
    rim = np.exp(-dome / press["fade_width"] + press["fade_y"] * y + 0.3 * uneven)
    wetness = touch.wetness

    level = press["depth"] + 0.3 * wetness + press["depth_dome"] * (dome - 0.6)
    level += press["depth_x"] * x + press["depth_y"] * y - press["depth_patches"] * uneven
    level -= press["fade"] * rim
    # Ridges flatten only so far, so the valleys narrow but seldom close.
    level = np.minimum(level, _FIRM) + _GIVE * np.tanh(np.maximum(level - _FIRM, 0) / _GIVE)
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
