"""The statistics of a print's picture: greys, spectra, ridge profile, shading and background.

Fitting makes them agree, and comparing asks whether they do. A picture is float32 of shape (H, W),
with dark ridges and row 0 at the bottom. `levels` is the picture, and then its blurs by the first
four `SCALES`. `mean` and `contrast` are the local grey and ridge amplitude, on the layout's cells.

A statistic of a region that the picture lacks is NaN. The number added under a logarithm is the
least amount that can be measured, and a whole factor brings a statistic to the scale of the rest.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.filters import blur
from ..model import Array
from .moments import GreyLevel, Named, mean_of, peakedness, quantiles, rms, skew
from .regions import BORDER, LINE_GAPS, LINE_STRIDE, Regions
from .texture_statistics import SCALES, texture


class StatisticParameters(NamedTuple):
    """Set by hand. A sigma is that of a Gaussian blur, in periods unless it says otherwise."""

    grey_resolution: float = 3.0  # the least difference that means anything, in grey levels
    resolution: float = 0.015  # likewise, of any other statistic
    mean_sigma: float = 0.4
    contrast_sigmas: tuple[float, float] = (0.42, 0.3)  # on pixels, and then on cells
    unevenness_sigmas: tuple[float, float] = (1.5, 2.6)  # between fine, middling and broad
    usual_contrast: float = 0.8  # its quantile over the interior
    contrast_levels: tuple[float, ...] = (0.15, 0.35, 0.6, 0.85)  # shares of the usual
    outline_contrast: tuple[float, float] = (0.1, 0.6)  # likewise, between which the outline lies
    raggedness_sigma: float = 2.5  # cells
    ridge_and_valley: tuple[float, float] = (0.08, 0.92)  # quantiles of the grey
    usual_noise: float = 0.6  # a quantile
    specks: tuple[float, float] = (0.01, 0.06)  # the quantiles of dark ones and of faint ones
    cloud_sigmas: tuple[float, float] = (1.5, 4)  # cells
    seam_sigma: float = 2.0  # rows


STATISTICS = StatisticParameters()
_TRENDS = ("rightward", "upward", "outward", "toward the ends")


def statistics(regions: Regions, picture: Array) -> dict[str, float]:
    """Return each statistic by name, always in the same order."""
    groups = grouped_statistics(regions, picture).values()
    return {name: value for group in groups for name, value in group.items()}


def grouped_statistics(regions: Regions, picture: Array) -> dict[str, dict[str, float]]:
    levels = [picture, *(blur(picture, scale * regions.period) for scale in SCALES[:4])]
    band = levels[2] - levels[4]
    on_pixels, on_cells = STATISTICS.contrast_sigmas
    squared = blur(band * band, on_pixels * regions.period)[regions.cells]
    contrast = np.sqrt(regions.smoothed(squared, on_cells))
    mean = regions.smoothed(levels[4][regions.cells], STATISTICS.mean_sigma)
    return {
        "texture": dict(texture(regions, levels, mean, contrast)),
        "shading": dict(_shading(regions, picture, mean, contrast)),
        "ground": dict(_background(regions, levels, mean)),
    }


def _shading(regions: Regions, picture: Array, mean: Array, contrast: Array) -> Named:
    """Yield how the grey and the contrast vary over the print, and how they end at its outline."""
    p = STATISTICS
    usual = quantiles(contrast[regions.inside], [p.usual_contrast])[0] + 0.3
    relative = contrast / usual
    residuals = []
    for name, cells, unit in (("grey", mean, usual), ("contrast", relative, 1)):
        trends = regions.to_trends @ cells[regions.inside]
        for trend, slope in zip(_TRENDS, trends[1:], strict=True):
            yield f"{name} trend {trend}", slope
        residual = cells[regions.inside] - regions.trends @ trends
        smooth = regions.smoothed(cells, p.unevenness_sigmas[0])
        fine = (cells - smooth)[regions.inside]
        yield f"broad unevenness of {name}", np.log(rms(residual / unit, 0.01))
        middling = (smooth - regions.smoothed(smooth, p.unevenness_sigmas[1]))[regions.inside]
        yield f"middling unevenness of {name}", np.log(middling.std() / unit + 0.005)
        yield f"fine unevenness of {name}", np.log(rms(fine / unit, 0.01))
        yield f"skew of local {name}", skew(fine)
        yield f"peakedness of local {name}", peakedness(20 * fine / unit)
        residuals.append(residual / rms(residual, 0.01))
        for zone, chosen in regions.zones.items():
            level = mean_of(cells[chosen])
            yield f"{name} in the {zone} zone", GreyLevel(level) if cells is mean else level
    yield "contrast with grey", np.mean(residuals[0] * residuals[1])
    for level in p.contrast_levels:
        shown = np.clip((relative[regions.touched] - level) * 8 + 0.5, 0, 1)
        yield f"area with {level:.0%} of the contrast", mean_of(shown)
    shown = np.clip(relative, *p.outline_contrast)
    steepness = np.hypot(*np.gradient(shown))[regions.touched] * regions.period / regions.step
    yield "steepness of the outline", np.log(rms(steepness**2, 1e-3) / rms(steepness, 1e-3))
    raggedness = (shown - blur(shown, p.raggedness_sigma))[regions.touched]
    yield "raggedness of the outline", np.log(rms(raggedness, 1e-3))
    yield "fade at the top", mean_of((relative * regions.rim_height)[regions.touched])
    at_ends = np.minimum(relative, 0.5) * regions.rim_ends
    yield "extent at the ends", 3 * mean_of(at_ends[regions.touched])
    greys = picture[regions.cells]
    for zone in ("middle", "outer", "rim"):
        dark, light = quantiles(greys[regions.zones[zone]], p.ridge_and_valley)
        yield f"ridge grey in the {zone} zone", GreyLevel(dark)
        yield f"valley grey in the {zone} zone", GreyLevel(light)


def _background(regions: Regions, levels: list[Array], mean: Array) -> Named:
    """Yield the background's grey, noise and specks at three distances, and its clouds."""
    p = STATISTICS
    for name, at in regions.background_pixels.items():
        where = f"the {name} background"
        raw, fine, middling, broad = (levels[k].take(at) for k in (0, 1, 2, 4))
        yield f"grey of {where}", GreyLevel(mean_of(raw))
        specks = middling - broad
        for kind, detail in (("noise", raw - fine), ("grain", fine - middling), ("mottle", specks)):
            yield f"{kind} of {where}", np.log(quantiles(abs(detail), [p.usual_noise])[0] + 0.1)
        darkest, dark = np.log(np.maximum(-quantiles(specks, p.specks), 0) + 0.2)
        sharpest = np.log(np.maximum(-quantiles(raw - middling, p.specks)[0], 0) + 0.2)
        yield f"sharpness of specks on {where}", sharpest - darkest
        yield f"specks on {where}", darkest
        yield f"faint specks on {where}", dark
    yield "dirt on the far background", np.log(mean_of(np.minimum(specks, 0) ** 2) + 0.02) / 2
    cells = regions.background
    narrow, wide = (blur(mean * cells, s) / (blur(cells, s) + 1e-6) for s in p.cloud_sigmas)
    yield "clouds on the background", np.log(mean_of(abs(narrow - wide)[cells]) + 0.1)
    yield from _lines(regions, levels, mean)


