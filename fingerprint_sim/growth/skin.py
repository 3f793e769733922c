"""The marks of a finger's skin: all that makes real ridges less even than the height map's.

The height map is about +1 on a crest and −1 in a valley. A mark is a depth that is taken off it,
so a positive mark prints lighter. A finger keeps its marks as `Layers`, which are drawn once from
its seed. Each press adds them up with its own `Weights`, which come from the sensor's profile.

    weight      on real skin                               how it is made
    notches     a dry ridge breaks into dots at its pores  spots across the ridge (pores.py)
    swells      a stretch of ridge is lower or higher      long spots along the ridge (pores.py)
    creases     white lines, scars and peeled patches      long, deep strokes (creases.py)
    furrows     the fine wrinkles of dry skin              many short strokes (creases.py)
    beads       a ridge is a row of lumps                  noise, mostly on the crests
    roughness   grain and flakes                           finer noise, mostly on the crests
    wobble      a ridge strays sideways                    noise times the height's slope
    grooves     a crest is sharp here and double there     noise times the ridge's third harmonic
    saddles     skin stays low where ridges nearly join    a dip where the ridges' wave is weak
    incipients  thin, broken ridges lie in some valleys    the valley's floor is raised in patches

Lengths are in ridge periods. The numbers here were set by eye, against real prints.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels.filters import enlarge
from ..kernels.jit import inline, jit
from ..kernels.texture import noise_cells, smooth_noise
from ..model import Array
from ..model.conditions import Conditions
from ..model.seeds import MAX_SEED, generator
from .creases import draw_creases, draw_furrows
from .pores import PoreSites, draw_notches, draw_pores, draw_swells, find_pore_sites
from .scars import Scar
from .solver import Particles

real = np.float32

_UNIT = 24  # a layer holds a value of 1 as this integer, so that a pixel takes one byte
_LARGEST = 127  # of those integers


class Layers(NamedTuple):
    """A finger's lasting marks, each int8 of shape (rows, columns) in steps of 1 / `_UNIT`."""

    # Smooth noise, with a standard deviation of about 1:
    roughness: Array
    beads: Array
    wobble_x: Array
    wobble_y: Array
    grooves: Array  # also varies the depth along a furrow
    breaks: Array  # varies the depth along a crease, and cuts incipient ridges into dashes
    wear: Array  # broad patches in which the fine marks are stronger
    incipients: Array  # lowered, and incipient ridges stand where it is still above zero
    # Depths, drawn mark by mark:
    notches: Array
    swells: Array
    creases: Array
    furrows: Array


class Weights(NamedTuple):
    """How strongly each kind of mark shows in one press."""

    notches: real
    swells: real
    beads: real
    roughness: real
    wobble: real
    grooves: real
    saddles: real
    incipients: real
    creases: real
    furrows: real


MARKS = Weights._fields


class _Noise(NamedTuple):
    """The layers of noise. A scale is the standard deviation of the blur."""

    roughness_scale: float = 0.11
    bead_scale: float = 0.22
    ridge_scale: float = 0.4  # of wobble, grooves and breaks
    patch_scale: float = 3.0  # of wear and incipients
    independent_at: float = 3  # scales apart, at which one noise can serve as another
    # Skin is rougher near the joint, which is at the bottom.
    roughness_heights: tuple[float, float] = (0, 0.45)  # shares of the map's height
    roughness_gains: tuple[float, float] = (1.7, 0.8)  # at those heights
    roughness_limit: float = 5.0
    share_with_incipients: float = 0.43  # of fingers
    incipient_lowering: tuple[float, float] = (0.3, 1.6)  # drawn evenly for such a finger
    # Skin flakes, so beads, roughness and wobble change in part from one press to the next.
    lasting_share: float = 0.45  # of their variance
    least_offset: float = 1  # from the lasting noise to the rows that serve as the passing noise
    offset_range: float = 12


class _Mixing(NamedTuple):
    """How the layers act on each other and on the height."""

    wear_gain: float = 0.14  # on beads, roughness, grooves and notches; it acts twice
    flank_share: float = 0.7  # of beads and roughness, that shows at a height of 0
    crest_gain: float = 0.55  # how fast that share rises with the height, up to 1
    furrow_variation: float = 0.35
    crease_variation: float = 0.25
    saddle_ending: float = 1.25  # one over the ridges' amplitude at which a saddle ends
    incipient_breaks: float = 0.7
    valley_top: float = -0.5  # the height below which incipient ridges rise
    incipient_height: float = 8  # over the square of the depth below that


