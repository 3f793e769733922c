"""How skin on a sensor becomes tone: 0 leaves the background as it is, and 1 turns it to ink.

The skin is pressed to a depth that varies over the finger, and what is higher touches. Light
pressure so leaves thin, broken ridges. Valleys are clefts, which heavy pressure narrows to lines.
What varies slowly is found on cells of about a period, and the rest pixel by pixel.

Depths are in the units of the relief, which is +1 on a crest and −1 in a valley. A press's
parameters, which parameters.py explains, are fitted to a sensor. The tables here give the shapes
of the curves that they scale, and were set by eye. Changing one changes every stored profile.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import inline, jit
from ...kernels.texture import smooth_noise
from ...model import Array
from ...model.touch import Touch
from .presses import Press

real = np.float32

_CELL = 0.8  # periods
_MOTTLE_SCALE = 0.3  # periods


class _Slow(NamedTuple):
    """What varies slowly over the finger, each in the touch's shape."""

    pressed: Array  # the depth to which the skin is pressed
    ridge_tone: Array
    valley_tone: Array
    dampness: Array  # beads of sweat form where this, with the skin's height, is above 0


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
    slow = _slow_fields(touch, press, rng)
    mottle = smooth_noise(rng, shape, _MOTTLE_SCALE * touch.period)
    grain = smooth_noise(rng, shape, press["grain_size"] * pixel)
    pores = np.zeros(shape, real) if touch.pores is None else touch.pores
    given = press | {
        "steepness": 2 * np.sin(min(2 * np.pi / touch.period, np.pi / 2)),
        "relief_x": press["relief_x"] * pixel / 2,
        "relief_y": press["relief_y"] * pixel / 2,
    }
    per_pixel = _PerPixel(*(real(given[name]) for name in _PerPixel._fields))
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
    step = max(1, round(_CELL * touch.period))
    share = blur(touching[::step, ::step], how.blur * touch.period / step)
    dome = touch.pressure[::step, ::step]
    shown = np.maximum(share * (0.5 / how.least_touching), dome * (0.5 / how.rim_pressure))
    shown = enlarge(np.minimum(shown, 1), touching.shape, step, 0.5 - step / 2)
    return np.asarray(np.minimum(touch.contact, shown))


class _SlowShapes(NamedTuple):
    """`a_by_b` is what a unit of b adds to a. Patches, blotches and damp are standard noises."""

    blotch_scale: float = 0.9  # periods
    usual_pressure: float = 0.6  # at which the dome adds nothing
    rim_by_blotches: float = -0.375  # as a share of what the patches add to its logarithm
    narrow_blur: float = 1.6  # periods
    narrow_height: float = 0.3
    depth_by_wetness: float = 0.3
    firm_depth: float = 0.5  # from which the skin resists
    tone_by_wetness: float = 0.1  # to its logarithm
    tone_by_damp: float = 0.85
    tone_by_patches: float = -0.5
    most_smear: float = 1.5  # the depth past which the valleys darken no further
    dampness_start: float = -2.4
    dampness_by_damp: float = 0.55
    dampness_by_blotches: float = 0.3
    dampness_by_pressure: float = 0.6
    damp_pressure: float = 0.5  # past which more pressure brings out no more sweat


