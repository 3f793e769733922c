"""The statistics of a print's picture: greys, spectra, ridge profile, shading and background.

Fitting makes them agree, and comparing asks whether they do. Pictures are float32 greys with dark
ridges and row 0 at the bottom. A statistic of a region that the picture lacks is NaN.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..kernels.filters import blur
from ..model import Array
from .regions import FEWEST, GAPS, STRIDE, Regions

Named = Iterator[tuple[str, float]]

_SCALES = (0.06, 0.12, 0.24, 0.48, 0.96)  # periods
_SHARES = (0.005, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 0.995)
# Each row is a threshold, then a weight for each of five details and nine derivatives.
_UNITS = np.random.default_rng(0).standard_normal((40, 15), np.float32)
_TRENDS = ("rightward", "upward", "outward", "toward the ends")
_PHASES = ("crests", "ridge flanks", "valley flanks", "valley floors")


def statistics(regions: Regions, picture: Array) -> dict[str, float]:
    """Return each statistic by name, always in the same order."""
    groups = grouped_statistics(regions, picture).values()
    return {name: value for group in groups for name, value in group.items()}


def grouped_statistics(regions: Regions, picture: Array) -> dict[str, dict[str, float]]:
    levels = [picture, *(blur(picture, scale * regions.period) for scale in _SCALES[:4])]
    band = levels[2] - levels[4]
    squared = blur(band * band, 0.42 * regions.period)[regions.cells]
    mean = blur(levels[4][regions.cells], 0.4 * regions.period / regions.step)
    contrast = np.sqrt(blur(squared, 0.3 * regions.period / regions.step))
    return {
        "texture": dict(
            [
                *_texture(regions, levels, mean, contrast),
                *_neighbours(regions, picture),
                *_pixel_grid(regions, picture),
                *_rim(regions, levels),
            ]
        ),
        "shading": dict(_shading(regions, picture, mean, contrast)),
        "ground": dict(_background(regions, levels, mean)),
    }


def _texture(regions: Regions, levels: list[Array], mean: Array, contrast: Array) -> Named:
    at, stride = regions.pixels, levels[0].shape[1]
    values = [level.take(at) for level in levels]
    broad = blur(mean, 0.75 * regions.period / regions.step)
    values.append(broad.take(regions.cell_of_pixel))
    for share, grey in zip(_SHARES, _quantiles(values[0], _SHARES), strict=True):
        yield f"grey at {share:.1%}", grey
    ridges = values[2] - values[4]
    swing = _size(ridges)
    yield "ridge contrast", np.log(swing)
    for scale, (fine, coarse) in zip(_SCALES, pairwise(values), strict=True):
        yield from _shape(f"detail under {scale} periods", fine - coarse, swing)

    tangent = _tangents(regions, levels[2])
    # Blur and stretch between rows show on level ridges, and between columns on upright ones.
    levelness = (tangent * tangent).real
    levelness -= levelness.mean()

    def leaning(values: Array) -> float:
        return float(abs(values) @ levelness / (abs(values).sum() * (levelness.var() + 0.05) + 1))

    yield "contrast of level against upright ridges", leaning(ridges)
    local_swing = contrast.take(regions.cell_of_pixel) + 0.5
    order = np.argsort(ridges / local_swing)
    jet = [fine - coarse for fine, coarse in pairwise(values)]
    phases = dict(zip(_PHASES, np.array_split(order, len(_PHASES)), strict=True))
    for scale, level, centre in zip(
        (0, *_SCALES[1:3]), (levels[0], *levels[2:4]), (values[0], *values[2:4]), strict=True
    ):
        east, west, north, south = (level.take(at + d) for d in (1, -1, stride, -stride))
        diagonal = level.take(at + stride + 1) + level.take(at - stride - 1)
        diagonal -= level.take(at + stride - 1) + level.take(at - stride + 1)
        dx, dy, xx, yy = (
            east - west,
            north - south,
            east + west - 2 * centre,
            north + south - 2 * centre,
        )
        cos, sin = tangent.real, tangent.imag
        along, across = dx * cos + dy * sin, dy * cos - dx * sin
        bend = xx * cos**2 + yy * sin**2 + diagonal * cos * sin / 2
        jet += [abs(along), abs(across), bend]
        where = f"at {scale} periods" if scale else "between pixels"
        yield f"slope across ridges {where}", np.log(_size(across) / swing)
        yield f"slope of level against upright ridges {where}", leaning(across) - leaning(ridges)
        yield f"sharpness of ridge edges {where}", _peakedness(across)
        yield f"slope along ridges {where}", np.log(_size(along) / _size(across))
        yield f"patchiness along ridges {where}", _peakedness(along)
        yield f"usual slope along ridges {where}", _usual(along) - _usual(across)
        yield from _shape(f"curvature along ridges {where}", bend, swing)
        if scale < _SCALES[2]:
            for phase, chosen in phases.items():
                yield (
                    f"unevenness of {phase} {where}",
                    np.log(_size(along[chosen]) / _size(along)),
                )
            for phase in _PHASES[::3]:
                yield f"pits in {phase} {where}", _skew(bend[phases[phase]])
            yield f"lighting from the side {where}", _skew(dx)
            yield f"lighting from above {where}", _skew(dy)
        if not scale:
            yield "fine detail along rows", np.log(_size(xx) / _size(dx))
            yield "fine detail along columns", np.log(_size(yy) / _size(dy))
            yield "fine detail on diagonals", np.log(_size(diagonal) / _size(xx + yy))
    crests = phases["crests"]
    yield from _runs(regions, levels, at[crests], tangent[crests], swing)
    yield from _mixtures(np.array(jet) / (local_swing + swing))
    local = values[0] - values[5]
    for phase, chosen in phases.items():
        yield f"grey of {phase}", local[chosen].mean() / swing
        yield f"spread of {phase}", np.log(_size(local[chosen] - local[chosen].mean()) / swing)
    for phase in _PHASES[::3]:
        greys = values[0][phases[phase]]
        yield f"range of {phase}", np.log(greys.std() + 1)


def _mixtures(jet: Array) -> Named:
    """The mean responses of random rectified units, which see how the rows vary together."""
    jet -= jet.mean(1, keepdims=True)
    jet /= np.sqrt((jet * jet).mean(1, keepdims=True)) + 1e-6
    responses = _UNITS[:, 1:] @ jet
    responses /= np.sqrt((responses * responses).mean(1, keepdims=True)) + 1e-6
    for number, mean in enumerate(np.maximum(responses, _UNITS[:, :1]).mean(1)):
        yield f"mixture {number + 1} of local slopes and curvatures", 6 * mean


def _runs(regions: Regions, levels: list[Array], at: Array, tangent: Array, swing: float) -> Named:
    """How the grey changes from these crests, along their ridges and over to the next."""
    stride = levels[0].shape[1]

    def bend(level: Array, way: Array) -> Array:
        step = np.rint(way.real).astype(int) + stride * np.rint(way.imag).astype(int)
        ends = level.take(at + step, mode="clip") + level.take(at - step, mode="clip")
        return np.asarray(ends - 2 * level.take(at))

    for length in (0.3, 0.6, 1.2):
        bends = bend(levels[2], length * regions.period * tangent)
        yield f"change along crests over {length} periods", np.log(_size(bends) / swing)
        yield f"usual change along crests over {length} periods", _usual(bends) - np.log(swing)
        yield f"skew of change along crests over {length} periods", _skew(bends)
    along, across = (bend(levels[4], turn * regions.period * tangent) for turn in (1, 1j))
    yield "change from ridge to ridge", np.log(_size(across) / _size(along))


def _pixel_grid(regions: Regions, picture: Array) -> Named:
    """What belongs to rows and columns: lopsided edges, and even lines that differ from odd."""
    at, stride = regions.pixels, picture.shape[1]
    sideways = picture.take(at + 1) - picture.take(at - 1)
    for lines, step, place in (("rows", stride, at // stride), ("columns", 1, at % stride)):
        first, before, here, after, last = (picture.take(at + n * step) for n in range(-2, 3))
        slope, bend = after - before, after + before - 2 * here
        jerk = last - first - 2 * slope
        for name, odd in (("slope", slope), ("jerk", jerk)):
            yield f"{name} with curvature between {lines}", 2 * _cosine(abs(bend), odd)
        yield f"steps between {lines}", 2 * _cosine(abs(bend), abs(jerk))
        zigzag = (first + last - 2 * here - 4 * bend) * (1 - 2 * (place % 2)).astype(np.float32)
        yield f"pairing of {lines}", _cosine(zigzag, slope)
        if step > 1:
            yield "sideways shift of even rows", _cosine(zigzag, sideways)


def _rim(regions: Regions, levels: list[Array]) -> Named:
    """Whether ridges stay dark and crisp toward the outline, or fade."""
    at, picture = regions.rim_pixels, levels[0]
    raw, fine, smooth, broad = (levels[k].take(at) for k in (0, 2, 3, 4))
    above, below = (picture.take(at + d) for d in (picture.shape[1], -picture.shape[1]))
    zigzag = (above + below - 2 * raw) * (1 - 2 * (at // picture.shape[1] % 2))
    swing = np.sqrt(_mean((smooth - broad) ** 2)) + 0.05
    yield "darker even rows at the rim", _mean(zigzag) / swing / 4
    yield "sharpness at the rim", np.log(np.sqrt(_mean((raw - fine) ** 2)) / swing + 0.01)
    yield "contrast at the rim", np.log(swing)
    yield "darkest ridges at the rim", np.log(abs(_quantiles(raw - broad, [0.02])[0]) / swing + 0.1)
    yield "thinness of ridges at the rim", _mean((raw - broad) * abs(raw - broad)) / swing**2 / 20


def _tangents(regions: Regions, smooth: Array) -> Array:
    """Return the ridges' unit direction at each sampled pixel."""
    dx, dy = np.zeros((2, *smooth[regions.cells].shape), np.float32)
    first, step = regions.step // 2, regions.step
    right, up = smooth[first::step, first + 1 :: step], smooth[first + 1 :: step, first::step]
    dx[:, : right.shape[1]] = right - smooth[first::step, first - 1 :: step][:, : right.shape[1]]
    dy[: len(up)] = up - smooth[first - 1 :: step, first::step][: len(up)]
    scale = 0.9 * regions.period / step
    angle = np.arctan2(blur(-2 * dx * dy, scale), blur(dy * dy - dx * dx, scale)) / 2
    return np.asarray((np.cos(angle) + 1j * np.sin(angle)).take(regions.cell_of_pixel))


