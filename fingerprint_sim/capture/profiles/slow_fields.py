"""What varies slowly over a pressed finger, and is found on cells of about a period.

response.py explains the units and the tables.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import inline, jit
from ...kernels.texture import smooth_noise
from ...model import Array
from ...model.touch import Touch
from .maps import press_maps, standard_places
from .presses import Press

real = np.float32
Chosen = TypeVar("Chosen", bound=NamedTuple)

CELL = 0.8  # periods


class Slow(NamedTuple):
    """What varies slowly over the finger, each in the touch's shape."""

    pressed: Array  # the depth to which the skin is pressed
    ridge_tone: Array
    valley_tone: Array
    dampness: Array  # beads of sweat form where this, with the skin's height, is above 0


class _PerCell(NamedTuple):
    """The parameters of a press that act on the cells."""

    skin_wetness: real  # the touch's, from −1 to 1
    usual_energy: real  # of the ridges' wave, as `_wave_energy` finds it
    depth: real
    depth_dome: real
    depth_x: real
    depth_y: real
    depth_ends: real
    depth_patches: real
    depth_blotches: real
    fade: real
    fade_width: real
    fade_y: real
    fade_patches: real
    give: real
    tone: real
    tone_dome: real
    tone_x: real
    tone_y: real
    tone_ends: real
    tone_rim: real
    tone_patches: real
    tone_blotches: real
    haze: real
    haze_dome: real
    haze_depth: real
    sweat_cover: real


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


class _Fineness(NamedTuple):
    """Ridges that are finer than usual sink less deeply, so valleys are about as wide anywhere."""

    lags_per_period: int = 5
    blur: float = 2  # periods
    least_energy: float = 0.01
    lowest: float = 0.5  # of the energy over the usual
    highest: float = 1.7
    depth: float = 0.8  # by the logarithm of that


_SLOW = _SlowShapes()
_FINENESS = _Fineness()


def slow_fields(touch: Touch, press: Press, rng: np.random.Generator) -> Slow:
    step = max(1, round(CELL * touch.period))
    start = min(step // 2, min(touch.relief.shape) - 1)
    cells = np.s_[start::step, start::step]
    dome, contact = np.array(touch.pressure[cells], real), np.array(touch.contact[cells], real)
    period = touch.period / step

    # The patterns over the finger, which the press's parameters weigh.
    patches = smooth_noise(rng, dome.shape, press["patch_size"] * period)
    damp = smooth_noise(rng, dome.shape, press["patch_size"] * period)
    blotches = smooth_noise(rng, dome.shape, _SLOW.blotch_scale * period)
    inwardness = _inwardness(dome, contact, period, press["fade_corners"])
    lag = max(1, round(touch.period / _FINENESS.lags_per_period))
    energy = _wave_energy(np.ascontiguousarray(touch.relief, real), start, step, lag)
    energy = blur(energy, _FINENESS.blur * period)

    usual = math.sin(math.tau * lag / touch.period) ** 2 + _FINENESS.least_energy
    per_cell = chosen(_PerCell, press | {"skin_wetness": touch.wetness, "usual_energy": usual})
    x, y = standard_places(contact)
    patterns = patches, damp, blotches, press_maps(press, x, y)
    fields = _on_cells(per_cell, dome, contact, inwardness, energy, *patterns, x, y)
    origin = start + 0.5 - step / 2
    return Slow(*(enlarge(each, touch.relief.shape, step, origin) for each in fields))


@jit
def _on_cells(
    p: _PerCell,
    domes: Array,
    contact: Array,
    inwardness: Array,
    energy: Array,
    patches: Array,
    damps: Array,
    blotches: Array,
    maps: Array,
    xs: Array,
    ys: Array,
) -> Array:
    """Return the fields of `Slow`, stacked.

    The given arrays are (rows, columns) of cells, but for the two `maps` and the standard places.
    """
    how, fine = _SLOW, _FINENESS
    rows, columns = domes.shape
    fields = np.empty((4, rows, columns), real)
    for row in range(rows):
        for i in range(columns):
            x, y, dome = xs[i], ys[row], domes[row, i]
            patch, damp, blotch = patches[row, i], damps[row, i], blotches[row, i]
            ends = (y * y - x * x) / 2
            middle = dome - how.usual_pressure
            rim = p.fade_y * y - inwardness[row, i] / p.fade_width
            rim = math.exp(real(rim + p.fade_patches * (patch + how.rim_by_blotches * blotch)))
            fineness = math.log(clip(energy[row, i] / p.usual_energy, fine.lowest, fine.highest))

            depth = p.depth + how.depth_by_wetness * p.skin_wetness + p.depth_dome * middle
            depth += p.depth_x * x + p.depth_y * y + p.depth_ends * ends - p.fade * rim
            depth += p.depth_blotches * blotch - p.depth_patches * patch - fine.depth * fineness
            depth += maps[0, row, i]
            if depth > how.firm_depth:  # ridges flatten only so far, so valleys seldom close
                depth = how.firm_depth + p.give * math.tanh(real((depth - how.firm_depth) / p.give))

            gain = p.tone_dome * middle + p.tone_x * x + p.tone_y * y + p.tone_ends * ends
            gain += p.tone_patches * (how.tone_by_damp * damp + how.tone_by_patches * patch)
            gain += p.tone_blotches * blotch - p.tone_rim * rim + maps[1, row, i]
            ridges = p.tone * math.exp(real(gain + how.tone_by_wetness * p.skin_wetness))

            smear = p.haze_depth * clip(depth + p.tone_patches * damp, 0, how.most_smear)
            valleys = (p.haze + smear * ridges) * contact[row, i] + p.haze_dome * dome * dome

            dampness = p.sweat_cover + how.dampness_start + how.dampness_by_damp * damp
            dampness += how.dampness_by_blotches * blotch
            dampness += how.dampness_by_pressure * min(dome, how.damp_pressure)

            fields[0, row, i], fields[1, row, i] = depth, ridges
            fields[2, row, i], fields[3, row, i] = valleys, dampness
    return fields


def _inwardness(dome: Array, contact: Array, period: float, fade_corners: float) -> Array:
    """Return what the fade follows: the dome of pressure, which is raised in corners.

    The dome is so broad that it is 0 in a corner. A narrow one, scaled to be as steep, is not.
    """
    if fade_corners == 1:
        return dome
    narrow = _SLOW.narrow_height * (2 * blur(contact, _SLOW.narrow_blur * period) - 1)
    return np.asarray(dome + (1 - fade_corners) * np.maximum(narrow - dome, 0), real)


@jit
def _wave_energy(relief: Array, start: int, step: int, lag: int) -> Array:
    """Return Teager's energy on the cells. It is the same at every phase, and more if finer."""
    rows, columns = relief.shape
    energy = np.empty((len(range(start, rows, step)), len(range(start, columns, step))), real)
    for row, y in enumerate(range(start, rows, step)):
        for i, x in enumerate(range(start, columns, step)):
            across = relief[y, max(x - lag, 0)] * relief[y, min(x + lag, columns - 1)]
            along = relief[max(y - lag, 0), x] * relief[min(y + lag, rows - 1), x]
            energy[row, i] = 2 * relief[y, x] * relief[y, x] - across - along
    return energy


def chosen(kind: type[Chosen], press: Press) -> Chosen:
    """Return the parameters that are the fields of a named tuple, in single precision."""
    return kind._make(np.array([press[name] for name in kind._fields], real))


@inline
def clip(value: real | float, low: float, high: float) -> real:
    return min(max(real(value), real(low)), real(high))
