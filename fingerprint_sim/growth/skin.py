"""The marks on a finger. Those of `Skin` last; scratches come and go.

Lengths are in ridge periods, and depths are what a mark takes off the height map.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels.filters import sample_three
from ..kernels.jit import inline, jit
from ..kernels.texture import smooth_noise, spaced, stamp, strokes
from ..model import Array
from ..model.conditions import Conditions
from ..model.seeds import MAX_SEED, generator
from .scars import Scar
from .solver import Particles

_SHARE_WITH_INCIPIENTS = 0.43
_SIDES = np.array([[-0.25], [0], [0.25]], np.float32)
_SITE_TRIALS = 2.6  # the places a square period that are tried as pores
_STEPS = 24  # to a unit of depth, in the bytes that layers are kept in
_FINE, _MIDDLING, _COARSE, _BROAD = 0.11, 0.22, 0.4, 3.0  # the scales of noise
_LASTING = 0.45  # the share of the variance of beads, roughness and wobble that every press shows
_REUSE = 3  # scales apart, at which one noise serves as another

real = np.float32


class _Weights(NamedTuple):
    """How much of each kind of mark shows. The profiles' parameters say what each is."""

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


LAYERS = _Weights._fields


@dataclass(frozen=True)
class Skin:
    """A finger's lasting marks, in layers that each press shows more or less of."""

    particles: Particles
    heights: Array
    period: float
    conditions: Conditions
    wear: float
    scars: Sequence[Scar]
    seed: int  # of all that is this finger's own, such as how it tends to be pressed

    def marks(self, weights: Mapping[str, float], rows: slice = np.s_[:], day: float = 0) -> Array:
        """Return the sum of the layers in these rows, each by the weight under its name.

        Skin flakes, so part of its unevenness changes with the `day`, from 0 to 1.
        """
        amount = self.conditions.amount("pores")
        factors = dict.fromkeys(("beads", "roughness", "wobble", "grooves"), amount**0.5)
        factors |= {"notches": amount, "swells": amount, "incipients": amount}
        factors["saddles"] = min(amount, 1) * _STEPS
        scaled = _Weights(*(real(weights[name] * factors.get(name, 1) / _STEPS) for name in LAYERS))
        (first, last, _), radian = rows.indices(len(self.heights)), self.period / (4 * np.pi)
        shift = int((1 + 12 * day) * self.period)
        return _summed(scaled, self.heights, self._bytes, real(radian), first, last, shift)

    @cached_property
    def _bytes(self) -> Array:
        """What the marks are made of, in the order in which `_summed` names it."""
        rng, (rows, columns) = generator(self.seed, "marks"), self.heights.shape
        parts = np.empty((12, rows, columns), np.int8)
        free = iter(parts)

        def keep(layer: Array) -> None:
            np.multiply(layer, real(_STEPS), out=next(free), casting="unsafe")

        # The grain is coarser toward the joint, at the bottom.
        coarsening = np.interp(np.arange(rows), (0, 0.45 * rows), (1.7, 0.8)).astype(real)[:, None]
        keep((coarsening * smooth_noise(rng, (rows, columns), _FINE * self.period)).clip(-5, 5))
        for scale, uses in ((_MIDDLING, 1), (_COARSE, 4), (_BROAD, 2)):
            gap = int(_REUSE * scale * self.period) + 1
            noise = smooth_noise(rng, (rows + gap * (uses - 1), columns), scale * self.period)
            for use in range(uses):
                keep(noise[use * gap :][:rows])
        # Incipient ridges stand where the last noise is above zero.
        lowering = rng.uniform(0.3, 1.6) if rng.random() < _SHARE_WITH_INCIPIENTS else 10
        parts[7] = (parts[7] - np.int16(_STEPS * lowering)).clip(-127, 127)
        for draw in (_notches, _swells, _creases, _furrows):
            layer = np.zeros_like(self.heights)
            draw(layer, self, rng)
            keep(layer.clip(-127 / _STEPS, 127 / _STEPS, out=layer))
        return parts

    @cached_property
    def _pore_sites(self) -> tuple[Array, Array]:
        """Points about evenly spaced along the crests, and the unit normal of the ridge at each."""
        rng, grown = generator(self.seed, "sites"), self.particles
        trials = int(_SITE_TRIALS * self.heights.size / self.period**2)
        order = rng.integers(len(grown.x), size=trials if len(grown.x) else 0)
        centres, period = (grown.x + 1j * grown.y)[order], grown.period[order]
        turn = np.angle(grown.direction[order]) / 2
        normals = 1j * np.cos(turn) - np.sin(turn)
        centres += 1j * normals * period * rng.uniform(-0.25, 0.25, len(order))
        # Particles lie near a crest. The heights to either side tell how far off it is.
        left, middle, right = self._height_at(centres + _SIDES * period * normals)
        centres = centres + normals * period * np.arctan2((right - left) / 2, middle) / (2 * np.pi)
        kept = spaced(centres, period * rng.uniform(0.55, 0.85), self.heights.shape)
        return centres[kept], normals[kept]

    def _height_at(self, points: Array) -> Array:
        x, y = np.array([points.real, points.imag], np.float32)
        return sample_three(self.heights, self.heights, self.heights, x, y)[0]

    @cached_property
    def pores(self) -> Array:
        """How open a pore is at each pixel: about 1 in the middle of one, and 0 elsewhere."""
        rng, (centres, normals) = generator(self.seed, "pores"), self._pore_sites
        count, pores = len(centres), np.zeros_like(self.heights)
        centres = centres + self.period * normals * rng.normal(0, 0.04, count)
        size = np.exp(0.1 * _sampled_noise(self, centres, 4, rng) + rng.normal(0, 0.16, count))
        depth = self.conditions.amount("pores") * size * rng.uniform(0.6, 1.4, count)
        depth *= np.interp(
            centres.imag / len(pores), (0.55, 0.9), (1, 0.5)
        )  # the tip is worn smooth
        along = -(normals**2) * np.exp(2j * rng.normal(0, 0.5, count))
        stamp(pores, centres, 0.2 * self.period * size, depth, along, rng.uniform(1, 1.5, count))
        return pores


