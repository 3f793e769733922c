"""The flow of one print: true to clear ridges, bridged over doubtful ones, sharp at its cores.

Smoothing blunts a core, so the cores and deltas are found first and divided out. What is left is
smooth everywhere; it is averaged, and then they are multiplied back in.
"""

from dataclasses import dataclass

import numpy as np

from ..model import Array
from .singular import singular_points, winding, without_close_pairs
from .smoothing import CELLS_PER_PERIOD, blur, spread, unit
from .texture import Texture


@dataclass(frozen=True)
class Orientation:
    flow: Array  # exp(2i ridge angle)
    reliability: Array  # 0 to 1
    cores: list[complex]
    deltas: list[complex]


def estimate_orientation(texture: Texture, mask: Array) -> Orientation:
    energy = blur(texture.energy, 0.7)
    votes = mask * texture.flow / (energy + 0.1 * np.median(energy[mask]) + 1e-9)
    rough = spread(blur(votes, 1.0), 0.5)
    cores, deltas = without_close_pairs(*singular_points(rough, mask), 3 * CELLS_PER_PERIOD)
    turning = winding(mask.shape, cores, deltas)
    local = blur(votes * turning.conj(), 0.7)
    reliability = abs(local).clip(max=1) ** 2
    flow = unit(spread(local * reliability, 0.5)) * turning
    return Orientation(flow, reliability, cores, deltas)
