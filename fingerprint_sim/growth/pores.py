"""Sweat pores, and the notches and swells that lie with them along the crests of the ridges.

Points are x + iy in pixels, and pictures are float32 of shape (rows, columns). In the tables,
lengths are in ridge periods, angles are in radians, a spread is a standard deviation, and a pair
is a range that is drawn evenly. The numbers were set by eye, against real prints.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.filters import interpolate
from ..kernels.jit import jit
from ..kernels.texture import smooth_noise, spaced, stamp, unit_vectors
from ..model import Array
from .solver import Particles

Shape = tuple[int, ...]

_PORE_DEPTH = 0.4  # what an open pore takes off the relief


class PoreSites(NamedTuple):
    """Points about evenly spaced along the crests. Both arrays are complex, of shape (n,)."""

    centres: Array
    normals: Array  # unit vectors across the ridge


class _Sites(NamedTuple):
    trials: float = 2.6  # places that are tried in a square period
    slide: tuple[float, float] = (-0.25, 0.25)  # from a particle, along its ridge
    spacing: tuple[float, float] = (0.55, 0.85)  # the least between sites, drawn for each finger


def find_pore_sites(
    particles: Particles, heights: Array, period: float, rng: np.random.Generator
) -> PoreSites:
    """Move random particles onto the nearest crest, and drop those that crowd an earlier one."""
    how = _Sites()
    trials = int(how.trials * heights.size / period**2) if len(particles.x) else 0
    centres = particles.x + 1j * particles.y
    # Halfway between 1 and the doubled angle lies the ridge's own. The nudge settles a half turn.
    along = particles.direction + abs(particles.direction) + 1e-4j
    normals = along * (1j / abs(along))
    across = particles.period * normals  # one period

    # Heights a quarter of a period to either side give the wave's phase, which is 0 on a crest.
    probes = centres + np.array([[-0.25], [0], [0.25]], np.float32) * across
    left, middle, right = interpolate([heights], probes.real, probes.imag)[0]
    centres += across * (np.arctan2((right - left) / 2, middle) / (2 * np.pi))

    chosen = rng.integers(len(centres), size=trials)
    slides = 1j * rng.uniform(*how.slide, trials).astype(np.float32)
    centres = centres.take(chosen) + across.take(chosen) * slides
    gaps = particles.period.take(chosen) * rng.uniform(*how.spacing)
    kept = np.flatnonzero(spaced(centres, gaps, heights.shape))
    kept = kept.take(chosen.take(kept).argsort(stable=True))  # in rows, which is faster to draw
    return PoreSites(centres.take(kept), normals.take(chosen.take(kept)))


class _Pores(NamedTuple):
    off_crest_spread: float = 0.04
    radius: float = 0.2
    size_spread: float = 0.16  # of the logarithm, from pore to pore
    regional_spread: float = 0.1  # of the logarithm, from region to region
    region_scale: float = 4
    depth: tuple[float, float] = (0.6, 1.4)
    elongation: tuple[float, float] = (1, 1.5)  # along the ridge
    turn_spread: float = 0.5
    # The tip is worn smooth, so its pores are shallower.
    tip_heights: tuple[float, float] = (0.55, 0.9)  # shares of the picture's height
    tip_depths: tuple[float, float] = (1, 0.5)  # factors at those heights


def draw_pores(
    shape: Shape, sites: PoreSites, period: float, amount: float, rng: np.random.Generator
) -> Array:
    """Return a soft oval spot at each site, about `amount` high in its middle."""
    how = _Pores()
    count = len(sites.centres)
    centres = sites.centres + period * sites.normals * rng.normal(0, how.off_crest_spread, count)
    regional = _noise_at(centres, shape, period, how.region_scale, rng)
    size = np.exp(how.regional_spread * regional + rng.normal(0, how.size_spread, count))
    depth = amount * size * rng.uniform(*how.depth, count)
    depth *= np.interp(centres.imag / shape[0], how.tip_heights, how.tip_depths)
    along = -(sites.normals**2) * unit_vectors(2 * rng.normal(0, how.turn_spread, count))
    elongation = rng.uniform(*how.elongation, count)
    pores = np.zeros(shape, np.float32)
    stamp(pores, centres, how.radius * period * size, depth, along, elongation)
    return pores


@jit
def add_pores(marks: Array, widest: Array, openness: float) -> Array:
    """Return the pores as far as a press leaves them open, and add their depth to the marks."""
    pores = np.empty_like(widest)
    for row in range(len(pores)):
        for i in range(pores.shape[1]):
            pores[row, i] = np.float32(openness) * widest[row, i]
            marks[row, i] += np.float32(_PORE_DEPTH) * pores[row, i]
    return pores


class _Notches(NamedTuple):
    turn_spread: float = 0.3
    radius: tuple[float, float] = (0.18, 0.36)  # along the ridge
    extra_length: float = 0.4  # how much farther one reaches across the ridge
    least_depth: float = 0.3
    extra_depth: float = 0.7  # times an exponential draw to the power below
    depth_power: float = 1.4  # makes a few of them deep cracks


def draw_notches(shape: Shape, sites: PoreSites, period: float, rng: np.random.Generator) -> Array:
    """Return the depth of a dip across the ridge at each pore, where a dry ridge breaks."""
    how = _Notches()
    count = len(sites.centres)
    across = sites.normals**2 * unit_vectors(2 * rng.normal(0, how.turn_spread, count))
    radius = rng.uniform(*how.radius, count)
    depth = how.least_depth + how.extra_depth * rng.exponential(1, count) ** how.depth_power
    notches = np.zeros(shape, np.float32)
    stamp(notches, sites.centres, period * radius, depth, across, 1 + how.extra_length / radius)
    return notches


class _Swells(NamedTuple):
    share: float = 1 / 3  # of the sites, that have a swell
    radius: float = 0.8  # across the ridge
    elongation: tuple[float, float] = (1.3, 4.5)
    depth_spread: float = 1.1


def draw_swells(shape: Shape, sites: PoreSites, period: float, rng: np.random.Generator) -> Array:
    """Return the depth of stretches where a ridge is lower, or higher, than its neighbours."""
    how = _Swells()
    has_swell = rng.random(len(sites.centres)) < how.share
    centres, normals = (each[has_swell] for each in sites)
    elongation = rng.uniform(*how.elongation, len(centres))
    depth = rng.normal(0, how.depth_spread, len(centres))
    swells = np.zeros(shape, np.float32)
    stamp(swells, centres, how.radius * period, depth, -(normals**2), elongation, adds=True)
    return swells


def _noise_at(
    points: Array, shape: Shape, period: float, scale: float, rng: np.random.Generator
) -> Array:
    """Return smooth noise, of a scale in periods, at points of shape (n,)."""
    cells_per_period = 3
    cell = period / cells_per_period
    rows, columns = (int(n / cell) + 1 for n in shape)
    noise = smooth_noise(rng, (rows, columns), cells_per_period * scale)
    row, column = (points.imag / cell).astype(int), (points.real / cell).astype(int)
    return np.asarray(noise[row % rows, column % columns])
