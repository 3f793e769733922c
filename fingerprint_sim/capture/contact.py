"""A master print on a sensor: the `Touch`, and the map between the sensor and the finger."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..growth.domain import Domain
from ..growth.master import MasterPrint
from ..growth.skin import LAYERS, scratch
from ..kernels.filters import blur, enlarge
from ..model import Array, Canvas
from ..model.conditions import Conditions
from ..model.touch import Touch

_OUTLINE_BLUR = 0.55  # periods
_DOME_BLUR = 6.0
_PORE_DEPTH = 0.4  # what an open pore takes off the relief


class Warp(Protocol):
    """The map between a touch's pixels and a master print's. Points are complex: x + iy."""

    @property
    def rotation(self) -> float:
        """Of the finger, in radians counter-clockwise."""

    def to_master(self, points: Array) -> Array: ...
    def to_sensor(self, points: Array) -> Array: ...


@dataclass(frozen=True)
class Press:
    """What a capture mode is told about one press."""

    values: dict[str, float]  # of each of a profile's parameters
    conditions: Conditions
    zoom: float = 1.0  # the sensor's pixels to one of the master print's
    is_cropped: bool = False  # whether the touch need only cover the contact
    shows_skin: bool = True
    roams: bool = False  # whether the frame is smaller than the one that the poses were made for

    @property
    def wetness(self) -> float:
        fixed = self.conditions.pressure
        return float(np.tanh(self.values["wetness"]) if fixed is None else 2 * fixed - 1)

    def skin(
        self, master: MasterPrint, rng: np.random.Generator, rows: slice = np.s_[:]
    ) -> tuple[Array, Array]:
        """Return the marks and the pores as this press shows them, in rows of the master print."""
        if not self.shows_skin:
            return (np.zeros_like(master.heights[rows]),) * 2
        # Sweat and pressure close the pores and creases, and dry skin shows every one.
        openness = 1 - 0.3 * self.wetness
        marks = master.skin.marks(
            {name: openness * self.values[name] for name in LAYERS}, rows, rng.random()
        )
        return marks, openness * self.values["pores"] * master.skin.pores[rows]


@dataclass(frozen=True)
class Capture:
    """What a capture mode returns. The touch's corner lies at (left, bottom) in the frame."""

    touch: Touch
    warp: Warp
    frame: Canvas
    left: int = 0
    bottom: int = 0
    is_on_page: bool = False  # the frame is a page round the touch, and no part of a sensor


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
        return np.asarray(self.spacing * (columns + 1j * rows[:, None]), np.complex64)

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


def on_print(domain: Domain, points: Array) -> Array:
    return np.asarray(domain.distance[domain.cells(points.real, points.imag)] == 0)


def make_touch(
    relief: Array,
    marks: Array,
    pores: Array,
    touching: Array,
    grid: Grid,
    period: float,
    dpi: int,
    press: Press,
    rng: np.random.Generator,
) -> Touch:
    """Return the touch of skin that is already in the sensor's pixels. `touching` is on cells.

    The pores and some scratches are added to `marks`, in place.
    """
    conditions = press.conditions
    if press.shows_skin:
        marks += _PORE_DEPTH * pores
        scratch(marks, period, conditions.amount("scratches"), rng)
    dome = blur(touching, _DOME_BLUR * period / grid.spacing)
    dome = np.maximum(dome / max(dome.max(), 1e-6) - 0.45, 0) / 0.55
    return Touch(
        relief=relief,
        contact=grid.pixels(blur(touching, _OUTLINE_BLUR * period / grid.spacing)),
        pressure=grid.pixels(dome),
        marks=marks,
        wetness=press.wetness,
        noise=conditions.amount("noise"),
        blur=conditions.amount("blur"),
        period=period,
        dpi=dpi,
        _pores=pores,
    )