def _neighbours(regions: Regions, picture: Array) -> Named:
    """How a pixel ranks among its eight neighbours: this shows noise and clipping."""
    stride = picture.shape[1]
    ring = [1, stride + 1, stride, stride - 1, -1, -stride - 1, -stride, 1 - stride]
    steps = picture.take(regions.pixels + np.array(ring)[:, None]) - picture.take(regions.pixels)
    lighter = steps >= 0
    turns = (lighter != np.roll(lighter, 1, axis=0)).sum(0)
    ranks = np.bincount(lighter.sum(0), minlength=9) / len(turns)
    for rank, share in enumerate(ranks):
        yield f"pixels darker than {rank} neighbours", np.sqrt(share)
    yield "ragged neighbourhoods", np.sqrt((turns > 2).mean())
    yield "equal neighbours", np.sqrt((steps == 0).mean() + 0.003)
    yield "nearly equal neighbours", np.sqrt((abs(steps) <= 3).mean() + 0.003)


def _shading(regions: Regions, picture: Array, mean: Array, contrast: Array) -> Named:
    usual = _quantiles(contrast[regions.inside], [0.8])[0] + 0.3
    relative, residuals = contrast / usual, []
    for name, cells in (("grey", mean), ("contrast", relative)):
        trends = regions.to_trends @ cells[regions.inside]
        for trend, slope in zip(_TRENDS, trends[1:], strict=True):
            yield f"{name} trend {trend}", slope
        residual = cells[regions.inside] - regions.trends @ trends
        smooth = blur(cells, 1.5 * regions.period / regions.step)
        fine = (cells - smooth)[regions.inside]
        unit = usual if name == "grey" else 1
        yield f"broad unevenness of {name}", np.log(_size(residual / unit, 0.01))
        middling = (smooth - blur(smooth, 2.6 * regions.period / regions.step))[regions.inside]
        yield f"middling unevenness of {name}", np.log(middling.std() / unit + 0.005)
        yield f"fine unevenness of {name}", np.log(_size(fine / unit, 0.01))
        yield f"skew of local {name}", _skew(fine)
        yield f"peakedness of local {name}", _peakedness(20 * fine / unit)
        residuals.append(residual / _size(residual, 0.01))
        for zone, chosen in regions.zones.items():
            yield f"{name} in the {zone} zone", _mean(cells[chosen])
    yield "contrast with grey", np.mean(residuals[0] * residuals[1])
    for level in (0.15, 0.35, 0.6, 0.85):
        shown = np.clip((relative[regions.touched] - level) * 8 + 0.5, 0, 1)
        yield f"area with {level:.0%} of the contrast", _mean(shown)
    shown = np.clip(relative, 0.1, 0.6)
    steepness = np.hypot(*np.gradient(shown))[regions.touched] * regions.period / regions.step
    yield "steepness of the outline", np.log(_size(steepness**2, 1e-3) / _size(steepness, 1e-3))
    yield "raggedness of the outline", np.log(_size((shown - blur(shown, 2.5))[regions.touched], 1e-3))
    yield "fade at the top", _mean((relative * regions.rim_height)[regions.touched])
    yield (
        "reach at the ends",
        3 * _mean((np.minimum(relative, 0.5) * regions.rim_ends)[regions.touched]),
    )
    greys = picture[regions.cells]
    for zone in ("middle", "outer", "rim"):
        dark, light = _quantiles(greys[regions.zones[zone]], (0.08, 0.92))
        yield f"ridge grey in the {zone} zone", dark
        yield f"valley grey in the {zone} zone", light


