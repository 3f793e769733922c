"""One image of a finger: a capture mode's touch, drawn by a sensor, with its ground truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas
from ..model.errors import unknown
from ..model.ground_truth import GroundTruth
from .contact import Capture
from .ground_truth import ground_truth
from .modes import MODES
from .sensor import Sensor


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
    sensor: Sensor,
    rng: np.random.Generator,
) -> Impression:
    """Capture the finger in the named mode, or with None in place, and draw it."""
    if mode not in MODES:
        raise unknown("capture mode", str(mode), filter(None, MODES))
    pressing, drawing = rng.spawn(2)
    # A print in place is shown alone, so it keeps nearer the typical press than a set does.
    press = sensor.press(master, frame, pressing, spread=1.0 if mode else 0.4)
    picture = sensor.picture(MODES[mode](master, frame, press, rng), press, drawing)
    return Impression(picture.image, master, picture.capture, sensor.is_ink)
