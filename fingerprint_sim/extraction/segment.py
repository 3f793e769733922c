"""Segmentation: which cells hold ridges, and the outline of each print that they make up."""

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
from .smoothing import CELLS_PER_PERIOD, blur
from .stationery import bare_pattern, punch_holes, rules
from .texture import Texture

SENSOR_AREA = 2400  # square periods: a picture no larger has room for one finger
_MOST_PRINTS = 100  # in one piece of a page; the largest are kept
_RIM = 1.4  # periods at a print's edge, where the step to the paper hides the ridges
_FAINTEST = 0.5  # grey levels: rounding alone makes steps of a smooth gradient


def find_prints(texture: Texture) -> list[Array]:
    """A mask for each print, without notches or spurs, and with no holes but punched ones."""
    amplitude = np.sqrt(blur(texture.energy, 0.5))
    pattern = bare_pattern(texture, amplitude)
    ridges, inked = _ridge_cells(texture, amplitude, pattern)
    # A pattern fills the gaps between letters, so on one a line of text is as wide as it is tall.
    body = _body(ridges, inked, 4.0 if pattern.any() else 1.8)
    upright, level = rules(texture, body)
    body &= ~upright  # a rule between two boxes runs along the ridges, and so passes for one
    is_ruled = bool(upright.any() or level.any())
    # A sensor's frame holds nothing but the finger, so a smudge beside the ridges is part of it.
    is_frame = body.size < SENSOR_AREA * CELLS_PER_PERIOD**2 and not is_ruled
    owners = split_fingers(body, inked, texture, is_frame)
    sizes = np.bincount(owners[body], minlength=1)
    smudged = opened(without_holes(inked, 4), 4) if is_frame else np.zeros_like(body)
    masks = []
    for number in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_PRINTS)]:
        near = window_around(body & (owners == number), 8)
        own = owners[near] == number
        outline = _outline(
            body[near] & own,
            inked[near] & own,
            smudged[near] & own,
            amplitude[near],
            texture.slope[near],
            is_ruled,
        )
        outline &= ~punch_holes(texture.grey[near], outline)
        if outline.any():
            masks.append(np.zeros_like(body))
            masks[-1][near] = outline
    return masks


def _body(ridges: Array, inked: Array, least_radius: float) -> Array:
    """The wide areas of ridges, without letters, rules and the picture's own edge."""
    body = opened(without_holes(ridges, 12), 1.2)
    pieces = label(body)
    least = min(least_radius, 0.25 * min(body.shape) / CELLS_PER_PERIOD)
    body &= np.isin(pieces, pieces[depth(body, least) > least])
    # Where blots hide much of a print's middle, they hide as much along its rim.
    middle = eroded(without_holes(inked, 12), 5)
    if area(middle & ~body) > 0.2 * area(middle):
        among_ridges = middle & closed(body, 6)
        if area(among_ridges & ~body) > 0.2 * area(among_ridges) or area(body) < 0.5 * area(middle):
            reach = dilated(closed(body | opened(ridges, 0.5), 6), 4)
            body |= dilated(middle, 5 - _RIM) & reach
    return body


def _ridge_cells(texture: Texture, amplitude: Array, pattern: Array) -> tuple[Array, Array]:
    """The cells with ridges, and those with any texture bolder than the background's."""
    coherence, clutter = texture.coherence, texture.clutter
    weights = amplitude * (coherence / (1 + (clutter / 0.3) ** 2)) ** 4
    weights *= ~pattern

    def typical(values: Array) -> float:
        sample, odds = values[::3, ::3], weights[::3, ::3] + 1e-12
        return float(np.quantile(sample, 0.5, weights=odds, method="inverted_cdf"))

    strong = amplitude > typical(amplitude) * np.interp(coherence, [0.25, 0.6], [0.3, 0.16])
    grain = np.percentile(amplitude[::2, ::2], 15)  # of the background, if any shows
    own = amplitude > 0.5 * maximum_filter(amplitude, 4 * CELLS_PER_PERIOD + 1)
    inked = (
        strong
        & ~pattern
        & (amplitude > _FAINTEST)
        & ((amplitude > 1.8 * grain) | (own & (coherence > 0.25)))
    )
    even = clutter < max(0.3, 3.5 * typical(clutter))
    return inked & even & (coherence > 0.35 * typical(coherence)), inked


def _outline(
    body: Array, inked: Array, smudged: Array, amplitude: Array, slope: Array, is_ruled: bool
) -> Array:
    """The body with its rim and its bays. A fingertip is convex, so a bay is a smudge or dry."""
    # A bold edge spreads in the filters' output for a period or so beyond itself.
    spread = amplitude < 0.55 * maximum_filter(amplitude, 2 * CELLS_PER_PERIOD + 1)
    inner = without_holes(closed(body & ~spread, 12))
    if not inner.any():
        return inner
    beyond = distance(inner, 2 * _RIM)
    # Where other ink lies just beyond the rim, the rim may be its near side.
    boldness = slope / np.median(slope[body])
    foreign = (beyond > _RIM) & ~smudged & (boldness > 0.8)
    rim = (beyond <= _RIM * (1 + smudged)) & inked & ~spread
    full = (inner | rim) & ~dilated(foreign, _RIM + 0.7)
    if is_ruled:  # a form has captions, and a small one may lie wholly within the rim
        full &= ~dilated((beyond > _RIM / 2) & (boldness > 1.5), _RIM)
    # Not mirrored at the picture's edge, which would draw a nearby outline out to it.
    return gaussian_filter(full.astype(np.float32), 1.5 * CELLS_PER_PERIOD, mirrored=False) > 0.45
