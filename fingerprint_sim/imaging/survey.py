"""A first look at a picture of unknown scale: where are there ridges, and roughly how far apart?

Ridges put the power of a small tile into one peak of its spectrum; noise, edges and most textures
spread it. Tiles are taken from every level of a pyramid, and each level sees one octave of periods.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import fft, ndimage

from ..model import Array

TILE = 32
PERIOD_RANGE = (3.0, 72.0)  # pixels: 250 to 2,000 dpi, with room for fine and coarse fingers
_LEVELS = 4
_OCTAVE = (3.0, 9.0)  # the periods that a level sees, overlapping its neighbours'
_CLEAR = 0.5  # the share of a tile's power in its peak, above which it shows clear ridges
_FAIR = 0.3
_REACH = 10  # periods from a fair tile within which the same print may go on

_ROW_CYCLES = fft.fftfreq(TILE, 1 / TILE)
_CYCLES = np.hypot(_ROW_CYCLES[:, None], np.arange(TILE // 2 + 1)).astype(np.float32)
_TILE_RECORD = np.dtype(
    [(name, np.float32) for name in ("x", "y", "area", "period", "purity", "power", "angle")]
)


@dataclass(frozen=True)
class Patch:
    """A part of the picture, as (left, top, right, bottom), that seems to hold ridges."""

    box: tuple[int, int, int, int]
    period: float


def find_patches(grey: Image.Image) -> list[Patch]:
    tiles = _ridged_tiles(grey)
    if not tiles.size:
        return []
    period = _commonest_period(tiles)
    tiles = tiles[abs(np.log(tiles["period"] / period)) < 0.5]
    cell = 2 * period
    cells = (tiles["y"] / cell).astype(int), (tiles["x"] / cell).astype(int)
    occupied = np.zeros((int(grey.height / cell) + 1, int(grey.width / cell) + 1), bool)
    occupied[cells] = True
    labels, _ = ndimage.label(ndimage.maximum_filter(occupied, _REACH + 1))
    patches = []
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        own = tiles[labels[cells] == label]
        if own["area"][own["purity"] > _CLEAR].sum() < 8 * period**2:
            continue
        box = (
            int(columns.start * cell),
            int(rows.start * cell),
            min(int(columns.stop * cell), grey.width),
            min(int(rows.stop * cell), grey.height),
        )
        patches.append(Patch(box, float(np.exp(np.average(np.log(own["period"]), 0, _vote(own))))))
    return patches


def _ridged_tiles(grey: Image.Image) -> Array:
    pyramid = [grey]
    while len(pyramid) < _LEVELS and min(pyramid[-1].size) >= 2 * TILE:
        pyramid.append(pyramid[-1].reduce(2))
    found = [np.zeros(0, _TILE_RECORD)]
    for level, picture in reversed(list(enumerate(pyramid))):
        tiles = _measure_level(np.asarray(picture), 2**level)
        found.append(tiles)
        clear = tiles[(tiles["purity"] > _CLEAR) & (tiles["period"] > 5.5 * 2**level)]
        if _worth(clear) > 0.1 * grey.width * grey.height:
            break  # a print fills the picture, and the costly finer levels hold only its pores
    return np.concatenate(found)


def _measure_level(pixels: Array, scale: int) -> Array:
    if min(pixels.shape) < TILE:
        return np.zeros(0, _TILE_RECORD)
    step = TILE if pixels.size > 10**6 else TILE // 2
    windows = sliding_window_view(pixels, (TILE, TILE))[::step, ::step]
    rows_at_once = 1 + 1024 // windows.shape[1]
    found = []
    for top in range(0, len(windows), rows_at_once):
        strip = np.ascontiguousarray(windows[top : top + rows_at_once])
        rows, columns = np.nonzero(np.ptp(strip, axis=(2, 3)))
        tiles = _measure_tiles(strip[rows, columns].astype(np.float32))
        tiles["x"] = (columns * step + TILE / 2) * scale
        tiles["y"] = ((rows + top) * step + TILE / 2) * scale
        tiles["area"] = (step * scale) ** 2
        tiles["period"] *= scale
        found.append(tiles[tiles["purity"] > _FAIR])
    return np.concatenate(found)


def _measure_tiles(pixels: Array) -> Array:
    taper = np.sin(np.pi * (np.arange(TILE, dtype=np.float32) + 0.5) / TILE)
    pixels -= pixels.mean(axis=(1, 2), keepdims=True)
    power = abs(fft.rfft2(pixels * np.outer(taper, taper))) ** 2
    power *= _CYCLES > 1.5  # shading
    strongest = (power * _CYCLES).reshape(-1, _CYCLES.size).argmax(axis=1)
    row, column = np.unravel_index(strongest, _CYCLES.shape)

    # The 3 x 3 bins around each peak, mirrored where they leave the stored half of the spectrum.
    near = np.arange(-1, 2)
    rows, columns = np.broadcast_arrays(
        row[:, None, None] + near[:, None], column[:, None, None] + near
    )
    rows, columns = np.where(columns < 0, -rows, rows) % TILE, abs(columns).clip(max=TILE // 2)
    peak = power[np.arange(len(power))[:, None, None], rows, columns]
    total = power.sum(axis=(1, 2)) - power[:, :, 0].sum(axis=1) / 2

    tiles = np.zeros(len(power), _TILE_RECORD)
    tiles["power"] = peak.sum(axis=(1, 2)) + 1e-9
    cycles = (peak * _CYCLES[rows, columns]).sum(axis=(1, 2)) / tiles["power"]
    tiles["period"] = TILE / cycles.clip(min=1)
    in_octave = (tiles["period"] > _OCTAVE[0]) & (tiles["period"] < _OCTAVE[1])
    tiles["purity"] = in_octave * tiles["power"] / (total + 1e-6)
    tiles["angle"] = np.arctan2(_ROW_CYCLES[row], column)
    return tiles


def _commonest_period(tiles: Array) -> float:
    candidates = np.geomspace(*PERIOD_RANGE, 48)
    logs = np.log(tiles["period"])
    merits = []
    for candidate in candidates:
        near = tiles[abs(logs - np.log(candidate)) < 0.2]
        merits.append(_vote(near).sum() * _curviness(near) / candidate)
    return float(candidates[np.argmax(merits)])


def _vote(tiles: Array) -> Array:
    return tiles["area"] * (tiles["purity"] - _FAIR) ** 2 * np.sqrt(tiles["power"])


def _worth(tiles: Array) -> float:
    return float(tiles["area"].sum() * _curviness(tiles))


def _curviness(tiles: Array) -> float:
    """Near 0 for lines of text, rulers and halftone screens, which keep to two directions."""
    if not tiles.size:
        return 0.0
    return float(1.02 - abs(np.average(np.exp(4j * tiles["angle"]), weights=tiles["area"])))
