"""The marks on a finger. Pores, creases and roughness are its own; scratches come and go.

Lengths are in ridge periods and depths in units of the height map.
"""

import numpy as np

from ..kernels.texture import smooth_noise, stamp, strokes
from ..model import Array
from ..model.conditions import Conditions
from .solver import Particles


def lasting_marks(
    particles: Particles,
    shape: tuple[int, ...],
    period: float,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Array:
    pores, creases, roughness = rng.spawn(3)
    unevenness = conditions.amount("pores")
    marks = np.zeros(shape, np.float32)
    _add_pores(marks, particles, period, unevenness, pores)
    _add_creases(marks, period, conditions.amount("creases"), creases)
    # Skin is rougher toward the joint, at the bottom.
    height = np.linspace(0, 1, shape[0])[:, None]
    grain = (
        unevenness**0.5 * roughness.lognormal(0, 0.25) * (1 + 1.2 * np.exp(-((height / 0.25) ** 2)))
    )
    fine, broad = (smooth_noise(roughness, shape, scale * period) for scale in (0.15, 0.42))
    marks += grain.astype(np.float32) * (0.17 * fine + 0.1 * broad)
    return marks


def scratches(
    shape: tuple[int, ...], period: float, amount: float, rng: np.random.Generator
) -> Array:
    marks = np.zeros(shape, np.float32)
    n = rng.poisson(2 * amount)
    middle = rng.uniform(0.2, 0.8, n) * shape[1] + 1j * rng.uniform(0.2, 0.8, n) * shape[0]
    span = period * rng.uniform(2, 9, n) * np.exp(1j * rng.uniform(0, np.pi, n))
    strokes(marks, rng, middle, span, period * rng.uniform(0.22, 0.35, n), rng.uniform(0.6, 1.6, n))
    return marks


def _add_pores(
    marks: Array, particles: Particles, period: float, amount: float, rng: np.random.Generator
) -> None:
    """Particles lie on the crests, so one from each cell of a grid gives pores along them."""
    centres = particles.x + 1j * particles.y
    cells = centres * np.exp(1j * rng.uniform(0, np.pi)) / (period * rng.uniform(0.85, 1.35))
    # One near the cell's middle, so that pores are spaced about evenly but not in rows.
    by_nearness = np.argsort(abs(cells - cells.round()) + 0.5 * rng.random(len(cells)))
    keys = (cells.real.round() * 2**20 + cells.imag.round())[by_nearness]
    centres = centres[by_nearness[np.unique(keys, return_index=True)[1]]]
    count = len(centres)
    centres += 0.07 * period * (rng.normal(size=count) + 1j * rng.normal(size=count))
    depth = amount * rng.uniform(0.5, 1.25) * rng.gamma(5, 0.2, count)
    stamp(marks, centres, period * rng.uniform(0.24, 0.44, count), depth)


def _add_creases(marks: Array, period: float, amount: float, rng: np.random.Generator) -> None:
    """Most fingers have few; some have many. They cross the finger, mostly toward the joint."""
    rows, columns = marks.shape
    wear = amount * rng.gamma(0.8, 1.25)
    lean = rng.normal(0, 0.2)

    n = rng.poisson(3.5 * wear)
    middle = rng.uniform(0.15, 0.85, n) * columns + 1j * rng.beta(2, 3.2, n) * rows
    turn = rng.normal(lean, 0.22, n) + np.pi / 2 * (rng.random(n) < 0.12)
    span = period * rng.uniform(6, 22, n) * np.exp(1j * turn)
    strokes(marks, rng, middle, span, period * rng.uniform(0.35, 0.85, n), rng.uniform(1.2, 3.2, n))

    n = rng.poisson(10 * amount + 25 * wear)  # fine wrinkles, in two crossing families
    middle = rng.uniform(0.1, 0.9, n) * columns + 1j * rng.beta(1.2, 1.9, n) * rows
    turn = rng.normal(lean, 0.25, n) + 1.1 * (rng.random(n) < 0.3)
    span = period * rng.uniform(4, 15, n) * np.exp(1j * turn)
    strokes(marks, rng, middle, span, period * rng.uniform(0.22, 0.36, n), rng.uniform(0.4, 1.2, n))
