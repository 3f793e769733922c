"""The flow of one print: true to clear ridges, bridged over doubtful ones, sharp at its cores.

Smoothing blunts a core, so the cores and deltas are found first and divided out. What is left is
smooth everywhere; it is averaged, and then they are multiplied back in.
"""

from dataclasses import dataclass

import numpy as np

from ..model import Array
from .singular import singular_points, supported, winding
from .smoothing import blur, spread, unit
from .texture import Texture


@dataclass(frozen=True)
class Orientation:
    flow: Array  # exp(2i ridge angle)
    reliability: Array  # 0 to 1
    cores: list[complex]
    deltas: list[complex]


def estimate_orientation(texture: Texture, mask: Array) -> Orientation:
    votes = flow_votes(texture, mask)
    cores, deltas = supported(votes, *singular_points(_rough_flow(votes), mask))
    turning = winding(mask.shape, cores, deltas)
    local = blur(votes * turning.conj(), 0.7)
    reliability = clarity = abs(local).clip(max=1) ** 2
    for _ in range(2):
        # A crease can be clear too, but it runs against the ridges around it.
        around = unit(spread(blur(local * reliability, 2.0), 0.5))
        reliability = clarity * np.exp(3 * ((unit(local) * around.conj()).real - 1))
    flow = unit(spread(local * reliability, 0.4) + 0.07 * around) * turning
    return Orientation(flow, reliability, cores, deltas)


def flow_votes(texture: Texture, mask: Array) -> Array:
    """The raw flow, as loud for faint ridges as for bold, and quiet at lone lines and edges."""
    energy = blur(texture.energy, 0.7)
    energy += 0.1 * np.median(energy[mask]) + 1e-9
    lone = (blur(texture.edges, 0.7) * unit(blur(texture.flow, 0.7)).conj()).real / energy
    return mask * texture.flow / energy / (1 + (10 * lone.clip(min=0)) ** 2)


def _rough_flow(votes: Array) -> Array:
    """Finely resolved where the ridges are clear, broadly where noise would make false cores."""
    local = blur(votes, 0.65)
    doubt = (1 - blur(abs(local), 1.5) / 0.75).clip(min=0) + 0.02
    return local + doubt * unit(spread(blur(votes, 1.5), 0.3))
