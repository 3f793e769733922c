"""A plain impression: one flat press of the fingertip."""

from dataclasses import replace

import numpy as np

from ...growth.master import MasterPrint
from ...kernels.filters import blur, sample_pair
from ...model import Array, Canvas
from ..contact import Capture, Grid, Press, make_touch, on_print
from ..pose import Pose, draw_pose

_CORNER_BLUR = 2.0 / 0.6  # cells; rounds the corners where the contact meets the finger's outline
_BORDER = 2.2  # periods round the contact, past which no response reaches


def plain(master: MasterPrint, frame: Canvas, press: Press, rng: np.random.Generator) -> Capture:
    """Press the finger in a frame of any size."""
    hand, skin = rng.spawn(2)
    pose = draw_pose(master, frame, press, hand)
    period = master.domain.mean_period * press.zoom
    corner, shape = 0j, (frame.height, frame.width)
    if press.is_cropped:
        corner, shape = _box(pose, frame, _BORDER * period)
    pose = replace(pose, on_sensor=pose.on_sensor - corner)

    grid = Grid.over(shape, period)
    nodes = grid.nodes
    source = pose.to_master(nodes)
    is_skin = on_print(master.domain, source)
    rounded = blur(pose.touches(nodes) & is_skin, _CORNER_BLUR)
    touching = is_skin & (rounded > 0.47 * rounded.max())
    heights, marks = sample_pair(
        master.heights, press.marks(master), grid.pixels(source.real), grid.pixels(source.imag)
    )
    touch = make_touch(heights, marks, touching, grid, period, frame.dpi, press, skin)
    return Capture(touch, pose, frame, int(corner.real), int(corner.imag))


def _box(pose: Pose, frame: Canvas, border: float) -> tuple[complex, tuple[int, int]]:
    """Return the bottom left corner and the shape of the part of the frame that is touched."""

    def span(places: Array, side: int) -> tuple[int, int]:
        first = int(np.clip(places.min() - border, 0, max(side - 8, 0)))
        return first, int(np.clip(places.max() + border, min(first + 8, side), side)) - first

    outline = pose.outline()
    (left, width), (bottom, height) = (
        span(outline.real, frame.width),
        span(outline.imag, frame.height),
    )
    return complex(left, bottom), (height, width)
