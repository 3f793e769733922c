"""Outlines and smears that the modes beyond plain share. Points are x + iy, in pixels."""

from dataclasses import dataclass, replace

import numpy as np

from ..growth.master import MasterPrint
from ..kernels.filters import blur
from ..kernels.texture import smooth_noise
from ..model import Array
from .contact import Capture, Grid
from .pose import Outline


@dataclass(frozen=True)
class Squarish(Outline):
    """An outline whose four corners each have their own roundness, and whose sides may lean."""

    powers: tuple[float, ...] = (2.2, 2.2, 2.8, 2.8)  # of the superellipse, by quadrant
    lean: complex = 0  # the slope of the sides, and of the top and bottom

    def reach(self, z: Array) -> Array:
        up = (z.imag - self.lean.imag * z.real) / self.half_axes[1]
        side = (z.real - self.lean.real * z.imag) / self.half_axes[0]
        side = side / (1 + self.taper * np.tanh(up))
        heading = (side + 1j * up) / (np.hypot(side, up) + 1e-9)
        rim = 1 + (heading**2 * np.polynomial.polynomial.polyval(heading, self.lobes)).real
        power = np.take(self.powers, np.where(up > 0, side < 0, 2 + (side > 0)))
        return np.asarray((abs(side) ** power + abs(up) ** power) ** (1 / power) / rim.clip(0.3))


def lobes(rng: np.random.Generator, deviation: float, count: int = 8) -> Array:
    """Return the harmonics of an uneven outline, which weaken as they get finer."""
    return deviation * rng.normal(size=2 * count).view(complex) / (1 + np.arange(count) / 3)


class Cells:
    """Coarse cells over a capture's touch, on which broad changes to it are drawn."""

    def __init__(self, master: MasterPrint, capture: Capture) -> None:
        touch = capture.touch
        self.grid = Grid.over((len(touch.relief), touch.relief.shape[1]), touch.period)
        self.on_finger = capture.warp.to_master(self.grid.nodes)
        self._master, self._period, self._pressure = master, touch.period, touch.pressure

    @property
    def dome(self) -> Array:
        """The touch's pressure at each cell."""
        nodes, (rows, columns) = self.grid.nodes, self._pressure.shape
        row, column = nodes.imag.astype(int).clip(0, rows - 1), nodes.real.astype(int)
        return np.asarray(self._pressure[row, column.clip(0, columns - 1)])

    def noise(self, rng: np.random.Generator, across: float, along: float | None = None) -> Array:
        """Return smooth noise of deviation 1, whose scales are in ridge periods."""
        shape, per_period = self.on_finger.shape, self._period / self.grid.spacing
        noise = smooth_noise(rng, shape, across * per_period)
        if along:
            noise = blur(noise, 0.1, along * per_period)
            noise /= noise.std() + 1e-6
        return noise

    def crease(self, width: float) -> Array:
        """Return about 1 along the flexion crease, widened to a deviation in ridge periods."""
        domain, z = self._master.domain, self.on_finger
        if domain.crease is None:
            return np.zeros(z.shape, np.float32)
        near = domain.crease[domain.cells(z.real, z.imag)]
        wide = blur(near, width * self._period / self.grid.spacing)
        return np.asarray(wide * (near.max() / max(wide.max(), 1e-6)))


def lifted(capture: Capture, cells: Cells, lift: Array) -> Capture:
    """Return the capture with its skin raised off the sensor. From a lift of 1 nothing touches."""
    touch, lift = capture.touch, cells.grid.pixels(lift)
    contact = touch.contact * np.clip(2.3 - 2 * lift, 0, 1)
    return replace(capture, touch=replace(touch, marks=touch.marks + lift, contact=contact))


def dragged(picture: Array, way: complex) -> Array:
    """Return the mean of the picture as it moves along a straight way, centred on where it is."""
    count = int(np.clip(abs(way) / 1.5, 2, 9))
    steps = np.linspace(-0.5, 0.5, count) * way
    total = sum(np.roll(picture, (round(z.imag), round(z.real)), (0, 1)) for z in steps)
    return np.asarray(total / np.float32(count))
