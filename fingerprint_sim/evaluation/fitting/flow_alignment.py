"""Aligning two impressions of one finger by the direction and the period of their ridges.

No ridge has to be found in both, so it works on pairs that no matcher accepts. What is left after
the best turn and shift is the strain of the skin, plus the error of measuring a poor print.

Pictures have shape (H, W) with row 0 at the bottom, and points are x + iy in pixels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, optimize

from ...kernels.filters import blur
from ...model import Array
from ..layout import Layout


class AlignmentParameters(NamedTuple):
    """Set by hand. Lengths are in periods."""

    shading_blur: float = 0.6
    ridge_blurs: tuple[float, float] = (0.15, 0.28)  # how much the second damps gives the period
    window: float = 1.3  # the standard deviation of the area over which a wave is measured
    coherence_range: tuple[float, float] = (0.45, 0.8)  # over which a cell comes to count in full
    max_turn: int = 56  # degrees
    turn_step: int = 8
    search_stride: int = 2  # cells
    unseen_share: float = 0.15  # of the smaller print, added to each overlap so that none is tiny,
    unseen_misfit: float = 0.25  # with this squared sine between the directions
    min_overlap: float = 40  # square periods
    typical_strain: float = 0.15  # past which a cell counts less in the alignment
    max_strain: float = 0.5  # of one cell


ALIGNMENT = AlignmentParameters()


@dataclass(frozen=True)
class Flow:
    """A print's ridges on square cells of `step` pixels."""

    step: int
    waves: Array  # complex: the square of the wave vector, whose sign is arbitrary
    weights: Array  # from 0, off the print or unclear, to 1


@dataclass(frozen=True)
class Alignment:
    """Takes a point z of the first picture to shift + z exp(i turn) in the second."""

    turn: float
    shift: complex
    strain: float  # the mean relative difference between the two pictures' wave vectors
    by_rows: float = 0.5  # of the strain that whole rows or columns explain, the rows' share

    def to_second(self, point: complex) -> complex:
        return complex(self.shift + point * np.exp(1j * self.turn))

    def to_first(self, point: complex) -> complex:
        return complex((point - self.shift) * np.exp(-1j * self.turn))


