"""What a finger is pressed on: a profile, whose response a style may replace."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas
from ..model.canvas import TYPICAL_PERIOD_MM
from ..model.conditions import Conditions
from .contact import Capture, Press, in_frame
from .sensors.parameters import POSE
from .sensors.presses import Presses
from .sensors.profile import Ground, Profile, load_profile
from .sensors.readout import Readout
from .style import Style


@dataclass(frozen=True)
class Picture:
    image: Array  # uint8, with row 0 at the top
    capture: Capture  # with its contact cut to the sensor's window


class Sensor:
    """Draws presses and their pictures. Threads may share one.

    With `keeps_period`, the finger is not magnified to the period of the profile's population.
    """

    def __init__(
        self,
        profile: Profile | None,
        style: Style | None,
        conditions: Conditions,
        keeps_period: bool = False,
    ) -> None:
        profile = profile or Profile()
        self._zoom = 1.0 if keeps_period else profile.ridge_period / TYPICAL_PERIOD_MM
        if style and style.profile:
            profile, style = _with_pose_of(load_profile(style.profile), profile), None
        self.is_ink = style.is_ink if style else profile.is_ink
        self._style, self._conditions = style, conditions
        self._presses = Presses(profile, conditions)
        self._readout = lru_cache(4)(lambda shape: Readout(profile, shape))

    def press(
        self, master: MasterPrint, frame: Canvas, rng: np.random.Generator, spread: float = 1.0
    ) -> Press:
        """Draw one press. A `spread` below 1 keeps it nearer the typical one."""
        values = self._presses.draw(
            rng, master.skin.seed, master.wetness, master.traits.size, spread
        )
        return Press(
            values,
            self._conditions,
            zoom=self._zoom * frame.dpi / master.domain.canvas.dpi,
            is_cropped=self._style is None,
            shows_skin=not (self._style and self._style.is_clean),
        )

    def picture(self, capture: Capture, press: Press, rng: np.random.Generator) -> Picture:
        touch, frame, left, bottom = capture.touch, capture.frame, capture.left, capture.bottom
        if self._style:
            image = self._style(touch, rng)
        elif capture.is_on_page:
            image = self._readout(touch.relief.shape).picture(touch, 0, 0, press.values, rng)[::-1]
            capture = self._cut_to_window(capture, touch.relief.shape, 0, 0)
        else:
            shape = frame.height, frame.width
            image = self._readout(shape).picture(touch, left, bottom, press.values, rng)[::-1]
            capture = self._cut_to_window(capture, shape, left, bottom)
        if image.shape != (frame.height, frame.width):
            border = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])
            image = in_frame(image, frame, left, bottom, np.median(border))
        return Picture(np.ascontiguousarray(image), capture)

    def _cut_to_window(
        self, capture: Capture, shape: tuple[int, ...], left: int, bottom: int
    ) -> Capture:
        window, contact = self._readout(shape).window, capture.touch.contact
        if window is None:
            return capture
        seen = contact * window[bottom : bottom + len(contact), left : left + contact.shape[1]]
        return replace(capture, touch=replace(capture.touch, contact=seen))


def _with_pose_of(look: Profile, pressed: Profile) -> Profile:
    """Return one profile's look, for any frame, with the other's pose and distortion."""
    taken = {*POSE, "distortion", "margin"}
    kept = [place for place, name in enumerate(look.columns) if name not in taken]
    return replace(
        look,
        ground=Ground(shading=look.ground.shading, ink=look.ground.ink, greys=look.ground.greys),
        parameters={name: pair for name, pair in look.parameters.items() if name not in taken}
        | {name: pair for name, pair in pressed.parameters.items() if name in taken},
        columns=tuple(look.columns[place] for place in kept),
        fingers=tuple(
            tuple(tuple(row[place] for place in kept) for row in finger) for finger in look.fingers
        ),
    )
