"""The flow of one print: true to clear ridges, bridged over doubtful ones, sharp at its cores.

Smoothing blunts a core, so the cores and deltas are found first and divided out. What is left is
smooth everywhere; it is averaged, and then they are multiplied back in.
"""

from typing import NamedTuple

import numpy as np

from ..model import Array
from ..model.singular_points import singular_points
from .singular import supported, winding
from .smoothing import falloff, smoothed, spread, unit
from .texture import Texture


class OrientationParameters(NamedTuple):
    """Sigmas are in periods. A decay is that of `spread`, and agreement is cos(2 × angle)."""

    # Scars. Boldness is the logarithm of the slope over the usual one nearby.
    slope_sigma: float = 0.5
    slope_floor: float = 0.05  # of the median
    usual_slope_sigma: float = 3.0
    ordinary_boldness: float = 0.1
    half_boldness: float = 0.15  # beyond that, which halves a vote
    agreement: tuple[float, float] = (0.7, 0.95)  # over which a bold line's vote is restored

    # The rough flow, in which cores and deltas are found
    fine_sigma: float = 0.65
    broad_sigma: float = 1.5
    clear_votes: float = 0.75  # the mean modulus at which the fine flow stands alone
    min_broad_weight: float = 0.02
    broad_decay: float = 0.3

    # The flow
    local_sigma: float = 0.7
    local_decay: float = 0.4
    surround_sigmas: tuple[float, ...] = (2.0, 3.5, 6.0)  # tried in turn
    surround_decay: float = 0.5
    surround_weight: float = 0.07
    disagreement_penalty: float = 3  # on the logarithm of the reliability
    half_confidence: float = 0.04  # the reliability at which the confidence is ½


ORIENTATION = OrientationParameters()


class Orientation(NamedTuple):
    """Grids on a texture's cells, and points in those cells."""

    flow: Array  # exp(2i ridge angle)
    reliability: Array  # the weight of each cell's own evidence, 0 to 1
    cores: list[complex]
    deltas: list[complex]

    @property
    def confidence(self) -> Array:
        """Near 1 where the flow was measured, and near 0 where it was filled in from around."""
        return self.reliability / (self.reliability + ORIENTATION.half_confidence)


def print_votes(texture: Texture, mask: Array) -> Array:
    """Return a print's votes, less those of scars: lines bolder than ridges, and across them."""
    p, votes = ORIENTATION, mask * texture.votes
    floor = p.slope_floor * np.median(texture.slope[mask])
    logs = np.log(smoothed(texture.slope, p.slope_sigma) + floor + 1e-6)
    coverage = smoothed(mask.astype(np.float32), p.usual_slope_sigma) + 1e-6
    boldness = logs - smoothed(logs * mask, p.usual_slope_sigma) / coverage
    ordinary = falloff((boldness - p.ordinary_boldness).clip(min=0), p.half_boldness)
    around = unit(smoothed(votes * ordinary**2, p.broad_sigma))
    low, high = p.agreement
    agreeing = ((texture.direction * around.conj()).real - low) / (high - low)
    return votes * np.maximum(ordinary, agreeing.clip(0, 1))


def estimate_orientation(votes: Array, mask: Array) -> Orientation:
    """Smooth a print's votes, which are 0 outside the mask, into a flow."""
    p = ORIENTATION
    cores, deltas = cores_and_deltas(votes, mask)
    turning = winding(mask.shape, cores, deltas)
    local = smoothed(votes * turning.conj(), p.local_sigma)
    reliability = clarity = abs(local).clip(max=1) ** 2
    for _ in range(2):
        # A crease can be clear too, but it runs against the ridges around it.
        around = _without_turns(local * reliability, mask)
        agreement = (unit(local) * around.conj()).real
        reliability = clarity * np.exp(p.disagreement_penalty * (agreement - 1))
    flow = unit(spread(local * reliability, p.local_decay) + p.surround_weight * around)
    return Orientation(flow * turning, reliability, cores, deltas)


def cores_and_deltas(votes: Array, mask: Array) -> tuple[list[complex], list[complex]]:
    """Find them in a flow that is fine among clear ridges, and broad where noise would add some."""
    p = ORIENTATION
    fine = smoothed(votes, p.fine_sigma)
    broad = unit(spread(smoothed(votes, p.broad_sigma), p.broad_decay))
    doubt = (1 - smoothed(abs(fine), p.broad_sigma) / p.clear_votes).clip(min=0)
    rough = fine + (doubt + p.min_broad_weight) * broad
    return supported(votes, mask, *singular_points(rough, mask))


def _without_turns(residual: Array, mask: Array) -> Array:
    """Return the residual flow, smoothed until no rejected core or delta is left in it."""
    for sigma in ORIENTATION.surround_sigmas:
        smooth = unit(spread(smoothed(residual, sigma), ORIENTATION.surround_decay))
        if not any(singular_points(smooth[::2, ::2], mask[::2, ::2])):
            break
    return smooth