def ridge_flow(picture: Array, layout: Layout, period: float) -> Flow:
    """Return the flow on cells of about `period`, which must be the same for a pair."""
    p, step = ALIGNMENT, round(period)
    rows, columns = (side // step for side in picture.shape)

    def on_cells(values: Array) -> Array:
        cut = values[: rows * step, : columns * step]
        return np.asarray(cut.reshape(rows, step, -1).sum(1).reshape(rows, columns, step).sum(2))

    def tensor(sigma: float) -> tuple[Array, Array]:
        """Return the gradients' mean square, as a complex number and as a length."""
        by_y, by_x = np.gradient(blur(ridges, sigma * period))
        xx, yy, xy = (blur(on_cells(each), p.window) for each in (by_x**2, by_y**2, by_x * by_y))
        return xx - yy + 2j * xy + 1e-9, xx + yy + 1e-6

    ridges = picture - blur(picture, p.shading_blur * period)
    (sharp, power), (soft, _) = map(tensor, p.ridge_blurs)
    # A blur damps a wave's power by exp(−k²σ²). Noise has no direction, and drops out of both.
    damping = np.log(abs(sharp) / abs(soft)).clip(0.1)
    inside = on_cells(layout.on_pixels(layout.mask).astype(np.float32)) / step**2
    is_inner = ndimage.binary_erosion(inside > 0.5)
    weights = is_inner * np.interp(abs(sharp) / power, p.coherence_range, (0, 1))
    return Flow(step, damping * sharp / abs(sharp), weights)


def align(first: Flow, second: Flow) -> Alignment | None:
    """Return the best rigid alignment, or None if the prints share too little clear skin."""
    p = ALIGNMENT
    rows, columns = np.nonzero(first.weights)
    if min(first.weights.sum(), second.weights.sum()) < p.min_overlap:
        return None
    cells, waves = columns + 1j * rows, first.waves[rows, columns]
    centre = cells.mean()

    def places(move: Array) -> Array:
        return np.asarray(complex(*move[1:]) + (cells - centre) * np.exp(1j * move[0]))

    def weights_at(move: Array) -> Array:
        return np.asarray(first.weights[rows, columns] * _sampled(second.weights, places(move)))

    def strains(move: Array) -> Array:
        """The relative change of period as the real part, and the turn as the imaginary."""
        other = _sampled(second.waves, places(move), "nearest")
        return np.asarray(np.log(other / (waves * np.exp(2j * move[0])) + 1e-9) / 2)

    start = _search(first, second, centre)
    roots = np.sqrt(weights_at(start))
    move = optimize.least_squares(
        lambda move: (roots * strains(move)).view(float),
        start,
        loss="soft_l1",
        f_scale=p.typical_strain,
        x_scale=(0.1, 1, 1),
        ftol=1e-2,
        max_nfev=6,
    ).x
    weights = weights_at(move)
    if weights.sum() < p.min_overlap:
        return None
    found = strains(move)
    found /= np.maximum(abs(found) / p.max_strain, 1)
    strain = np.average(abs(found), weights=weights)
    normals = np.sqrt(waves / abs(waves))
    changes = found * normals
    by_rows = _explained(rows, changes.imag, normals, weights)
    by_columns = _explained(columns, changes.real, normals, weights)
    middle = (1 + 1j) / 2  # of a cell
    shift = complex(*move[1:]) + middle - (centre + middle) * np.exp(1j * move[0])
    share = by_rows / (by_rows + by_columns + 1e-9)
    return Alignment(float(move[0]), complex(first.step * shift), float(strain), share)


def _explained(lines: Array, changes: Array, normals: Array, weights: Array) -> float:
    """Return the sum of squares of `changes` that a stretch and a shear of each line explain.

    Each array has a value for each cell: its line, the change of its wave vector across the lines,
    that vector's direction, and its weight.
    """
    basis = np.array([normals.real, normals.imag])
    on_line = (lines == np.unique(lines)[:, None]) * weights
    normal = np.einsum("lc,ic,jc->lij", on_line, basis, basis) + np.eye(2)
    moments = (on_line @ (basis * changes).T)[..., None]
    return float((moments * np.linalg.solve(normal, moments)).sum())


def _search(first: Flow, second: Flow, centre: complex) -> Array:
    """Return the turn, and the x and y in the second's cells of `centre`, by direction alone."""
    p, stride = ALIGNMENT, ALIGNMENT.search_stride
    weights = second.weights[::stride, ::stride]
    directions = weights * np.exp(1j * np.angle(second.waves[::stride, ::stride]))
    rows, columns = np.nonzero(first.weights)
    radius = int(abs(columns + 1j * rows - centre).max() / stride) + 1
    span = stride * np.arange(-radius, radius + 1)
    turns = np.radians(np.arange(-p.max_turn, p.max_turn + 1, p.turn_step))[:, None, None]
    points = centre + (span + 1j * span[:, None]) * np.exp(-1j * turns)
    own_weights = _sampled(first.weights, points)
    own = own_weights * np.exp(1j * (np.angle(_sampled(first.waves, points)) + 2 * turns))
    shape = [fft.next_fast_len(side + 2 * radius) for side in weights.shape]

    def correlated(fixed: Array, moving: Array) -> Array:
        flipped = moving[:, ::-1, ::-1].conj().astype(np.complex64)
        spectrum = fft.fft2(fixed.astype(np.complex64), shape) * fft.fft2(flipped, shape)
        return np.asarray(fft.ifft2(spectrum).real)

    overlap = correlated(weights, own_weights)
    unseen = p.unseen_share * min(first.weights.sum(), second.weights.sum()) / stride**2
    misfit = (overlap - correlated(directions, own)) / 2 + unseen * p.unseen_misfit
    turn, row, column = np.unravel_index((misfit / (overlap + unseen)).argmin(), misfit.shape)
    return np.array([turns.flat[turn], stride * (column - radius), stride * (row - radius)])


def _sampled(cells: Array, points: Array, mode: str = "constant") -> Array:
    places = [points.imag, points.real]
    return np.asarray(ndimage.map_coordinates(cells, places, order=1, mode=mode))
