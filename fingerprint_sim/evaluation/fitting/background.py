"""What a sensor shows with no finger on it, from the parts of pictures that no finger covers.

Only coarse shading, the means of whole lines and the sensor's blemishes are kept, so no ridge is.
`pictures` is uint8 of shape (N, H, W), with row 0 at the bottom. `clear`, of the same shape, marks
the background in each. `window` and `seen`, of shape (H, W), mark the pixels that sense.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve
from skimage.transform import resize

from ...capture.profiles.presses import Press
from ...capture.profiles.profile import Background, Table
from ...capture.profiles.residue import SPARSE_DIRT
from ...kernels.filters import blur
from ...model import Array
from ...model.canvas import TYPICAL_PERIOD_MM
from ..layout import Layout
from .blemishes import find_blemishes
from .resampling import find_ties


class BackgroundParameters(NamedTuple):
    """Set by hand, on the sets behind the built-in profiles. Differences are in grey levels."""

    # The window
    live_range: int = 2  # between pictures, of a pixel that senses
    full_window: float = 0.995  # the share of the frame that counts as all of it
    edge_prints: float = 0.2  # a window's edge is reached by this share of the prints,
    edge_length: float = 0.35  # along this share of its length

    # The shading
    max_cells: int = 40  # along a side
    min_cell: float = 1.3  # periods
    clearance: int = 4  # cells of a layout, between its print and the background
    min_seen: float = 0.02  # the share of a picture that is background, for it to count
    saturated_share: float = 0.8  # of the background, at the end of the range of greys
    light_ridges: float = 3  # by which such prints are lighter than their background
    bending_penalty: float = 2
    slope_penalty: float = 0.01  # as a share of that
    term_penalties: tuple[float, ...] = (0.5, 3, 3, 2000)  # on each of `_OWN_TERMS`
    max_shading: float = 300

    # Rows and columns
    min_line_background: float = 0.05  # the share of a picture; with less, the print is read too,
    print_weight: float = 0.02  # with this weight, since ridges average out
    ridge_percentile: float = 70  # of the depth in a print, from which a pixel is in a ridge
    gain_prior: float = 30  # squared grey levels, that hold a pattern's gain near the expected
    max_ridge_gain: float = 1.5  # of the background's pattern, as it shows in ridges
    lone_line: float = 6  # squared standard errors, by which a line stands out alone
    usual_line: float = 1.5  # likewise, for lines in general
    evidence: tuple[int, int] = (2, 8)  # pictures, from which a line counts at all and in full

    # Dirt
    dirt_radius: float = 1.3  # times the contact's, beyond which faint pixels are dirt
    darkest_dirt: float = 30
    usual_dirt: float = 3
    max_dirt: float = 0.8 * SPARSE_DIRT


BACKGROUND = BackgroundParameters()
_OWN_TERMS = {"brightness": 0, "brightness_x": 0, "brightness_y": 0, "vignette": 1}  # if neutral
_MEDIAN_OF_SQUARE = 0.455  # of a standard normal variable


@dataclass(frozen=True)
class FittedBackground:
    fixed: Background
    presses: list[Press]  # the background's parameters in each picture
    is_saturated: bool  # whether it lies at the end of the range of greys
    is_hidden: bool  # whether fingers cover nearly all of it


def find_window(pictures: Array) -> Array | None:
    """Return which pixels sense, or None if the whole rectangle seems to."""
    p = BACKGROUND
    live = ndimage.binary_opening(np.ptp(pictures, axis=0) > p.live_range, np.ones((2, 2)))
    window = np.maximum.accumulate(live, 1) & np.maximum.accumulate(live[:, ::-1], 1)[:, ::-1]
    edge = window & ~ndimage.binary_erosion(window, iterations=2, border_value=1)
    if window.mean() > p.full_window or not edge.any():
        return None
    # On a saturated background the live part ends too, but only one print reaches each end.
    reached = (abs(pictures[:, edge] - np.median(pictures[0][~window])) > p.live_range).mean(0)
    return np.asarray(window) if np.mean(reached > p.edge_prints) > p.edge_length else None


def fit_background(
    pictures: Array, layouts: Sequence[Layout], window: Array | None
) -> FittedBackground:
    shape = pictures.shape[1:]
    period = float(np.median([each.period for each in layouts]))
    seen = np.ones(shape, bool) if window is None else window
    clear = np.array([_clear_of(layout) & seen for layout in layouts])
    is_light = _has_light_ridges(pictures, clear, seen)
    levels = np.flatnonzero(sum(np.bincount(each[seen], minlength=256) for each in pictures))
    end = levels[0] if is_light else levels[-1]
    is_saturated = clear.any() and np.mean(pictures[clear] == end) > BACKGROUND.saturated_share
    blemishes = find_blemishes(pictures, seen, period, is_light)
    # What is local must not pass for shading, or for a pattern of whole rows and columns.
    unblemished = seen & ~ndimage.binary_dilation(blemishes, iterations=2)
    clear &= unblemished

    if is_saturated:
        shading = np.full((1, 1), float(end))
        presses = [_dirt(*each, end, seen) for each in zip(pictures, layouts, strict=True)]
    else:
        shading, presses = _shading(*_cell_means(pictures, clear, period, is_light))
    smooth = resize(shading, shape, order=1, mode="edge").astype(np.float32)

    off_prints = (
        _off_print(*each, smooth, unblemished) for each in zip(pictures, clear, strict=True)
    )
    (columns, own_columns), (rows, own_rows) = _fixed_patterns(off_prints, period)
    in_ridges = (
        _in_ridges(*each, unblemished, is_light) for each in zip(pictures, layouts, strict=True)
    )
    (ridge_columns, _), (ridge_rows, _) = _fixed_patterns(in_ridges, period, (columns, rows))
    power = columns @ columns + rows @ rows + BACKGROUND.gain_prior
    gains = (own_columns @ columns + own_rows @ rows + BACKGROUND.gain_prior) / power
    for press, gain in zip(presses, gains, strict=True):
        press["fixed_pattern"] = float(gain)

    fixed = Background(
        shading=as_table(shading[::-1].round(1)),
        columns=_line(columns),
        rows=_line(rows[::-1]),
        ridge_columns=_line(ridge_columns),
        ridge_rows=_line(ridge_rows[::-1]),
        column_ties=find_ties(pictures.swapaxes(1, 2)),
        row_ties=find_ties(pictures[:, ::-1]),
        spots=_spots(blemishes[::-1]),
        window=() if window is None else _spans(window[::-1]),
        surround=255.0 if window is None else float(np.median(pictures[0][~window])),
        ink=255.0 if is_light else 0.0,
        greys=() if len(levels) == 256 else tuple(levels.astype(float).tolist()),
    )
    return FittedBackground(fixed, presses, bool(is_saturated), clear.mean() < BACKGROUND.min_seen)


def _clear_of(layout: Layout) -> Array:
    """Return the pixels (H, W) that lie well clear of the print."""
    touched = layout.mask | (layout.radius() < 1)
    return ~layout.on_pixels(ndimage.binary_dilation(touched, iterations=BACKGROUND.clearance))


def _has_light_ridges(pictures: Array, clear: Array, seen: Array) -> bool:
    """Return whether prints are lighter than their background. With none, they are not."""
    lighter = [
        picture[~background & seen].mean() - picture[background].mean()
        for picture, background in zip(pictures, clear, strict=True)
        if BACKGROUND.min_seen < background.mean() < seen.mean()
    ]
    return len(lighter) >= 3 and bool(np.median(lighter) > BACKGROUND.light_ridges)


def _dirt(picture: Array, layout: Layout, end: int, seen: Array) -> Press:
    """Return the density and tone of the faint pixels on a background saturated at `end`."""
    p = BACKGROUND
    far = abs(picture[layout.on_pixels(layout.radius() > p.dirt_radius) & seen] - float(end))
    faint = far[(far > 0) & (far < p.darkest_dirt)]
    per_mm = layout.period / TYPICAL_PERIOD_MM
    dirt = min(per_mm * np.sqrt(len(faint) / (len(far) + 1)), p.max_dirt)
    return {"dirt": float(dirt), "speck_tone": float(np.mean([*faint, p.usual_dirt])) / 255}


def cell_edges(shape: tuple[int, ...], period: float) -> list[Array]:
    """Return the first row and the first column of cells that are too coarse to hold a ridge."""
    cell = max(BACKGROUND.min_cell * period, max(shape) / BACKGROUND.max_cells)
    return [np.linspace(0, n, max(int(n / cell), 2), endpoint=False).astype(int) for n in shape]


def _cell_means(
    pictures: Array, clear: Array, period: float, is_light: bool
) -> tuple[Array, Array, Array]:
    """Return the arguments of `_shading`."""
    shape = pictures.shape[1:]
    edges = cell_edges(shape, period)

    def sums(values: Array) -> Array:
        by_rows = np.add.reduceat(values, edges[0], axis=0, dtype=np.float32)
        return np.asarray(np.add.reduceat(by_rows, edges[1], axis=1))

    counts = np.array([sums(each) for each in clear])
    totals = np.array([sums(each * part) for each, part in zip(pictures, clear, strict=True)])
    extreme = np.minimum if is_light else np.maximum
    valleys = extreme.reduceat(extreme.reduceat(pictures, edges[0], axis=1), edges[1], axis=2)
    return totals / (counts + 1e-6), counts / sums(np.ones(shape)), np.median(valleys, axis=0)


def _shading(greys: Array, weights: Array, valleys: Array) -> tuple[Array, list[Press]]:
    """Alternate between the shared shading and each picture's brightness, slope and vignette.

    `greys` and `weights` (N, rows, columns) are the background's mean and share in each cell. Where
    fingers always lie, it is guessed from around, and from the grey of `valleys` (rows, columns).
    """
    p = BACKGROUND
    rows, columns = valleys.shape
    y, x = np.meshgrid(*((np.arange(n) + 0.5) * 2 / n - 1 for n in (rows, columns)), indexing="ij")

    def bending(n: int) -> sparse.spmatrix:
        second = sparse.csr_matrix(np.diff(np.eye(n), 2, axis=0))
        first = sparse.csr_matrix(np.diff(np.eye(n), 1, axis=0))
        return second.T @ second + p.slope_penalty * first.T @ first

    total = weights.sum(0).ravel()
    valley_weight = 1e-5 if total.mean() > p.min_seen * len(greys) else 1.0
    smoothness = p.bending_penalty * sparse.kronsum(bending(columns), bending(rows))
    system = (sparse.diags(total + valley_weight) + smoothness).tocsc()
    own = np.zeros_like(greys)
    for _ in range(4):
        wanted = (weights * (greys - own)).sum(0) + valley_weight * valleys
        shading = spsolve(system, wanted.ravel()).reshape(rows, columns).clip(0, p.max_shading)
        basis = np.array([np.ones_like(x), x, y, shading - shading.mean()])
        normal = np.einsum("nrc,irc,jrc->nij", weights, basis, basis) + np.diag(p.term_penalties)
        moments = np.einsum("nrc,irc->ni", weights * (greys - shading), basis)
        terms = np.linalg.solve(normal, moments[..., None])[..., 0]
        own = np.tensordot(terms, basis, 1)
    terms += list(_OWN_TERMS.values())
    return shading, [dict(zip(_OWN_TERMS, row, strict=True)) for row in terms.tolist()]


def _off_print(picture: Array, clear: Array, shading: Array, seen: Array) -> tuple[Array, Array]:
    """Return a picture less its shading, and the weight of each pixel as background."""
    has_enough = clear.mean() > BACKGROUND.min_line_background
    return picture - shading, clear if has_enough else BACKGROUND.print_weight * seen


def _in_ridges(picture: Array, layout: Layout, seen: Array, is_light: bool) -> tuple[Array, Array]:
    """Return a picture's finest detail, and the pixels that are deepest in ridges."""
    smooth = blur(picture, 1.0)
    depth = smooth if is_light else -smooth
    inside = layout.on_pixels(layout.mask) & seen
    least = np.percentile(depth[inside], BACKGROUND.ridge_percentile)
    return picture - smooth, inside & (depth >= least)


