"""Where the particles start: scattered at random, or where an earlier growth left them."""

from typing import NamedTuple

import numpy as np

from ..kernels.filters import distances
from ..model import Array, FpsimError
from .domain import CELLS_PER_PERIOD, MARGIN, WALL, Domain

MAX_PARTICLES = 4_000_000
_BARE = 1.5  # periods from every earlier particle, beyond which skin counts as new


class Scatter(NamedTuple):
    """x and y in the domain's pixels, float32 of shape (N,). The wall follows the moving ones."""

    x: Array
    y: Array
    moving: int


class Start(NamedTuple):
    """Particles to go on from, of shape (N, 2) in the canvas's pixels."""

    positions: Array
    fills_gaps: bool  # whether skin that they leave bare gets particles of its own


def initial_positions(
    domain: Domain, per_square_period: float, rng: np.random.Generator
) -> Scatter:
    """Return an even, random scatter over the print, its margin and its wall.

    Particles are in the order of the domain's cells, so the kernel streams through memory.
    """
    cells = np.flatnonzero(domain.distance <= MARGIN + WALL)
    expected = per_square_period * (domain.spacing / domain.period.take(cells)) ** 2
    # One particle in each stretch of a row that expects one: no clumps, and no lattice either.
    running = expected.cumsum(dtype=float)
    count = int(running[-1])
    require_few_enough(count)
    place = np.interp(
        np.arange(count) + rng.random(count), np.append(0, running), np.arange(len(cells) + 1.0)
    )
    index = place.astype(np.intp)
    cell = cells.take(index, mode="clip")
    row, column = np.divmod(cell, domain.mask.shape[1])
    in_cells = np.array([column + (place - index), row + rng.random(count)], np.float32)
    in_wall = domain.distance.take(cell) > MARGIN
    x, y = domain.origin + domain.spacing * in_cells.take(in_wall.argsort(stable=True), axis=1)
    return Scatter(x, y, count - int(np.count_nonzero(in_wall)))


def continued(start: Start, fresh: Scatter, domain: Domain) -> Scatter:
    """Return the earlier particles, in their order, with the wall of a fresh scatter."""
    x, y = domain.to_window(start.positions, "The start").T
    if not len(x):
        raise FpsimError("The start has no particles. Give an array of shape (N, 2).")
    is_kept = np.arange(len(fresh.x)) >= fresh.moving
    if start.fills_gaps:
        is_occupied = np.zeros(domain.mask.shape, bool)
        is_occupied[domain.cells(x, y)] = True
        limit = _BARE * CELLS_PER_PERIOD
        is_kept |= distances(is_occupied, limit)[domain.cells(fresh.x, fresh.y)] > limit
    moving = len(x) + int(is_kept[: fresh.moving].sum())
    return Scatter(np.append(x, fresh.x[is_kept]), np.append(y, fresh.y[is_kept]), moving)


def require_few_enough(particles: int) -> None:
    if particles > MAX_PARTICLES:
        raise FpsimError(
            f"The print needs {particles:,} particles, and the limit is {MAX_PARTICLES:,}. "
            "Give a smaller size, a larger period or fewer particles."
        )