_NOISE = _Noise()
_MIXING = _Mixing()


@dataclass(frozen=True, eq=False, repr=False)
class Skin:
    """A finger's lasting marks, which are drawn when they are first needed."""

    particles: Particles
    heights: Array  # float32 of shape (rows, columns), with row 0 at the bottom
    period: float  # pixels
    conditions: Conditions
    wear: float  # a factor on the number of creases and furrows
    scars: Sequence[Scar]
    seed: int  # of all that is this finger's own, such as how it tends to be pressed

    def marks(
        self, weights: Mapping[str, float], rows: slice = np.s_[:], noise_offset: float = 0
    ) -> Array:
        """Return the depth that one press's marks take off `heights[rows]`, in that shape.

        `weights` has each name in `MARKS`. `noise_offset`, from 0 to 1, picks the passing noise.
        """
        # The control "pores" also sets how uneven the ridges are.
        amount = self.conditions.amount("pores")
        factors = dict.fromkeys(("beads", "roughness", "wobble", "grooves"), amount**0.5)
        factors |= dict.fromkeys(("notches", "swells", "incipients"), amount)
        # Every other weight multiplies a layer that is stored in steps of 1 / _UNIT.
        factors["saddles"] = min(amount, 1) * _UNIT
        scaled = Weights(*(real(weights[name] * factors.get(name, 1) / _UNIT) for name in MARKS))
        first, end, _ = rows.indices(len(self.heights))
        per_radian = real(self.period / (4 * np.pi))
        offset = int((_NOISE.least_offset + _NOISE.offset_range * noise_offset) * self.period)
        return _sum_marks(scaled, self.layers, self.heights, per_radian, first, end, offset)

    @cached_property
    def layers(self) -> Layers:
        rng = generator(self.seed, "marks")
        shape, period = self.heights.shape, self.period
        amount = self.conditions.amount("creases") * self.wear
        noises = _draw_noises(shape, period, rng)
        notches = _stored(draw_notches(shape, self.pore_sites, period, rng))
        swells = _stored(draw_swells(shape, self.pore_sites, period, rng))
        creases = _stored(draw_creases(shape, period, amount, self.scars, rng))
        furrows = _stored(draw_furrows(shape, period, amount, rng))
        return Layers._make([*noises, notches, swells, creases, furrows])

    @cached_property
    def pore_sites(self) -> PoreSites:
        rng = generator(self.seed, "sites")
        return find_pore_sites(self.particles, self.heights, self.period, rng)

    @cached_property
    def pores(self) -> Array:
        """How open a pore is at each pixel: about 1 in the middle of one, and 0 elsewhere.

        They are no part of `marks`, because a sensor also draws them by themselves.
        """
        rng = generator(self.seed, "pores")
        amount = self.conditions.amount("pores")
        return draw_pores(self.heights.shape, self.pore_sites, self.period, amount, rng)


def grow_skin(
    particles: Particles,
    heights: Array,
    period: float,
    conditions: Conditions,
    rng: np.random.Generator,
    wear: float = 1.0,
    scars: Sequence[Scar] = (),
) -> Skin:
    """Return the skin of these ridges, with a seed of its own."""
    return Skin(particles, heights, period, conditions, wear, scars, int(rng.integers(MAX_SEED)))


def _draw_noises(shape: tuple[int, ...], period: float, rng: np.random.Generator) -> list[Array]:
    """Return the layers of noise, in the order of `Layers`. Some of them share their memory."""
    how = _NOISE
    rows, columns = shape
    gain = np.interp(np.arange(rows), np.multiply(how.roughness_heights, rows), how.roughness_gains)
    grain = smooth_noise(rng, shape, how.roughness_scale * period)
    roughness = _as_steps(grain, gain, how.roughness_limit)

    def alike(scale: float, count: int) -> list[Array]:
        """To save time, the layers of one scale are cut from one taller noise."""
        gap = int(how.independent_at * scale * period) + 1
        taller = rows + gap * (count - 1), columns
        cells, spacing = noise_cells(rng, taller, scale * period)
        steps = (_UNIT * cells).clip(-_LARGEST, _LARGEST)
        noise = enlarge(steps, taller, spacing, 0 if spacing == 1 else -spacing, np.int8)
        return [noise[place * gap :][:rows] for place in range(count)]

    fine = [roughness, *alike(how.bead_scale, 1), *alike(how.ridge_scale, 4)]
    wear, patches = alike(how.patch_scale, 2)
    if rng.random() >= how.share_with_incipients:
        return [*fine, wear, np.full(shape, -_LARGEST, np.int8)]
    lowering = int(_UNIT * rng.uniform(*how.incipient_lowering))
    return [*fine, wear, np.maximum(patches, np.int8(lowering - _LARGEST)) - np.int8(lowering)]


