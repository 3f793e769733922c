"""The marks on a finger. Those of `Skin` last; scratches come and go.

Lengths are in ridge periods, and depths are what a mark takes off the height map.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels.filters import sample_three
from ..kernels.texture import smooth_noise, spaced, stamp, strokes
from ..model import Array
from ..model.conditions import Conditions
from ..model.seeds import MAX_SEED, generator
from .scars import Scar
from .solver import Particles

_SHARE_WITH_INCIPIENTS = 0.43
_SIDES = np.array([[-0.25], [0], [0.25]], np.float32)
_PATCHY = ("notches", "swells", "beads", "roughness", "grooves")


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

    def marks(self, weights: Mapping[str, float]) -> Array:
        """Return the sum of the layers, each by the weight under its name."""
        shares = np.array([weights[name] for name in LAYERS], np.float32)
        return np.tensordot(shares, self._layers, 1)

    @cached_property
    def _layers(self) -> Array:
        layers = np.zeros((len(LAYERS), *self.heights.shape), np.float32)
        for layer, (name, (draw, control)) in zip(layers, LAYERS.items(), strict=True):
            draw(layer, self, self.conditions.amount(control), generator(self.seed, name))
        # Skin is worn and flakes in patches.
        patches = smooth_noise(generator(self.seed, "flaking"), layers.shape[1:], 2.5 * self.period)
        wear = np.exp(0.4 * patches - 0.16)
        for name in _PATCHY:
            layers[list(LAYERS).index(name)] *= wear
        del self.__dict__["_slopes"]  # a finger may be kept for long
        return layers

    @cached_property
    def _pore_sites(self) -> tuple[Array, Array]:
        """Points about evenly spaced along the crests, and the unit normal of the ridge at each."""
        rng, grown = generator(self.seed, "sites"), self.particles
        order = rng.permutation(len(grown.x))
        centres, period = (grown.x + 1j * grown.y)[order], grown.period[order]
        turn = np.angle(grown.direction[order]) / 2
        normals = 1j * np.cos(turn) - np.sin(turn)
        # Particles lie near a crest. The heights to either side tell how far off it is.
        left, middle, right = self._height_at(centres + _SIDES * period * normals)
        centres = centres + normals * period * np.arctan2((right - left) / 2, middle) / (2 * np.pi)
        kept = spaced(centres, period * rng.uniform(0.55, 0.8), self.heights.shape)
        return centres[kept], normals[kept]

    def _height_at(self, points: Array) -> Array:
        x, y = np.array([points.real, points.imag], np.float32)
        return sample_three(self.heights, self.heights, self.heights, x, y)[0]

    @cached_property
    def _slopes(self) -> Array:
        """The height's rise in y and in x, over a radian of the ridges' wave."""
        slopes, heights = np.zeros((2, *self.heights.shape), np.float32), self.heights
        np.subtract(heights[2:], heights[:-2], out=slopes[0, 1:-1])
        np.subtract(heights[:, 2:], heights[:, :-2], out=slopes[1, :, 1:-1])
        slopes *= self.period / (4 * np.pi)
        return slopes

    @cached_property
    def pores(self) -> Array:
        """How open a pore is at each pixel: about 1 in the middle of one, and 0 elsewhere."""
        rng, (centres, normals) = generator(self.seed, "pores"), self._pore_sites
        count, pores = len(centres), np.zeros_like(self.heights)
        centres = centres + self.period * normals * rng.normal(0, 0.045, count)
        size = np.exp(0.13 * _sampled_noise(self, centres, 3, rng) + rng.normal(0, 0.13, count))
        depth = self.conditions.amount("pores") * size**2 * rng.gamma(6, 1 / 6, count)
        stamp(pores, centres, 0.23 * self.period * size, depth)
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


def scratches(
    shape: tuple[int, ...], period: float, amount: float, rng: np.random.Generator
) -> Array:
    marks = np.zeros(shape, np.float32)
    n = rng.poisson(amount)
    middle = rng.uniform(0.2, 0.8, n) * shape[1] + 1j * rng.uniform(0.2, 0.8, n) * shape[0]
    span = period * rng.uniform(2, 9, n) * np.exp(1j * rng.uniform(0, np.pi, n))
    strokes(marks, rng, middle, span, period * rng.uniform(0.2, 0.3, n), rng.uniform(0.6, 1.4, n))
    return marks


def _notches(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Dips across the ridge at its pores, where a dry ridge breaks into dots."""
    centres, normals = skin._pore_sites
    count = len(centres)
    across = normals**2 * np.exp(2j * rng.normal(0, 0.3, count))
    radius, depth = rng.uniform(0.22, 0.4, count), rng.gamma(1.5, 0.6, count)
    stamp(layer, centres, skin.period * radius, amount * depth, across, 1 + 0.34 / radius)
    layer -= layer.mean() * (1 + skin.heights)


