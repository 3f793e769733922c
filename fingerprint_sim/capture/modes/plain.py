"""A plain impression: one flat press of the fingertip."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...growth.master import MasterPrint
from ...kernels.filters import blur, sample_three
from ...kernels.texture import smooth_noise
from ...model import Array, Canvas
from ...model.touch import Touch
from ..contact import Capture, Grid, Press, Warp, make_touch, on_print
from ..pose import Pose, draw_pose

_CORNER_BLUR = 2.0 / 0.6  # cells; rounds the corners where the contact meets the finger's outline
_RAGGED_SCALES = (0.65 / 0.6, 3.5 / 0.6)  # cells
_BORDER = 2.2  # periods round the contact, past which no response reaches


def plain(master: MasterPrint, frame: Canvas, press: Press, rng: np.random.Generator) -> Capture:
    """Press the finger in a frame of any size."""
    return pressed(master, draw_pose(master, frame, press, rng), frame, press, rng)


def pressed(
    master: MasterPrint, pose: Pose, frame: Canvas, press: Press, rng: np.random.Generator
) -> Capture:
    """Return the capture of a finger that lies in this pose."""
    corner, shape = 0j, (frame.height, frame.width)
    if press.is_cropped:
        corner, shape = _box(pose, frame, _BORDER * master.domain.mean_period * press.zoom)
    pose = replace(pose, on_sensor=pose.on_sensor - corner)
    touch = touch_through(master, pose, pose.touches, shape, frame.dpi, press, rng)
    return Capture(touch, pose, frame, int(corner.real), int(corner.imag))


def touch_through(
    master: MasterPrint,
    warp: Warp,
    touches: Callable[[Array], Array],
    shape: tuple[int, int],
    dpi: int,
    press: Press,
    rng: np.random.Generator,
) -> Touch:
    """Return the skin as seen through a warp, in contact at the points that `touches` accepts."""
    period = master.domain.mean_period * press.zoom
    grid = Grid.over(shape, period)
    nodes = grid.nodes
    source = warp.to_master(nodes)
    is_skin = on_print(master.domain, source)
    rounded = blur(touches(nodes) & is_skin, _CORNER_BLUR)
    edge = np.array(0.47, np.float32)
    if press.shows_skin:
        fine, broad = (smooth_noise(rng, nodes.shape, scale) for scale in _RAGGED_SCALES)
        edge = (edge + press.values["raggedness"] * (0.8 * fine + 0.6 * broad)).clip(0.27, 0.9)
    touching = is_skin & (rounded > edge * rounded.max())
    first = int(np.clip(source.imag.min() - 1, 0, len(master.heights) - 2))
    rows = np.s_[first : max(int(source.imag.max()), first) + 2]
    x, y = grid.pixels(source.real), grid.pixels(source.imag - first)
    heights, marks, pores = sample_three(master.heights[rows], *press.skin(master, rng, rows), x, y)
    return make_touch(heights, marks, pores, touching, grid, period, dpi, press, rng)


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
