"""From particles to the height map: about +1 on a ridge's crest and −1 in a valley."""

import math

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
_LEAST_VARIANCE = np.float32(1e-3)  # so that an even density stays flat


def height_map(grown: Particles, domain: Domain) -> Array:
    """Return the particles' density against its surroundings, with the same swing everywhere.

    The result is float32 of shape (height, width), with row 0 at the bottom. Each particle's
    footprint is stretched along the field as far as the force and the field are anisotropic there,
    so that the picture shows no direction that the particles did not feel.
    """
    cell = max(1, round(_COARSE * domain.mean_period))
    pad = cell * math.ceil(domain.mean_period / cell)  # so that the edge is no special place
    rows, columns = domain.canvas.height, domain.canvas.width
    density = np.zeros((rows + 2 * pad, columns + 2 * pad), np.float32)
    centres = grown.x + pad + 1j * (grown.y + pad)
    stretch = grown.direction * grown.anisotropy
    stamp(density, centres, _WIDTH * grown.period, 1, stretch, _LENGTH / _WIDTH, adds=True)

    sigma = _SURROUNDINGS * domain.mean_period / cell
    mean, mean_square = (blur(moment, sigma) for moment in _block_moments(density, cell))
    gain = 1 / np.sqrt(2 * np.maximum(mean_square - mean * mean, 0) + _LEAST_VARIANCE)
    heights = enlarge(gain, (rows, columns), cell, -pad)
    heights *= density[pad:-pad, pad:-pad]
    heights -= enlarge(gain * mean, (rows, columns), cell, -pad)

    if domain.ridge_width is not None:  # a cosine is above cos(π w) for the share w of its period
        heights -= domain.pixels(np.cos(np.pi * domain.ridge_width))
    if domain.crease is not None:  # no ridge stands in the fold
        highest = np.flatnonzero(domain.crease.any(axis=1)).max(initial=0)
        low = heights[: max(math.ceil(domain.centre_of(highest + 1)), 0)]
        crease = domain.crease[: highest + 2]
        low -= (low + 1) * enlarge(crease, low.shape, domain.spacing, domain.origin)
    return heights


@jit
def _block_moments(picture: Array, cell: int) -> Array:
    """Return the mean and the mean square of each whole cell × cell block: (2, rows, columns)."""
    rows, columns = picture.shape[0] // cell, picture.shape[1] // cell
    moments = np.zeros((2, rows, columns), np.float32)
    share = np.float32(1 / cell**2)
    for row in range(rows):
        sums = np.zeros(picture.shape[1], np.float32)
        squares = np.zeros(picture.shape[1], np.float32)
        for k in range(cell):
            line = picture[row * cell + k]
            for i in range(len(line)):
                sums[i] += line[i]
                squares[i] += line[i] * line[i]
        for k in range(cell):
            for column in range(columns):
                place = np.uint64(column * cell + k)
                moments[0, row, column] += share * sums[place]
                moments[1, row, column] += share * squares[place]
    return moments