def _background(regions: Regions, levels: list[Array], mean: Array) -> Named:
    picture, stride = levels[0], levels[0].shape[1]
    for name, at in regions.ground_pixels.items():
        raw, fine, middling, broad = (levels[k].take(at) for k in (0, 1, 2, 4))
        yield f"grey of the {name} ground", _mean(raw)
        specks = middling - broad
        for kind, detail in (
            ("noise", raw - fine),
            ("grain", fine - middling),
            ("mottle", specks),
        ):
            yield (
                f"{kind} of the {name} ground",
                np.log(_quantiles(abs(detail), [0.6])[0] + 0.1),
            )
        darkest, dark = np.log(np.maximum(-_quantiles(specks, (0.004, 0.04)), 0) + 0.2)
        yield f"specks on the {name} ground", darkest
        yield f"faint specks on the {name} ground", dark
    yield "dirt on the far ground", np.log(_mean(np.minimum(specks, 0) ** 2) + 0.02) / 2
    ground = regions.grounds["near"] | regions.grounds["far"]
    weight = blur(ground, 4) + 1e-6
    clouds = blur(mean * ground, 1.5) / (blur(ground, 1.5) + 1e-6) - blur(mean * ground, 4) / weight
    yield "clouds on the ground", np.log(_mean(abs(clouds[ground])) + 0.1)
    for axis, name in enumerate(("columns", "rows")):
        crossed = np.broadcast_to(regions.inside.mean(axis, keepdims=True), ground.shape)[ground]
        shadow = (crossed - _mean(crossed)) * (mean[ground] - _mean(mean[ground]))
        yield f"shadow on the ground's {name}", _mean(shadow)
        lines = (picture if axis == 0 else picture.T)[::STRIDE, 3:-3]
        for gap, weights in zip(GAPS, regions.line_weights[axis], strict=True):
            steps = np.einsum("ij,ij->j", lines[:, gap:] - lines[:, :-gap], weights)
            yield f"stripes between {name} {gap} apart", np.log(abs(steps).mean() + 0.05)
    at = np.concatenate(list(regions.ground_pixels.values()))
    for gap in (1, 3):
        sideways, upward = (
            _mean(abs(levels[2].take(at + gap * d) - levels[2].take(at))) + 0.1 for d in (1, stride)
        )
        yield f"streaks on the ground over {gap} pixels", np.log(sideways / upward)
    seams = abs(picture[2:, ::4] + picture[:-2, ::4] - 2 * picture[1:-1, ::4]).mean(1)[None]
    yield (
        "seams between rows",
        np.log(_size(seams - blur(seams, 2.0), 0.02) / (seams.mean() + 0.1)),
    )


