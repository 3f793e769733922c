"""Correcting the presses' outlines, until replicas measure as the real pictures do.

A drawn contact is not quite its outline: its corners are rounded and its rim fades, by amounts that
depend on the rest of the press. So each replica is measured as its picture was.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.morphology import convex_hull_image

from ...capture.profiles.parameters import PARAMETERS
from ...capture.profiles.presses import Press
from ...model import Array
from ..layout import Layout, trimmed


class CorrectionParameters(NamedTuple):
    """Set by hand, on U.are.U, Veridicom and FVC2002's DB1 and DB3."""

    search: float = 2.0  # periods beyond the real contact, within which a replica's may end
    sectors: int = 32
    own_share: float = 0.25  # of a press's own error, beside that of all; the rest is chance
    squareness_gain: float = 9.0  # for each share of the radius that the corners lack
    lumps_gain: float = 4.0  # on the hollows, most of which come of the cells' corners
    hollows_rank: float = 0.3  # below the median, since some fingers have a waist
    max_change: float = 0.6  # in one step: millimetres, or a logarithm
    outlier: float = 0.35  # mm from the usual error, as where a synthetic finger is too short
    min_sectors: int = 8  # that the frame leaves whole, for an outline to be judged


CORRECTION = CorrectionParameters()
_HEADINGS = 2 * np.pi * (np.arange(CORRECTION.sectors) + 0.5) / CORRECTION.sectors
_CORNERS = -np.cos(4 * _HEADINGS)
_IS_TIP = np.sin(_HEADINGS) > 0
# What each parameter does to the outline's extent at each heading.
_SHAPES = {
    "margin": np.ones_like(_HEADINGS),
    "end_margin": np.sin(_HEADINGS) ** 2,
    "y": np.sin(_HEADINGS),
    "square_tip": (1 + _CORNERS) / 2 * _IS_TIP,
    "square_base": (1 + _CORNERS) / 2 * ~_IS_TIP,
}
# The most of each. Residue beside a real contact passes for lumps, and more would look torn.
_UNEVEN = {"raggedness": 0.09, "fade_patches": 0.5}


class Edge(NamedTuple):
    """Where a picture's contact ends."""

    # In pixels beyond the layout's outline, for each sector. NaN where the frame or window cuts it.
    extents: Array
    hollows: float  # the share of its convex hull that it leaves empty


def measure_edge(layout: Layout, picture: Array, window: Array | None) -> Edge:
    p = CORRECTION
    radius, upright = layout.radius(), layout.upright()
    near = ndimage.distance_transform_edt(radius > 1) <= p.search * layout.period / layout.step
    mask = ndimage.binary_fill_holes(trimmed(near, picture, layout.period, layout.step))
    across, along = layout.outline.half_axes
    heading = np.arctan2(upright.imag / along, upright.real / across)
    sector = (heading / (2 * np.pi) * p.sectors // 1).astype(int) % p.sectors
    excess = np.bincount(sector.ravel(), (mask.astype(int) - (radius < 1)).ravel(), p.sectors)
    arc = 2 * np.pi * np.sqrt(across * along) / p.sectors
    senses = np.ones_like(mask) if window is None else window[layout.cells]
    is_cut = np.isin(range(p.sectors), sector[(radius < 1) & ~ndimage.binary_erosion(senses)])
    hollows = 1 - mask.sum() / convex_hull_image(mask).sum() if mask.any() else 0
    return Edge(np.where(is_cut, np.nan, excess * layout.step**2 / arc), hollows)


def correct_outlines(
    presses: Sequence[Press],
    of_pictures: Sequence[Edge],
    of_replicas: Sequence[Edge],
    pixels_per_mm: float,
) -> None:
    """Change the presses, given the edges of their pictures and of their replicas."""
    p, both = CORRECTION, (of_pictures, of_replicas)
    real, drawn = (np.array([edge.extents for edge in edges]) for edges in both)
    is_seen = np.isfinite(real) & (np.isfinite(real).sum(1, keepdims=True) >= p.min_sectors)
    if not is_seen.any():
        return
    errors = np.where(is_seen, real - drawn, 0) / pixels_per_mm
    usual = np.median(errors[is_seen])
    errors = errors.clip(usual - p.outlier, usual + p.outlier) * is_seen
    shapes = np.array(list(_SHAPES.values())) * is_seen[:, None]
    normal, moments = shapes @ shapes.swapaxes(1, 2), shapes @ errors[..., None]
    damping = np.eye(len(_SHAPES))
    shared = np.linalg.solve(normal.sum(0) + len(real) / 20 * damping, moments.sum(0))
    own = np.linalg.solve(normal + damping, moments - normal @ shared)
    changes = (shared + p.own_share * own)[..., 0]
    wanted, found = (np.quantile([edge.hollows for edge in each], p.hollows_rank) for each in both)
    lumps = np.log((wanted + 1e-3) / (found + 1e-3))

    for press, row in zip(presses, changes, strict=True):
        radius = np.sqrt(press["width"] * press["length"]) / 2
        for name, change in zip(_SHAPES, row.tolist(), strict=True):
            change *= p.squareness_gain / radius if name.startswith("square") else 1
            change = np.clip(change, -p.max_change, p.max_change)
            press[name] = PARAMETERS[name].clipped(press[name] + change)
        for name, most in _UNEVEN.items():
            factor = np.exp(np.clip(p.lumps_gain * lumps, -p.max_change, p.max_change))
            press[name] = float(min(press[name] * factor, most))
