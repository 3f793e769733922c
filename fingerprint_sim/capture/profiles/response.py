"""How skin on a sensor becomes tone: 0 leaves the background as it is, and 1 turns it to ink.

The skin is pressed to a depth that varies over the finger, and what is higher touches. Light
pressure so leaves thin, broken ridges. Valleys are clefts, which heavy pressure narrows to lines.
What varies slowly comes from slow_fields.py, and the rest is found here, pixel by pixel.

Depths are in the units of the relief, which is +1 on a crest and −1 in a valley. A press's
parameters, which parameters.py explains, are fitted to a sensor. The tables here give the shapes
of the curves that they scale, and were set by eye. Changing one changes every stored profile.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import inline, jit
from ...kernels.simd import MOST_LANES
from ...kernels.texture import smooth_noise
from ...model import Array
from ...model.touch import Touch
from .presses import Press
from .slow_fields import CELL, chosen, clip, slow_fields

real = np.float32

_MOTTLE_SCALE = 0.3  # periods


class _PerPixel(NamedTuple):
    """The parameters of a press that act pixel by pixel."""

    steepness: real  # the rise over two pixels on a ridge's flank
    valleys: real
    depth_mottle: real
    depth_grain: real
    dry_grain: real
    softness: real
    sweat: real
    sweat_depth: real
    tone_depth: real
    tone_edge: real
    tone_mottle: real
    tone_grain: real
    tone_marks: real
    pits: real
    pit_closing: real
    pore_rim: real
    haze_relief: real
    haze_grain: real
    relief_x: real
    relief_y: real


def skin_tone(
    touch: Touch, press: Press, pixel: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the tone, and how fully the skin touches from 0 to 1, both in the touch's shape.

    `pixel` is the size of the profile's pixels, in the touch's.
    """
    shape = touch.relief.shape
    slow = slow_fields(touch, press, rng)
    mottle = smooth_noise(rng, shape, _MOTTLE_SCALE * touch.period)
    grain = smooth_noise(rng, shape, press["grain_size"] * pixel)
    pores = np.zeros(shape, real) if touch.pores is None else touch.pores
    given = press | {
        "steepness": 2 * math.sin(min(math.tau / touch.period, math.pi / 2)),
        "relief_x": press["relief_x"] * pixel / 2,
        "relief_y": press["relief_y"] * pixel / 2,
    }
    per_pixel = chosen(_PerPixel, given)
    layers = touch.relief, touch.marks, pores, touch.contact, *slow, mottle, grain
    return _shade(per_pixel, *(np.ascontiguousarray(layer, real) for layer in layers))


class _Visibility(NamedTuple):
    blur: float = 0.8  # periods
    least_touching: float = 0.07  # the share of the skin that must touch for ridges to be seen
    rim_pressure: float = 0.4  # above this the skin counts, even if it is too dry to touch


def visible_contact(touch: Touch, touching: Array) -> Array:
    """Return the contact without the parts of its rim where the skin has lifted clear.

    `touching` is from `skin_tone`. As in any contact, the outline is where the result is ½.
    """
    how = _Visibility()
    step = max(1, round(CELL * touch.period))
    share = blur(touching[::step, ::step], how.blur * touch.period / step)
    dome = touch.pressure[::step, ::step]
    shown = np.maximum(share * (0.5 / how.least_touching), dome * (0.5 / how.rim_pressure))
    shown = enlarge(np.minimum(shown, 1), touching.shape, step, 0.5 - step / 2)
    return np.asarray(np.minimum(touch.contact, shown, out=shown))


