"""The rectangle that a field lives on."""

import re
from dataclasses import dataclass

import numpy as np

from .errors import FpsimError, require_range
from .types import Array

MAX_CANVAS_PIXELS = 150_000_000
MAX_CANVAS_SIDE = 30_000
DPI_RANGE = (100, 4000)
PERIOD_RANGE = (3, 100)  # pixels
MM_PER_INCH = 25.4
TYPICAL_PERIOD_MM = 0.465


@dataclass(frozen=True)
class Canvas:
    """The rectangle [0, width] × [0, height] that a field lies on, with y up.

    Parameters
    ----------
    width, height : int
        In pixels, up to 30,000 each and 150 megapixels. The paper's torus is 1 × 1.
    dpi : int
        The resolution, from 100 to 4,000 pixels an inch.
    """

    width: int = 416
    height: int = 560
    dpi: int = 500

    def __post_init__(self) -> None:
        for name in ("width", "height", "dpi"):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer):
                raise FpsimError(f"The canvas {name} is {value!r}. Give a whole number.")
            object.__setattr__(self, name, int(value))
        require_range("The width", self.width, 1, MAX_CANVAS_SIDE, " pixels")
        require_range("The height", self.height, 1, MAX_CANVAS_SIDE, " pixels")
        require_range("The resolution", self.dpi, *DPI_RANGE, " dpi")
        if self.width * self.height > MAX_CANVAS_PIXELS:
            raise FpsimError(
                f"A canvas of {self.width} x {self.height} is over the limit of "
                f"{MAX_CANVAS_PIXELS // 10**6} megapixels. Give a smaller size."
            )

    @property
    def pixels_per_mm(self) -> float:
        """The resolution in pixels a millimetre."""
        return self.dpi / MM_PER_INCH


SizeSource = str | tuple[int, int]


def parse_size(size: object) -> tuple[int, int]:
    """Return the width and height from "416x560", or from a pair of whole numbers."""
    if isinstance(size, str):
        if match := re.fullmatch(r"\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*", size, re.IGNORECASE):
            return int(match[1]), int(match[2])
    elif isinstance(size, tuple | list | np.ndarray) and np.shape(np.array(size, object)) == (2,):
        sides = np.array(size)
        if sides.dtype.kind in "iuf" and (abs(sides) < 1e9).all() and not (sides % 1).any():
            return int(sides[0]), int(sides[1])
    raise FpsimError(f"{repr(size)[:80]} is not a size. Give a width and a height, as 416x560.")


def canvas_at(dpi: int, size: tuple[int, int] | None = None) -> Canvas:
    """Return a canvas of this size, or else one as large in millimetres as the default."""
    if size is None:
        usual = Canvas()
        scale = dpi / usual.dpi
        size = round(usual.width * scale), round(usual.height * scale)
    return Canvas(size[0], size[1], dpi)


def frame_at(own: Canvas, size: SizeSource | None, dpi: int | None) -> Canvas:
    """Return a frame, overridden. Another resolution alone keeps its millimetres."""
    dpi = own.dpi if dpi is None else Canvas(dpi=dpi).dpi  # checked first, since it is divided by
    if size is None:
        size = round(own.width * dpi / own.dpi), round(own.height * dpi / own.dpi)
    return Canvas(*parse_size(size), dpi)


def typical_period(canvas: Canvas) -> float:
    """An adult's ridge period, in pixels of this canvas."""
    return TYPICAL_PERIOD_MM * canvas.dpi / MM_PER_INCH


def cell_centres(canvas: Canvas, rows: int, columns: int) -> tuple[Array, Array]:
    """x and y, each of shape (rows, columns), of a grid of cells that tiles the canvas."""
    x = (np.arange(columns) + 0.5) * canvas.width / columns
    y = (np.arange(rows) + 0.5) * canvas.height / rows
    grid_x, grid_y = np.meshgrid(x, y)
    return grid_x, grid_y
