"""A first look at a picture of unknown scale: where are there ridges, and roughly how far apart?

Ridges put the power of a small tile into one peak of its spectrum; noise, edges and most textures
spread it. Tiles are taken from every level of a pyramid, and each level sees one octave of periods.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from ..kernels.grids import label, maximum_filter, windows_of
from ..model import Array
from .resampling import Bounds, resampled

TILE = 32
PERIOD_RANGE = (2.0, 144.0)  # pixels: from the Nyquist limit to a fingertip in close-up


class SearchParameters(NamedTuple):
    """A tile's purity is the share of its power that lies in its peak."""

    levels: int = 5
    octave: tuple[float, float] = (3.0, 9.0)  # the periods that a level sees, in its pixels
    coarse_period: float = 5.5  # likewise: clear ridges this coarse end the search,
    coarse_share: float = 0.1  # if they cover this much of the picture
    thumbnail: int = 40_000  # pixels: a smaller picture is always searched at twice its size too,
    max_doubled: int = 4_000_000  # and one up to this size is,
    doubled_period: float = 4  # if its ridges are finer than this, in pixels
    doubled_sees: float = 3.6  # pixels: the periods that are then left to that level
    max_overlapped: int = 10**6  # pixels of a level, up to which its tiles overlap
    clear_purity: float = 0.5
    fair_purity: float = 0.4
    peak_radius: tuple[float, float] = (1.5, 0.33)  # bins, or this share of the peak's frequency
    rival_range: tuple[float, float] = (0.4, 1.75)  # shares of it, between which power counts
    half_frequency: float = 0.45  # likewise: here an edge or a lone line has power, and a wave none
    half_radius: tuple[float, float] = (0.8, 0.13)
    half_weight: float = 4
    min_cycles: float = 2.5  # across a tile; fewer are shading
    vote_tolerance: float = 0.2  # in log period, of the tiles that vote for a period
    patch_tolerance: float = 0.5  # likewise, of those that make up the patches
    min_curviness: float = 0.02
    margin: int = 10  # periods from a fair tile, within which the same print may go on
    min_clear_area: float = 8  # square periods of a patch


SEARCH = SearchParameters()