def _swells(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Stretches where a ridge is lower than its neighbours."""
    centres, normals = (each[::4] for each in skin._pore_sites)
    count = len(centres)
    length, depth = rng.uniform(1.9, 2.9, count), rng.gamma(2, 0.5, count)
    stamp(layer, centres, 0.77 * skin.period, amount * depth, -(normals**2), length)
    layer -= layer.mean()


def _beads(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Lumps on the ridges, which leave the valleys' floors smooth."""
    layer += smooth_noise(rng, layer.shape, 0.22 * skin.period)
    layer *= amount**0.5 * np.clip(0.6 + 0.6 * skin.heights, 0, 1)


def _roughness(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Fine grain, which is coarser toward the joint, at the bottom."""
    height = np.linspace(0, 1, len(layer), dtype=np.float32)[:, None]
    layer += smooth_noise(rng, layer.shape, 0.11 * skin.period)
    layer *= amount**0.5 * (1 + 0.8 * np.exp(-((height / 0.25) ** 2)))


def _wobble(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Both edges of a ridge, shifted a little to the same side."""
    for slope in skin._slopes:
        layer += slope * smooth_noise(rng, layer.shape, 0.35 * skin.period)
    layer *= amount**0.5


def _grooves(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Changes of cross-section, from a sharp crest to a flat or a double one."""
    layer += smooth_noise(rng, layer.shape, 0.4 * skin.period)
    layer *= amount**0.5 * np.cos(4.2 * np.clip(skin.heights, -1.1, 1.1) + 1.6)


def _saddles(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Where ridges nearly join, the skin between stays low, so pressure seldom joins them."""
    swing = np.sqrt(skin.heights**2 + skin._slopes[0] ** 2 + skin._slopes[1] ** 2)
    layer += min(amount, 1) * np.maximum(1 - swing / 0.8, 0)


def _incipients(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Thin, broken ridges on the valleys' floors, in patches."""
    if rng.random() > _SHARE_WITH_INCIPIENTS:
        return
    patches, dashes = (smooth_noise(rng, layer.shape, scale * skin.period) for scale in (5, 0.4))
    rise = np.clip(patches + 0.7 * dashes - rng.uniform(0.5, 1.8), 0, 1)
    layer -= amount * rise * 5 * np.clip(-0.5 - skin.heights, 0, 0.55) ** 2


def _creases(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Most fingers have few; some have many. They cross the finger, mostly toward the joint."""
    (rows, columns), period = layer.shape, skin.period
    n = rng.poisson(2.6 * amount * skin.wear * rng.gamma(0.8, 1.25))
    middle = rng.uniform(0.15, 0.85, n) * columns + 1j * rng.beta(2.5, 5, n) * rows
    turn = rng.normal(rng.normal(0, 0.12), 0.16, n) + np.pi / 2 * (rng.random(n) < 0.1)
    span = period * rng.uniform(5, 20, n) * np.exp(1j * turn)
    strokes(
        layer,
        rng,
        middle,
        span,
        period * (0.28 + 0.6 * rng.random(n) ** 2),
        rng.uniform(0.9, 2.4, n),
    )
    for scar in skin.scars:
        ends = np.array([[scar.middle], [scar.span]])
        strokes(layer, rng, ends[0], ends[1], period * rng.uniform(0.4, 0.7, 1), np.full(1, 3.0))
    layer *= np.exp(0.4 * smooth_noise(rng, layer.shape, 0.5 * period))  # ragged edges


def _furrows(layer: Array, skin: Skin, amount: float, rng: np.random.Generator) -> None:
    """Fine wrinkles in two crossing families, which dry skin shows."""
    (rows, columns), period = layer.shape, skin.period
    n = rng.poisson(110 * amount * skin.wear * rng.gamma(4, 0.25))
    middle = rng.uniform(0.05, 0.95, n) * columns + 1j * rng.beta(1.1, 1.6, n) * rows
    turn = rng.normal(rng.normal(0, 0.3), 0.22, n) + rng.uniform(0.8, 2.3) * (rng.random(n) < 0.4)
    span = period * rng.uniform(3, 12, n) * np.exp(1j * turn)
    strokes(layer, rng, middle, span, period * rng.uniform(0.24, 0.4, n), rng.gamma(4, 0.25, n))


def _sampled_noise(skin: Skin, points: Array, scale: float, rng: np.random.Generator) -> Array:
    """Return smooth noise at the points, from cells of a third of a period."""
    cell = skin.period / 3
    rows, columns = (int(n / cell) + 1 for n in skin.heights.shape)
    row, column = (points.imag / cell).astype(int), (points.real / cell).astype(int)
    return np.asarray(smooth_noise(rng, (rows, columns), 3 * scale)[row % rows, column % columns])


# How each layer is drawn, and the control that sets its amount.
LAYERS: dict[str, tuple[Callable[[Array, Skin, float, np.random.Generator], None], str]] = {
    "notches": (_notches, "pores"),
    "swells": (_swells, "pores"),
    "beads": (_beads, "pores"),
    "roughness": (_roughness, "pores"),
    "wobble": (_wobble, "pores"),
    "grooves": (_grooves, "pores"),
    "saddles": (_saddles, "pores"),
    "incipients": (_incipients, "pores"),
    "creases": (_creases, "creases"),
    "furrows": (_furrows, "creases"),
}
