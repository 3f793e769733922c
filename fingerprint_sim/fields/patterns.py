"""How the flow varies within each pattern class: the range of every trait, in mm and radians.

Loops and whorls take their ranges from fits to real prints (benchmarks/classes_fit.py).
"""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from .flow import Flow

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Pattern:
    """A family of flows, all of one hand. `build` takes a value for each of the `ranges`."""

    build: Callable[..., Flow]
    ranges: Ranges

    def draw(self, rng: np.random.Generator) -> dict[str, float]:
        return draw(self.ranges, rng)

    def typical(self) -> dict[str, float]:
        return {name: (low + high) / 2 for name, (low, high) in self.ranges.items()}


def draw(ranges: Ranges, rng: np.random.Generator) -> dict[str, float]:
    """A value from each range, more often near its middle, so that extremes seldom meet."""
    # Normal draws, so that relatives' fingers can share them.
    shares = [(1 + math.erf(0.46 * z)) / 2 for z in rng.standard_normal(len(ranges)).tolist()]
    return {
        name: low + share * (high - low)
        for (name, (low, high)), share in zip(ranges.items(), shares, strict=True)
    }


def _loop(aside: float, depth: float, **traits: float) -> Flow:
    # Real traits go together. The core stands more upright than the line from its delta and does
    # not follow the dome aside, and ridges that a narrow crown pinches fan out again.
    traits["twist"] += 0.5 * math.atan2(aside, depth) - 0.3 * traits["offset"]
    traits["hairpin"] += 0.1 * (traits["crown"] - 3.5)
    return Flow(cores=(0j,), deltas=(complex(aside, -depth),), **traits)


def _whorl(
    length: float,
    slant: float,
    left: float,
    right: float,
    depth: float,
    step: float,
    pitch: float,
    **traits: float,
) -> Flow:
    upper = cmath.rect(length / 2, slant) * 1j
    deltas = complex(-left, -depth - step / 2), complex(right, -depth + step / 2)
    return Flow(cores=(upper, -upper), deltas=deltas, **traits).with_pitch(pitch)


_EVERY_FINGER = {
    "gap": (1.0, 4.6),
    "offset": (-1.5, 1.5),
    "lean": (-0.25, 0.25),
    "tip_tilt": (-0.3, 0.3),
    "base_tilt": (-0.22, 0.22),
    "sag": (-0.3, 0.3),
}
_EVERY_WHORL = _EVERY_FINGER | {
    "offset": (-2.8, 1.5),
    "lean": (-0.2, 0.4),
    "sag": (-0.4, 0.52),
    "rise": (0.35, 1.2),
    "crown": (1.2, 4.8),
    "spread": (0.05, 0.6),
    "hairpin": (-0.5, 0.2),
    "left": (2.6, 7.2),
    "right": (2.3, 7.2),
    "depth": (3.8, 8.0),
    "step": (-2.8, 2.8),
    "slant": (-0.5, 0.8),
}

ARCH = Pattern(
    Flow,
    _EVERY_FINGER
    | {
        "gap": (6.0, 10.0),
        "rise": (1.2, 3.2),
        "crown": (1.6, 4.4),
        "spread": (0.6, 1.3),
        "shoulder": (2.0, 7.0),
        "twist": (-0.15, 0.15),
    },
)
TENTED_ARCH = Pattern(
    _loop,
    _EVERY_FINGER
    | {
        "gap": (2.5, 5.5),
        "offset": (-0.3, 0.3),
        "lean": (-0.15, 0.15),
        "rise": (1.1, 2.1),
        "crown": (2.2, 4.6),
        "spread": (0.5, 1.1),
        "twist": (-0.06, 0.06),
        "hairpin": (-0.35, -0.05),
        "aside": (-0.5, 0.5),
        "depth": (2.4, 6.0),
    },
)
LEFT_LOOP = Pattern(
    _loop,
    _EVERY_FINGER
    | {
        "gap": (0.5, 5.7),
        "offset": (-0.9, 1.2),
        "lean": (-0.15, 0.66),
        "tip_tilt": (-0.25, 0.42),
        "base_tilt": (-0.28, 0.2),
        "sag": (-0.4, 0.4),
        "rise": (1.1, 2.6),
        "crown": (1.5, 5.6),
        "spread": (0.2, 1.12),
        "twist": (-0.22, 0.25),
        "hairpin": (-0.42, 0.02),
        "aside": (0.9, 6.0),
        "depth": (3.0, 12.0),
    },
)
WHORLS = {
    "concentric": Pattern(_whorl, _EVERY_WHORL | {"length": (0.1, 1.2), "pitch": (-0.06, 0.06)}),
    "elliptical": Pattern(_whorl, _EVERY_WHORL | {"length": (1.2, 6.6), "pitch": (-0.1, 0.1)}),
    "spiral": Pattern(
        _whorl,
        _EVERY_WHORL | {"length": (0.3, 2.0), "pitch": (0.15, 0.35), "hairpin": (-0.3, 0.25)},
    ),
}
DOUBLE_LOOP = Pattern(
    _whorl,
    _EVERY_WHORL
    | {
        "length": (2.6, 5.6),
        "slant": (0.45, 1.25),
        "pitch": (0.2, 0.75),
        "hairpin": (-0.32, 0.35),
        "left": (4.0, 7.4),
        "right": (4.0, 7.4),
        "depth": (4.6, 8.0),
    },
)
