"""From particles to the height map: about +1 on a ridge's crest and −1 in a valley."""

import numpy as np

from ..kernels.filters import blur, enlarge
from ..kernels.jit import jit
from ..kernels.texture import stamp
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
    density, centres = np.zeros((rows, columns), np.float32), grown.x + pad + 1j * (grown.y + pad)
    stamp(density, centres, _WIDTH * grown.period, 1, grown.direction, _LENGTH / _WIDTH, adds=True)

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
