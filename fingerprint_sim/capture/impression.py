"""One image of a finger: a capture mode's touch, drawn by a style, with its ground truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas
from ..model.conditions import Conditions
from ..model.errors import unknown
from ..model.ground_truth import GroundTruth
from .contact import Capture, in_frame
from .ground_truth import ground_truth
from .modes import MODES
from .style import Style


@dataclass(frozen=True)
class Impression:
    image: Array  # uint8, with row 0 at the top
    master: MasterPrint
    capture: Capture
    is_inked: bool

    @cached_property
    def truth(self) -> GroundTruth:
        return ground_truth(self.master, self.capture, self.is_inked)


def impress(
    master: MasterPrint,
    mode: str | None,
    frame: Canvas,
    style: Style,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Impression:
    """Capture the finger in the named mode, or with None in place, and draw it."""
    if mode not in MODES:
        raise unknown("capture mode", str(mode), filter(None, MODES))
    capture = MODES[mode](master, frame, conditions, rng)
    image = style(capture.touch, *rng.spawn(1))
    if image.shape != (frame.height, frame.width):
        border = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])
        image = in_frame(image, frame, capture.left, capture.bottom, np.median(border))
    return Impression(image, master, capture, style.is_ink)
