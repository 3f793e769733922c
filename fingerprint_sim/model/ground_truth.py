"""What is known for certain about an impression."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .canvas import Canvas
from .types import Array

ENDING, BIFURCATION = 1, 2  # the codes of ISO/IEC 19794-2

# x and y are in pixels with y up, so a pixel's centre is at a half. The angle, in [0, 2π), points
# from the minutia into the ridge that ends there, or into the valley between the branches.
MINUTIA = np.dtype([("x", "f8"), ("y", "f8"), ("angle", "f8"), ("kind", "u1")])


def class_of(pattern: str | None) -> str | None:
    """Return which of Henry's five classes a pattern is in; a plugin's pattern is its own."""
    return "whorl" if pattern == "double-loop" else pattern


@dataclass(frozen=True)
class GroundTruth:
    """The labels of one image, with y up. Points outside the contact are left out."""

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
    pose: Array  # shape (2, 3): the rigid part of the warp, from picture axes to the master's
    mean_period: float
    is_inked: bool
    make_warp: Callable[[], Array]
    make_maps: Callable[[], tuple[Array, Array]]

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
