"""What is known for certain about an impression."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from .canvas import Canvas
from .types import Array

ENDING, BIFURCATION = 1, 2  # the codes of ISO/IEC 19794-2

# x and y are in pixels with y up, so a pixel's centre is at a half. The angle, in [0, 2π), points
# from the minutia into the ridge that ends there, or into the valley between the branches.
MINUTIA = np.dtype([("x", "f8"), ("y", "f8"), ("angle", "f8"), ("kind", "u1")])

# The positions of slaps, each with those of its fingers from the picture's left to its right.
SLAPS = {
    13: (2, 3, 4, 5),
    14: (10, 9, 8, 7),
    15: (6, 1),
    **{40 + n: (2 + n, 3 + n) for n in range(3)},
    **{43 + n: (8 + n, 7 + n) for n in range(3)},
    46: (7, 2),
    **{47 + n: (2 + n, 3 + n, 4 + n) for n in range(2)},
    **{49 + n: (9 + n, 8 + n, 7 + n) for n in range(2)},
}
# The impression types of each kind of capture mode: live-scan, and inked.
IMPRESSION_KINDS = {"plain": (0, 2), "rolled": (1, 3), "latent": (6, 6), "contactless": (24, 24)}


class ImpressionType(IntEnum):
    """The codes of ANSI/NIST-ITL, which ISO/IEC 19794 shares."""

    LIVE_PLAIN = 0
    LIVE_ROLLED = 1
    INKED_PLAIN = 2
    INKED_ROLLED = 3
    LATENT = 6  # a photograph of one
    CONTACTLESS = 24  # live-scan, optical and plain

    @classmethod
    def of(cls, kind: str, *, is_inked: bool) -> "ImpressionType":
        return cls(IMPRESSION_KINDS[kind][bool(is_inked)])


def class_of(pattern: str | None) -> str | None:
    """Return which of Henry's five classes a pattern is in; a plugin's pattern is its own."""
    return "whorl" if pattern == "double-loop" else pattern


@dataclass(frozen=True, eq=False, repr=False)
class GroundTruth:
    """The labels of one image, with y up. Points outside the contact are left out.

    A slap has no pose, class or ridge counts, but each of its `fingers` has.
    """

    canvas: Canvas
    pattern: str | None
    minutiae: Array
    minutia_ids: Array  # the same in every impression of a finger
    short_ridges: Array  # shape (n, 2, 2): x and y of both ends
    lakes: Array
    ridge_counts: tuple[int | None, ...]  # of the finger, whatever the image shows
    cores: Array  # shape (n, 2)
    deltas: Array
    mask: Array  # bool, a value a pixel, with row 0 at the bottom
    wetness: float
    rotation: float  # of the finger, counter-clockwise
    pose: (
        Array | None
    )  # shape (2, 3): the rigid part of the warp, from picture axes to the master's
    mean_period: float
    type: ImpressionType
    position: int  # of the finger or the slap; 0 if unknown
    make_quality: Callable[[], Array]  # of each minutia, from 1 to 100
    make_warp: Callable[[], Array]
    make_maps: Callable[[], tuple[Array, Array]]
    make_ridges: Callable[[], Array]  # uint8, dark on white, laid out as `mask` and valid within it
    make_pores: Callable[[], Array]  # shape (n, 2)
    mode_labels: dict[str, float | str] | None = None  # whatever else the capture mode states
    minutia_visible: Array | None = None  # if the sensor hides some
    minutia_positions: Array | None = None  # of a slap
    fingers: tuple["GroundTruth", ...] = ()  # of a slap: each one's last joint

    @property
    def missing(self) -> tuple[int, ...]:
        """The positions of the fingers that a slap lacks."""
        shown = {finger.position for finger in self.fingers}
        return tuple(sorted(set(SLAPS.get(self.position, ())) - shown))

    @cached_property
    def box(self) -> tuple[int, int, int, int]:
        """The column and row of the contact's top left corner, and its width and height."""
        columns, rows = (np.flatnonzero(self.mask[::-1].any(axis)).tolist() for axis in (0, 1))
        return columns[0], rows[0], columns[-1] - columns[0] + 1, rows[-1] - rows[0] + 1

    @property
    def pattern_class(self) -> str | None:
        return class_of(self.pattern)

    @cached_property
    def warp(self) -> Array:
        """The master print's column and row at each pixel: float32, (height, width, 2).

        Unlike the other maps it is in the picture's axes, with row 0 at the top.
        """
        return self.make_warp()

    @cached_property
    def maps(self) -> tuple[Array, Array]:
        """The ridge orientation in [0, π) and the period in pixels: float32, laid out as `mask`."""
        return self.make_maps()
