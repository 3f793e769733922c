"""Segmentation: which cells hold ridges, and the outline of each print that they make up."""

from typing import NamedTuple

import numpy as np

from ..kernels.grids import gaussian_filter, label, maximum_filter
from ..model import Array
from .fingers import split_fingers
from .morphology import (
    area,
    closed,
    depth,
    dilated,
    distance,
    eroded,
    opened,
    window_around,
    without_holes,
)
from .smoothing import CELLS_PER_PERIOD, falloff, smoothed
from .stationery import bare_pattern, captions, punch_holes, rules, small_captions
from .texture import Texture


class SegmentParameters(NamedTuple):
    """Lengths are in periods, and areas in square periods."""

    sensor_area: float = 2400  # a picture no larger has room for one finger
    max_prints: int = 100  # in one piece of a page; the largest are kept
    rim: float = 1.4  # at a print's edge, where the step to the paper hides the ridges

    # Cells with ridges. "Typical" is the median over the clearest ones.
    amplitude_sigma: float = 0.5
    min_amplitude: float = 0.5  # grey levels: rounding alone makes steps of a smooth gradient
    coherences: tuple[float, float] = (0.25, 0.6)  # of a doubtful cell and of a clear one,
    amplitude_shares: tuple[float, float] = (0.3, 0.16)  # which need this much of the typical
    grain_percentile: float = 15  # of the amplitude: the background's, if any shows
    above_grain: float = 1.8  # times that
    local_share: float = 0.5  # of the boldest amplitude within 2 periods, which does instead
    max_clutter: float = 0.3
    max_relative_clutter: float = 3.5  # times the typical, if that is more
    min_relative_coherence: float = 0.35
    faint_amplitude: float = 6  # times the grain, under which a print is faint
    faint_boldness: float = 2.5  # times the typical slope; steeper edges are not faint ridges
    faint_sigma: float = 2
    faint_coherence: float = 0.17  # over that; noise has about 0.07

    # The body
    max_hole: float = 12
    spur_radius: float = 1.2  # thinner parts are dropped
    min_radius: float = 1.8  # of a piece, at its widest
    min_radius_on_pattern: float = 4.0  # which fills the gaps between letters
    min_radius_share: float = 0.25  # of a small picture's side, which is enough too
    middle_depth: float = 5  # from the edge of the ink
    blotted_share: float = 0.2  # of the middle that lacks ridges, in a blotted print
    blot_radius: float = 6
    blotted_margin: float = 4  # from the last ridges of such a print to its outline

    # The outline
    smudge_radius: float = 4
    margin: float = 8  # round a body, within which its outline lies
    ringing_share: float = 0.55  # of the boldest amplitude within a period
    bay_radius: float = 12
    foreign_boldness: float = 0.8  # times the body's median slope
    foreign_margin: float = 0.7  # beyond the rim's width
    caption_boldness: float = 1.5
    outline_sigma: float = 1.5
    outline_level: float = 0.45

    # Ink that hides ridges
    dark_share: float = 0.6  # of the way from black to the mean grey of a print
    min_dark_area: float = 0.15  # times the print's
    dark_radius: float = 3
    paper_grey: float = 200  # of 255, as a logarithm


SEGMENT = SegmentParameters()


def segment(texture: Texture) -> list[Array]:
    """Return a mask for each print, without notches or spurs, and no holes but punched ones."""
    p = SEGMENT
    amplitude = np.sqrt(smoothed(texture.energy, p.amplitude_sigma))
    pattern = bare_pattern(texture, amplitude)
    if texture.is_dark:  # a pattern is printed on paper, and faint lines in ink are ridges
        pattern &= smoothed(texture.grey, 1) > p.paper_grey
    ridges, inked = _ridge_cells(texture, amplitude, pattern)
    body = _body(ridges, inked, p.min_radius_on_pattern if pattern.any() else p.min_radius)
    upright, level = rules(texture, body)
    body &= ~upright  # a rule between two boxes runs along the ridges, and so passes for one
    is_ruled = bool(upright.any() or level.any())
    is_frame = body.size < p.sensor_area * CELLS_PER_PERIOD**2 and not is_ruled
    owners = split_fingers(body, inked, texture, is_frame)
    smudged = np.zeros_like(body)
    if is_frame:  # it holds nothing but the finger, so a smudge beside the ridges is part of it
        smudged = opened(without_holes(inked, p.smudge_radius), p.smudge_radius)

    sizes = np.bincount(owners[body], minlength=1)
    masks = []
    for number in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), p.max_prints)]:
        near = window_around(body & (owners == number), p.margin)
        own = owners[near] == number
        own_body, own_ink, own_smudges = (cells[near] & own for cells in (body, inked, smudged))
        outline = _outline(
            own_body, own_ink, own_smudges, amplitude[near], texture.slope[near], is_ruled
        )
        letters = captions(outline, inked[near], texture.direction[near], texture.clutter[near])
        letters |= small_captions(outline, texture.slope[near])
        if letters.any():
            outline = opened(outline & ~letters, p.outline_sigma)
        outline &= ~punch_holes(texture.grey[near], outline)
        if outline.any():
            masks.append(np.zeros_like(body))
            masks[-1][near] = outline
    return masks


