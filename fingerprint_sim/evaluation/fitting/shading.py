"""Correcting where pictures are dark and light, until replicas are shaded as the real ones are.

What all pictures share at one place of the frame belongs to the sensor: its background, and its
gain on ridges. What is left in one picture belongs to that press: its maps of depth and tone.
Each is found by least squares, with slopes from replicas that are drawn a little deeper or darker.

Greys have the shape (4, rows, columns), on cells too coarse to hold a ridge. They are each cell's
lightest, darkest, mean and range, as distances from the ink.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from skimage.transform import resize

from ...capture.profiles.maps import cosines, standard_places
from ...capture.profiles.parameters import MAPS, ORDERS
from ...capture.profiles.presses import Press
from ...capture.profiles.profile import MAX_RIDGE_GAIN, Background
from ...kernels.filters import blur
from ...model import Array
from ..layout import Layout
from .background import BACKGROUND, as_table, cell_edges


class ShadingParameters(NamedTuple):
    """Set by hand, on U.are.U and Veridicom. A sigma is the standard deviation of a prior."""

    noise_blur: float = 0.1  # periods
    depth_step: float = 0.25  # by which the slopes are found
    tone_step: float = 0.15  # likewise, of its logarithm
    # The standard error of a cell's greys. It allows for their being correlated.
    least_error: float = 6  # grey levels
    error_by_range: float = 0.3
    outlier: float = 1.0  # standard errors, past which a cell counts less
    gain_sigma: float = 0.05  # of one step
    background_sigma: float = 6  # likewise, in grey levels
    frame_blur: float = 0.8  # cells
    map_sigmas: tuple[float, float] = (0.2, 0.1)  # of a first cosine, for depth and for tone
    map_decay: float = 0.25  # by which one over that grows with each further half wave
    step_size: float = 0.7  # short of 1, so that steps average over the fingers that are drawn


SHADING = ShadingParameters()
# Random patches would end up in the maps.
_NO_PATCHES = dict.fromkeys(("depth_patches", "tone_patches", "fade_patches"), 0.0)


class Comparison(NamedTuple):
    """A picture against its replica. Greys and slopes are in standard errors."""

    residual: Array
    by_depth: Array
    by_tone: Array
    by_background: Array  # for each grey level
    covered: Array  # the share of each cell (rows, columns) that lies within the outline


class Shading:
    """Compares pictures (H, W) on the cells of a sensor that has this background."""

    def __init__(self, layouts: Sequence[Layout], background: Background) -> None:
        self._period = float(np.median([each.period for each in layouts]))
        self._edges = cell_edges(layouts[0].shape, self._period)
        self._sizes = np.outer(*map(np.diff, map(np.append, self._edges, layouts[0].shape)))
        self._ink = np.float32(background.ink)
        self._sign = 1 if background.ink <= np.mean(background.shading) else -1
        self._bare = np.maximum(abs(self._on_cells(background.shading) - background.ink), 1)

    def compare(
        self, picture: Array, layout: Layout, press: Press, replica: Callable[[Press], Array]
    ) -> Comparison:
        """`replica` draws the press with some changes, and always with the same finger."""
        p = SHADING
        deeper = {"depth": press["depth"] + p.depth_step}
        darker = {"tone": press["tone"] * np.exp(p.tone_step)}
        drawn, deep, dark = (self._greys(replica(_NO_PATCHES | c)) for c in ({}, deeper, darker))
        real = self._greys(picture)
        covered = self._reduced(np.add, layout.on_pixels(layout.radius() < 1)) / self._sizes
        error = p.least_error + p.error_by_range * blur(real[3] + drawn[3], 1) / 2
        residual = (real - drawn) / error
        # What is the same all over a print is left to the calibration.
        residual -= covered * (residual * covered).sum((1, 2), keepdims=True) / (covered.sum() + 1)
        weight = (1 + (residual**2).mean(0) / p.outlier**2) ** -0.5
        return Comparison(
            residual=weight * residual,
            by_depth=weight / error * (deep - drawn) / p.depth_step,
            by_tone=weight / error * (dark - drawn) / p.tone_step,
            by_background=weight / error * drawn / self._bare,
            covered=covered,
        )

    def corrected_sensor(
        self, background: Background, compared: Sequence[Comparison], is_saturated: bool
    ) -> Background:
        """Return a better background, and take what it explains out of the residuals."""
        p = SHADING
        slopes = np.array([[c.by_tone, c.by_background * (not is_saturated)] for c in compared])
        residuals = np.array([each.residual for each in compared])
        normal = _blurred(np.einsum("nigrc,njgrc->rcij", slopes, slopes))
        moments = _blurred(np.einsum("nigrc,ngrc->rci", slopes, residuals))
        prior = np.diag([p.gain_sigma**-2, p.background_sigma**-2])
        steps = np.linalg.solve(normal + prior, moments[..., None])[..., 0]
        for each, slope in zip(compared, slopes, strict=True):
            each.residual[:] -= np.einsum("igrc,rci->grc", slope, steps)

        gain = self._on_cells(background.ridge_gain or ((1,),)) * np.exp(steps[..., 0])
        gain = gain.clip(1 / MAX_RIDGE_GAIN, MAX_RIDGE_GAIN)
        background = replace(background, ridge_gain=as_table(gain[::-1].astype(float).round(2)))
        if is_saturated:
            return background
        greys = self._on_cells(background.shading) + self._sign * steps[..., 1]
        greys = greys.clip(0, BACKGROUND.max_shading)
        return replace(background, shading=as_table(greys[::-1].astype(float).round(1)))

    def _greys(self, picture: Array) -> Array:
        greys = blur(abs(picture - self._ink), SHADING.noise_blur * self._period)
        lightest, darkest = (self._reduced(each, greys) for each in (np.maximum, np.minimum))
        mean = self._reduced(np.add, greys) / self._sizes
        return np.array([lightest, darkest, mean, lightest - darkest], np.float32)

    def _reduced(self, function: np.ufunc, values: Array) -> Array:
        by_columns = function.reduceat(values, self._edges[1], axis=1, dtype=np.float32)
        return np.asarray(function.reduceat(by_columns, self._edges[0], axis=0))

    def _on_cells(self, table: Sequence[Sequence[float]]) -> Array:
        return np.asarray(resize(np.array(table, float)[::-1], self._sizes.shape, 1, "edge"))


def correct_maps(presses: Sequence[Press], compared: Sequence[Comparison], is_last: bool) -> None:
    """Change each press's maps toward its picture's shading, with the mean of all as the prior."""
    p = SHADING
    sigmas = np.outer(p.map_sigmas, 1 / (1 + p.map_decay * (np.sum(ORDERS, axis=1) - 1))).ravel()
    amplitudes = np.array([[press[name] for name in MAPS] for press in presses], float)

    def step(own: Array, each: Comparison) -> Array:
        across, upward = cosines(*standard_places(each.covered))
        terms = upward[:, None, :, None] * across[:, None, None]
        design = np.vstack([terms * each.by_depth, terms * each.by_tone]).reshape(len(MAPS), -1)
        normal = design @ design.T + np.diag(sigmas**-2)
        return np.linalg.solve(normal, design @ each.residual.ravel() - own / sigmas**2)

    steps = np.array(list(map(step, amplitudes - amplitudes.mean(0), compared)))
    amplitudes += p.step_size * steps
    if is_last:
        # A map also takes up chance, such as the look of the real finger's own ridges, and a
        # synthetic finger brings its own. By now a step is mostly chance, which shows how much.
        chance, total = (each.var(0).reshape(2, -1).sum(1) for each in (steps, amplitudes))
        kept = np.sqrt(np.maximum(1 - chance / (total + 1e-9), 0)).repeat(len(ORDERS))
        amplitudes += (kept - 1) * (amplitudes - amplitudes.mean(0))
    for press, row in zip(presses, amplitudes, strict=True):
        press.update({name: MAPS[name].clipped(v) for name, v in zip(MAPS, row, strict=True)})


def _blurred(values: Array) -> Array:
    """Blur an array of shape (rows, columns, ...) over its cells."""
    planes = values.reshape(*values.shape[:2], -1).transpose(2, 0, 1)
    blurred = np.array([blur(np.ascontiguousarray(each), SHADING.frame_blur) for each in planes])
    return blurred.transpose(1, 2, 0).reshape(values.shape)
