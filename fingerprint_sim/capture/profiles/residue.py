"""What earlier presses left on a sensor: dirt, droplets and latent ridges; and a finger's glow.

`tone` has the frame's shape (rows, columns), and the touch lies in it at (left, bottom). The
numbers in the tables were set by eye.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.texture import fine_noise, smooth_noise, stamp
from ...model import Array
from ...model.canvas import MM_PER_INCH
from ...model.touch import Touch
from .presses import Press

SPARSE_DIRT = 0.5  # under which specks on an even background are single pixels
_MOST_SPECKS = 200_000
_DRAWS = 2039  # the length of the table of random numbers that specks share; a prime
_DRAWS_PER_CELL = 7


class _Specks(NamedTuple):
    """A spread is a standard deviation."""

    cell: float = 0.5  # mm; their density is found on cells
    halo_gain: float = 3  # on the blurred contact, which gives the droplets' density
    droplets_wiped: float = 0.9  # the share that the finger removes where it lies
    dirt_wiped: float = 0.7
    clump_scale: float = 1.5  # mm
    clump_mean: float = -0.25  # of the logarithm of a factor on the density
    clump_spread: float = 0.7
    place_spread: float = 0.55  # cells
    size_spread: float = 0.25  # of the logarithm
    tone_spread: float = 0.45  # of the logarithm
    tone_by_size: float = 0.2  # larger specks are darker
    darkest: float = 0.8
    flake_scale: float = 0.04  # mm


def _covered(tone: Array, touch: Touch, left: int, bottom: int) -> tuple[int, Array]:
    """Return the pixels to a cell, and the contact on cells over the whole frame."""
    step = max(1, round(_Specks().cell * touch.dpi / MM_PER_INCH))
    covered = np.zeros([-(-n // step) for n in tone.shape], np.float32)
    contact = touch.contact[::step, ::step]
    row, column = bottom // step, left // step
    covered[row : row + contact.shape[0], column : column + contact.shape[1]] = contact
    return step, covered


def add_glow(tone: Array, touch: Touch, left: int, bottom: int, press: Press) -> None:
    """Add the halo that scattered light, or a film of sweat, makes round the touch."""
    if press["glow"]:
        step, covered = _covered(tone, touch, left, bottom)
        near = blur(covered, press["glow_reach"] * touch.dpi / MM_PER_INCH / step)
        glow = 2 * press["glow"] * near * (1 - blur(covered, 1))
        tone += enlarge(glow, tone.shape, step, 0)


def add_specks(
    tone: Array, touch: Touch, left: int, bottom: int, press: Press, rng: np.random.Generator
) -> None:
    """Scatter dirt over the whole tone, and droplets round the touch."""
    if not (press["dirt"] or press["residue"]):
        return
    how = _Specks()
    mm = touch.dpi / MM_PER_INCH
    step, covered = _covered(tone, touch, left, bottom)

    halo = how.halo_gain * blur(covered, press["residue_reach"] * mm / step)
    droplets = press["residue"] ** 2 * (halo * (1 - how.droplets_wiped * covered))
    dirt = press["dirt"] ** 2 * (1 - how.dirt_wiped * covered)
    clumps = smooth_noise(rng, covered.shape, how.clump_scale * mm / step)
    density = np.exp(how.clump_spread * clumps + how.clump_mean) * (dirt + droplets)
    expected = density.ravel() * (step / mm) ** 2
    expected *= min(1, _MOST_SPECKS / (expected.sum() + 1))
    counts = (expected + rng.random(covered.size)).astype(int)

    # A speck's draws belong to its cell, so that a little more dirt leaves the rest in place.
    cells = np.repeat(np.arange(covered.size), counts)
    within_cell = np.arange(len(cells)) - (counts.cumsum() - counts)[cells]
    draws = fine_noise(rng, (4, _DRAWS), 0, 0)[:, (_DRAWS_PER_CELL * cells + within_cell) % _DRAWS]
    offsets, (size, darkness) = draws[:2], draws[2:]
    y, x = np.divmod(cells, covered.shape[1]) + (0.5 + how.place_spread * offsets)
    darkness = press["speck_tone"] * np.exp(how.tone_by_size * size + how.tone_spread * darkness)
    radius = press["speck_size"] * mm * np.exp(how.size_spread * size)
    blurred_radius = np.hypot(radius, 2 * press["blur_x"])
    specks = np.zeros_like(tone) if press["speck_flakes"] else tone
    stamp(specks, step * (x + 1j * y), blurred_radius, np.minimum(darkness, how.darkest))
    if press["speck_flakes"]:
        flakes = press["speck_flakes"] * smooth_noise(rng, tone.shape, how.flake_scale * mm)
        specks *= (1 + flakes - press["speck_flakes"] / 2).clip(0, 1 / how.darkest)
        np.maximum(tone, specks, out=tone)


def sparse_specks(
    size: int, dpi: int, press: Press, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the flat index and the tone of each dirty pixel, among this many."""
    count = rng.poisson(size * (press["dirt"] * MM_PER_INCH / dpi) ** 2)
    places = rng.integers(size, size=count)
    return places, (press["speck_tone"] * rng.exponential(size=count)).clip(0, 1)


class _Latent(NamedTuple):
    shift_spread: float = 7  # periods
    gain: float = 2  # on the skin's tone, as a share of its highest
    threshold: float = 0.8  # taken off that, so that only the crests are left
    least_highest: float = 0.05  # a fainter press is not raised to the full strength


def add_latent(
    tone: Array,
    skin: Array,
    left: int,
    bottom: int,
    period: float,
    strength: float,
    rng: np.random.Generator,
) -> None:
    """Put on a blank tone the crests of this press, moved, as what an earlier one left behind.

    `skin` is this press's tone, in the touch's shape.
    """
    how = _Latent()
    left, bottom = (int(at + rng.normal(0, how.shift_spread * period)) for at in (left, bottom))
    height, width = skin.shape
    under = tone[max(bottom, 0) : max(bottom + height, 0), max(left, 0) : max(left + width, 0)]
    if under.size and strength:
        highest = max(float(skin[::8, ::8].max()), how.least_highest)
        crests = skin[max(-bottom, 0) :, max(-left, 0) :][: len(under), : under.shape[1]]
        crests = crests * (how.gain * strength / highest)
        crests -= how.threshold * strength
        np.maximum(crests, 0, out=under)
