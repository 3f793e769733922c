"""What a card or a document adds to a print: security patterns, rules, captions and punch holes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.grids import label, maximum_filter, windows_of
from ..model import Array
from .morphology import area, closed, depth, dilated, distance, eroded, opened
from .smoothing import CELLS_PER_PERIOD, smoothed, unit
from .texture import Texture


class StationeryParameters(NamedTuple):
    """Lengths are in periods, and areas in square periods."""

    # Rules
    min_rule: int = 14  # of its length, clear of any print
    max_skew: float = 4  # degrees
    rule_boldness: float = 0.5  # times the ridges' median slope
    rule_alignment: float = 0.85  # cos(2 × angle) with the upright or the level
    rule_spacing: float = 3  # nearer strokes are of the same rule

    # Security patterns
    line_coherence: float = 0.45
    line_clutter: float = 1
    min_pattern: float = 600
    steady_sigma: float = 1.5
    max_unsteadiness: float = 0.035  # the mean change in log amplitude over that
    min_steady: tuple[float, float] = (300, 0.15)  # an area, and a share of all that is lined
    boldest_area: int = 150  # that stands for the print
    faintness: float = 3  # how many times bolder that is than a faint pattern
    tolerance: float = 0.25  # in log amplitude, within a pattern
    min_span: float = 0.75  # of the picture's rows, and of its columns
    min_evenness: float = 0.6  # the share of the steady or faint cells within the tolerance
    slope_sigma: float = 0.7
    slope_weight: float = 0.7
    print_contrast: float = 1.5  # over the pattern's,
    print_radius: float = 2.5  # throughout discs of this radius,
    print_area: float = 20  # whose centres cover this area
    steady_contrast: float = 1.25  # under which a cell shows the pattern alone
    faint_contrast: float = 1.6

    # Captions. Alignment is cos(2 × angle) with the level.
    caption_height: float = 3.5  # at most, within a print's outline
    inner_sigma: float = 2.5
    max_stem_alignment: float = -0.4
    min_stem_turn: float = 0.6  # by which that of the ridges further in is greater
    stem_clutter: float = 0.06  # on average
    min_stems: float = 3  # their area
    max_word_height: float = 5
    letter_gap: float = 2.5
    word_margin: int = 3  # to either side, for letters without stems

    # Small captions, whose letters are too fine to show their stems
    clearance: float = 0.5  # from the outline, beyond which ink is no part of the print
    small_boldness: float = 0.3  # times the ridges' median slope
    small_gap: float = 1
    min_overhang: float = 4  # the length that sticks out
    max_small_height: float = 3.7
    min_fill: float = 0.4  # of the box round it
    max_small_length: int = 15  # within the outline

    # Punch holes
    black: float = 0.06  # of the way from the darkest grey to the lightest
    min_overlap: float = 10
    hole_radii: tuple[float, float] = (4.5, 12)  # an office punch cuts 5.5 or more
    max_eccentricity: float = 0.5
    min_solidity: float = 0.93
    hole_margin: float = 0.5


STATIONERY = StationeryParameters()
_SHORTEST_RULE = STATIONERY.min_rule * CELLS_PER_PERIOD
_SKEWS = np.radians(np.linspace(-STATIONERY.max_skew, STATIONERY.max_skew, 33))


def rules(texture: Texture, body: Array) -> tuple[Array, Array]:
    """The cells of the upright rules and of the level ones, even where they cross the body."""
    if not body.any():
        return body, body
    clear = ~maximum_filter(body, 5 * CELLS_PER_PERIOD)
    strokes = clear & (texture.slope > STATIONERY.rule_boldness * np.median(texture.slope[body]))
    upright = texture.direction.real < -STATIONERY.rule_alignment
    level = texture.direction.real > STATIONERY.rule_alignment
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
        places = places[:, abs(places[best] - place) > STATIONERY.rule_spacing * CELLS_PER_PERIOD]


def bare_pattern(texture: Texture, amplitude: Array) -> Array:
    """The cells that show only a printed pattern, if there is one with something bolder on it.

    A security pattern spans the picture at one amplitude. It is either far steadier than any
    finger, or far fainter than the print on it.
    """
    p = STATIONERY
    lined = (texture.coherence > p.line_coherence) & (texture.clutter < p.line_clutter)
    if area(lined) < p.min_pattern:
        return np.zeros_like(lined)
    logs = np.log(amplitude + 1e-3)
    unsteadiness = smoothed(abs(logs - smoothed(logs, p.steady_sigma)), p.steady_sigma)
    boldest = np.sort(logs[lined])[-p.boldest_area * CELLS_PER_PERIOD**2]
    steady = lined & (unsteadiness < p.max_unsteadiness)
    faint = lined & (logs < boldest - np.log(p.faintness))
    for sample, least, bare_contrast in (
        (steady, max(p.min_steady[0], p.min_steady[1] * area(lined)), p.steady_contrast),
        (faint, p.min_pattern, p.faint_contrast),
    ):
        if area(sample) < least:
            continue
        level = np.median(logs[sample])
        pattern = lined & (abs(logs - level) < p.tolerance)
        spans = min(pattern.any(axis=axis).mean() for axis in (0, 1)) > p.min_span
        if not (spans and area(pattern & sample) > p.min_evenness * area(sample)):
            continue
        # The slope shows a print whose ridges are finer than the pattern's lines.
        slope = smoothed(texture.slope, p.slope_sigma)
        by_slope = p.slope_weight * slope / np.median(slope[sample])
        contrast = np.maximum(np.exp(logs - level), by_slope)
        if area(eroded(contrast > p.print_contrast, p.print_radius)) > p.print_area:
            return contrast < bare_contrast
    return np.zeros_like(lined)


def captions(mask: Array, inked: Array, direction: Array, clutter: Array) -> Array:
    """Return the lettering on a print's rim: rows of upright stems, across the ridges within.

    `direction` and `clutter` are a texture's.
    """
    p = STATIONERY
    inner = depth(mask, p.caption_height) > p.caption_height
    within = unit(smoothed(direction * inner, p.inner_sigma)).real
    stems = direction.real < np.minimum(p.max_stem_alignment, within - p.min_stem_turn)
    stems &= inked & ~inner
    letters = np.zeros_like(mask)
    if area(stems & mask) < p.min_stems / 2:
        return letters
    margin = p.word_margin * CELLS_PER_PERIOD
    for rows, columns in windows_of(label(closed(stems, p.letter_gap))):
        word = stems[rows, columns]
        height, width = np.divide(word.shape, CELLS_PER_PERIOD)
        is_row = area(word) > p.min_stems and height < min(width, p.max_word_height)
        if is_row and clutter[rows, columns][word].mean() > p.stem_clutter:
            letters[rows, max(columns.start - margin, 0) : columns.stop + margin] = True
    return letters


def small_captions(mask: Array, slope: Array) -> Array:
    """Return the rows at a print's top or bottom that go on beside it as a thin line of ink.

    Small letters blur into what looks like the last ridge, but a ridge would end at the outline.
    """
    p = STATIONERY
    letters = np.zeros_like(mask)
    if not mask.any():
        return letters
    first, last = np.flatnonzero(mask.any(axis=1))[[0, -1]]
    beyond = distance(mask, p.clearance + p.small_gap)
    strokes = (beyond > p.clearance) & (slope > p.small_boldness * np.median(slope[mask]))
    reach = p.max_small_length * CELLS_PER_PERIOD
    for rows, columns in windows_of(label(closed(strokes, p.small_gap))):
        height, width = np.divide(strokes[rows, columns].shape, CELLS_PER_PERIOD)
        is_line = height <= p.max_small_height and width >= p.min_overhang
        is_line &= strokes[rows, columns].mean() > p.min_fill
        is_at_end = rows.start <= first < rows.stop or rows.start <= last < rows.stop
        # Where the picture cuts a print, the corners of its outline leave real ridges outside.
        is_whole = rows.start >= CELLS_PER_PERIOD and rows.stop <= len(mask) - CELLS_PER_PERIOD
        is_near = beyond[rows, columns].min() < p.clearance + p.small_gap
        if is_line and is_at_end and is_whole and is_near:
            letters[rows, max(columns.start - reach, 0) : columns.stop + reach] = True
    return letters


def punch_holes(grey: Array, mask: Array) -> Array:
    """Return the black discs that overlap a print."""
    p = STATIONERY
    smallest, largest = p.hole_radii
    holes = np.zeros_like(mask)
    black = grey < grey.min() + p.black * np.ptp(grey)
    if area(black & mask) < p.min_overlap or not eroded(black, smallest).any():
        return holes
    from skimage.measure import regionprops  # slow to import

    for region in regionprops(label(opened(black, 2), corners=True)):
        radius = region.equivalent_diameter_area / 2 / CELLS_PER_PERIOD
        is_disc = region.eccentricity < p.max_eccentricity and region.solidity > p.min_solidity
        if is_disc and smallest < radius < largest:
            holes[region.slice] |= region.image
    return dilated(holes, p.hole_margin)
