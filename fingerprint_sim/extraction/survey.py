"""A first look at a picture of unknown scale: where are there ridges, and roughly how far apart?

Ridges put the power of a small tile into one peak of its spectrum; noise, edges and most textures
spread it. Tiles are taken from every level of a pyramid, and each level sees one octave of periods.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from ..kernels.grids import label, maximum_filter, windows_of
from ..model import Array
from .resampling import Bounds, resampled

TILE = 32
PERIOD_RANGE = (2.0, 144.0)  # pixels: from the Nyquist limit to a fingertip in close-up
_LEVELS = 5
_THUMBNAIL = 40_000  # pixels: a smaller picture is always searched at twice its size too
_LARGEST_ENLARGED = 4_000_000  # and one up to this size is, if it shows no coarser ridges
_OCTAVE = (3.0, 9.0)  # the periods that a level sees, overlapping its neighbours'
_CLEAR = 0.5  # the share of a tile's power in its peak, above which it shows clear ridges
_FAIR = 0.4
_REACH = 10  # periods from a fair tile within which the same print may go on

# The bins of a tile's half spectrum, as complex numbers of cycles per tile.
_WAVES = (np.arange(TILE // 2 + 1) + 1j * np.fft.fftfreq(TILE, 1 / TILE)[:, None]).ravel()
_CYCLES = abs(_WAVES).astype(np.float32)
_PROMINENCE = _CYCLES * (_CYCLES > 2.5)  # blind to shading, and fair to fine ridges


def _bin_weights() -> tuple[Array, Array]:
    """For a peak in each bin: how much every bin counts as part of it, and how much against it."""
    x, y = _WAVES.real.astype(np.float32), _WAVES.imag.astype(np.float32)
    once = np.where(x == 0, 0.5, 1).astype(np.float32)  # the first column holds each wave twice
    overlap = abs(np.outer(x, x) + np.outer(y, y))
    peak = _CYCLES[:, None]

    def within(radius: Array, of: float) -> Array:
        return _CYCLES**2 - 2 * of * overlap < radius**2 - (of * peak) ** 2

    own = within(np.maximum(1.5, 0.33 * peak), of=1)
    comparable = (np.maximum(1.5, 0.4 * peak) < _CYCLES) & (1.75 * peak > _CYCLES)
    # An edge or a lone line has as much power at half the peak's frequency; a wave has none.
    halfway = within(np.maximum(0.8, 0.13 * peak), of=0.45)
    return once * own, once * ~own * (comparable + np.float32(4) * halfway)


_PEAK, _OFF_PEAK = _bin_weights()
_TILE_RECORD = np.dtype(
    [(name, np.float32) for name in ("x", "y", "area", "period", "purity", "power", "angle")]
)


@dataclass(frozen=True)
class Patch:
    """A part of the picture that seems to hold ridges about `period` pixels apart."""

    bounds: Bounds
    period: float


def find_patches(grey: Image.Image, bounds: Bounds) -> list[Patch]:
    """The separate parts of the picture, within `bounds`, with ridges of the commonest period."""
    left, top, right, bottom = bounds
    if bounds != (0, 0, *grey.size):
        grey = grey.crop(bounds)
    tiles = _ridged_tiles(grey)
    if not tiles.size:
        return []
    period = _commonest_period(tiles)
    tiles = tiles[abs(np.log(tiles["period"] / period)) < 0.5]
    cell = 2 * period
    cells = (tiles["y"] / cell).astype(int), (tiles["x"] / cell).astype(int)
    occupied = np.zeros((int(grey.height / cell) + 1, int(grey.width / cell) + 1), bool)
    occupied[cells] = True
    labels = label(maximum_filter(occupied, _REACH + 1))
    patches = []
    for number, (rows, columns) in enumerate(windows_of(labels), 1):
        own = tiles[labels[cells] == number]
        if own["area"][own["purity"] > _CLEAR].sum() < 8 * period**2:
            continue
        box = (
            left + int(columns.start * cell),
            top + int(rows.start * cell),
            min(left + int(columns.stop * cell), right),
            min(top + int(rows.stop * cell), bottom),
        )
        own_period = np.exp(np.average(np.log(own["period"]), weights=_vote(own)))
        patches.append(Patch(box, float(own_period)))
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
        if _curved_area(clear) > 0.1 * grey.width * grey.height:
            return np.concatenate(found)  # the costly finer levels hold only this print's pores
    tiles = np.concatenate(found)
    pixels = grey.width * grey.height
    if pixels < _THUMBNAIL or (
        pixels < _LARGEST_ENLARGED and (not tiles.size or _commonest_period(tiles) < 4)
    ):
        doubled = resampled(grey, (0, 0, *grey.size), 2 * grey.height, 2 * grey.width)
        tiles = np.concatenate([tiles[tiles["period"] > 3.6], _measure_level(doubled, 0.5)])
    return tiles


def _measure_level(pixels: Array, scale: float) -> Array:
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
        tiles["area"] = pixels.size * scale**2 / (windows.shape[0] * windows.shape[1])
        tiles["period"] *= scale
        found.append(tiles[(tiles["purity"] > _FAIR) & (tiles["period"] > PERIOD_RANGE[0])])
    return np.concatenate(found)


def _measure_tiles(pixels: Array) -> Array:
    taper = np.sin(np.pi * (np.arange(TILE, dtype=np.float32) + 0.5) / TILE)
    pixels -= pixels.mean(axis=(1, 2), keepdims=True)
    # Without a norm, NumPy would transform in double precision, at a quarter of the speed.
    spectra = np.fft.rfft2(pixels * (TILE * np.outer(taper, taper)), norm="ortho")
    power = abs(spectra).reshape(-1, _WAVES.size) ** 2
    strongest = (power * _PROMINENCE).argmax(axis=1)
    peak = power * _PEAK[strongest]

    tiles = np.zeros(len(power), _TILE_RECORD)
    tiles["power"] = peak.sum(axis=1) + 1e-9
    tiles["period"] = TILE / (peak @ _CYCLES / tiles["power"]).clip(min=1)
    tiles["angle"] = np.angle(_WAVES[strongest])
    in_octave = (tiles["period"] > _OCTAVE[0]) & (tiles["period"] < _OCTAVE[1])
    off_peak = np.einsum("ij,ij->i", power, _OFF_PEAK[strongest])
    tiles["purity"] = in_octave * tiles["power"] / (tiles["power"] + off_peak + 1e-3)
    return tiles


def _commonest_period(tiles: Array) -> float:
    candidates = np.geomspace(*PERIOD_RANGE, 64)
    logs = np.log(tiles["period"])
    merits = []
    for candidate in candidates:
        near = tiles[abs(logs - np.log(candidate)) < 0.2]
        merits.append(_vote(near).sum() * _curviness(near) / candidate)
    return float(candidates[np.argmax(merits)])


def _vote(tiles: Array) -> Array:
    return tiles["area"] * (tiles["purity"] - _FAIR) ** 2 * np.sqrt(tiles["power"])


def _curved_area(tiles: Array) -> float:
    return float(tiles["area"].sum() * _curviness(tiles))


def _curviness(tiles: Array) -> float:
    """The spread of the tiles' directions: near 0 for text, rulers and halftone screens."""
    if not tiles.size:
        return 0.0
    return float(1.02 - abs(np.average(np.exp(4j * tiles["angle"]), weights=tiles["area"])))