def _ridge_cells(texture: Texture, amplitude: Array, pattern: Array) -> tuple[Array, Array]:
    """Return the cells with ridges, and those with any texture bolder than the background's."""
    p, coherence, clutter = SEGMENT, texture.coherence, texture.clutter
    weights = amplitude * (coherence * falloff(clutter, p.max_clutter)) ** 4 * ~pattern

    def typical(values: Array) -> float:
        odds = weights[::3, ::3] + 1e-12
        return float(np.quantile(values[::3, ::3], 0.5, weights=odds, method="inverted_cdf"))

    least = typical(amplitude) * np.interp(coherence, p.coherences, p.amplitude_shares)
    grain = np.percentile(amplitude[::2, ::2], p.grain_percentile)
    is_boldest = amplitude > p.local_share * maximum_filter(amplitude, 4 * CELLS_PER_PERIOD + 1)
    stands_out = (amplitude > p.above_grain * grain) | (is_boldest & (coherence > p.coherences[0]))
    inked = (amplitude > least.clip(p.min_amplitude)) & stands_out & ~pattern
    is_even = clutter < max(p.max_clutter, p.max_relative_clutter * typical(clutter))
    ridges = inked & is_even & (coherence > p.min_relative_coherence * typical(coherence))
    is_faint = typical(amplitude) < p.faint_amplitude * grain
    if is_faint and ridges.any() and np.median(coherence[ridges]) < p.coherences[1]:
        # Ridges that are lost in the grain cell by cell still agree over a wider area.
        bold = dilated(texture.slope > p.faint_boldness * typical(texture.slope), p.rim)
        agree = abs(smoothed(texture.votes * ~bold, p.faint_sigma)) > p.faint_coherence
        faint = agree & (amplitude > least.clip(p.min_amplitude)) & ~pattern & ~bold
        ridges |= opened(faint, p.faint_sigma)
    return ridges, inked | ridges


def unread_ink(texture: Texture, masks: list[Array]) -> Array:
    """Return the wide areas outside the masks that are far darker than the ridges inside."""
    p, read = SEGMENT, np.any(masks, axis=0)
    black = texture.grey.min()
    dark = ~read & (texture.grey - black < p.dark_share * (texture.grey[read].mean() - black))
    if area(dark) < p.min_dark_area * area(read):
        return np.zeros_like(dark)
    middles = depth(without_holes(dark, p.max_hole), p.dark_radius) > p.dark_radius
    wide = dilated(middles, p.dark_radius)
    return wide & (area(wide) > p.min_dark_area * area(read))


def _body(ridges: Array, inked: Array, min_radius: float) -> Array:
    """Return the wide areas of ridges, without letters, rules and the picture's own edge."""
    p = SEGMENT
    body = opened(without_holes(ridges, p.max_hole), p.spur_radius)
    pieces = label(body)
    least = min(min_radius, p.min_radius_share * min(body.shape) / CELLS_PER_PERIOD)
    body &= np.isin(pieces, pieces[depth(body, least) > least])

    def is_blotted(part: Array) -> bool:
        return area(part & ~body) > p.blotted_share * area(part)

    # Where blots hide much of a print's middle, they hide as much along its rim.
    middle = eroded(without_holes(inked, p.max_hole), p.middle_depth)
    if is_blotted(middle) and (
        is_blotted(middle & closed(body, p.blot_radius)) or area(body) < area(middle) / 2
    ):
        among_ridges = closed(body | opened(ridges, 0.5), p.blot_radius)
        body |= dilated(middle, p.middle_depth - p.rim) & dilated(among_ridges, p.blotted_margin)
    return body


def _outline(
    body: Array, inked: Array, smudged: Array, amplitude: Array, slope: Array, is_ruled: bool
) -> Array:
    """Return the body with its rim and its bays. A fingertip is convex, so a bay is a flaw."""
    p = SEGMENT
    # A bold edge rings in the filters' output for a period or so beyond itself.
    ringing = amplitude < p.ringing_share * maximum_filter(amplitude, 2 * CELLS_PER_PERIOD + 1)
    inner = without_holes(closed(body & ~ringing, p.bay_radius))
    if not inner.any():
        return inner
    beyond = distance(inner, 2 * p.rim)
    rim = (beyond <= p.rim * (1 + smudged)) & inked & ~ringing
    # Where other ink lies just beyond the rim, the rim may be its near side.
    boldness = slope / np.median(slope[body])
    foreign = (beyond > p.rim) & ~smudged & (boldness > p.foreign_boldness)
    full = (inner | rim) & ~dilated(foreign, p.rim + p.foreign_margin)
    if is_ruled:  # a form has captions, and a small one may lie wholly within the rim
        full &= ~dilated((beyond > p.rim / 2) & (boldness > p.caption_boldness), p.rim)
    # Not mirrored at the picture's edge, which would draw a nearby outline out to it.
    sigma = p.outline_sigma * CELLS_PER_PERIOD
    return gaussian_filter(full.astype(np.float32), sigma, mirrored=False) > p.outline_level
