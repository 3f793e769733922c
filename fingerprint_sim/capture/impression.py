"""One image with its ground truth, and the scene that a capture mode makes it from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas
from ..model.ground_truth import GroundTruth, ImpressionType
from .contact import Capture
from .digit import Digit
from .modes.in_place import in_place
from .modes.plain import plain
from .sensor import Sensor


@dataclass(frozen=True)
class Scene:
    """What a capture mode is given. Only a slap has several digits, from left to right."""

    digits: Sequence[Digit]
    frame: Canvas
    sensor: Sensor


@dataclass(frozen=True)
class Part:
    """One finger in an image."""

    master: MasterPrint
    capture: Capture
    position: int = 0
    tip: Capture | None = None  # of a slap's finger: the same, without the middle phalanx


@dataclass(frozen=True)
class Impression:
    image: Array  # uint8, with row 0 at the top
    parts: Sequence[Part]
    type: ImpressionType
    slap: int | None = None  # its position
    clarity: Callable[[], Array] | None = None  # of a latent's ridges, laid out as its touch

    @property
    def capture(self) -> Capture:
        return self.parts[0].capture

    @cached_property
    def truth(self) -> GroundTruth:
        from .ground_truth import ground_truth, joined

        clarity = self.clarity() if self.clarity else None

        def truth_of(part: Part, capture: Capture) -> GroundTruth:
            return ground_truth(part.master, capture, self.type, part.position, clarity)

        truths = [truth_of(part, part.capture) for part in self.parts]
        if not self.slap:
            return truths[0]
        tips = [truth_of(part, part.tip) for part in self.parts if part.tip]
        return joined(truths, tips, self.slap)


def flat_impression(scene: Scene, mode: str | None, rng: np.random.Generator) -> Impression:
    (digit,) = scene.digits
    return impress(digit.flat, mode, scene.frame, scene.sensor, rng, digit.position)


def impress(
    master: MasterPrint,
    mode: str | None,
    frame: Canvas,
    sensor: Sensor,
    rng: np.random.Generator,
    position: int = 0,
) -> Impression:
    """Take a "plain" impression, or with None show the print in place."""
    pressing, drawing = rng.spawn(2)
    # A print in place is shown alone, so it keeps nearer the typical press than a set does.
    press = sensor.press(master, frame, pressing, spread=1.0 if mode else 0.4)
    capture = (plain if mode else in_place)(master, frame, press, rng)
    picture = sensor.picture(capture, press, drawing)
    part = Part(master, picture.capture, position)
    return Impression(picture.image, [part], ImpressionType.of(is_inked=sensor.is_ink))
