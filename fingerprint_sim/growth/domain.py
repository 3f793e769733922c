"""The growth domain, a field sampled on a grid that reaches beyond the canvas."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..kernels.filters import distances, enlarge, interpolate, lie_on
from ..kernels.texture import unit_vectors
from ..model import Array, Canvas, Field, FpsimError
from ..model.canvas import PERIOD_RANGE
from ..model.errors import require_range
from ..model.plane import sample
from ..model.sampling import SHARES, sample_mask, sample_period, sample_share
from ..model.transforms import similar
from ..model.types import PlaneFunction

CELLS_PER_PERIOD = 2.5
# In periods. Ridges grow on a margin that is never shown, walled in by particles that stay put.
MARGIN = 1.5
WALL = 1.4
_FURTHEST = MARGIN + WALL + 0.6  # that the field is sampled; the wall's cells interpolate from it
_CUTTING_CREASE = 0.15  # a depth of 0.5 levels a full ridge, and weak ones end sooner
_STRAY = 10  # periods off the canvas, up to which given particles may lie
# A layer is sampled at every cell where it changes by this share of its largest value.
_JUMPS = {
    "period": 0.1,
    "direction": 0.3,
    "crease": 0.3,
    "anisotropy": 0.1,
    "onset": 0.1,
    "ridge_width": 0.03,
}
_PERIOD_SPREAD = 2.0  # a period map may stray from its mean by this factor


@dataclass(frozen=True, eq=False, repr=False)
class Domain:
    """Grids whose cell [row, column] is centred at origin + spacing × (column + ½, row + ½).

    The domain's pixels are those of `canvas`, a window whose `corner` lies on the user's canvas,
    `page`. A layer that the field lacks is None.
    """

    field: Field  # in the domain's pixels
    page: Canvas
    corner: complex
    canvas: Canvas
    origin: float
    spacing: float
    direction: Array  # exp(2i angle)
    period: Array
    mask: Array
    distance: Array  # from the part of the mask that is on the canvas, in periods
    mean_period: float
    anisotropy: Array | None
    crease: Array | None
    onset: Array | None
    ridge_width: Array | None

    def cell_of(self, coordinate: Array) -> Array:
        """Return the column of each x, or the row of each y."""
        return ((coordinate - self.origin) / self.spacing).astype(np.intp)

    def centre_of(self, index: Array) -> Array:
        """Return the x of each column's centre, or the y of each row's."""
        return self.origin + self.spacing * (index + 0.5)

    def cells(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the row and the column of each point, or of the nearest cell."""
        rows, columns = self.mask.shape
        row, column = np.maximum(self.cell_of(y), 0), np.maximum(self.cell_of(x), 0)
        return np.minimum(row, rows - 1), np.minimum(column, columns - 1)

    @cached_property
    def is_print(self) -> Array:
        """Which cells lie on the print."""
        return np.asarray(self.distance == 0)

    @cached_property
    def extent(self) -> tuple[Array, Array]:
        """The x of each column that the print has cells in, and the y of each such row."""
        x, y = (self.centre_of(np.flatnonzero(self.is_print.any(axis))) for axis in (0, 1))
        return x, y

    @property
    def box(self) -> tuple[float, float, float, float]:
        rows, columns = self.mask.shape
        near = self.origin
        return near, near, near + columns * self.spacing, near + rows * self.spacing

    def on_print(self, points: Array) -> Array:
        """Return which points, given as x + iy, lie on the print."""
        return lie_on(self.is_print, points, self.spacing, self.origin)

    def in_crease(self, x: Array, y: Array) -> Array:
        """Return which points lie where the flexion crease can cut a ridge."""
        if self.crease is None:
            return np.zeros(np.shape(x), bool)
        return np.asarray(self.crease[self.cells(x, y)] > _CUTTING_CREASE)

    def look_up(self, x: Array, y: Array, lengths: Array | None = None) -> tuple[Array, Array]:
        """Return the direction at each point, and the period or the value of the grid `lengths`.

        x and y have one shape. The direction is bilinear, and so shrinks to nothing at a core and
        favours no way there.
        """
        grids = *self._direction_parts, self.period if lengths is None else lengths
        cosine, sine, length = interpolate(grids, x, y, self.spacing, self.origin)
        direction = np.empty(x.shape, np.complex64)
        direction.real, direction.imag = cosine, sine
        return direction, length

    @cached_property
    def _direction_parts(self) -> tuple[Array, Array]:
        return self.direction.real.copy(), self.direction.imag.copy()

    def anisotropy_at(self, x: Array, y: Array) -> Array:
        if self.anisotropy is None:
            return np.ones(len(x), np.float32)
        return np.asarray(self.anisotropy[self.cells(x, y)])

    def pixels(self, layer: Array) -> Array:
        """Interpolate a grid to each pixel of the canvas."""
        return enlarge(layer, (self.canvas.height, self.canvas.width), self.spacing, self.origin)

    def as_field(self) -> Field:
        """Return the field as it was sampled, in the page's pixels."""
        field = replace(
            self.field,
            angle=lambda x, y: np.angle(self.direction[self.cells(x, y)]) / 2,
            mask=lambda x, y: self.is_print[self.cells(x, y)],
            period=lambda x, y: self.period[self.cells(x, y)],
            canvas=self.page,
        )
        return similar(field, 1, self.corner) if self.corner else field

    def to_canvas(self, x: Array, y: Array) -> Array:
        """Return points of the domain in the page's pixels, of shape (N, 2)."""
        return np.column_stack([x + self.corner.real, y + self.corner.imag])

    def to_window(self, positions: object, culprit: str) -> Array:
        """Return a user's particles, of shape (N, 2) on the page, in the domain's pixels."""
        try:
            points = np.asarray(positions)
        except ValueError:  # ragged
            points = np.array(None)
        if points.shape == (0,):
            points = points.reshape(0, 2)
        if points.shape[1:] != (2,) or points.dtype.kind not in "iuf":
            raise FpsimError(f"{culprit} gives no positions. Give an array of shape (N, 2).")
        if not np.isfinite(points).all():
            raise FpsimError(f"{culprit} has a particle at NaN or infinity. Make them finite.")
        corner = np.array([self.corner.real, self.corner.imag])
        far_corner = corner + np.array([self.canvas.width, self.canvas.height])
        low = np.minimum(corner, 0) - _STRAY * self.mean_period
        high = np.maximum(far_corner, (self.page.width, self.page.height))
        is_off = ((points < low) | (points > high + _STRAY * self.mean_period)).any(axis=1)
        if is_off.any():
            x, y = points[is_off][0]
            raise FpsimError(
                f"{culprit} has {is_off.sum():,} particles off the canvas of {self.page.width} x "
                f"{self.page.height}, as at ({x:.4g}, {y:.4g}). Give positions in its pixels."
            )
        return (points - corner).astype(np.float32)


