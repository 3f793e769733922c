"""A plain impression: one flat press of the fingertip."""

import numpy as np

from ...growth.master import MasterPrint
from ...kernels.filters import blur, sample_pair
from ...model import Canvas
from ...model.conditions import Conditions
from ..contact import Capture, Grid, draw_wetness, make_touch, on_print
from ..pose import draw_pose

_CORNER_BLUR = 3.2 / 0.6  # cells; rounds the corners where the contact meets the finger's outline


def plain(
    master: MasterPrint, frame: Canvas, conditions: Conditions, rng: np.random.Generator
) -> Capture:
    """Press the finger in a frame of its resolution and any size."""
    hand, skin = rng.spawn(2)
    domain = master.domain
    wetness = draw_wetness(master, conditions, skin)
    pose = draw_pose(domain, frame, wetness, conditions, hand)

    grid = Grid.over((frame.height, frame.width), domain.mean_period)
    nodes = grid.nodes
    source = pose.to_master(nodes)
    is_skin = on_print(domain, source)
    rounded = blur(pose.touches(nodes) & is_skin, _CORNER_BLUR)
    touching = is_skin & (rounded > 0.45 * rounded.max())
    heights, marks = sample_pair(
        master.heights, master.marks, grid.pixels(source.real), grid.pixels(source.imag)
    )
    touch = make_touch(heights, marks, touching, grid, domain, wetness, conditions, skin)
    return Capture(touch, pose, frame)
