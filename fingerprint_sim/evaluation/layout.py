"""Where a print lies in its picture: its period, its contact's outline and its core.

`extraction` finds the print, and this fits the outline that a pose draws to it. Pictures have shape
(H, W) with row 0 at the bottom, and points are x + iy in pixels.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import fft, ndimage, optimize

from ..capture.pose import Outline, squared_powers
from ..extraction.orientation import cores_and_deltas, print_votes
from ..extraction.prints import FoundPrint, largest_print, prints_in, rough_period
from ..kernels.filters import blur
from ..model import Array, Canvas, FpsimError
from ..model.grid import interpolator

_SPOT_CHECKS = 8  # pictures, of which one must pass for a print
_BAND_SIGMAS = (0.11, 0.42)  # periods, of the two blurs whose difference holds the ridges
_RING_WIDTH = 0.3  # of the ridges' ring in the spectrum, as a share of their frequency


class OutlineParameters(NamedTuple):
    """Set by hand. Lengths are in periods, and a sigma is the standard deviation of a prior."""

    trimmed_rim: float = 3.5  # of the reader's mask, within which a cell must show ridges:
    least_contrast: float = 0.3  # this share
    usual_contrast: float = 0.8  # of this quantile of the print's contrast
    contrast_blur: float = 0.3
    mask_blur: float = 0.6
    edge_points: int = 120  # at most
    min_edge_points: int = 20  # with fewer, the contact fills the frame,
    min_half_widths: tuple[float, float] = (6, 16)  # and is taken to have the second of these
    elongation: float = 1.45  # the usual length over the width
    middle_sigmas: tuple[float, float] = (9, 7)
    axis_sigmas: tuple[float, float] = (0.4, 0.25)  # of their logarithms
    rotation_sigma: float = 0.3  # radians
    taper_sigma: float = 0.12
    squareness_sigma: float = 0.25
    lobe_sigmas: tuple[float, ...] = (0.006,) * 2 + (0.025,) * 6  # the first two repeat the axes
    max_sigmas: float = 5
    edge_offset: float = 0.4  # by which the faint fringe of a contact passes beyond its mask
    frame_offset: float = 0.5  # by which the outline passes beyond where the frame cuts it
    edge_weight: float = 0.9  # of each point's distance from the outline


OUTLINE = OutlineParameters()


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]  # of the picture
    period: float
    step: int  # pixels to a cell
    mask: Array  # of the cells that show ridges
    middle: complex
    rotation: float
    outline: Outline
    core: complex | None
    squareness: tuple[float, float] = (0.0, 0.0)  # of the outline, at the tip and at the base

    @property
    def cells(self) -> tuple[slice, slice]:
        """Picks the middle pixel of each cell."""
        return _cells(self.step)

    def on_pixels(self, values: Array) -> Array:
        """Return the value of its cell for each pixel, of shape (H, W)."""
        row, column = (
            np.minimum(np.arange(pixels) // self.step, cells - 1)
            for pixels, cells in zip(self.shape, values.shape, strict=True)
        )
        return np.asarray(values[row][:, column])

    def upright(self) -> Array:
        """Return each cell's place from the contact's middle, with the finger upright."""
        places = _places(self.mask.shape, self.step)
        return np.asarray((places - self.middle) * np.exp(-1j * self.rotation))

    def radius(self) -> Array:
        """Return how far out each cell lies: 0 in the contact's middle and 1 on its outline."""
        return self.outline.reach(self.upright())


def find_layout(
    picture: Array, guess: float | None = None, window: Array | None = None
) -> Layout | None:
    """Return the layout, or None if there is no print.

    `guess` is of its period, and `window` (H, W) marks the pixels that sense.
    """
    guess = guess or rough_period(as_image(picture))
    found = largest_print(as_image(picture), guess) if guess else None
    if found is None:
        return None
    step = max(2, round(found.texture.period / 2))
    places = _places(picture[_cells(step)].shape, step)
    frame = Canvas(*picture.shape[::-1])
    mask = interpolator(found.mask, frame)(places.real, places.imag) > 1 / 2
    if not mask.any():
        return None
    period = ridge_period(picture, mask, found.evidence.period)
    mask = trimmed(mask, picture, period, step)
    unfitted = Layout(picture.shape, period, step, mask, 0j, 0, Outline((1, 1)), _top_core(found))
    return with_outline(unfitted, window, UsualShape())


