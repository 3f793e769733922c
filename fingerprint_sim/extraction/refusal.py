"""Whether a textured region is a print, and what to tell the user when none is."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..model import Array, FpsimError
from .morphology import area, window_around
from .period import mean_period
from .smoothing import smoothed, unit
from .texture import Texture

SMALLEST_SIDE = 24  # pixels


class Rule(NamedTuple):
    """The least of each kind of `Evidence` with which a region passes."""

    clarity: float
    clear_area: float = 18  # less than a phone sensor's window holds
    curviness: float = 0
    purity: float = 0
    fill: float = 0
    periods: tuple[float, float] = (0, 26)  # wider rows that hardly curve are bands or text
    max_picture: float = inf  # square periods
    must_stand_out: bool = False


_ANY = (0, inf)
# A region that passes any of these is a print. Few or nearly straight rows are common in things
# that people make, so those must be clearer. Lines that stray by 2° have a curviness of 0.012.
_PRINTS = (
    # Many curved ridges. Fine ones need more, or roof tiles would pass.
    Rule(0.45, 100, curviness=0.27, periods=_ANY),
    Rule(0.3, 100, curviness=0.27, purity=0.26, periods=_ANY, must_stand_out=True),
    Rule(0.2, 100, curviness=0.27, purity=0.35, periods=_ANY, must_stand_out=True),
    Rule(0.2, 100, curviness=0.27, purity=0.26, periods=(5, inf), must_stand_out=True),
    Rule(0.55, curviness=0.27, periods=(26, inf)),
    # Fewer, or gently curved
    Rule(0.45, 40, curviness=0.25, must_stand_out=True),
    Rule(0.5, 40, curviness=0.15, must_stand_out=True),
    Rule(0.55, 40, curviness=0.055, must_stand_out=True),
    Rule(0.62, 40, curviness=0.03, must_stand_out=True),
    Rule(0.7, 40, curviness=0.012),
    # Straight, and over most of the picture
    Rule(0.7, fill=0.5, periods=(0, 13)),
    Rule(0.86, fill=0.5),
    # A small sensor's picture, which may be dull, patchy and far from the core
    Rule(0.45, curviness=0.004, purity=0.25, fill=0.55, periods=(5, 26), max_picture=300),
    Rule(0.35, curviness=0.27, purity=0.25, fill=0.55, periods=(5, 26), max_picture=300),
    Rule(0.3, 40, curviness=0.025, purity=0.31, fill=0.25, periods=(5, 16), max_picture=700),
)
_MARKED = Rule(0.15, 4, periods=_ANY)  # where the user says that there is a print
_DOUBTFUL = Rule(0.17, 30, curviness=0.2, purity=0.24, periods=_ANY, must_stand_out=True)
_LINED = Rule(0.4, 0, fill=0.5, periods=(4, inf))
_LINES = Rule(0.4, periods=_ANY)
# Either makes it more than the patch of fine detail that any photograph has somewhere.
_STANDING_OUT = (Rule(0, 0, fill=0.2, periods=_ANY), Rule(0, 0, purity=0.33, periods=(6, inf)))


class RefusalParameters(NamedTuple):
    clarity_sigma: float = 1.2  # periods
    clear_cell: float = 0.3  # the clarity of a cell that counts as plain ridges
    straight: float = 0.06  # the curviness under which lines are called so
    finest_period: float = 2.4  # pixels
    thumbnail_side: int = 110  # pixels: a whole finger in fewer has ridges under 2 pixels apart
    noise_ratio: float = 1.6  # of the variance of steps to that of greys; 2 for white noise


REFUSAL = RefusalParameters()


class Evidence(NamedTuple):
    """How much a region looks like friction ridges."""

    period: float  # in pixels, as measured here
    picture: float  # square periods, that were searched
    fill: float  # its share of those
    clarity: float  # the votes' mean agreement: 0.1 for noise, 0.3 for a latent, 0.7 for a scan
    clear_area: float  # square periods of plain ridges
    curviness: float  # 0 for text, bands and grids, which keep to two directions; up to 1
    purity: float  # the strongest band's share of the oriented energy: 0.2 for edges and hair

    def passes(self, rule: Rule) -> bool:
        return (
            self.clarity > rule.clarity
            and self.clear_area >= rule.clear_area
            and self.curviness >= rule.curviness
            and self.purity >= rule.purity
            and self.fill > rule.fill
            and rule.periods[0] < self.period <= rule.periods[1]
            and self.picture < rule.max_picture
            and (not rule.must_stand_out or any(map(self.passes, _STANDING_OUT)))
        )

    def suffices(self, is_marked: bool) -> bool:
        """Return whether it is a print. Less will do where the user has marked one."""
        return self.passes(_MARKED) if is_marked else any(map(self.passes, _PRINTS))

    @property
    def is_doubtful(self) -> bool:
        """Whether it may be a print, if too poor to read."""
        return self.passes(_DOUBTFUL)


def evidence_for(texture: Texture, mask: Array, searched: float) -> Evidence:
    """Measure a region, which was found among `searched` pixels."""
    near = window_around(mask, 0)
    inside = mask[near]
    smooth = smoothed(texture.votes[near] * inside, REFUSAL.clarity_sigma)[inside]
    clarity = abs(smooth)
    flow = unit(smooth)
    bands = np.array([band[near][inside] for band in texture.bands])
    along = (bands * (flow.conj() / texture.local_energy[near][inside])).real.mean(axis=1)
    return Evidence(
        period=texture.period * mean_period(along),
        picture=searched / texture.period**2,
        fill=area(mask) * texture.period**2 / searched,
        clarity=float(clarity.mean()),
        clear_area=area(clarity * texture.uncluttered[near][inside] > REFUSAL.clear_cell),
        curviness=max(0.0, float(1 - abs(np.average(flow**2, weights=clarity**2 + 1e-12)))),
        purity=float(along.max() / (along.clip(min=0).sum() + 1e-9)),
    )


def refusal(
    name: str, grey: Image.Image, evidence: Sequence[Evidence], is_marked: bool
) -> FpsimError:
    """The error that names why no print was found in `grey`, and the way out."""
    size = f"{grey.width} x {grey.height} pixels"
    if min(grey.size) < SMALLEST_SIDE:
        return FpsimError(f"{name} is too small, at only {size}. Give more of the print.")
    pixels = np.asarray(grey)
    rows = pixels[:: 1 + len(pixels) // 256].astype(np.float32)
    is_blank = rows.std() < 1
    best = max(evidence, key=lambda each: each.clear_area * each.curviness**0.5, default=None)
    where = "say where the print is with box=x/y/w/h or mask=MASK.png"
    if best and best.is_doubtful:
        if best.period < REFUSAL.finest_period:
            cause = (
                f"has ridges too fine to read, {best.period:.1f} pixels apart. Give a larger scan"
            )
        else:
            cause = f"is too faint or cluttered to read. Give a clearer image, or {where}"
    elif is_blank:
        cause = "has no ridges: it is blank. Give an image of a fingerprint"
    elif best and best.passes(_LINED) and not best.passes(_LINES):
        cause = f"is too small: its {size} show only a few lines. Give more of the print"
    elif best and best.passes(_LINES) and best.curviness < REFUSAL.straight:
        cause = (
            "has no ridges: its evenly spaced lines are straight, like text or bands. "
            f"If they are ridges, {where}"
        )
    elif is_marked:
        cause = "is too faint to read, or has no ridges. Mark the part where they are plainest"
    elif max(grey.size) < REFUSAL.thumbnail_side:
        cause = (
            f"is too small: in {size}, any ridges are too fine or too few to read. "
            f"Give a scan in which they are at least {REFUSAL.finest_period} pixels apart"
        )
    elif np.diff(rows).var() > REFUSAL.noise_ratio * rows.var():
        cause = f"has no ridges: it is only noise. If a print is hidden in it, {where}"
    else:
        cause = (
            "has no ridges: nothing in it has evenly spaced lines like a fingerprint's. "
            f"Give a sharp image at 150 to 2,000 dpi; or if it is faint, {where}"
        )
    other_use = "" if is_blank or is_marked else " To draw any picture in ridges, add as=picture."
    return FpsimError(f"{name} {cause}.{other_use}")