def make_domain(
    field: Field,
    canvas: Canvas,
    mean_period: float,
    page: Canvas | None = None,
    corner: complex = 0j,
) -> Domain:
    """Sample the field, with its period map, if it has one, scaled to this mean."""
    require_range("The ridge period", mean_period, *PERIOD_RANGE, " pixels")
    spacing = mean_period / CELLS_PER_PERIOD
    rim = int(np.ceil(_FURTHEST * CELLS_PER_PERIOD))
    inner_columns, inner_rows = (int(np.ceil(n / spacing)) for n in (canvas.width, canvas.height))
    columns, rows = np.arange(-rim, inner_columns + rim), np.arange(-rim, inner_rows + rim)
    x, y = (columns + 0.5) * spacing, (rows + 0.5) * spacing
    # Beyond the canvas the mask carries on as at its edge, so that ridges run off it whole.
    shown = require_print(field, sample_mask(field, x[rim:-rim], y[rim:-rim, None]))
    on_canvas = np.zeros((len(y), len(x)), bool)
    on_canvas[rim:-rim, rim:-rim] = shown
    distance = distances(on_canvas, _FURTHEST * CELLS_PER_PERIOD) / CELLS_PER_PERIOD
    sampled = AdaptiveSampler(x, y, distance <= _FURTHEST, distance <= MARGIN + WALL)

    def direction(x: Array, y: Array) -> Array:
        return unit_vectors(2 * sample(field.angle, x, y, "angle", field.name))

    def share(name: str) -> Array | None:
        if getattr(field, name) is None:
            return None
        return sampled(partial(sample_share, name, field), SHARES[name], _JUMPS[name])

    period_at = partial(sample_period, field, default=mean_period)
    period = sampled(period_at, mean_period, _JUMPS["period"])
    period *= mean_period / mean_of_periods(field, period[on_canvas])
    return Domain(
        field=field,
        page=page or canvas,
        corner=corner,
        canvas=canvas,
        origin=-rim * spacing,
        spacing=spacing,
        direction=sampled(direction, 1 + 0j, _JUMPS["direction"]),
        period=period.clip(mean_period / _PERIOD_SPREAD, mean_period * _PERIOD_SPREAD),
        mask=shown.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip"),
        distance=distance,
        mean_period=mean_period,
        anisotropy=share("anisotropy"),
        crease=share("crease"),
        onset=share("onset"),
        ridge_width=share("ridge_width"),
    )


class AdaptiveSampler:
    """Samples functions on the grid of the columns `x` and the rows `y`, where it is `wanted`.

    Fields are slow to sample, so every other row and column is interpolated, except across a jump
    in a cell that is `needed`. Both masks have the shape (rows, columns).
    """

    def __init__(self, x: Array, y: Array, wanted: Array, needed: Array) -> None:
        self._x, self._y, self._needed = x, y, needed
        self._is_sampled = wanted[::2, ::2].copy()
        rows, columns = np.nonzero(self._is_sampled)
        self._points = x.take(2 * columns), y.take(2 * rows)

    def __call__(self, function: PlaneFunction, elsewhere: complex, jump: float) -> Array:
        """Return the grid in single precision. `jump` is a share of its largest value."""
        coarse = np.full(self._is_sampled.shape, elsewhere, np.result_type(elsewhere, np.float32))
        coarse[self._is_sampled] = function(*self._points)
        shape = len(self._y), len(self._x)
        grid = enlarge(coarse.real, shape, 2, -0.5).astype(coarse.dtype, copy=False)
        if np.iscomplexobj(grid):
            grid.imag = enlarge(coarse.imag, shape, 2, -0.5)

        limit = jump * abs(coarse).max()
        sideways = abs(coarse[:, 1:] - coarse[:, :-1]) > limit
        upward = abs(coarse[1:] - coarse[:-1]) > limit
        is_sharp = np.zeros(shape, bool)
        is_sharp[::2, 1:-1:2] = sideways
        is_sharp[1:-1:2, ::2] = upward
        is_sharp[1:-1:2, 1:-1:2] = sideways[1:] | sideways[:-1] | upward[:, 1:] | upward[:, :-1]
        rows, columns = np.divmod(np.flatnonzero(is_sharp & self._needed), shape[1])
        if len(rows):
            grid[rows, columns] = function(self._x[columns], self._y[rows])
        return grid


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