def _stored(values: Array) -> Array:
    """Return float32 values (rows, columns) as a layer."""
    return _as_steps(values, np.ones(len(values)), _LARGEST / _UNIT)


@jit
def _as_steps(values: Array, gains: Array, limit: float) -> Array:
    """Return a layer of the values times each row's gain, cut to the limit."""
    steps = np.empty(values.shape, np.int8)
    most = real(limit * _UNIT)
    for row in range(len(values)):
        gain = real(_UNIT * gains[row])
        for i in range(values.shape[1]):
            steps[row, i] = np.int32(min(max(gain * values[row, i], -most), most))
    return steps


@jit
def _sum_marks(
    weight: Weights,
    layers: Layers,
    heights: Array,
    per_radian: real,
    first: int,
    end: int,
    offset: int,
) -> Array:
    """Return the marks of the rows from `first` to `end`, of shape (end − first, columns).

    `per_radian` turns the rise over two pixels into the rise over a radian of the ridges' wave.
    The passing noise is the lasting noise of `offset` rows further up.
    """
    how = _MIXING
    rows, columns = heights.shape
    marks = np.empty((end - first, columns), real)
    rise_x = np.zeros(columns, real)
    zero, one, step = real(0), real(1), real(1 / _UNIT)
    for row in range(first, end):
        here, below, above = heights[row], heights[max(row - 1, 0)], heights[min(row + 1, rows - 1)]
        other = (row + offset) % rows
        for i in range(columns - 2):
            rise_x[i + 1] = here[i + 2] - here[i]
        for i in range(columns):
            height = min(max(here[i], -one), one)
            slope_x = per_radian * rise_x[i]
            slope_y = per_radian * (above[i] - below[i])
            grooves = real(layers.grooves[row, i])
            breaks = real(layers.breaks[row, i])

            # The fine marks. If the height is cos θ, then 4 height³ − 3 height is cos 3θ.
            beads = _partly_passing(layers.beads[row, i], layers.beads[other, i])
            roughness = _partly_passing(layers.roughness[row, i], layers.roughness[other, i])
            mark = weight.beads * beads + weight.roughness * roughness
            mark *= min(real(how.flank_share) + real(how.crest_gain) * height, one)
            mark += weight.grooves * grooves * height * (real(4) * height * height - real(3))
            wear = one + real(how.wear_gain) * step * real(layers.wear[row, i])
            mark = wear * wear * (mark + weight.notches * real(layers.notches[row, i]))

            mark += weight.swells * real(layers.swells[row, i])
            furrow = weight.furrows * real(layers.furrows[row, i])
            mark += furrow * (one + real(how.furrow_variation) * step * grooves)

            # A small shift changes the height by the slope times the shift.
            shift_x = _partly_passing(layers.wobble_x[row, i], layers.wobble_x[other, i])
            shift_y = _partly_passing(layers.wobble_y[row, i], layers.wobble_y[other, i])
            mark += weight.wobble * (slope_x * shift_x + slope_y * shift_y)

            crease = weight.creases * real(layers.creases[row, i])
            mark += crease * (one + real(how.crease_variation) * step * breaks)

            amplitude = np.sqrt(height * height + slope_x * slope_x + slope_y * slope_y)
            mark += weight.saddles * max(one - real(how.saddle_ending) * amplitude, zero)

            presence = real(layers.incipients[row, i]) + real(how.incipient_breaks) * breaks
            presence = min(max(presence, zero), real(_UNIT))
            depth = max(real(how.valley_top) - height, zero)
            incipient = weight.incipients * real(how.incipient_height) * presence * depth * depth
            marks[row - first, i] = mark - incipient
    return marks


@inline
def _partly_passing(lasting: int, passing: int) -> real:
    """Return a mix of two independent noises that has the variance of each."""
    share = _NOISE.lasting_share
    return real(share**0.5) * real(lasting) + real((1 - share) ** 0.5) * real(passing)