def _lines(regions: Regions, levels: list[Array], mean: Array) -> Named:
    """Yield what runs along whole rows and columns: shadows, stripes, streaks and seams."""
    picture, cells = levels[0], regions.background
    for axis, name in enumerate(("columns", "rows")):
        crossed = np.broadcast_to(regions.inside.mean(axis, keepdims=True), cells.shape)[cells]
        shadow = (crossed - mean_of(crossed)) * (mean[cells] - mean_of(mean[cells]))
        yield f"shadow on the background's {name}", mean_of(shadow)
        lines = (picture if axis == 0 else picture.T)[::LINE_STRIDE, BORDER:-BORDER].copy()
        for gap, pairs in zip(LINE_GAPS, regions.line_pairs[axis], strict=True):
            steps = ((lines[:, gap:] - lines[:, :-gap]) * pairs).sum(0) / (pairs.sum(0) + 4)
            yield f"stripes between {name} {gap} apart", np.log(abs(steps).mean() + 0.05)
    at = np.concatenate(list(regions.background_pixels.values()))
    for gap in (1, 3):
        sideways, upward = (
            mean_of(abs(levels[2].take(at + gap * stride) - levels[2].take(at))) + 0.1
            for stride in (1, picture.shape[1])
        )
        yield f"streaks on the background, {gap} px wide", np.log(sideways / upward)
    some = picture[:, ::LINE_STRIDE]
    seams = abs(some[2:] + some[:-2] - 2 * some[1:-1]).mean(1)[None]
    uneven = rms(seams - blur(seams, STATISTICS.seam_sigma), 0.02)
    yield "seams between rows", np.log(uneven / (seams.mean() + 0.1))


def resolution(statistic: float) -> float:
    """Return the least difference in a statistic that means anything: greys are whole numbers."""
    return STATISTICS.grey_resolution if isinstance(statistic, GreyLevel) else STATISTICS.resolution