def _fixed_patterns(
    residuals: Iterable[tuple[Array, Array]],
    period: float,
    priors: Sequence[Array | None] = (None, None),
) -> list[tuple[Array, Array]]:
    """Return what the columns add in all pictures (W,) and in each (N, W), and likewise the rows.

    `residuals` holds each picture's residual and weights, both (H, W). A share of each pattern in
    `priors` is expected, which takes little evidence to find.
    """
    means: list[list[Array]] = [[], []]
    weights: list[list[Array]] = [[], []]
    for residual, part in residuals:
        for axis in (0, 1):
            weight = part.sum(axis).astype(np.float32)[None]
            line = (residual * part).sum(axis)[None] / (weight + 1e-6)
            trend = blur(line * weight, period) / (blur(weight, period) + 1e-6)
            means[axis].append((line - trend) * (weight > 0))
            weights[axis].append(weight + 1e-6)
    return [
        (_shrunk_mean(np.vstack(lines), np.vstack(weight), prior), np.vstack(lines))
        for lines, weight, prior in zip(means, weights, priors, strict=True)
    ]


def _shrunk_mean(lines: Array, weights: Array, prior: Array | None) -> Array:
    """Return the weighted mean of `lines` (N, length), shrunk toward the scaled prior, or 0."""
    p = BACKGROUND
    shares = weights / weights.sum(0)
    mean = (shares * lines).sum(0)
    squares = shares**2
    variance = (squares * (lines - mean) ** 2).sum(0) + squares.sum(0) * np.median(lines**2) / 4
    expected = np.zeros_like(mean)
    if prior is not None:
        weighted = prior * weights.sum(0) / weights.sum(0).mean()
        gain = weighted @ mean / (weighted @ prior + p.gain_prior)
        expected = prior * np.clip(gain, 0, p.max_ridge_gain)
    excess = mean - expected
    # A line is kept if it stands out alone, or as far as lines in general do.
    alone = np.maximum(1 - p.lone_line * variance / (excess**2 + 1e-9), 0)
    usual = max(np.median(excess**2) / _MEDIAN_OF_SQUARE - p.usual_line * np.median(variance), 0)
    excess *= np.interp(1 / squares.sum(0), p.evidence, (0, 1))
    return np.asarray(expected + excess * np.maximum(alone, usual / (usual + variance + 1e-9)))


def _spots(blemishes: Array) -> Table:
    rows, columns = np.nonzero(blemishes)
    return as_table(np.column_stack([columns, rows, blemishes[rows, columns]]))


def _spans(window: Array) -> Table:
    first = window.argmax(1)
    return as_table(np.column_stack([first, first + window.sum(1)]))


def _line(values: Array) -> tuple[float, ...]:
    rounded = values.astype(float).round(1)
    return tuple(rounded.tolist()) if rounded.any() else ()


def as_table(values: Array) -> Table:
    return tuple(map(tuple, values.astype(float).tolist()))