class _PixelShapes(NamedTuple):
    """`a_by_b` is what a unit of b adds to a."""

    least_hollow: float = -0.4  # a raised mark counts only this far
    least_amplitude: float = 0.02  # squared; keeps the phase defined where the skin is flat
    # Beads of sweat:
    bead_by_mottle: float = 0.8
    bead_by_height: float = 0.5
    bead_by_hollow: float = -1.8
    bead_sharpness: float = 1.2
    bead_smoothing: float = 0.7  # the share of the grain that a bead hides
    wet_depth: float = 1.2  # pressed so far, all the skin is wet and beads hardly show
    least_bead: float = 0.1  # how much they then show
    # Touching:
    least_contact: float = 0.01  # with less, the skin is too far off to show
    outline_ending: float = 1.7  # one over the contact below which the skin curves away
    outline_by_mottle: float = 0.3
    outline_lift: float = 6
    dry_depth: float = 0.3  # pressed less than this, the skin has its dry grain
    # Tone:
    edge_ending: float = 1.4  # one over the depth at which a ridge's edge ends
    pore_sharpening: float = 4  # by the share of its rim that touches
    haze_gap: float = 1.5  # from the sensor, within which skin darkens it without touching
    haze_range: float = 2


_SHAPES = _PixelShapes()


@jit
def _shade(
    p: _PerPixel,
    relief: Array,
    marks: Array,
    pores: Array,
    contact: Array,
    pressed: Array,
    ridge_tone: Array,
    valley_tone: Array,
    dampness: Array,
    mottles: Array,
    grains: Array,
) -> tuple[Array, Array]:
    """Return the tone, and how fully the skin touches. All arrays are (rows, columns)."""
    rows, columns = relief.shape
    tones, touches = np.empty_like(relief), np.empty_like(relief)
    # So that the inner loop writes to few arrays, one row holds the height and then the touch.
    spare_row, tone_row = np.zeros(columns, real), np.empty(columns, real)
    for row in range(rows):
        here, below, above = relief[row], relief[max(row - 1, 0)], relief[min(row + 1, rows - 1)]
        first, end = _touched_span(contact[row])
        for i in range(columns - 2):
            spare_row[i + 1] = here[i + 2] - here[i]
        for i in range(first, end):
            spare_row[i] = _domed(p, here[i], spare_row[i], above[i] - below[i])
        for i in range(first, end):
            height, mottle = here[i], mottles[row, i]
            hollow = max(marks[row, i], real(_SHAPES.least_hollow))
            bead = _sweat_bead(height, hollow, mottle, dampness[row, i])
            grain = grains[row, i] * (real(1) - real(_SHAPES.bead_smoothing) * bead)

            # How far the skin would reach through the sensor, and so how fully it touches.
            depth = spare_row[i] - marks[row, i] + pressed[row, i]
            depth += p.sweat_depth * bead + p.depth_mottle * mottle
            depth -= _lift_at_outline(p, contact[row, i], mottle)
            touching = _touching(p, depth, pressed[row, i], grain)

            load = _load(depth)
            ridge = _ridge_shading(p, depth, load, hollow, mottle, grain) * ridge_tone[row, i]
            ridge = _wetted(p, ridge, bead, pressed[row, i])
            ridge *= _outside_holes(p, pores[row, i], load, grain)
            valley = valley_tone[row, i] + contact[row, i] * _haze(p, depth, grain)
            tone_row[i] = valley + touching * max(ridge - valley, real(0))
            spare_row[i] = touching
        for i in range(columns):
            tones[row, i], touches[row, i] = valley_tone[row, i], 0
        for i in range(first, end):
            tones[row, i], touches[row, i] = tone_row[i], spare_row[i]
        spare_row[0] = spare_row[columns - 1] = 0
    if p.relief_x or p.relief_y:
        _add_side_light(p, tones, touches)
    return tones, touches


@inline
def _touched_span(contact: Array) -> tuple[np.uint64, np.uint64]:
    """Return the first and the end column between which a row's skin is near the sensor."""
    first, end = 0, len(contact)
    while first < end and contact[first] < _SHAPES.least_contact:
        first += 1
    while first < end and contact[end - 1] < _SHAPES.least_contact:
        end -= 1
    # Whole vectors are faster than a few pixels more, and unsigned indices allow them.
    count = min(end - first + (first - end) % MOST_LANES, len(contact))
    first = min(first, len(contact) - count)
    return np.uint64(first), np.uint64(first + count)


@inline
def _sweat_bead(height: real, hollow: real, mottle: real, dampness: real) -> real:
    """Return 1 within a bead of sweat and 0 outside. Sweat gathers where the skin stands high."""
    how = _SHAPES
    bead = real(how.bead_by_mottle) * mottle + real(how.bead_by_height) * height
    bead = bead + real(how.bead_by_hollow) * hollow + dampness
    bead = clip(real(how.bead_sharpness) * bead, 0, 1)
    return bead * (bead * (real(3) - bead - bead))  # a smooth step


