"""What a card or a document adds to a print: security patterns, rules and punch holes."""

from collections.abc import Iterator

import numpy as np

from ..kernels.grids import maximum_filter
from ..model import Array
from .morphology import area, dilated, eroded, opened
from .smoothing import CELLS_PER_PERIOD, blur
from .texture import Texture

_SHORTEST_RULE = 14 * CELLS_PER_PERIOD  # cells of it that lie clear of any print
_SKEWS = np.radians(np.linspace(-4, 4, 33))
_PUNCH_RADIUS = 4.5  # periods; an office punch cuts 5.5 or more


def rules(texture: Texture, body: Array) -> tuple[Array, Array]:
    """The cells of the upright rules and of the level ones, even where they cross the body."""
    if not body.any():
        return body, body
    clear = ~maximum_filter(body, 5 * CELLS_PER_PERIOD)
    strokes = clear & (texture.slope > 0.5 * np.median(texture.slope[body]))
    upright, level = texture.direction.real < -0.85, texture.direction.real > 0.85
    return _ruled(strokes & upright) & upright, _ruled((strokes & level).T).T & level


def _ruled(strokes: Array) -> Array:
    """The cells on the long upright lines that these strokes make, away from the grid's sides."""
    ruled = np.zeros_like(strokes)
    strokes[:, :CELLS_PER_PERIOD] = strokes[:, -CELLS_PER_PERIOD:] = False
    if np.convolve(strokes.sum(axis=0), np.ones(3)).max() < _SHORTEST_RULE:
        return ruled
    rows, columns = np.ogrid[: strokes.shape[0], : strokes.shape[1]]
    for skew, offset in _upright_lines(*np.nonzero(strokes)):
        ruled |= abs(columns * np.cos(skew) + rows * np.sin(skew) - offset) < CELLS_PER_PERIOD
    return ruled


def _upright_lines(rows: Array, columns: Array) -> Iterator[tuple[float, int]]:
    """The skew and offset of each line through enough of these cells, by a Hough transform."""
    offsets = np.rint(np.outer(np.cos(_SKEWS), columns) + np.outer(np.sin(_SKEWS), rows))
    least = int(offsets.min())
    places = offsets.astype(int) - least
    while places.size:
        votes = [np.bincount(each) for each in places]
        best = int(np.argmax([each.max() for each in votes]))
        if votes[best].max() <= _SHORTEST_RULE:
            return
        place = int(votes[best].argmax())
        yield float(_SKEWS[best]), least + place
        places = places[:, abs(places[best] - place) > 3 * CELLS_PER_PERIOD]


def bare_pattern(texture: Texture, amplitude: Array) -> Array:
    """The cells that show only a printed pattern, if there is one with something bolder on it.

    A security pattern spans the picture at one amplitude. It is either far steadier than any
    finger, or far fainter than the print on it.
    """
    lined = (texture.coherence > 0.45) & (texture.clutter < 1)
    if area(lined) < 600:
        return np.zeros_like(lined)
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
        if not (spans and is_even):
            continue
        # The slope shows a print whose ridges are finer than the pattern's lines.
        slope = blur(texture.slope, 0.7)
        contrast = np.maximum(np.exp(logs - level), 0.7 * slope / np.median(slope[sample]))
        if area(eroded(contrast > 1.5, 2.5)) > 20:
            return contrast < margin
    return np.zeros_like(lined)


def punch_holes(grey: Array, mask: Array) -> Array:
    """The black discs that overlap a print."""
    holes = np.zeros_like(mask)
    black = grey < grey.min() + 0.06 * np.ptp(grey)
    if area(black & mask) < 10 or not eroded(black, _PUNCH_RADIUS).any():
        return holes
    from skimage.measure import label, regionprops  # slow to import

    for region in regionprops(label(opened(black, 2))):
        radius = region.equivalent_diameter_area / 2 / CELLS_PER_PERIOD
        if _PUNCH_RADIUS < radius < 12 and region.eccentricity < 0.5 and region.solidity > 0.93:
            holes[region.slice] |= region.image
    return dilated(holes, 0.5)
