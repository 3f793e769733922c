"""From particles to the height map: about +1 on a ridge's crest and −1 in a valley."""

import numpy as np

from ..kernels.filters import blur, enlarge
from ..kernels.jit import inline, jit
from ..kernels.simd import (
    GROUP,
    SPARE,
    add_rows,
    candidates,
    candidates_per_tile,
    particles,
    where_below_one,
)
from ..model import Array
from .domain import Domain
from .solver import Particles

# Half axes of a particle's footprint, in periods. The long one joins neighbours without beads.
_LENGTH, _WIDTH = 1.0, 0.54
_SURROUNDINGS = 0.5  # periods; the blur that height is measured against
_COARSE = 0.3  # periods; the cells in which that blur is taken


def height_map(grown: Particles, domain: Domain) -> Array:
    """Return the particles' density against its surroundings, with the same swing everywhere."""
    cell = max(1, round(_COARSE * domain.mean_period))
    pad = cell * int(
        np.ceil(domain.mean_period / cell)
    )  # so that the canvas's edge is no special place
    rows, columns = domain.canvas.height + 2 * pad, domain.canvas.width + 2 * pad
    density = _splat(
        grown.x + pad, grown.y + pad, grown.direction, grown.period, rows, columns
    ).copy()

    def local_mean(picture: Array) -> Array:
        coarse = blur(_shrink(picture, cell), _SURROUNDINGS * domain.mean_period / cell)
        return enlarge(coarse, (rows, columns), cell)

    density -= local_mean(density)
    density /= np.sqrt(2 * local_mean(density * density) + np.float32(1e-3))
    heights = np.ascontiguousarray(density[pad:-pad, pad:-pad])
    if domain.crease is not None:  # no ridge stands in the fold
        heights -= (heights + 1) * enlarge(
            domain.crease, heights.shape, domain.spacing, domain.origin
        )
    return heights


@jit
def _splat(x: Array, y: Array, direction: Array, period: Array, rows: int, columns: int) -> Array:
    """Adds each footprint a tile at a time, with pixel rows and columns in the place of pairs."""
    real, stride = np.float32, columns + SPARE
    density = np.zeros((rows + GROUP) * stride, real)
    centres = np.arange(stride).astype(real) + real(0.5)
    width, lifts = (
        candidates_per_tile(centres),
        particles((real(0.5), real(1.5), real(2.5), real(3.5))),
    )
    mean, skew = (_LENGTH**-2 + _WIDTH**-2) / 2, (_LENGTH**-2 - _WIDTH**-2) / 2
    for i in range(len(x)):
        # The footprint is (1 − q)³, where q = xx dx² + 2 xy dx dy + yy dy² is below 1.
        scale = 1 / period[i] ** 2
        xx = scale * (mean + skew * direction[i].real)
        yy = scale * (mean - skew * direction[i].real)
        xy = scale * skew * direction[i].imag
        left, right = _span(x[i], np.sqrt(yy / (xx * yy - xy * xy)), columns)
        bottom, top = _span(y[i], np.sqrt(xx / (xx * yy - xy * xy)), rows)
        for row in range(bottom // GROUP * GROUP, top, GROUP):
            dy = lifts + (row - y[i])
            for column in range(left // width * width, right, width):
                dx = candidates(centres, column) - x[i]
                q = dx * (xx * dx + 2 * xy * dy) + yy * dy * dy
                weight = where_below_one(q, 1 - q)
                add_rows(density, row * stride + column, stride, weight * weight * weight)
    return density.reshape(-1, stride)[:rows, :columns]


@inline
def _span(centre: float, half: float, count: int) -> tuple[int, int]:
    return max(int(centre - half + 0.5), 0), min(int(centre + half + 0.5), count)


@jit
def _shrink(picture: Array, cell: int) -> Array:
    """The mean of each whole cell × cell block."""
    rows, columns = picture.shape[0] // cell, picture.shape[1] // cell
    out = np.zeros((rows, columns), np.float32)
    line = np.empty(picture.shape[1], np.float32)
    for row in range(rows):
        line[:] = 0
        for k in range(cell):
            for i in range(len(line)):
                line[i] += picture[row * cell + k, i]
        for k in range(cell):
            for i in range(columns):
                out[row, i] += line[np.uint64(i * cell + k)] / np.float32(cell * cell)
    return out
