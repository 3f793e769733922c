"""The statistics of the ridges themselves: greys, spectra, profile and the grid of pixels.

Arguments and constants follow `statistics.py`. `at` holds the flat indices of the sampled pixels,
and every other one-dimensional array has a value for each of them.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model import Array
from .moments import (
    GreyLevel,
    Named,
    cosine,
    log_usual,
    mean_of,
    peakedness,
    quantiles,
    rms,
    shape_of,
    skew,
)
from .regions import Regions

SCALES = (0.06, 0.12, 0.24, 0.48, 0.96)  # periods
# Each row is a threshold, then a weight for each of five details and nine derivatives.
_UNITS = np.random.default_rng(0).standard_normal((40, 15), np.float32)
_PHASES = ("crests", "ridge flanks", "valley flanks", "valley floors")


class RidgeParameters(NamedTuple):
    """Set by hand. Lengths are in periods."""

    grey_quantiles: tuple[float, ...] = (0.005, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 0.995)
    broad_sigma: float = 0.75  # of the blur that takes the local mean to the last of `SCALES`
    tangent_sigma: float = 0.9  # of the structure tensor's blur
    run_lengths: tuple[float, ...] = (0.3, 0.6, 1.2)  # along crests
    darkest_at_rim: float = 0.02  # a quantile
    nearly_equal: int = 3  # grey levels


RIDGES = RidgeParameters()


def texture(regions: Regions, levels: list[Array], mean: Array, contrast: Array) -> Named:
    yield from _ridges(regions, levels, mean, contrast)
    yield from _neighbours(regions, levels[0])
    yield from _pixel_grid(regions, levels[0])
    yield from _rim(regions, levels)


def _ridges(regions: Regions, levels: list[Array], mean: Array, contrast: Array) -> Named:
    """Yield the greys, the detail at each scale, and the derivatives along and across ridges."""
    at = regions.pixels
    values = [level.take(at) for level in levels]
    values.append(regions.smoothed(mean, RIDGES.broad_sigma).take(regions.cell_of_pixel))
    shares = RIDGES.grey_quantiles
    for share, grey in zip(shares, quantiles(values[0], shares), strict=True):
        yield f"grey at {share:.1%}", GreyLevel(grey)
    ridges = values[2] - values[4]
    amplitude = rms(ridges)
    yield "ridge contrast", np.log(amplitude)
    features = [fine - coarse for fine, coarse in pairwise(values)]
    for scale, detail in zip(SCALES, features, strict=True):
        yield from shape_of(f"detail under {scale} periods", detail, amplitude)

    tangent = _tangents(regions, levels[2])
    cos, sin = tangent.real, tangent.imag
    # Blur and stretch between rows show on level ridges, and between columns on upright ones.
    levelness = (tangent * tangent).real
    levelness -= levelness.mean()

    def leaning(values: Array) -> float:
        return float(abs(values) @ levelness / (abs(values).sum() * (levelness.var() + 0.05) + 1))

    yield "more contrast on level than on upright ridges", leaning(ridges)
    local_amplitude = contrast.take(regions.cell_of_pixel) + 0.5
    order = np.argsort(ridges / local_amplitude)
    phases = dict(zip(_PHASES, np.array_split(order, len(_PHASES)), strict=True))
    for scale, level in ((0, levels[0]), (SCALES[1], levels[2]), (SCALES[2], levels[3])):
        dx, dy, xx, yy, xy = _derivatives(level, at)
        along = dx * cos + dy * sin
        across = dy * cos - dx * sin
        bend = xx * cos**2 + yy * sin**2 + xy * cos * sin / 2
        features += [abs(along), abs(across), bend]
        where = f"(blurred by {scale} periods)" if scale else "(unblurred)"
        yield f"slope across ridges {where}", np.log(rms(across) / amplitude)
        steeper = leaning(across) - leaning(ridges)
        yield f"steeper edges on level than on upright ridges {where}", steeper
        yield f"sharpness of ridge edges {where}", peakedness(across)
        yield f"slope along ridges {where}", np.log(rms(along) / rms(across))
        yield f"patchiness along ridges {where}", peakedness(along)
        yield f"usual slope along ridges {where}", log_usual(along) - log_usual(across)
        yield from shape_of(f"curvature along ridges {where}", bend, amplitude)
        if scale < SCALES[2]:
            for phase, chosen in phases.items():
                yield f"unevenness of {phase} {where}", np.log(rms(along[chosen]) / rms(along))
            for phase in _PHASES[::3]:
                yield f"pits in {phase} {where}", skew(bend[phases[phase]])
            yield f"lighting from the side {where}", skew(dx)
            yield f"lighting from above {where}", skew(dy)
        if not scale:
            height = (at // level.shape[1]).astype(np.float32) / len(level)
            height -= height.mean()
            rising = (abs(v) @ height / (abs(v).sum() + 1) for v in (xx + yy, ridges))
            yield "sharpness toward the top", float(4 * np.subtract(*rising))
            yield "fine detail along rows", np.log(rms(xx) / rms(dx))
            yield "fine detail along columns", np.log(rms(yy) / rms(dy))
            yield "fine detail on diagonals", np.log(rms(xy) / rms(xx + yy))

    crests = phases["crests"]
    yield from _runs(regions, levels, at[crests], tangent[crests], amplitude)
    yield from _mixtures(np.array(features) / (local_amplitude + amplitude))
    for phase, chosen in phases.items():
        local = (values[0] - values[5])[chosen]
        yield f"grey of {phase}", local.mean() / amplitude
        yield f"spread of {phase}", np.log(rms(local - local.mean()) / amplitude)
    for phase in _PHASES[::3]:
        yield f"range of {phase}", np.log(values[0][phases[phase]].std() + 1)


def _derivatives(picture: Array, at: Array) -> tuple[Array, ...]:
    """Return central differences by x, y, xx, yy and xy, not divided by their spans."""
    up = picture.shape[1]
    centre, east, west, north, south = (picture.take(at + d) for d in (0, 1, -1, up, -up))
    xy = picture.take(at + up + 1) + picture.take(at - up - 1)
    xy -= picture.take(at + up - 1) + picture.take(at - up + 1)
    return east - west, north - south, east + west - 2 * centre, north + south - 2 * centre, xy


def _mixtures(features: Array) -> Named:
    """Yield random rectified units' mean responses to `features` (14, pixels), taken together."""
    features -= features.mean(1, keepdims=True)
    features /= np.sqrt((features * features).mean(1, keepdims=True)) + 1e-6
    responses = _UNITS[:, 1:] @ features
    responses /= np.sqrt((responses * responses).mean(1, keepdims=True)) + 1e-6
    for number, mean in enumerate(np.maximum(responses, _UNITS[:, :1]).mean(1)):
        yield f"mixture {number + 1} of local slopes and curvatures", 6 * mean