def grow_skin(
    particles: Particles,
    heights: Array,
    period: float,
    conditions: Conditions,
    rng: np.random.Generator,
    wear: float = 1.0,
    scars: Sequence[Scar] = (),
) -> Skin:
    """Return the skin of these ridges. `wear` multiplies the creases and furrows."""
    return Skin(particles, heights, period, conditions, wear, scars, int(rng.integers(MAX_SEED)))


def scratch(marks: Array, period: float, amount: float, rng: np.random.Generator) -> None:
    """Add a press's passing scratches to its marks."""
    if n := rng.poisson(amount):
        rows, columns = marks.shape
        middle = rng.uniform(0.2, 0.8, n) * columns + 1j * rng.uniform(0.2, 0.8, n) * rows
        span = period * rng.uniform(2, 7, n) * np.exp(1j * rng.uniform(0, np.pi, n))
        radius, depth = period * rng.uniform(0.18, 0.28, n), rng.uniform(0.6, 1.4, n)
        strokes(marks, rng, middle, span, radius, depth)


@jit
def _summed(
    w: _Weights, heights: Array, parts: Array, radian: real, first: int, last: int, shift: int
) -> Array:
    """Return the marks. `radian` takes the rise over two pixels to that over a radian of ridge.

    The passing part of a noise is the lasting part `shift` rows further up.
    """
    rows, columns = heights.shape
    marks, sideways = np.empty((last - first, columns), real), np.zeros(columns, real)
    zero, one, step = real(0), real(1), real(1 / _STEPS)
    for row in range(first, last):
        here, below, above = heights[row], heights[max(row - 1, 0)], heights[min(row + 1, rows - 1)]
        fine, middling, by_x, by_y = parts[0, row], parts[1, row], parts[2, row], parts[3, row]
        other = (row + shift) % rows
        flakes, lumps, slips_x, slips_y = (
            parts[0, other],
            parts[1, other],
            parts[2, other],
            parts[3, other],
        )
        sections, dashes, worn, sprouts = parts[4, row], parts[5, row], parts[6, row], parts[7, row]
        notches, swells = parts[8, row], parts[9, row]
        creases, furrows = parts[10, row], parts[11, row]
        for i in range(columns - 2):
            sideways[i + 1] = here[i + 2] - here[i]
        for i in range(columns):
            height = min(max(here[i], -one), one)
            dx, dy = radian * sideways[i], radian * (above[i] - below[i])
            wear = one + real(0.14) * step * real(worn[i])  # skin is worn in patches
            # Lumps and grain spare the valleys. Grooves take a crest from sharp to double.
            mark = w.beads * _mixed(middling[i], lumps[i]) + w.roughness * _mixed(
                fine[i], flakes[i]
            )
            mark *= min(real(0.7) + real(0.55) * height, one)
            mark += w.grooves * real(sections[i]) * height * (real(4) * height * height - real(3))
            mark = wear * wear * (mark + w.notches * real(notches[i]))
            mark += w.swells * real(swells[i])
            mark += w.furrows * real(furrows[i]) * (one + real(0.35) * step * real(sections[i]))
            mark += w.wobble * (dx * _mixed(by_x[i], slips_x[i]) + dy * _mixed(by_y[i], slips_y[i]))
            mark += w.creases * real(creases[i]) * (one + real(0.25) * step * real(dashes[i]))
            # Where ridges nearly join, the skin between stays low.
            swing = np.sqrt(height * height + dx * dx + dy * dy)
            mark += w.saddles * max(one - real(1.25) * swing, zero)
            rise = min(max(real(sprouts[i]) + real(0.7) * real(dashes[i]), zero), real(_STEPS))
            floor = max(real(-0.5) - height, zero)
            marks[row - first, i] = mark - w.incipients * real(8) * rise * floor * floor
    return marks


