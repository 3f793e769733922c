"""The whole print, unmoved and undistorted, lying over its field pixel for pixel."""

import numpy as np

from ...growth.master import MasterPrint
from ...model import Array, Canvas
from ..contact import Capture, Grid, Press, make_touch


class _Identity:
    rotation = 0.0

    def to_master(self, points: Array) -> Array:
        return points

    to_sensor = to_master


def in_place(master: MasterPrint, frame: Canvas, press: Press, rng: np.random.Generator) -> Capture:
    """Show the finger in a frame that is its field's canvas."""
    (skin,) = rng.spawn(1)
    domain, window = master.domain, master.window
    grid = Grid((domain.canvas.height, domain.canvas.width), domain.spacing, domain.origin)
    (marks, pores), period = press.skin(master, skin), domain.mean_period
    touch = make_touch(
        master.heights, marks, pores, domain.mask, grid, period, frame.dpi, press, skin
    )
    return Capture(touch, _Identity(), frame, window.left, window.bottom, is_on_page=True)
