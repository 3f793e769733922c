"""Segmentation: which cells hold ridges, and the outline of each print that they make up."""

import numpy as np
from scipy import ndimage
from skimage.measure import label

from ..model import Array
from .fingers import split_fingers
from .morphology import (
    area,
    closed,
    depth,
    dilated,
    eroded,
    opened,
    window_around,
    without_holes,
)
from .smoothing import CELLS_PER_PERIOD, blur
from .texture import Texture

_RIM = 1.4  # periods at a print's edge, where the step to the paper hides the ridges
_FAINTEST = 0.5  # grey levels: rounding alone makes steps of a smooth gradient
_PUNCH_RADIUS = 4.5  # periods; an office punch cuts 5.5 or more


def find_prints(texture: Texture) -> list[Array]:
    """A mask for each print, without notches or spurs, and with no holes but punched ones."""
    amplitude = np.sqrt(blur(texture.energy, 0.5))
    floor = _pattern_amplitude(texture, amplitude)
    ridges, inked = _ridge_cells(texture, amplitude, floor)
    # A pattern fills the gaps between letters, so on one a line of text is as wide as it is tall.
    body = _body(ridges, inked, 4.0 if floor else 1.8)
    masks = []
    for finger, room in split_fingers(body, inked, texture):
        near = window_around(finger, 8)
        mask = np.zeros_like(body)
        mask[near] = _outline(
            finger[near], (inked & room)[near], amplitude[near], texture.slope[near]
        )
        mask[near] &= ~_punch_holes(texture.grey[near], mask[near])
        masks.append(mask)
    return [mask for mask in masks if mask.any()]


def _body(ridges: Array, inked: Array, least_radius: float) -> Array:
    """The wide areas of ridges, without letters, rules and the picture's own edge."""
    body = opened(without_holes(ridges, 12), 1.2)
    pieces = label(body, connectivity=1)
    least = min(least_radius, 0.25 * min(body.shape) / CELLS_PER_PERIOD)
    body &= np.isin(pieces, pieces[depth(body) > least])
    # Where blots hide much of a print's middle, they hide as much along its rim.
    middle = eroded(without_holes(inked, 12), 5)
    if area(middle & ~body) > 0.2 * area(middle):
        among_ridges = middle & closed(body, 6)
        if area(among_ridges & ~body) > 0.2 * area(among_ridges) or area(body) < 0.5 * area(middle):
            reach = dilated(closed(body | opened(ridges, 0.5), 6), 4)
            body |= dilated(middle, 5 - _RIM) & reach
    return body


def _ridge_cells(texture: Texture, amplitude: Array, floor: float) -> tuple[Array, Array]:
    """The cells with ridges, and those with any texture bolder than the background's."""
    coherence, clutter = texture.coherence, texture.clutter
    weights = amplitude * (coherence / (1 + (clutter / 0.3) ** 2)) ** 4
    weights *= amplitude > floor

    def typical(values: Array) -> float:
        sample, odds = values[::3, ::3], weights[::3, ::3] + 1e-12
        return float(np.quantile(sample, 0.5, weights=odds, method="inverted_cdf"))

    strong = amplitude > typical(amplitude) * np.interp(coherence, [0.25, 0.6], [0.3, 0.16])
    grain = np.percentile(amplitude[::2, ::2], 15)  # of the background, if any shows
    own = amplitude > 0.5 * ndimage.maximum_filter(amplitude, 4 * CELLS_PER_PERIOD + 1)
    inked = (
        strong
        & (amplitude > max(floor, _FAINTEST))
        & ((amplitude > 1.8 * grain) | (own & (coherence > 0.25)))
    )
    even = clutter < max(0.3, 3.5 * typical(clutter))
    return inked & even & (coherence > 0.35 * typical(coherence)), inked


def _pattern_amplitude(texture: Texture, amplitude: Array) -> float:
    """The amplitude that a print must pass to stand out from a printed pattern; 0 if none shows.

    A security pattern spans the picture at one amplitude. It is either far steadier than any
    finger, or far fainter than the print on it.
    """
    lined = (texture.coherence > 0.45) & (texture.clutter < 1)
    if area(lined) < 600:
        return 0
    logs = np.log(amplitude + 1e-3)
    boldest = np.sort(logs[lined])[-150 * CELLS_PER_PERIOD**2]
    steady = lined & (blur(abs(logs - blur(logs, 1.5)), 1.5) < 0.035)
    faint = lined & (logs < boldest - np.log(3))
    for sample, least, margin in ((steady, max(300, 0.15 * area(lined)), 1.25), (faint, 600, 1.6)):
        if area(sample) < least:
            continue
        level = np.median(logs[sample])
        pattern = lined & (abs(logs - level) < 0.25)
        spans = min(pattern.any(axis=axis).mean() for axis in (0, 1)) > 0.75
        is_even = area(pattern & sample) > 0.6 * area(sample)
        if spans and is_even and area(eroded(lined & (logs > level + np.log(1.5)), 1.5)) > 20:
            return margin * float(np.exp(level))
    return 0


def _outline(body: Array, inked: Array, amplitude: Array, slope: Array) -> Array:
    """The body with its rim and its bays. A fingertip is convex, so a bay is a smudge or dry."""
    # A bold edge spreads in the filters' output for a period or so beyond itself.
    spread = amplitude < 0.55 * ndimage.maximum_filter(amplitude, 2 * CELLS_PER_PERIOD + 1)
    inner = without_holes(closed(body & ~spread, 12))
    if not inner.any():
        return inner
    distance = ndimage.distance_transform_edt(~inner) / CELLS_PER_PERIOD
    # Where other ink lies just beyond the rim, the rim may be its near side.
    foreign = (distance > _RIM + 0.4) & (slope > 0.8 * np.median(slope[body]))
    rim = (distance <= _RIM) & inked & ~spread & ~dilated(foreign, _RIM + 0.4)
    # Not mirrored at the picture's edge, which would draw a nearby outline out to it.
    full = (inner | rim).astype(np.float32)
    return ndimage.gaussian_filter(full, 1.5 * CELLS_PER_PERIOD, mode="nearest", truncate=3) > 0.45


def _punch_holes(grey: Array, mask: Array) -> Array:
    """The black discs that overlap a print."""
    holes = np.zeros_like(mask)
    black = grey < grey.min() + 0.06 * np.ptp(grey)
    if area(black & mask) < 10 or not eroded(black, _PUNCH_RADIUS).any():
        return holes
    from skimage.measure import regionprops

    for region in regionprops(label(opened(black, 2))):
        radius = region.equivalent_diameter_area / 2 / CELLS_PER_PERIOD
        if _PUNCH_RADIUS < radius < 12 and region.eccentricity < 0.5 and region.solidity > 0.93:
            holes[region.slice] |= region.image
    return dilated(holes, 0.5)
