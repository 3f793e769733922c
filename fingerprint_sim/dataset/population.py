"""Whose finger a number is, and which class of pattern it has."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

NATURAL_SHARES = MappingProxyType(
    {"arch": 3.7, "tented-arch": 2.9, "left-loop": 33.8, "right-loop": 31.7, "whorl": 27.9}
)
FINGERS_PER_SUBJECT = 10
_DOUBLE_LOOPS_AMONG_WHORLS = 0.18
# Thumb to little finger: how many loops open toward the thumb. Most that do are on the index.
_RADIAL_SHARES = (0.01, 0.25, 0.03, 0.01, 0.0)


def subject_and_position(finger: int) -> tuple[int, int]:
    """ISO's positions: 1 to 5 from the right thumb to its little finger, 6 to 10 on the left."""
    subject, position = divmod(finger - 1, FINGERS_PER_SUBJECT)
    return subject + 1, position + 1


def draw_provider(
    shares: Mapping[str, float], position: int | None, rng: np.random.Generator
) -> str:
    """The field provider for one finger. The hands' leanings cancel, so the shares still hold."""
    weights = {name: shares.get(name, 0.0) for name in NATURAL_SHARES}
    if position is not None:
        on_left_hand, digit = divmod(position - 1, 5)
        lean = min(weights["left-loop"], weights["right-loop"]) * (1 - 2 * _RADIAL_SHARES[digit])
        weights["left-loop"] += lean if on_left_hand else -lean
        weights["right-loop"] -= lean if on_left_hand else -lean
    bounds = np.cumsum(list(weights.values()))
    name = list(weights)[int(np.searchsorted(bounds / bounds[-1], rng.random(), side="right"))]
    return "double-loop" if name == "whorl" and rng.random() < _DOUBLE_LOOPS_AMONG_WHORLS else name
