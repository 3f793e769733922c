"""What earlier presses left on a sensor: dirt, droplets and latent ridges."""

import numpy as np

from ...kernels.filters import blur
from ...kernels.texture import fine_noise, smooth_noise, stamp
from ...model import Array
from ...model.canvas import MM_PER_INCH
from ...model.touch import Touch
from .presses import Values

_CELL, _CLUMPS = 0.5, 1.5  # mm
SPARSE_DIRT = 0.5  # under which specks on an even ground are single pixels
_MOST_SPECKS = 200_000
_DRAWS, _SPECKS_APART = 2039, 7


def add_specks(
    tone: Array, touch: Touch, left: int, bottom: int, press: Values, rng: np.random.Generator
) -> None:
    """Scatter dirt over the whole tone, and droplets round the touch."""
    if not (press["dirt"] or press["residue"]):
        return
    mm = touch.dpi / MM_PER_INCH
    step = max(1, round(_CELL * mm))
    near = np.zeros([-(-n // step) for n in tone.shape], np.float32)
    contact, row, column = touch.contact[::step, ::step], bottom // step, left // step
    near[row : row + contact.shape[0], column : column + contact.shape[1]] = contact
    halo = 3 * blur(near, press["residue_reach"] * mm / step) * (1 - 0.9 * near)
    clumps = np.exp(0.7 * smooth_noise(rng, near.shape, _CLUMPS * mm / step) - 0.25)
    density = clumps * (press["dirt"] ** 2 * (1 - 0.7 * near) + press["residue"] ** 2 * halo)
    expected = density.ravel() * (step / mm) ** 2
    expected *= min(1, _MOST_SPECKS / (expected.sum() + 1))
    counts = (expected + rng.random(near.size)).astype(int)
    cells = np.repeat(np.arange(near.size), counts)
    # A speck's draws belong to its cell, so that a little more dirt leaves the rest in place.
    own = _SPECKS_APART * cells + np.arange(len(cells)) - (counts.cumsum() - counts)[cells]
    draws = fine_noise(rng, (4, _DRAWS), 0, 0)[:, own % _DRAWS]
    y, x = np.divmod(cells, near.shape[1]) + (0.5 + 0.55 * draws[:2])
    size, depth = draws[2:]
    depth = np.minimum(press["speck_tone"] * np.exp(0.2 * size + 0.45 * depth), 0.8)
    radius = np.hypot(press["speck_size"] * mm * np.exp(0.25 * size), 2 * press["blur_x"])
    stamp(tone, step * (x + 1j * y), radius, depth)


def sparse_specks(
    size: int, dpi: int, press: Values, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the flat index and the tone of each dirty pixel, among this many."""
    count = rng.poisson(size * (press["dirt"] * MM_PER_INCH / dpi) ** 2)
    return rng.integers(size, size=count), (press["speck_tone"] * rng.exponential(size=count)).clip(
        0, 1
    )


def add_latent(
    tone: Array,
    own: Array,
    left: int,
    bottom: int,
    period: float,
    strength: float,
    rng: np.random.Generator,
) -> None:
    """Put on a blank tone the crests of this press, moved, as what an earlier one left behind."""
    left, bottom = (int(place + rng.normal(0, 7 * period)) for place in (left, bottom))
    height, width = own.shape
    under = tone[max(bottom, 0) : max(bottom + height, 0), max(left, 0) : max(left + width, 0)]
    if under.size and strength:
        crests = own[max(-bottom, 0) :, max(-left, 0) :][: len(under), : under.shape[1]]
        crests = crests * (2 * strength / max(float(own[::8, ::8].max()), 0.05))
        crests -= 0.8 * strength
        np.maximum(crests, 0, out=under)
