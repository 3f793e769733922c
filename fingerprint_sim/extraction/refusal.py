"""Whether a textured region is a print, and what to tell the user when none is."""

import numpy as np
from PIL import Image

from ..model import Array
from .orientation import flow_votes
from .smoothing import CELLS_PER_PERIOD, blur
from .survey import TILE, Patch, curviness
from .texture import Texture

_LEAST_SQUARE_PERIODS = 30
_AMPLE_COVER = 0.38


def is_ridged(grey: Image.Image, patch: Patch, texture: Texture, mask: Array) -> bool:
    """Any photograph has a few tiles that look like ridges, but they do not cover its subject."""
    tiles = patch.tiles[mask[_cells(patch, mask, patch.tiles)]]
    ridged = tiles["area"].sum() / patch.period**2
    area = mask.sum() / CELLS_PER_PERIOD**2
    cover, curved = ridged / area, curviness(tiles)
    if min(ridged, area) < _LEAST_SQUARE_PERIODS:
        return False
    # Straight rows are common in things that people make, so they need more evidence.
    if cover < np.interp(curved, [0.15, 0.4], [0.6, 0.1]):
        return False
    if curved < 0.15 and _share_of_contrast(grey, patch, texture, tiles) < 0.4:
        return False
    if cover > _AMPLE_COVER:
        return True
    clarity = abs(blur(flow_votes(texture, mask), 1.0))[mask].mean()
    return bool(cover > np.interp(clarity, [0.26, 0.34], [_AMPLE_COVER, 0.1]))


def why_no_ridges(grey: Image.Image) -> str:
    if min(grey.size) < TILE:
        return f"it is only {grey.width} x {grey.height} pixels. Give a larger image of a print."
    pixels = np.asarray(grey)
    rows = pixels[:: 1 + len(pixels) // 256].astype(np.float32)
    if rows.std() < 1:
        return "it is blank. Give an image of a fingerprint."
    if np.diff(rows).var() > 1.6 * rows.var():  # twice the variance, if neighbours are unrelated
        return "it is only noise. Give an image of a fingerprint."
    return (
        "nothing in it has evenly spaced lines like a fingerprint's. "
        "Give a sharp image of a print, at 250 to 2,000 dpi."
    )


def _share_of_contrast(grey: Image.Image, patch: Patch, texture: Texture, tiles: Array) -> float:
    """How much of the local variance is in the rows: most for stripes, little for text or brick."""
    tiles = tiles[:: 1 + len(tiles) // 40]
    variances = []
    for x, y in tiles[["x", "y"]].tolist():
        reach = min(2 * patch.period, x, y, grey.width - x, grey.height - y)
        variances.append(
            np.var(np.asarray(grey.crop((x - reach, y - reach, x + reach, y + reach))))
        )
    oriented = abs(blur(texture.flow, 1.0))
    return float(
        np.median(oriented[_cells(patch, oriented, tiles)] / (2 * np.array(variances) + 1))
    )


def _cells(patch: Patch, grid: Array, tiles: Array) -> tuple[Array, Array]:
    left, top, right, bottom = patch.box
    rows = (bottom - tiles["y"]) / (bottom - top) * grid.shape[0]
    columns = (tiles["x"] - left) / (right - left) * grid.shape[1]
    return (
        rows.astype(int).clip(0, grid.shape[0] - 1),
        columns.astype(int).clip(0, grid.shape[1] - 1),
    )
