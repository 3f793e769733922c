"""A density on a square window about (0.5, 0.5), which doubles and halves to follow the mass.

The paper's patterns are a hundredth of the torus wide, or all of it. No fixed grid shows both.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..model import Array
from .initial_conditions import CENTRE, InitialCondition

NEGLIGIBLE = 1e-10  # of the whole mass, which is 1
_SMALLEST_SIDE = 2.0**-14
_OUTLINE_POINTS = 2**16
_TAIL = 6.5  # deviations


@dataclass(frozen=True)
class Density:
    """The mass in each cell, row 0 at the bottom. `side` is a power of two."""

    mass: Array
    side: float
    torus: bool

    @property
    def periodic(self) -> bool:
        return self.torus and self.side == 1

    @property
    def spacing(self) -> float:
        return self.side / len(self.mass)

    @property
    def centres(self) -> Array:
        """Of the columns in x, and equally of the rows in y."""
        return CENTRE - self.side / 2 + self.spacing * (np.arange(len(self.mass)) + 0.5)

    def following(self) -> "Density":
        """The same mass, in a larger window if it nears the rim or a smaller one if it fits."""
        cells = len(self.mass)
        if not self.periodic and self.near_rim(2) > NEGLIGIBLE:
            return self.widened()
        margin = cells // 4 + max(cells // 32, 2)
        if self.side > _SMALLEST_SIDE and self.near_rim(margin) < NEGLIGIBLE / 10:
            kept = self.mass[cells // 4 : -cells // 4, cells // 4 : -cells // 4]
            split = np.kron(kept, np.ones((2, 2)))
            return Density(split * (self.mass.sum() / split.sum()), self.side / 2, self.torus)
        return self

    def widened(self) -> "Density":
        half = len(self.mass) // 2
        merged = self.mass.reshape(half, 2, half, 2).sum(axis=(1, 3))
        return Density(np.pad(merged, half // 2), 2 * self.side, self.torus)

    def near_rim(self, margin: int) -> float:
        """The mass within this many cells of the window's edge."""
        return float(self.mass.sum() - self.mass[margin:-margin, margin:-margin].sum())


def from_points(points: Array, blur: float, cells: int, torus: bool) -> Density:
    """Equal masses at the points, each spread as a Gaussian of deviation `blur`."""
    radius = 1.1 * (float(np.abs(points - CENTRE).max()) + _TAIL * blur)
    side = 2.0 ** math.ceil(math.log2(max(2 * radius, _SMALLEST_SIDE)))
    side = min(side, 1.0) if torus else side
    place = ((points - CENTRE) / side + 0.5) * cells - 0.5
    corner = np.floor(place).astype(np.intp)
    shares = 1 - (place - corner), place - corner
    mass = np.zeros((cells, cells))
    for right, up in np.ndindex(2, 2):
        where = (corner[:, 1] + up) % cells, (corner[:, 0] + right) % cells
        np.add.at(mass, where, shares[right][:, 0] * shares[up][:, 1] / len(points))
    return _smoothed(Density(mass, side, torus), blur)


def from_start(start: InitialCondition, blur: float, cells: int, torus: bool) -> Density:
    """The limit of a start as N grows, with each particle moved by `blur` times a normal draw."""
    if start.curve is not None:
        deviation = math.hypot(start.sigma, blur)
        return from_points(start.outline(_OUTLINE_POINTS), deviation, cells, torus)
    return blurred(Density(np.full((cells, cells), cells**-2.0), 1.0, torus).following(), blur)


def blurred(density: Density, deviation: float) -> Density:
    """The density convolved with a Gaussian, in a window wide enough for that."""
    if not deviation:
        return density
    while not density.periodic:
        margin = math.ceil(_TAIL * deviation / density.spacing)
        if margin < len(density.mass) / 2 and density.near_rim(margin) < NEGLIGIBLE:
            break
        density = density.widened()
    return _smoothed(density, deviation)


def _smoothed(density: Density, deviation: float) -> Density:
    width = min(deviation, density.side) / density.spacing  # any wider is as flat
    mass = density.mass
    if width > 0.01:
        for _ in "yx":  # line by line, since Ctrl-C has to wait for each call
            mass = np.array(
                [gaussian_filter1d(v, width, mode="wrap", truncate=_TAIL) for v in mass.T]
            )
    return Density(mass, density.side, density.torus)


def distance(first: Density, second: Density) -> float:
    """How far mass must move, on average, to match the two along x and along y."""
    while first.side < second.side:
        first = first.widened()
    while second.side < first.side:
        second = second.widened()
    change = first.mass - second.mass
    return first.spacing * sum(float(np.abs(change.sum(axis).cumsum()).sum()) for axis in (0, 1))