def has_prints(pictures: Sequence[Array]) -> bool:
    """Return whether a sample of the uint8 pictures holds a print, and not text or any lines."""
    for picture in pictures[:: 1 + len(pictures) // _SPOT_CHECKS]:
        with suppress(FpsimError):
            return bool(prints_in(Image.fromarray(picture), "The image"))
    return False


def as_image(picture: Array) -> Image.Image:
    return Image.fromarray(picture[::-1].astype(np.float32))


def ridge_band(picture: Array, period: float) -> Array:
    """Return the picture without its shading and its finest noise."""
    fine, coarse = (blur(picture, sigma * period) for sigma in _BAND_SIGMAS)
    return fine - coarse


def ridge_period(picture: Array, mask: Array, guess: float) -> float:
    """Return the period within a layout's mask, from the spectrum's ring near `guess`."""
    taper = ndimage.zoom(blur(mask, 2), np.divide(picture.shape, mask.shape), order=0)
    size = fft.next_fast_len(max(256, *picture.shape), real=True)
    power = abs(fft.rfft2(ridge_band(picture, guess) * taper, (size, size))) ** 2
    frequency = np.hypot(fft.fftfreq(size)[:, None], fft.rfftfreq(size))
    rings = np.bincount((frequency * size).round().astype(int).ravel(), power.ravel()) + 1e-9
    cycles = np.arange(len(rings))
    peak = size / guess
    for _ in range(3):
        nearness = np.exp(-(((cycles / peak - 1) / _RING_WIDTH) ** 4))
        peak = np.average(cycles, weights=rings * nearness)
    return float(size / peak)


def trimmed(mask: Array, picture: Array, period: float, step: int) -> Array:
    """Return the mask without the part of its rim that shows no ridges.

    A reader's mask is generous, which would round a contact's corners and join it to the frame.
    """
    p = OUTLINE
    band = ridge_band(picture, period)
    by_y, by_x = np.gradient(band)
    # A wave's square and that of its slope add up to the same at every phase.
    energy = band * band + (by_x * by_x + by_y * by_y) / np.sin(min(2 * np.pi / period, 1.5)) ** 2
    contrast = np.sqrt(blur(energy, p.contrast_blur * period)[_cells(step)])
    is_shown = mask & (contrast > p.least_contrast * np.quantile(contrast[mask], p.usual_contrast))
    inner = ndimage.binary_erosion(mask, iterations=round(p.trimmed_rim * period / step))
    kept = blur(is_shown | inner, p.mask_blur * period / step) > 1 / 2
    return np.asarray(kept) if kept.any() else mask


def _top_core(found: FoundPrint) -> complex | None:
    cores, _ = cores_and_deltas(print_votes(found.texture, found.mask), found.mask)
    if not cores:
        return None
    core = max(cores, key=lambda point: point.imag) + (1 + 1j) / 2
    *_, width, height = found.texture.bounds
    rows, columns = found.mask.shape
    return complex(core.real * width / columns, core.imag * height / rows)


def _cells(step: int) -> tuple[slice, slice]:
    return np.s_[step // 2 :: step, step // 2 :: step]


def _places(shape: tuple[int, ...], step: int) -> Array:
    rows, columns = (step * np.arange(count) + step // 2 + 0.5 for count in shape)
    return np.asarray(columns + 1j * rows[:, None], np.complex64)


class UsualShape(NamedTuple):
    """What an outline is held to be like, where its picture does not say."""

    elongation: float = OUTLINE.elongation
    squareness: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, layouts: Sequence[Layout]) -> "UsualShape":
        across, along = np.array([each.outline.half_axes for each in layouts]).T
        tip, base = np.median([each.squareness for each in layouts], axis=0).tolist()
        return cls(float(np.median(along / across)), (tip, base))


def with_outline(layout: Layout, window: Array | None, usual: UsualShape) -> Layout:
    """Return the layout with the middle, the rotation and the outline that fit its mask."""
    p, mask, period = OUTLINE, layout.mask, layout.period
    places = _places(mask.shape, layout.step)
    hidden = np.zeros_like(mask) if window is None else ~window[layout.cells]
    rim = mask & ~ndimage.binary_erosion(mask, border_value=1)
    edge = places[rim & ~ndimage.binary_dilation(hidden, iterations=3)]
    edge = edge[:: 1 + len(edge) // p.edge_points]
    cut = places[mask & ~ndimage.binary_erosion(mask)][::3]  # the edge, and the frame's part of it
    inside = places[mask]
    least = p.min_half_widths[len(edge) <= p.min_edge_points] * period
    width = max(2 * inside.real.std(), least)
    length = usual.elongation * width
    priors = [  # each unknown's mean and sigma
        (inside.real.mean(), period * p.middle_sigmas[0]),
        (inside.imag.mean(), period * p.middle_sigmas[1]),
        *zip(np.log([width, length]), p.axis_sigmas, strict=True),
        (0, p.rotation_sigma),
        (0, p.taper_sigma),
        *((each, p.squareness_sigma) for each in usual.squareness),
        *((0, sigma) for sigma in p.lobe_sigmas),
    ]
    prior, sigmas = np.array(priors).T

    def unpacked(v: Array) -> Layout:
        x, y, across, along, rotation, taper, tip, base = v[:8].tolist()
        half_axes, lobes = (math.exp(across), math.exp(along)), v[8:].copy().view(complex)
        outline = Outline(half_axes, taper, lobes, squared_powers(tip, base))
        return replace(
            layout, middle=complex(x, y), rotation=rotation, outline=outline, squareness=(tip, base)
        )

    def residuals(v: Array) -> Array:
        tried = unpacked(v)
        upright = (np.append(edge, cut) - tried.middle) * np.exp(-1j * tried.rotation)
        beyond = (tried.outline.reach(upright) - 1) * tried.outline.half_axes[0] / period
        beyond[: len(edge)] += p.edge_offset
        beyond[len(edge) :] = np.maximum(beyond[len(edge) :] + p.frame_offset, 0)
        return np.append(p.edge_weight * beyond, (v - prior) / sigmas)

    bounds = prior - p.max_sigmas * sigmas, prior + p.max_sigmas * sigmas
    fit = optimize.least_squares(
        residuals, prior, bounds=bounds, x_scale=sigmas, ftol=1e-3, max_nfev=15
    )
    return unpacked(fit.x)