def finest_step(name: str) -> float:
    """Return the least difference in a statistic that means anything: greys are whole numbers."""
    in_greys = name.startswith(("grey at", "grey in", "grey of the", "ridge grey", "valley grey"))
    return 3.0 if in_greys else 0.015


def _mean(values: Array) -> float:
    return float(values.sum()) / values.size if values.size >= FEWEST else np.nan


def _quantiles(values: Array, shares: tuple[float, ...] | list[float]) -> Array:
    if values.size < FEWEST:
        return np.full(len(shares), np.nan)
    return np.asarray(np.sort(values)[(np.array(shares) * values.size).astype(int)])


def _size(values: Array, floor: float = 0.05) -> float:
    """The root mean square."""
    return float(np.sqrt(np.vdot(values, values) / values.size + floor**2))


def _usual(values: Array) -> float:
    """The logarithm of a typical size, which creases and cores hardly sway."""
    return float(np.log(abs(values) + np.float32(0.5)).mean())


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second) / len(first) / (_size(first) * _size(second))


def _skew(values: Array) -> float:
    """Of the signed squares, which outliers sway less than cubes."""
    centred = values - values.sum() / values.size
    return float(np.vdot(centred, abs(centred)) / values.size / _size(centred, 0.01) ** 2)


def _peakedness(values: Array) -> float:
    return float(np.log(_size(values) / (abs(values).sum() / values.size + 0.04)))


def _shape(name: str, values: Array, swing: float) -> Named:
    yield name, np.log(_size(values) / swing)
    yield f"skew of {name}", _skew(values)
    yield f"peakedness of {name}", _peakedness(values)
    yield f"tails of {name}", np.log(_size(values * values, 0.01) / _size(values) ** 2)