@inline
def _domed(p: _PerPixel, height: real, rise_x: real, rise_y: real) -> real:
    """Return the height, with the sine wave turned toward round ridges and sharp clefts."""
    # Height and slope give the wave's phase, and so the distance from the valley's floor.
    slope = (rise_x * rise_x + rise_y * rise_y) / (p.steepness * p.steepness)
    cosine = height / np.sqrt(height * height + slope + real(_SHAPES.least_amplitude))
    dome = real(2) * (np.sqrt(real(1) + cosine) - real(1))
    return real(height + p.valleys * (dome - height))


@inline
def _lift_at_outline(p: _PerPixel, contact: real, mottle: real) -> real:
    """Return how far the skin has curved away, so that ridges end round instead of being cut."""
    how = _SHAPES
    ending = real(how.outline_ending) + real(how.outline_by_mottle) * max(mottle, real(-1))
    outside = max(real(1) - ending * contact, real(0))
    return (real(how.outline_lift) + p.softness + p.softness) * outside * outside


@inline
def _touching(p: _PerPixel, depth: real, pressed: real, grain: real) -> real:
    """Return a smooth step from 0 to 1, as the depth goes from −softness to +softness."""
    roughness = p.depth_grain + p.dry_grain * clip(real(_SHAPES.dry_depth) - pressed, 0, 1)
    t = clip((depth + roughness * grain) / p.softness, -1, 1)
    return real(0.5) + t * (real(0.75) - real(0.25) * t * t)


@inline
def _load(depth: real) -> real:
    """Return how hard the skin bears: the depth, levelling off at −1 and 1."""
    load = clip(real(0.5) * depth, -1, 1)
    return load * (real(2) - abs(load))


@inline
def _ridge_shading(
    p: _PerPixel, depth: real, load: real, hollow: real, mottle: real, grain: real
) -> real:
    """Return a factor of about 1 on the tone of touching skin."""
    half = real(0.5)
    inside = clip(real(_SHAPES.edge_ending) * depth - half * p.softness, 0, 1)
    across = real(1) + p.tone_depth * (load - half) + p.tone_edge * (half - inside)
    return across + (p.tone_mottle * mottle + p.tone_grain * grain - p.tone_marks * hollow)


@inline
def _wetted(p: _PerPixel, tone: real, bead: real, pressed: real) -> real:
    """Return the tone, taken toward 1 within a bead of sweat."""
    dryness = clip(real(_SHAPES.wet_depth) - pressed, _SHAPES.least_bead, 1)
    return tone + p.sweat * bead * dryness * max(real(1) - tone, real(0))


@inline
def _outside_holes(p: _PerPixel, pore: real, load: real, grain: real) -> real:
    """Return 0 within a pore or a pit, and 1 elsewhere. Pits are where the grain is lowest."""
    zero, one = real(0), real(1)
    hole = max(pore - p.pore_rim, zero) * (one + real(_SHAPES.pore_sharpening) * p.pore_rim)
    hole += p.pits * max(p.pit_closing * (real(0.5) - load) - grain - one, zero)
    return max(one - hole, zero)


@inline
def _haze(p: _PerPixel, depth: real, grain: real) -> real:
    """Return the tone that nearby skin and droplets give to a valley."""
    nearness = clip(depth + real(_SHAPES.haze_gap), 0, _SHAPES.haze_range)
    droplet = max(grain, real(0))
    return p.haze_relief * nearness + p.haze_grain * droplet * droplet


@inline
def _add_side_light(p: _PerPixel, tones: Array, touches: Array) -> None:
    """Shade the edges of what touches, as if it were lit from one side."""
    rows, columns = tones.shape
    for row in range(1, rows - 1):
        for i in range(columns - 2):
            by_x = touches[row, i + 2] - touches[row, i]
            by_y = touches[row + 1, i + 1] - touches[row - 1, i + 1]
            tones[row, i + 1] += p.relief_x * by_x + p.relief_y * by_y
