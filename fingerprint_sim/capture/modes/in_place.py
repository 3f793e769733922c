"""The whole print, unmoved and undistorted, lying over its field pixel for pixel."""

import numpy as np

from ...growth.master import MasterPrint
from ...model import Array, Canvas
from ...model.conditions import Conditions
from ..contact import Capture, Grid, draw_wetness, make_touch


class _Identity:
    rotation = 0.0

    def to_master(self, points: Array) -> Array:
        return points

    to_sensor = to_master


def in_place(
    master: MasterPrint, frame: Canvas, conditions: Conditions, rng: np.random.Generator
) -> Capture:
    """Show the finger in a frame that is its field's canvas."""
    (skin,) = rng.spawn(1)
    domain, window = master.domain, master.window
    grid = Grid((domain.canvas.height, domain.canvas.width), domain.spacing, domain.origin)
    # A single picture should be a typical one, so it keeps nearer the middle than a set does.
    wetness = draw_wetness(master, conditions, skin, spread=0.4)
    touch = make_touch(
        master.heights, master.marks, domain.mask, grid, domain, wetness, conditions, skin
    )
    return Capture(touch, _Identity(), frame, window.left, window.bottom)