def _runs(
    regions: Regions, levels: list[Array], at: Array, tangent: Array, amplitude: float
) -> Named:
    """How the grey changes from these crests, along their ridges and over to the next."""
    stride = levels[0].shape[1]

    def bend(level: Array, way: Array) -> Array:
        step = np.rint(way.real).astype(int) + stride * np.rint(way.imag).astype(int)
        ends = level.take(at + step, mode="clip") + level.take(at - step, mode="clip")
        return np.asarray(ends - 2 * level.take(at))

    for length in RIDGES.run_lengths:
        bends = bend(levels[2], length * regions.period * tangent)
        yield f"change along crests over {length} periods", np.log(rms(bends) / amplitude)
        yield (
            f"usual change along crests over {length} periods",
            log_usual(bends) - np.log(amplitude),
        )
        yield f"skew of change along crests over {length} periods", skew(bends)
    along, across = (bend(levels[4], turn * regions.period * tangent) for turn in (1, 1j))
    yield "change from ridge to ridge", np.log(rms(across) / rms(along))


def _pixel_grid(regions: Regions, picture: Array) -> Named:
    """What belongs to rows and columns: lopsided edges, and even lines that differ from odd."""
    at = regions.pixels
    stride = picture.shape[1]
    sideways = picture.take(at + 1) - picture.take(at - 1)
    for lines, step, place in (("rows", stride, at // stride), ("columns", 1, at % stride)):
        first, before, here, after, last = (picture.take(at + n * step) for n in range(-2, 3))
        slope, bend = after - before, after + before - 2 * here
        jerk = last - first - 2 * slope
        for name, odd in (("slope", slope), ("jerk", jerk)):
            yield f"{name} with curvature between {lines}", 2 * cosine(abs(bend), odd)
        yield f"steps between {lines}", 2 * cosine(abs(bend), abs(jerk))
        zigzag = (first + last - 2 * here - 4 * bend) * (1 - 2 * (place % 2)).astype(np.float32)
        yield f"pairing of {lines}", cosine(zigzag, slope)
        if step > 1:
            yield "sideways shift of even rows", cosine(zigzag, sideways)


def _rim(regions: Regions, levels: list[Array]) -> Named:
    """Whether ridges stay dark and crisp toward the outline, or fade."""
    at = regions.rim_pixels
    picture = levels[0]
    raw, fine, smooth, broad = (levels[k].take(at) for k in (0, 2, 3, 4))
    above, below = (picture.take(at + d) for d in (picture.shape[1], -picture.shape[1]))
    zigzag = (above + below - 2 * raw) * (1 - 2 * (at // picture.shape[1] % 2))
    amplitude = np.sqrt(mean_of((smooth - broad) ** 2)) + 0.05
    yield "darker even rows at the rim", mean_of(zigzag) / amplitude / 4
    yield "sharpness at the rim", np.log(np.sqrt(mean_of((raw - fine) ** 2)) / amplitude + 0.01)
    yield "contrast at the rim", np.log(amplitude)
    detail = raw - broad
    darkest = quantiles(detail, [RIDGES.darkest_at_rim])[0]
    yield "darkest ridges at the rim", np.log(abs(darkest) / amplitude + 0.1)
    yield "thinness of ridges at the rim", mean_of(detail * abs(detail)) / amplitude**2 / 20


def _tangents(regions: Regions, smooth: Array) -> Array:
    """Return the ridges' unit direction at each sampled pixel."""
    dx, dy = np.zeros((2, *smooth[regions.cells].shape), np.float32)
    step = regions.step
    first = step // 2
    right, up = smooth[first::step, first + 1 :: step], smooth[first + 1 :: step, first::step]
    dx[:, : right.shape[1]] = right - smooth[first::step, first - 1 :: step][:, : right.shape[1]]
    dy[: len(up)] = up - smooth[first - 1 :: step, first::step][: len(up)]
    sin, cos = (regions.smoothed(v, RIDGES.tangent_sigma) for v in (-2 * dx * dy, dy**2 - dx**2))
    angle = np.arctan2(sin, cos) / 2
    return np.asarray((np.cos(angle) + 1j * np.sin(angle)).take(regions.cell_of_pixel))


def _neighbours(regions: Regions, picture: Array) -> Named:
    """How a pixel ranks among its eight neighbours: this shows noise and clipping."""
    stride = picture.shape[1]
    ring = [1, stride + 1, stride, stride - 1, -1, -stride - 1, -stride, 1 - stride]
    steps = picture.take(regions.pixels + np.array(ring)[:, None]) - picture.take(regions.pixels)
    # The diagonal neighbours are interpolated, so that all eight lie on a circle.
    near, far = np.sqrt(0.5) - 0.5, 0.5
    circle = steps.copy()
    circle[1::2] = far * steps[1::2] + near * (steps[::2] + np.roll(steps[::2], -1, axis=0))
    lighter = circle >= 0
    turns = (lighter != np.roll(lighter, 1, axis=0)).sum(0)
    # These shares differ little between pictures, so they are magnified.
    arcs = np.bincount(np.where(turns > 2, 9, lighter.sum(0)), minlength=10) / len(turns)
    for length, share in enumerate(arcs[:-1]):
        yield f"pixels darker than {length} neighbours in a row", 4 * np.sqrt(share + 0.001)
    yield "ragged neighbourhoods", 4 * np.sqrt(arcs[-1] + 0.001)
    yield "equal neighbours", np.sqrt((steps == 0).mean() + 0.003)
    yield "nearly equal neighbours", np.sqrt((abs(steps) <= RIDGES.nearly_equal).mean() + 0.003)
