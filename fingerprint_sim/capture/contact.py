"""A master print on a sensor: the `Touch`, and the map between the sensor and the finger."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..growth.domain import Domain
from ..growth.master import MasterPrint
from ..growth.skin import scratches
from ..kernels.filters import blur, enlarge
from ..model import Array, Canvas
from ..model.conditions import Conditions
from ..model.touch import Touch

_OUTLINE_BLUR = 0.55  # periods
_DOME_BLUR = 6.0


class Warp(Protocol):
    """The map between a touch's pixels and a master print's. Points are complex: x + iy."""

    @property
    def rotation(self) -> float:
        """Of the finger, in radians counter-clockwise."""

    def to_master(self, points: Array) -> Array: ...
    def to_sensor(self, points: Array) -> Array: ...


@dataclass(frozen=True)
class Capture:
    """What a capture mode returns. The touch's corner lies at (left, bottom) in the frame."""

    touch: Touch
    warp: Warp
    frame: Canvas
    left: int = 0
    bottom: int = 0


@dataclass(frozen=True)
class Grid:
    """Coarse cells over a picture, centred at origin + spacing × (index + ½)."""

    shape: tuple[int, int]
    spacing: float
    origin: float

    @classmethod
    def over(cls, shape: tuple[int, int], period: float) -> "Grid":
        """Return a grid fine enough for the distortion and the outline, with two cells to spare."""
        return cls(shape, 0.6 * period, -2 * (0.6 * period))

    @property
    def nodes(self) -> Array:
        """The cells' centres, as x + iy."""
        spare = round(-self.origin / self.spacing)
        rows, columns = (
            np.arange(-spare, int(n / self.spacing) + spare + 1) + 0.5 for n in self.shape
        )
        return np.asarray(self.spacing * (columns + 1j * rows[:, None]))

    def pixels(self, values: Array) -> Array:
        """Interpolate a value for each cell to one for each pixel."""
        return enlarge(values, self.shape, self.spacing, self.origin)


def in_frame(picture: Array, frame: Canvas, left: int, bottom: int, rest: float = 0) -> Array:
    """Return the picture, whose row 0 is at the top, laid in a frame that is otherwise `rest`."""
    height, width = picture.shape
    if (width, height) == (frame.width, frame.height):
        return picture
    whole = np.zeros((frame.height, frame.width), picture.dtype)  # unwritten pages cost no memory
    if rest:
        whole[:] = rest
    top = frame.height - bottom - height
    whole[top : top + height, left : left + width] = picture
    return whole


def draw_wetness(
    master: MasterPrint, conditions: Conditions, rng: np.random.Generator, spread: float = 1.0
) -> float:
    drawn = np.tanh(
        spread * conditions.amount("moisture") * (0.25 * master.wetness + rng.normal(0, 0.66))
    )
    return float(drawn if conditions.pressure is None else 2 * conditions.pressure - 1)


def on_print(domain: Domain, points: Array) -> Array:
    row = (
        ((points.imag - domain.origin) / domain.spacing)
        .astype(np.intp)
        .clip(0, len(domain.mask) - 1)
    )
    column = ((points.real - domain.origin) / domain.spacing).astype(np.intp)
    return np.asarray(domain.distance[row, column.clip(0, domain.mask.shape[1] - 1)] == 0)


def make_touch(
    relief: Array,
    marks: Array,
    touching: Array,
    grid: Grid,
    domain: Domain,
    wetness: float,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Touch:
    period = domain.mean_period
    dome = blur(touching, _DOME_BLUR * period / grid.spacing)
    dome = np.maximum(dome / max(dome.max(), 1e-6) - 0.45, 0) / 0.55
    return Touch(
        relief=relief,
        contact=grid.pixels(blur(touching, _OUTLINE_BLUR * period / grid.spacing)),
        pressure=grid.pixels(dome),
        marks=marks + scratches(grid.shape, period, conditions.amount("scratches"), rng),
        wetness=wetness,
        noise=conditions.amount("noise"),
        blur=conditions.amount("blur"),
        period=period,
        dpi=domain.canvas.dpi,
    )
