"""Whether a set of prints is ink on paper, judged by the background.

Ridges look much alike in ink and on glass, but paper is unlike any empty sensor. It is light, and
a scanner lights it evenly. Its fibres make a grain that is wider than a pixel, has no rows or
columns, and is new in each picture. A sensor's background is clipped to white, or dark, or shaded,
or has a pattern that stays. Paper that was scanned as pure white is therefore not recognised.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...kernels.filters import blur
from ...model import Array
from ..layout import Layout


class PaperParameters(NamedTuple):
    """Set by hand, between eleven scans of inked cards and six live-scan sets."""

    pictures: int = 16  # that are looked at, at most
    margin: int = 3  # cells round the print, which may be smudged
    light_percentile: float = 70  # of the greys beyond that
    bare_share: float = 0.88  # of that grey, under which a pixel is a mark or a stain
    shading_sigma: float = 0.6  # periods
    min_pixels: int = 1500  # of bare background, for a picture to count
    min_share: float = 0.25  # of the pictures, that must count
    greys: tuple[float, float] = (160, 252)
    max_shading: float = 0.14  # the share of the light that the dimmer parts lack
    min_grain: float = 2  # grey levels
    min_correlation: float = 0.25  # of the grain with the next pixel's, both across and down
    max_shared: float = 0.1  # its correlation with the next picture's


PAPER = PaperParameters()


def is_inked(pictures: Sequence[Array], layouts: Sequence[Layout]) -> bool:
    """Return whether most of these pictures, each of the same shape (H, W), lie on paper."""
    p = PAPER
    chosen = range(0, len(pictures), 1 + (len(pictures) - 1) // p.pictures)
    found = [_Background.of(pictures[n], layouts[n]) for n in chosen]
    found = [each for each in found if each.is_bare.sum() >= p.min_pixels]
    if len(found) < max(p.min_share * len(chosen), 2):
        return False
    # A stain is on one card, but a sensor's shading is in every picture.
    lightest = np.max([each.smooth * each.is_outside for each in found], axis=0)
    is_seen = np.mean([each.is_outside for each in found], axis=0) > 0.5
    dim, bright = np.percentile(lightest[is_seen], (10, 90)) if is_seen.any() else (1, 1)
    shading = 1 - dim / bright
    grey, grain, across, down = np.median([each.measures() for each in found], axis=0)
    shared = np.median([_correlation(a.grain, b.grain) for a, b in pairwise(found)])
    return bool(
        p.greys[0] < grey < p.greys[1]
        and shading < p.max_shading
        and grain > p.min_grain
        and min(across, down) > p.min_correlation
        and shared < p.max_shared
    )


class _Background(NamedTuple):
    """A picture's background, as arrays of its shape."""

    is_outside: Array
    is_bare: Array  # outside the print, and without marks
    smooth: Array
    grain: Array  # 0 where it is not bare

    @classmethod
    def of(cls, picture: Array, layout: Layout) -> "_Background":
        p = PAPER
        is_outside = ~layout.on_pixels(ndimage.binary_dilation(layout.mask, iterations=p.margin))
        sigma = p.shading_sigma * layout.period
        smooth = blur(picture, sigma)
        light = np.percentile(smooth[is_outside], p.light_percentile) if is_outside.any() else 0
        is_mark = blur(picture, sigma / 3) < p.bare_share * light
        is_bare = is_outside & ~ndimage.maximum_filter(is_mark, round(4 * sigma))
        return cls(is_outside, is_bare, smooth, (picture - smooth) * is_bare)

    def measures(self) -> tuple[float, ...]:
        """Return the grey, the grain's standard deviation, and its correlation across and down."""
        grain = self.grain
        return (
            np.median(self.smooth[self.is_bare]),
            grain[self.is_bare].std(),
            _correlation(grain[:, 1:], grain[:, :-1]),
            _correlation(grain[1:], grain[:-1]),
        )


def _correlation(a: Array, b: Array) -> float:
    """Return that of two grains, where both are known."""
    squares = (a * a)[b != 0].sum() * (b * b)[a != 0].sum()
    return float((a * b).sum() / np.sqrt(squares + 1e-6))
