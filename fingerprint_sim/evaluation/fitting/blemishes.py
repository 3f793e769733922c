"""Marks of the sensor itself, which show at one place in every picture.

A mark must show in both halves of the pictures, which are of different fingers, so no ridge is
taken for one. `pictures` is uint8 of shape (N, H, W). `seen` (H, W) marks the pixels that sense.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...capture.profiles.profile import Table
from ...kernels.filters import blur
from ...model import Array


class BlemishParameters(NamedTuple):
    """Set by hand, on U.are.U and FVC2002. Differences are in grey levels."""

    bare_share: float = 0.25  # of the pictures, in which a pixel is bare or in a valley
    surroundings: float = 11  # periods, the side of the square that a pixel is compared with
    faintest: float = 20
    sigmas: float = 4  # of the difference between the halves, that a blemish must reach too
    fringe: float = 0.4  # the share of those limits, out to which a blemish is followed
    whole_line: float = 0.7  # a share of its length
    calm: float = 8  # the difference between the halves, past which a blemish is blurred
    smoothing: float = 0.3  # periods
    extent: float = 1.0  # periods, over which a blemish's strength is corrected as one
    gain_range: tuple[float, float] = (0.7, 1.5)  # of one correction
    most_pixels: int = 4000


BLEMISHES = BlemishParameters()
_STRIDE = 4  # pixels between the samples of the surroundings


def find_blemishes(pictures: Array, seen: Array, period: float, is_light: bool) -> Array:
    """Return the grey (H, W) that blemishes add, which is 0 nearly everywhere."""
    p = BLEMISHES
    share = p.bare_share if is_light else 1 - p.bare_share
    first, second = (
        _against_surroundings(np.sort(half, axis=0)[int(share * len(half))], seen, period)
        for half in np.array_split(pictures, 2)
    )
    agreed = np.where(first * second > 0, np.minimum(abs(first), abs(second)), 0)
    chance = np.sqrt(blur((first - second) ** 2 / 2, period))
    strength = seen * agreed / np.maximum(p.faintest, p.sigmas * chance)
    is_kept = ndimage.binary_propagation(strength > 1, mask=strength > p.fringe)
    # A line that differs all along is left to the pattern of rows and columns.
    is_kept &= (is_kept.mean(0) < p.whole_line) & (is_kept.mean(1, keepdims=True) < p.whole_line)
    mean = (first + second) / 2
    # Under the fingers, the finest detail is chance.
    smooth = blur(mean, p.smoothing * period)
    added = is_kept * (smooth + (mean - smooth) / (1 + (chance / p.calm) ** 4))
    added.flat[np.argsort(-abs(added), axis=None)[p.most_pixels :]] = 0
    return np.asarray(added.round())


def corrected_spots(spots: Table, lacking: Array, period: float) -> Table:
    """Return a profile's spots, with each blemish scaled by the grey (H, W) that replicas lack."""
    column, row, grey = np.array(spots).reshape(-1, 3).T
    at = -1 - row.astype(int), column.astype(int)
    added = np.zeros(lacking.shape, np.float32)
    added[at] = grey
    products, squares = (blur(added * each, BLEMISHES.extent * period) for each in (lacking, added))
    gains = (1 + products[at] / (squares[at] + BLEMISHES.faintest**2)).clip(*BLEMISHES.gain_range)
    greys = (grey * gains).round().clip(-255, 255)
    return tuple(map(tuple, np.column_stack([column, row, greys]).tolist()))


def _against_surroundings(greys: Array, seen: Array, period: float) -> Array:
    nearest = ndimage.distance_transform_edt(~seen, return_distances=False, return_indices=True)
    samples = blur(greys[*nearest], _STRIDE / 2)[::_STRIDE, ::_STRIDE]
    side = int(BLEMISHES.surroundings * period / _STRIDE) | 1
    # A repeated edge leaves the median of a slope as it is.
    usual = ndimage.median_filter(samples, side, mode="nearest")
    usual = blur(usual.repeat(_STRIDE, 0).repeat(_STRIDE, 1), _STRIDE)
    return np.asarray(greys - usual[: greys.shape[0], : greys.shape[1]])
