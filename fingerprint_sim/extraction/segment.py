"""Which cells belong to a print: those with strong ridges, and the gaps that they enclose."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..model import Array
from .smoothing import CELLS_PER_PERIOD, blur
from .texture import Texture

_FINGER_RADIUS = 6 * CELLS_PER_PERIOD  # a narrower piece is not a finger of its own


def find_prints(texture: Texture) -> list[Array]:
    """A mask for each print, without holes, notches or spurs."""
    amplitude = np.sqrt(blur(texture.energy, 0.5))
    # The edge of a sheet or a label is bold too, and must not be joined to a print near it.
    step = abs(blur(texture.edges, 1.0)) > 0.6 * blur(texture.energy, 1.0)
    inked = _inked(texture, amplitude, step)
    pieces = _without_lines(_opened(inked & ~step, 1.0))
    solid = _opened(_without_small_holes(_closed(pieces, 1.5)), 2.0)
    # A bold edge glows in the filters' output for a period or so beyond itself.
    glow = amplitude < 0.6 * ndimage.maximum_filter(amplitude, 2 * CELLS_PER_PERIOD + 1)
    masks = []
    for group in _components(_closed(solid, 3.0)):
        for finger in _fingers(group, pieces & group):
            whole = finger | (step & inked & _grown(finger, 1.5))
            masks.append(_rounded(whole & ~(glow & _grown(~whole, 1.5))))
    return [mask for mask in masks if mask.any()]


def _without_lines(mask: Array) -> Array:
    """Drop the pieces that are long and nowhere wide, such as the boxes of a form."""
    labels, _ = ndimage.label(mask)
    areas = np.bincount(labels.ravel()) / CELLS_PER_PERIOD**2
    wide = np.bincount(labels[~_grown(~mask, 2.2)], minlength=len(areas)) > 0
    return mask & (wide | (areas < 30))[labels]


def _without_small_holes(mask: Array) -> Array:
    labels, _ = ndimage.label(np.pad(~mask, 1, constant_values=True))
    small = np.bincount(labels.ravel()) < 150 * CELLS_PER_PERIOD**2
    small[labels[0, 0]] = False
    return mask | small[labels[1:-1, 1:-1]]


def _fingers(group: Array, pieces: Array) -> list[Array]:
    """Part fingers that lie close. They meet at a waist, as the halves of a creased one do not."""
    labels, count = ndimage.label(pieces)
    if count < 2:
        return [group]
    depth = ndimage.distance_transform_edt(np.pad(group, 1))[1:-1, 1:-1]
    peaks = ndimage.maximum_position(depth, labels, range(1, count + 1))
    peaks = [peak for peak in peaks if depth[peak] > _FINGER_RADIUS]
    if len(peaks) < 2:
        return [group]
    middles, _ = ndimage.label(depth > 0.9 * min(depth[peak] for peak in peaks))
    seeds = np.zeros_like(labels)
    for peak in peaks:
        seeds[labels == labels[peak]] = middles[peak]
    nearest = ndimage.distance_transform_edt(seeds == 0, return_indices=True)[1]
    owners = seeds[tuple(nearest)]
    return [group & (owners == owner) for owner in sorted({middles[peak] for peak in peaks})]


def _components(mask: Array) -> Iterator[Array]:
    labels, count = ndimage.label(mask)
    return (labels == label for label in range(1, count + 1))


def _inked(texture: Texture, amplitude: Array, step: Array) -> Array:
    oriented = abs(blur(texture.flow, 1.2))
    coherence = oriented / (blur(texture.energy, 1.2) + 1e-9)
    typical = _weighted_median(amplitude, ~step * np.sqrt(oriented) * coherence**4)
    strong = amplitude > typical * np.interp(coherence, [0.25, 0.6], [0.38, 0.22])
    grain = np.percentile(amplitude, 15)  # of the background, if any shows
    own = amplitude > 0.5 * ndimage.maximum_filter(amplitude, 4 * CELLS_PER_PERIOD + 1)
    return strong & ((amplitude > 1.8 * grain) | (own & (blur(coherence, 1.0) > 0.3)))


def _weighted_median(values: Array, weights: Array) -> float:
    return float(
        np.quantile(values[::2, ::2], 0.5, weights=weights[::2, ::2] + 1e-12, method="inverted_cdf")
    )


def _rounded(mask: Array) -> Array:
    """A fingertip's outline is convex, so a bay in it is a smudge or a dry patch."""
    full = ndimage.binary_fill_holes(_closed(mask, 12)).astype(np.float32)
    # Not mirrored at the picture's edge, which would draw a nearby outline out to it.
    return ndimage.gaussian_filter(full, 2.0 * CELLS_PER_PERIOD, mode="nearest") > 0.48


def _grown(mask: Array, periods: float) -> Array:
    if not mask.any():
        return mask
    return ndimage.distance_transform_edt(~mask) <= periods * CELLS_PER_PERIOD


def _closed(mask: Array, periods: float) -> Array:
    room = int(periods * CELLS_PER_PERIOD) + 1  # or the print would cling to the picture's edge
    return ~_grown(~_grown(np.pad(mask, room), periods), periods)[room:-room, room:-room]


def _opened(mask: Array, periods: float) -> Array:
    return _grown(~_grown(~mask, periods), periods)