def _slow_fields(touch: Touch, press: Press, rng: np.random.Generator) -> _Slow:
    how = _SlowShapes()
    step = max(1, round(_CELL * touch.period))
    start = min(step // 2, min(touch.relief.shape) - 1)
    cells = np.s_[start::step, start::step]
    dome, contact = touch.pressure[cells], touch.contact[cells]

    # The patterns over the finger, which the press's parameters weigh.
    period = touch.period / step
    patches = smooth_noise(rng, dome.shape, press["patch_size"] * period)
    damp = smooth_noise(rng, dome.shape, press["patch_size"] * period)
    blotches = smooth_noise(rng, dome.shape, how.blotch_scale * period)
    x = _standard_place(contact.sum(0))
    y = _standard_place(contact.sum(1))[:, None]
    ends = (y * y - x * x) / 2
    middle = dome - how.usual_pressure
    rim = (
        -_inwardness(dome, contact, period, press["fade_corners"]) / press["fade_width"]
        + press["fade_y"] * y
    )
    rim = np.exp(rim + press["fade_patches"] * (patches + how.rim_by_blotches * blotches))

    depth = press["depth"] + how.depth_by_wetness * touch.wetness + press["depth_dome"] * middle
    depth += press["depth_x"] * x + press["depth_y"] * y - press["depth_patches"] * patches
    depth += press["depth_blotches"] * blotches - press["fade"] * rim
    # A valley is about as wide between fine ridges as between coarse ones.
    depth += press["depth_ends"] * ends - _fineness(touch, start, step)
    # Ridges flatten only so far, so the valleys narrow but seldom close.
    excess = np.maximum(depth - how.firm_depth, 0)
    depth = np.minimum(depth, how.firm_depth) + press["give"] * np.tanh(excess / press["give"])

    gain = press["tone_dome"] * middle + press["tone_x"] * x + press["tone_y"] * y
    uneven = how.tone_by_damp * damp + how.tone_by_patches * patches
    gain += press["tone_patches"] * uneven - press["tone_rim"] * rim
    gain += press["tone_ends"] * ends + press["tone_blotches"] * blotches
    ridges = press["tone"] * np.exp(gain + how.tone_by_wetness * touch.wetness)

    smear = press["haze_depth"] * np.clip(depth + press["tone_patches"] * damp, 0, how.most_smear)
    valleys = press["haze"] * contact + press["haze_dome"] * dome * dome + smear * contact * ridges

    dampness = press["sweat_cover"] + how.dampness_start + how.dampness_by_damp * damp
    dampness += how.dampness_by_blotches * blotches
    dampness += how.dampness_by_pressure * np.minimum(dome, how.damp_pressure)

    origin = start + 0.5 - step / 2
    fields = depth, ridges, valleys, dampness
    return _Slow(*(enlarge(each, touch.relief.shape, step, origin) for each in fields))


def _inwardness(dome: Array, contact: Array, period: float, fade_corners: float) -> Array:
    """Return what the fade follows: the dome of pressure, which is raised in corners.

    The dome is so broad that it is 0 in a corner. A narrow one, scaled to be as steep, is not.
    """
    if fade_corners == 1:
        return dome
    how = _SlowShapes()
    narrow = how.narrow_height * (2 * blur(contact, how.narrow_blur * period) - 1)
    return np.asarray(dome + (1 - fade_corners) * np.maximum(narrow - dome, 0))


class _Fineness(NamedTuple):
    lags_per_period: int = 5
    blur: float = 2  # periods
    least_energy: float = 0.01
    energy_limits: tuple[float, float] = (0.5, 1.7)  # over the usual energy
    depth: float = 0.8  # by the logarithm of that


def _fineness(touch: Touch, start: int, step: int) -> Array:
    """Return, on the cells, how much less deeply ridges sink for being finer than usual."""
    how = _Fineness()
    rows, columns = touch.relief.shape
    lag = max(1, round(touch.period / how.lags_per_period))
    y, x = (np.arange(start, n, step) for n in (rows, columns))
    at = y[:, None] * columns + x
    here, left, right, below, above = (
        touch.relief.take(at + lag * offset, mode="clip")
        for offset in (0, -1, 1, -columns, columns)
    )
    # Teager's energy of a wave is the same at every phase, and grows with its frequency.
    energy = blur(2 * here * here - left * right - below * above, how.blur * touch.period / step)
    usual = np.sin(2 * np.pi * lag / touch.period) ** 2 + how.least_energy
    return np.asarray(how.depth * np.log((energy / usual).clip(*how.energy_limits)), real)


def _standard_place(weights: Array, limit: float = 2.5) -> Array:
    """Return each index of `weights` (n,) as a standard score among the weighted indices."""
    weights = weights + 1e-6
    place = np.arange(len(weights), dtype=np.float32)
    place -= weights @ place / weights.sum()
    place /= np.sqrt(weights @ place**2 / weights.sum() + 1e-6)
    return place.clip(-limit, limit)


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
    # So that the inner loop writes to few arrays, one row holds the rise in x and then the touch.
    spare_row, tone_row = np.zeros(columns, real), np.empty(columns, real)
    for row in range(rows):
        here, below, above = relief[row], relief[max(row - 1, 0)], relief[min(row + 1, rows - 1)]
        for i in range(columns - 2):
            spare_row[i + 1] = here[i + 2] - here[i]
        for i in range(columns):
            height, mottle = here[i], mottles[row, i]
            hollow = max(marks[row, i], real(_SHAPES.least_hollow))
            bead = _sweat_bead(height, hollow, mottle, dampness[row, i])
            grain = grains[row, i] * (real(1) - real(_SHAPES.bead_smoothing) * bead)

            # How far the skin would reach through the sensor, and so how fully it touches.
            depth = _domed(p, height, spare_row[i], above[i] - below[i])
            depth = depth - marks[row, i] + pressed[row, i]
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
            tones[row, i], touches[row, i] = tone_row[i], spare_row[i]
        spare_row[0] = spare_row[columns - 1] = 0
    if p.relief_x or p.relief_y:
        _add_side_light(p, tones, touches)
    return tones, touches


@inline
def _sweat_bead(height: real, hollow: real, mottle: real, dampness: real) -> real:
    """Return 1 within a bead of sweat and 0 outside. Sweat gathers where the skin stands high."""
    how = _SHAPES
    bead = real(how.bead_by_mottle) * mottle + real(how.bead_by_height) * height
    bead = bead + real(how.bead_by_hollow) * hollow + dampness
    bead = _clip(real(how.bead_sharpness) * bead, 0, 1)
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
    roughness = p.depth_grain + p.dry_grain * _clip(real(_SHAPES.dry_depth) - pressed, 0, 1)
    t = _clip((depth + roughness * grain) / p.softness, -1, 1)
    return real(0.5) + t * (real(0.75) - real(0.25) * t * t)


@inline
def _load(depth: real) -> real:
    """Return how hard the skin bears: the depth, levelling off at −1 and 1."""
    load = _clip(real(0.5) * depth, -1, 1)
    return load * (real(2) - abs(load))


@inline
def _ridge_shading(
    p: _PerPixel, depth: real, load: real, hollow: real, mottle: real, grain: real
) -> real:
    """Return a factor of about 1 on the tone of touching skin."""
    half = real(0.5)
    inside = _clip(real(_SHAPES.edge_ending) * depth - half * p.softness, 0, 1)
    across = real(1) + p.tone_depth * (load - half) + p.tone_edge * (half - inside)
    return across + (p.tone_mottle * mottle + p.tone_grain * grain - p.tone_marks * hollow)


@inline
def _wetted(p: _PerPixel, tone: real, bead: real, pressed: real) -> real:
    """Return the tone, taken toward 1 within a bead of sweat."""
    dryness = _clip(real(_SHAPES.wet_depth) - pressed, _SHAPES.least_bead, 1)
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
    nearness = _clip(depth + real(_SHAPES.haze_gap), 0, _SHAPES.haze_range)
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


@inline
def _clip(value: real, low: float, high: float) -> real:
    return min(max(value, real(low)), real(high))
