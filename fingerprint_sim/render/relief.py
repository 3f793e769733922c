"""From particles to the height of the skin: about +1 on a ridge's crest and −1 in a valley."""

import numpy as np

from ..model import Array
from ..solver.bed import Bed
from ..solver.jit import jit
from ..solver.ridges import Particles
from .filters import blur, enlarge

# Half axes of a particle's footprint, in periods. The long one joins neighbours without beads.
_LENGTH, _WIDTH = 1.05, 0.62
_SURROUNDINGS = 0.5  # periods; the blur that height is measured against
_COARSE = 0.3  # periods; the cells in which that blur is taken
_BLOCK = 8


def relief_of(particles: Particles, bed: Bed) -> Array:
    """The density against its surroundings, scaled to the same swing everywhere."""
    cell = max(1, round(_COARSE * bed.mean_period))
    pad = cell * int(
        np.ceil(bed.mean_period / cell)
    )  # so that the canvas's edge is no special place
    rows, columns = bed.canvas.height + 2 * pad, bed.canvas.width + 2 * pad
    p = particles
    density = _splat(p.x + pad, p.y + pad, p.direction, p.period, rows, columns)

    def local_mean(picture: Array) -> Array:
        coarse = blur(_shrink(picture, cell), _SURROUNDINGS * bed.mean_period / cell)
        return enlarge(coarse, (rows, columns), cell)

    density -= local_mean(density)
    density /= np.sqrt(2 * local_mean(density * density) + np.float32(1e-3))
    return np.ascontiguousarray(density[pad:-pad, pad:-pad])


@jit
def _splat(x: Array, y: Array, direction: Array, period: Array, rows: int, columns: int) -> Array:
    real = np.float32
    stride = (columns + _BLOCK - 1) // _BLOCK * _BLOCK
    density = np.zeros(rows * stride, real)
    mean, skew = (_LENGTH**-2 + _WIDTH**-2) / 2, (_LENGTH**-2 - _WIDTH**-2) / 2
    for i in range(len(x)):
        # The footprint is (1 − q)³, where q = xx dx² + 2 xy dx dy + yy dy² is below 1.
        scale = 1 / period[i] ** 2
        xx = real(scale * (mean + skew * direction[i].real))
        yy = real(scale * (mean - skew * direction[i].real))
        xy = real(scale * skew * direction[i].imag)
        determinant = xx * yy - xy * xy
        half_width, half_height = np.sqrt(yy / determinant), np.sqrt(xx / determinant)
        first = max(int(x[i] - half_width + 0.5), 0) // _BLOCK * _BLOCK
        stop = min(int(x[i] + half_width + 0.5), columns)
        lowest, highest = (
            max(int(y[i] - half_height + 0.5), 0),
            min(int(y[i] + half_height + 0.5), rows),
        )
        for left in range(first, stop, _BLOCK):
            offset = real(left + 0.5 - x[i])
            for row in range(lowest, highest):
                dy = real(row) + real(0.5) - y[i]
                rest, slope, start = real(1) - yy * dy * dy, real(2) * xy * dy, row * stride + left
                for k in range(_BLOCK):
                    dx = offset + real(k)
                    weight = max(rest - dx * (xx * dx + slope), real(0))
                    density[np.uint64(start + k)] += weight * weight * weight
    return density.reshape(rows, stride)[:, :columns].copy()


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
