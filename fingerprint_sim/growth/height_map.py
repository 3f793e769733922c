"""From particles to the height map: about +1 on a ridge's crest and −1 in a valley."""

import numpy as np

from ..kernels.filters import blur, enlarge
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


def _shrink(picture: Array, cell: int) -> Array:
    """The mean of each whole cell × cell block."""
    rows, columns = (n // cell * cell for n in picture.shape)
    lines = picture[:rows].reshape(-1, cell, picture.shape[1]).sum(axis=1)
    return np.asarray(sum(lines[:, k:columns:cell] for k in range(cell))) / cell**2