# The bins of a tile's half spectrum, as complex numbers of cycles per tile.
_WAVES = (np.arange(TILE // 2 + 1) + 1j * np.fft.fftfreq(TILE, 1 / TILE)[:, None]).ravel()
_CYCLES = abs(_WAVES).astype(np.float32)
_PROMINENCE = _CYCLES * (SEARCH.min_cycles < _CYCLES)  # blind to shading, and fair to fine ridges


def _bin_weights() -> tuple[Array, Array]:
    """Return how much each bin counts for a peak in each bin, and against it: (peaks, bins)."""
    x, y = _WAVES.real.astype(np.float32), _WAVES.imag.astype(np.float32)
    once = np.where(x == 0, 0.5, 1).astype(np.float32)  # the first column holds each wave twice
    overlap = abs(np.outer(x, x) + np.outer(y, y))
    peak = _CYCLES[:, None]

    def around(share: float, bins: float, relative: float) -> Array:
        """Return the bins near this share of the peak's wave vector, or of its mirror."""
        radius = np.maximum(bins, relative * peak)
        return _CYCLES**2 - 2 * share * overlap < radius**2 - (share * peak) ** 2

    own = around(1, *SEARCH.peak_radius)
    low, high = SEARCH.rival_range
    rivals = (np.maximum(SEARCH.peak_radius[0], low * peak) < _CYCLES) & (high * peak > _CYCLES)
    halfway = around(SEARCH.half_frequency, *SEARCH.half_radius)
    return once * own, once * ~own * (rivals + np.float32(SEARCH.half_weight) * halfway)


_PEAK, _OFF_PEAK = _bin_weights()
_TILE_RECORD = np.dtype(
    [(name, np.float32) for name in ("x", "y", "area", "period", "purity", "power", "angle")]
)


class Patch(NamedTuple):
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
    tiles = tiles[abs(np.log(tiles["period"] / period)) < SEARCH.patch_tolerance]
    cell = 2 * period
    cells = (tiles["y"] / cell).astype(int), (tiles["x"] / cell).astype(int)
    occupied = np.zeros((int(grey.height / cell) + 1, int(grey.width / cell) + 1), bool)
    occupied[cells] = True
    labels = label(maximum_filter(occupied, SEARCH.margin + 1))
    patches = []
    for number, (rows, columns) in enumerate(windows_of(labels), 1):
        own = tiles[labels[cells] == number]
        if (
            own["area"][own["purity"] > SEARCH.clear_purity].sum()
            < SEARCH.min_clear_area * period**2
        ):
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
    """Return a `_TILE_RECORD` for each tile with fair ridges, on any level."""
    pyramid = [grey]
    while len(pyramid) < SEARCH.levels and min(pyramid[-1].size) >= 2 * TILE:
        pyramid.append(pyramid[-1].reduce(2))
    found = [np.zeros(0, _TILE_RECORD)]
    for level, picture in reversed(list(enumerate(pyramid))):
        tiles = _measure_level(np.asarray(picture), 2**level)
        found.append(tiles)
        is_coarse = tiles["period"] > SEARCH.coarse_period * 2**level
        clear = tiles[is_coarse & (tiles["purity"] > SEARCH.clear_purity)]
        if clear["area"].sum() * _curviness(clear) > SEARCH.coarse_share * grey.width * grey.height:
            return np.concatenate(found)  # the costly finer levels hold only this print's pores
    tiles = np.concatenate(found)
    pixels = grey.width * grey.height
    if pixels < SEARCH.thumbnail or (
        pixels < SEARCH.max_doubled
        and (not tiles.size or _commonest_period(tiles) < SEARCH.doubled_period)
    ):
        doubled = resampled(grey, (0, 0, *grey.size), 2 * grey.height, 2 * grey.width)
        coarser = tiles[tiles["period"] > SEARCH.doubled_sees]
        tiles = np.concatenate([coarser, _measure_level(doubled, 1 / 2)])
    return tiles


def _measure_level(pixels: Array, scale: float) -> Array:
    """Return the fair tiles of a level (H, W), whose pixels are `scale` of the picture's."""
    if min(pixels.shape) < TILE:
        return np.zeros(0, _TILE_RECORD)
    step = TILE if pixels.size > SEARCH.max_overlapped else TILE // 2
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
        found.append(
            tiles[(tiles["purity"] > SEARCH.fair_purity) & (tiles["period"] > PERIOD_RANGE[0])]
        )
    return np.concatenate(found)


def _measure_tiles(pixels: Array) -> Array:
    """Return the strongest wave in each tile of `pixels` (tiles, TILE, TILE)."""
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
    in_octave = (tiles["period"] > SEARCH.octave[0]) & (tiles["period"] < SEARCH.octave[1])
    off_peak = np.einsum("ij,ij->i", power, _OFF_PEAK[strongest])
    tiles["purity"] = in_octave * tiles["power"] / (tiles["power"] + off_peak + 1e-3)
    return tiles


def _commonest_period(tiles: Array) -> float:
    candidates = np.geomspace(*PERIOD_RANGE, 64)
    logs = np.log(tiles["period"])
    merits = []
    for candidate in candidates:
        near = tiles[abs(logs - np.log(candidate)) < SEARCH.vote_tolerance]
        merits.append(_vote(near).sum() * _curviness(near) / candidate)
    return float(candidates[np.argmax(merits)])


def _vote(tiles: Array) -> Array:
    return tiles["area"] * (tiles["purity"] - SEARCH.fair_purity) ** 2 * np.sqrt(tiles["power"])


def _curviness(tiles: Array) -> float:
    """The spread of the tiles' directions: near 0 for text, rulers and halftone screens."""
    if not tiles.size:
        return 0.0
    alignment = abs(np.average(np.exp(4j * tiles["angle"]), weights=tiles["area"]))
    return float(1 + SEARCH.min_curviness - alignment)
