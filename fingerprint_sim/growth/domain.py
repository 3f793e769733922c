"""The growth domain, a field sampled on a grid that reaches beyond the canvas."""

from dataclasses import dataclass

import numpy as np

from ..kernels.grids import distance_to
from ..model import Array, Canvas, Field, FpsimError
from ..model.canvas import PERIOD_RANGE
from ..model.errors import require_range
from ..model.field import sample_direction, sample_mask, sample_period

CELLS_PER_PERIOD = 2.5
# In periods. Ridges grow on a margin that is never shown, walled in by particles that stay put.
MARGIN = 1.5
WALL = 1.4
_FURTHEST = MARGIN + WALL + 1  # that a particle looks; the field is not sampled beyond
_LINE_HEIGHT = 1.5
_PERIOD_SPREAD = 2.0  # a period map may stray from its mean by this factor


@dataclass(frozen=True)
class Domain:
    """Grids whose cell [row, column] is centred at origin + spacing × (column + ½, row + ½)."""

    canvas: Canvas
    origin: float
    spacing: float
    direction: Array
    period: Array
    mask: Array
    distance: Array  # from the part of the mask that is on the canvas, in periods
    mean_period: float
    crease: Array | None = None  # 1 at the bottom of the flexion crease, and 0 away from it

    def cell_of(self, coordinate: Array) -> Array:
        """Return the column of each x, or the row of each y."""
        return ((coordinate - self.origin) / self.spacing).astype(np.intp)

    def cells(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the row and the column of each point, or of the nearest cell."""
        rows, columns = self.mask.shape
        return self.cell_of(y).clip(0, rows - 1), self.cell_of(x).clip(0, columns - 1)

    @property
    def box(self) -> tuple[float, float, float, float]:
        rows, columns = self.mask.shape
        near = self.origin
        return near, near, near + columns * self.spacing, near + rows * self.spacing


def make_domain(field: Field, canvas: Canvas, mean_period: float) -> Domain:
    """Sample the field, with its period map, if it has one, scaled to this mean."""
    require_range("The ridge period", mean_period, *PERIOD_RANGE, " pixels")
    spacing = mean_period / CELLS_PER_PERIOD
    rim = int(np.ceil((MARGIN + WALL + 0.5) * CELLS_PER_PERIOD))
    inner_columns, inner_rows = (int(np.ceil(n / spacing)) for n in (canvas.width, canvas.height))
    x, y = np.meshgrid(
        (np.arange(-rim, inner_columns + rim) + 0.5) * spacing,
        (np.arange(-rim, inner_rows + rim) + 0.5) * spacing,
    )
    # Beyond the canvas the mask carries on as at its edge, so that ridges run off it whole.
    inner = np.s_[rim:-rim, rim:-rim]
    shown = require_print(field, sample_mask(field, x[inner], y[inner]))
    distance = distance_to(np.pad(shown, rim), _FURTHEST * CELLS_PER_PERIOD) / CELLS_PER_PERIOD

    near = distance <= _FURTHEST
    x, y = x[near], y[near]

    def spread(values: Array, elsewhere: float, dtype: type) -> Array:
        grid: Array = np.full(near.shape, elsewhere, dtype)
        grid[near] = values
        return grid

    period = sample_period(field, x, y, mean_period)
    period *= mean_period / mean_of_periods(field, period[distance[near] == 0])
    period = period.clip(mean_period / _PERIOD_SPREAD, mean_period * _PERIOD_SPREAD)
    return Domain(
        canvas,
        -rim * spacing,
        spacing,
        spread(sample_direction(field, x, y), 1, np.complex64),
        spread(period, mean_period, np.float32),
        np.pad(shown, rim, mode="edge"),
        distance,
        mean_period,
        None if field._crease is None else spread(field._crease(x, y), 0, np.float32),
    )


def require_print(field: Field, mask: Array) -> Array:
    if not mask.any():
        raise FpsimError(
            f"The mask of the field '{field.name}' leaves nothing on the canvas. "
            "Move it, or make it larger."
        )
    return mask


def mean_of_periods(field: Field, periods: Array) -> float:
    """The harmonic mean: area over length of ridge."""
    if periods.min() <= 0:
        raise FpsimError(
            f"The field '{field.name}' has a period of zero or less. Make it positive."
        )
    return float(1 / np.mean(1 / periods))


def initial_positions(
    domain: Domain, per_square_period: float, rng: np.random.Generator
) -> tuple[Array, Array, int]:
    """x and y of an even, random scatter, and how many move. Those come first; the wall follows."""
    expected = per_square_period * (domain.spacing / domain.period.astype(float)) ** 2
    expected[domain.distance > MARGIN + WALL] = 0
    # One particle in each stretch of a row that expects one: no clumps, and no lattice either.
    running = np.append(0, expected.cumsum())
    count = int(running[-1])
    place = np.interp(np.arange(count) + rng.random(count), running, np.arange(len(running)))
    in_wall = domain.distance.ravel()[place.astype(np.intp)] > MARGIN
    row, column = np.divmod(place, domain.mask.shape[1])
    x, y = domain.origin + domain.spacing * np.array([column, row + rng.random(count)])
    order = reading_order(x, y, _LINE_HEIGHT * domain.mean_period)
    order = np.concatenate([order[~in_wall[order]], order[in_wall[order]]])
    return x[order].astype(np.float32), y[order].astype(np.float32), count - int(in_wall.sum())


def reading_order(x: Array, y: Array, line_height: float) -> Array:
    """Line by line, left to right. The kernel then streams through memory instead of hopping."""
    return np.argsort(np.floor(y / line_height) * (np.ptp(x) + 1) + x)
