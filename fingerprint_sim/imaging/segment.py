"""Which cells belong to a print: those with strong ridges, and the gaps that they enclose."""

import numpy as np
from scipy import ndimage

from ..model import Array
from .smoothing import CELLS_PER_PERIOD, blur
from .texture import Texture


def find_prints(texture: Texture) -> list[Array]:
    """A mask for each print, without holes, notches or spurs."""
    inked = _inked(texture)
    solid = _opened(ndimage.binary_fill_holes(_closed(_opened(inked, 1.0), 1.5)), 2.0)
    labels, count = ndimage.label(_closed(solid, 2.5))
    return [_rounded(labels == label) for label in range(1, count + 1)]


def _inked(texture: Texture) -> Array:
    amplitude = np.sqrt(blur(texture.energy, 0.5))
    oriented = abs(blur(texture.flow, 1.2))
    coherence = oriented / (blur(texture.energy, 1.2) + 1e-9)
    typical = _weighted_median(amplitude, np.sqrt(oriented) * coherence**4)
    return amplitude > typical * np.interp(coherence, [0.25, 0.6], [0.5, 0.27])


def _weighted_median(values: Array, weights: Array) -> float:
    return float(
        np.quantile(values[::2, ::2], 0.5, weights=weights[::2, ::2] + 1e-12, method="inverted_cdf")
    )


def _rounded(mask: Array) -> Array:
    return blur(ndimage.binary_fill_holes(_closed(mask, 6)).astype(np.float32), 1.5) > 0.45


def _grown(mask: Array, periods: float) -> Array:
    if not mask.any():
        return mask
    return ndimage.distance_transform_edt(~mask) <= periods * CELLS_PER_PERIOD


def _closed(mask: Array, periods: float) -> Array:
    room = int(periods * CELLS_PER_PERIOD) + 1  # or the print would cling to the picture's edge
    return ~_grown(~_grown(np.pad(mask, room), periods), periods)[room:-room, room:-room]


def _opened(mask: Array, periods: float) -> Array:
    return _grown(~_grown(~mask, periods), periods)