@inline
def _mixed(lasting: int, passing: int) -> real:
    return real(_LASTING**0.5) * real(lasting) + real((1 - _LASTING) ** 0.5) * real(passing)


def _notches(layer: Array, skin: Skin, rng: np.random.Generator) -> None:
    """Dips across the ridge at its pores, where a dry ridge breaks. A few are deep cracks."""
    centres, normals = skin._pore_sites
    count = len(centres)
    across = normals**2 * np.exp(2j * rng.normal(0, 0.3, count))
    radius, depth = rng.uniform(0.18, 0.36, count), 0.3 + 0.7 * rng.exponential(1, count) ** 1.4
    stamp(layer, centres, skin.period * radius, depth, across, 1 + 0.4 / radius)


def _swells(layer: Array, skin: Skin, rng: np.random.Generator) -> None:
    """Stretches where a ridge is lower or higher than its neighbours."""
    centres, normals = (each[::3] for each in skin._pore_sites)
    length, depth = rng.uniform(1.3, 4.5, len(centres)), rng.normal(0, 1.1, len(centres))
    stamp(layer, centres, 0.8 * skin.period, depth, -(normals**2), length, adds=True)


def _creases(layer: Array, skin: Skin, rng: np.random.Generator) -> None:
    """Most fingers have few; some have many. They run in from the sides, mostly near the joint."""
    (rows, columns), period = layer.shape, skin.period
    amount = skin.conditions.amount("creases") * skin.wear
    n = rng.poisson(3.2 * amount * rng.gamma(0.8, 1.25))
    middle = (0.15 + 0.7 * rng.beta(0.7, 0.7, n)) * columns + 1j * rng.beta(3, 5.5, n) * rows
    turn = rng.normal(rng.normal(0, 0.12), 0.16, n) + np.pi / 2 * (rng.random(n) < 0.08)
    span = period * rng.uniform(6, 20, n) * np.exp(1j * turn)
    radius, depth = period * (0.27 + 0.5 * rng.random(n) ** 4), rng.uniform(1, 2.6, n)
    strokes(layer, rng, middle, span, radius, depth)
    for scar in skin.scars:
        ends = np.array([[scar.middle], [scar.span]])
        strokes(layer, rng, ends[0], ends[1], period * rng.uniform(0.3, 0.6, 1), np.full(1, 3.0))
    for _ in range(rng.poisson(1.2 * amount * rng.exponential())):
        _blemish(layer, period, rng)


def _blemish(layer: Array, period: float, rng: np.random.Generator) -> None:
    """A patch where skin has peeled or healed, so that its ridges break and join."""
    side = int(period * rng.uniform(4, 11))
    row, column = (int(n * rng.uniform(0.1, 0.8)) for n in layer.shape)
    part = layer[row : row + side, column : column + side]
    patch, way = np.zeros(part.shape, real), np.exp(2j * np.pi * rng.random())
    length = rng.uniform(1, 2)
    stamp(patch, np.array([side * (0.5 + 0.5j)]), side / 2 / length, 1.0, way, length)
    lumps = smooth_noise(rng, part.shape, period * rng.uniform(0.18, 0.3))
    part += patch * (rng.uniform(0.6, 1.3) * lumps + rng.uniform(-0.2, 0.6))


def _furrows(layer: Array, skin: Skin, rng: np.random.Generator) -> None:
    """Fine wrinkles in two crossing families, which dry skin shows. Most are below the core."""
    (rows, columns), period = layer.shape, skin.period
    n = rng.poisson(130 * skin.conditions.amount("creases") * skin.wear * rng.gamma(4, 0.25))
    middle = (0.05 + 0.9 * rng.beta(0.8, 0.8, n)) * columns + 1j * rng.beta(1.5, 2.6, n) * rows
    turn = rng.normal(rng.normal(0, 0.3), 0.22, n) + rng.uniform(0.8, 2.3) * (rng.random(n) < 0.4)
    span = period * rng.uniform(2, 7.5, n) * np.exp(1j * turn)
    strokes(layer, rng, middle, span, period * rng.uniform(0.2, 0.34, n), rng.gamma(4, 0.25, n))


def _sampled_noise(skin: Skin, points: Array, scale: float, rng: np.random.Generator) -> Array:
    """Return smooth noise at the points, from cells of a third of a period."""
    cell = skin.period / 3
    rows, columns = (int(n / cell) + 1 for n in skin.heights.shape)
    row, column = (points.imag / cell).astype(int), (points.real / cell).astype(int)
    return np.asarray(smooth_noise(rng, (rows, columns), 3 * scale)[row % rows, column % columns])
